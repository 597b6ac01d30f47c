"""Place six departments on a floor of two rows, so that goods travel least."""

import networkx as nx

import locmodel

trips = nx.DiGraph()
trips.add_weighted_edges_from(
    [
        ("Receiving", "Cutting", 40),
        ("Cutting", "Welding", 25),
        ("Cutting", "Painting", 15),
        ("Welding", "Painting", 25),
        ("Painting", "Assembly", 40),
        ("Receiving", "Assembly", 10),
        ("Assembly", "Shipping", 50),
    ]
)
floor = nx.grid_2d_graph(2, 3)

layout = locmodel.QuadraticAssignment.from_graphs(trips, floor, distance=None)  # each step is 1
result = locmodel.solve(layout)

print(result)
occupant = {cell: department for department, cell in result.solution.assignment.items()}
for row in range(2):
    print(*(f"{occupant[row, column]:<10}" for column in range(3)))
