"""A layout with departments pinned to the docks, a forbidden corner, and cells to spare."""

import networkx as nx

import locmodel

trips = nx.DiGraph()
trips.add_weighted_edges_from(
    [
        ("Receiving", "Stores", 60),
        ("Stores", "Cutting", 40),
        ("Stores", "Assembly", 20),
        ("Cutting", "Welding", 30),
        ("Welding", "Painting", 30),
        ("Painting", "Assembly", 35),
        ("Assembly", "Shipping", 55),
    ]
)
floor = nx.grid_2d_graph(3, 3)

free = locmodel.QuadraticAssignment.from_graphs(trips, floor, distance=None)
pinned = free.replace(
    fixed={"Receiving": (0, 0), "Shipping": (0, 2)},
    forbidden=[("Painting", (1, 1))],  # the paint shop needs an outside wall
    placement_cost={("Welding", (2, column)): 25 for column in range(3)},  # new wiring
)
result = locmodel.solve(pinned)

print(result)
occupant = {cell: department for department, cell in result.solution.assignment.items()}
for row in range(3):
    print(*(f"{occupant.get((row, column), '-'):<10}" for column in range(3)))
print(f"The conditions cost {result.objective - locmodel.solve(free).objective:g} more.")
