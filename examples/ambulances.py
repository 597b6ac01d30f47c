"""Place the fewest ambulance stations that meet a response standard.

Every street corner is within 12 minutes of two stations, so that a second can answer while the
first is out. Nine calls in ten are within 6 minutes of one.
"""

import networkx as nx
import numpy as np

import locmodel

rng = np.random.default_rng(2)
streets = nx.grid_2d_graph(12, 12)
for _, _, street in streets.edges(data=True):
    street["minutes"] = round(rng.uniform(1, 2.5), 1)
for (x, y), corner in streets.nodes(data=True):
    corner["calls"] = 1 + int(40 * np.exp(-((x - 4) ** 2 + (y - 7) ** 2) / 12))

problem = locmodel.FacilityLocation.from_graph(
    streets,
    weight="minutes",
    demand="calls",
    sites=[corner for corner in streets if sum(corner) % 3 == 0],
    objective="set-cover",
    radius=12,
    backup=1,
    service_level={6: 0.9},
)
fewest = locmodel.solve(problem)
count = len(fewest.solution.open_sites)
print(f"{count} stations are the fewest ({fewest.status}).")

# Many plans have that many stations. This one has the shortest mean drive.
plan = locmodel.solve(problem.replace(objective="cost", p=count)).solution
print(f"At {plan.open_sites}, the mean drive is {plan.mean_distance:.1f} minutes.")
for use in plan.rules:
    print(f"  {use.rule}: {use.value:.3g} {use.sense} {use.limit:g}{', binds' * use.binds}")

alone = locmodel.solve(problem.replace(backup=None)).solution
print(f"Without a backup, {len(alone.open_sites)} stations would do.")
