"""QAPs and layouts as networkx graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.labels import Label
from locmodel.distances.network import new_graph
from locmodel.families.qap.statement import AssignmentStatement

if TYPE_CHECKING:
    import networkx as nx


def _matrix_graph(
    matrix: np.ndarray, labels: tuple[Label, ...], wanted: np.ndarray
) -> nx.Graph[Label]:
    graph = new_graph(not np.array_equal(matrix, matrix.T))
    graph.add_nodes_from(labels)
    graph.add_weighted_edges_from(
        (labels[row], labels[column], float(matrix[row, column]))
        for row, column in np.argwhere(wanted)
    )
    return graph


def assignment_graphs(problem: AssignmentStatement) -> tuple[nx.Graph[Label], nx.Graph[Label]]:
    pairs = (problem.distances != 0) | ~np.eye(len(problem.locations), dtype=bool)
    floor = _matrix_graph(problem.distances, problem.locations, pairs)
    if problem._positions is not None:
        for node, (x, y) in zip(problem.locations, problem._positions.tolist(), strict=True):
            floor.nodes[node].update(x=x, y=y)
    return _matrix_graph(problem.flows, problem.facilities, problem.flows != 0), floor


def placed_flows(
    problem: AssignmentStatement, locations: np.ndarray, cost: float
) -> nx.Graph[Label]:
    graph = _matrix_graph(problem.flows, problem.facilities, problem.flows != 0)
    if not np.array_equal(problem.distances, problem.distances.T):
        graph = graph.to_directed()
    graph.graph["cost"] = cost
    at = dict(zip(problem.facilities, locations, strict=True))
    for facility, data in graph.nodes(data=True):
        data["location"] = problem.locations[at[facility]]
        if problem._positions is not None:
            data["x"], data["y"] = problem._positions[at[facility]].tolist()
    for tail, head, data in graph.edges(data=True):
        data["distance"] = float(problem.distances[at[tail], at[head]])
    return graph
