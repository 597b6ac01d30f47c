"""Improve a network of depots by moving at most two of today's."""

import numpy as np

import locmodel

rng = np.random.default_rng(5)
towns = {f"Town {number}": rng.uniform(0, 300, 2) for number in range(120)}
orders = rng.integers(5, 100, len(towns))
today = [f"Town {number}" for number in range(6)]

problem = locmodel.FacilityLocation.from_points(towns, demand=orders, p=len(today))
now = locmodel.evaluate(problem, today).objective
v = problem.variables
moved = sum(1 - v.open[depot] for depot in today)

for most in (1, 2, len(today)):
    result = locmodel.solve(problem.subject_to(moves=moved <= most))
    chosen = result.solution.open_sites
    print(f"At most {most} moved: {1 - result.objective / now:.1%} less travel, {result.status}")
    print("  close", ", ".join(depot for depot in today if depot not in chosen))
    print("  open ", ", ".join(depot for depot in chosen if depot not in today))
