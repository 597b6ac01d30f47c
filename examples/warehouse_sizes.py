"""Build warehouses in one of three sizes, with a budget for building them.

Each size at each place is a site of its own, and the sizes of one place are a group.
"""

import numpy as np

import locmodel

rng = np.random.default_rng(3)
shops = {f"Shop {number}": rng.uniform(0, 200, 2) for number in range(40)}
pallets = {shop: int(rng.integers(10, 60)) for shop in shops}
places = {"North": (90, 170), "East": (170, 90), "South": (110, 30), "West": (30, 110)}
#: For each size: the pallets that it holds, its cost to build, and its cost to handle a pallet.
sizes = {"small": (250, 4000, 9), "medium": (500, 6500, 7), "large": (900, 9500, 6)}
sites = [(place, size) for place in places for size in sizes]

problem = locmodel.FacilityLocation.from_points(
    shops,
    sites={site: places[site[0]] for site in sites},
    demand=pallets,
    capacity=[sizes[size][0] for _, size in sites],
    opening_cost=[sizes[size][1] for _, size in sites],
    unit_cost=[sizes[size][2] for _, size in sites],
    group=[place for place, _ in sites],
    group_max=1,
    min_load=100,
    distance_cost=0.6,  # for one pallet over one kilometre
)

for budget in (30_000, 20_000, 17_000, 12_000):
    result = locmodel.solve(problem.replace(budget=budget))
    if (plan := result.solution) is None:
        print(f"With {budget:,}: {result.message}")
        continue
    built = ", ".join(f"{size} {place}" for place, size in plan.open_sites)
    print(f"With {budget:,}: {built}; {result.status} at {result.objective:,.0f}")
    print(f"  {plan.opening_cost:,.0f} to build, {plan.handling_cost:,.0f} to handle the pallets")
