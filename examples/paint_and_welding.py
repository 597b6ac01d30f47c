"""A layout that keeps paint far from welding, and heavy machines off a weak part of the floor."""

import networkx as nx

import locmodel

trips = nx.DiGraph()
trips.add_weighted_edges_from(
    [
        ("Receiving", "Stores", 60),
        ("Stores", "Cutting", 40),
        ("Stores", "Assembly", 20),
        ("Cutting", "Pressing", 45),
        ("Pressing", "Welding", 45),
        ("Welding", "Paint", 30),
        ("Paint", "Assembly", 35),
        ("Assembly", "Shipping", 55),
    ]
)
floor = nx.grid_2d_graph(3, 3)
nx.set_edge_attributes(floor, 10, "metres")
tonnes = {"Stores": 30, "Cutting": 12, "Pressing": 40, "Welding": 8, "Assembly": 10}
over_cellar = [(0, 1), (1, 1), (2, 1)]

free = locmodel.QuadraticAssignment.from_graphs(trips, floor, distance="metres")
place = free.variables.place
safe = free.replace(
    min_distance={("Paint", "Welding"): 30},  # sparks must not reach the solvents
    max_distance={("Receiving", "Shipping"): 20},  # one crew works both docks
).subject_to(
    cellar=sum(tonnes[shop] * place[shop, cell] for shop in tonnes for cell in over_cellar) <= 20
)
result, cheapest = locmodel.solve(safe), locmodel.solve(free)

print(result)
occupant = {cell: shop for shop, cell in result.solution.assignment.items()}
for row in range(3):
    print(*(f"{occupant.get((row, column), '-'):<10}" for column in range(3)))
print(f"The rules cost {result.objective - cheapest.objective:g} more.")
try:
    locmodel.evaluate(safe, cheapest.solution)
except locmodel.InvalidSolution as error:
    print(f"The cheapest layout will not do. {error}")
