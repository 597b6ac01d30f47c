"""QAPs and layouts as networkx graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from locmodel.families.location.graphs import _new

if TYPE_CHECKING:
    from locmodel.families.qap.problem import QuadraticAssignment
    from locmodel.families.qap.solution import AssignmentSolution


def _matrix_graph(matrix: np.ndarray, labels: tuple[Any, ...], wanted: np.ndarray) -> Any:
    graph = _new(not np.array_equal(matrix, matrix.T))
    graph.add_nodes_from(labels)
    graph.add_weighted_edges_from(
        (labels[row], labels[column], float(matrix[row, column]))
        for row, column in np.argwhere(wanted)
    )
    return graph


def assignment_graphs(problem: QuadraticAssignment) -> tuple[Any, Any]:
    pairs = (problem.distances != 0) | ~np.eye(len(problem.locations), dtype=bool)
    floor = _matrix_graph(problem.distances, problem.locations, pairs)
    if problem._positions is not None:
        for node, (x, y) in zip(problem.locations, problem._positions.tolist(), strict=True):
            floor.nodes[node].update(x=x, y=y)
    return _matrix_graph(problem.flows, problem.facilities, problem.flows != 0), floor


def placed_flows(solution: AssignmentSolution) -> Any:
    problem = solution.problem
    graph = _matrix_graph(problem.flows, problem.facilities, problem.flows != 0)
    if not np.array_equal(problem.distances, problem.distances.T):
        graph = graph.to_directed()
    graph.graph["cost"] = solution.objective
    at = dict(zip(problem.facilities, solution._at, strict=True))
    for facility, data in graph.nodes(data=True):
        data["location"] = problem.locations[at[facility]]
        if problem._positions is not None:
            data["x"], data["y"] = problem._positions[at[facility]].tolist()
    for tail, head, data in graph.edges(data=True):
        data["distance"] = float(problem.distances[at[tail], at[head]])
    return graph
