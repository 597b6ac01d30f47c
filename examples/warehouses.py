"""Choose warehouses of limited capacity, with one source for each shop or with several."""

import numpy as np

import locmodel

rng = np.random.default_rng(1)
shops = {f"Shop {number}": rng.uniform(0, 200, 2) for number in range(30)}
pallets = {shop: int(rng.integers(10, 60)) for shop in shops}

problem = locmodel.FacilityLocation.from_points(
    shops,
    sites={"North": (90, 170), "East": (170, 90), "South": (110, 30), "West": (30, 110)},
    demand=pallets,
    capacity={"North": 400, "East": 350, "South": 450, "West": 300},
    opening_cost={"North": 9000, "East": 7000, "South": 9500, "West": 6000},
    distance_cost=0.4,  # for one pallet over one kilometre
)

for title, variant in [("One source", problem), ("Split", problem.replace(split_demand=True))]:
    result = locmodel.solve(variant)
    plan = result.solution
    print(f"{title}: {result.status}, {plan.opening_cost:,.0f} + {plan.service_cost:,.0f}")
    print("  loads:", {site: round(load, 1) for site, load in plan.loads.items()})
    print("  shared:", [shop for shop, shares in plan.shares.items() if len(shares) > 1])

print("With two warehouses:", locmodel.solve(problem.replace(p=2)).message)
