"""Add clinics to two that exist, so that nobody travels more than 12 km."""

import numpy as np

import locmodel

rng = np.random.default_rng(4)
villages = {f"V{number}": rng.uniform(0, 40, 2) for number in range(60)}
people = {village: int(rng.integers(200, 3000)) for village in villages}

problem = locmodel.FacilityLocation.from_points(
    villages, demand=people, must_open=["V0", "V1"], radius=12, p=4
)
print("Four clinics:", locmodel.solve(problem).message)

reach = locmodel.solve(problem.replace(objective="max-cover"))
print(f"Four clinics reach at most {reach.objective / sum(people.values()):.0%} of the people.")

fewest = locmodel.solve(problem.replace(objective="set-cover", p=None))
count = len(fewest.solution.open_sites)
print(f"It takes {count} clinics to reach everyone.")

plan = locmodel.solve(problem.replace(p=count)).solution
print(f"The best {count}: {', '.join(plan.open_sites)}.")
print(f"The mean trip is {plan.mean_distance:.1f} km, and the worst {plan.worst_distance:.1f} km.")

print("\nWhat would more clinics gain?")
print(locmodel.sweep(problem, p=range(count, count + 4)))
