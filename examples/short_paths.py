"""Cover a graph with the fewest disjoint paths of at most three vertices, by a join rule."""

from itertools import combinations

import networkx as nx

import locmodel

graph = nx.random_labeled_tree(13, seed=4)
graph.add_edges_from([(0, 7), (3, 11)])


def can_join(chosen, edge):
    """An edge joins if the part that it ends up in has at most three vertices, and no cycle."""
    touching = [other for other in chosen if set(other) & set(edge)]
    return len(touching) == 0 or (len(touching) == 1 and is_alone(touching[0], chosen))


def is_alone(edge, chosen):
    return sum(1 for other in chosen if set(other) & set(edge)) == 1


def paths(chosen):
    return len(graph) - len(chosen)  # each edge makes one path out of two


problem = locmodel.FragmentaryProblem(graph.edges, can_join, paths, rescan=False)
result = locmodel.solve(problem, "sfla", evaluations=2000)
print(f"{result.objective:.0f} paths, made of the edges {sorted(result.solution.elements)}")


def is_cover(edges):
    forest = nx.Graph(edges)
    return all(len(part) <= 3 for part in nx.connected_components(forest)) and nx.is_forest(forest)


# The exact answer: any part of a cover is a cover, so it is enough that none has one more edge.
larger = combinations(graph.edges, len(result.solution.elements) + 1)
assert is_cover(result.solution.elements) and not any(map(is_cover, larger))
print("No cover has fewer paths.")
