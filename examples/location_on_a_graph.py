"""Where should two depots stand in a small road network?"""

import networkx as nx

import locmodel

roads = nx.Graph()
roads.add_weighted_edges_from(
    [
        ("Harbour", "Market", 4),
        ("Market", "Mill", 6),
        ("Market", "Station", 3),
        ("Station", "Quarry", 9),
        ("Mill", "Orchard", 5),
        ("Orchard", "Quarry", 4),
        ("Quarry", "Ridge", 7),
    ],
    weight="km",
)
people = {"Harbour": 12, "Market": 30, "Mill": 8, "Station": 15, "Quarry": 9, "Orchard": 11}
nx.set_node_attributes(roads, people | {"Ridge": 6}, "people")

problem = locmodel.FacilityLocation.from_graph(roads, weight="km", demand="people", p=2)
result = locmodel.solve(problem)

print(result)
for town, depot in result.solution.assignment.items():
    print(f"{town:>8} is served from {depot}")

stars = result.solution.to_graph()
print("Stars:", [sorted(star) for star in nx.connected_components(stars)])
