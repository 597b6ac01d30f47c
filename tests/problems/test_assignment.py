"""Quadratic assignment problems from graphs and matrices, and what they refuse."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import locmodel
from locmodel import InputError, QuadraticAssignment


def floor():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("x", "hall", 1), ("hall", "y", 2), ("hall", "z", 4)])
    return graph


@pytest.mark.parametrize(
    ("kind", "flows"),
    [
        (nx.Graph, [[0, 3], [3, 0]]),
        (nx.DiGraph, [[0, 3], [0, 0]]),
        (nx.MultiGraph, [[0, 5], [5, 0]]),
        (nx.MultiDiGraph, [[0, 5], [0, 0]]),
    ],
)
def test_undirected_flows_count_both_ways_and_parallel_ones_add_up(kind, flows):
    graph = kind()
    graph.add_weighted_edges_from([("a", "b", 2), ("a", "b", 3)])
    problem = QuadraticAssignment.from_graphs(graph, floor(), locations=["x", "y", "z"])
    assert problem.flows.tolist() == flows
    assert problem.distances.tolist() == [[0, 3, 5], [3, 0, 6], [5, 6, 0]]


def test_the_cost_includes_diagonals_and_placements():
    problem = QuadraticAssignment.from_matrices(
        [[1, 2], [0.5, 0]], [[3, 10], [100, 7]], placement_cost={(0, 1): 1000}
    )
    assert locmodel.evaluate(problem, [0, 1]).objective == 3 + 20 + 50
    assert locmodel.evaluate(problem, {1: 0, 0: 1}).objective == 7 + 200 + 5 + 1000


def test_the_columns_of_a_frame_match_its_rows_by_name():
    flows = pd.DataFrame([[5, 0], [0, 1]], index=["a", "b"], columns=["b", "a"])
    problem = QuadraticAssignment.from_matrices(flows, np.eye(2))
    assert (problem.facilities, problem.flows.tolist()) == (("a", "b"), [[0, 5], [1, 0]])


def test_a_problem_returns_from_its_graphs():
    flows, distances = np.random.default_rng(0).integers(0, 4, (2, 5, 5))
    problem = QuadraticAssignment.from_matrices(flows, distances)
    again = QuadraticAssignment.from_graphs(*problem.to_graphs(), paths="direct")
    assert again.fingerprint == problem.fingerprint


def test_a_solution_shows_its_locations_and_distances():
    problem = locmodel.generate("layout", 6)
    solution = locmodel.evaluate(problem, [5, 3, 1, 0, 2, 4])
    graph = solution.to_graph()
    assert dict(graph.nodes("location")) == solution.assignment
    travel = sum(edge["weight"] * edge["distance"] for *_, edge in graph.edges(data=True))
    assert 2 * travel == solution.objective


@pytest.mark.parametrize(
    ("flows", "keywords", "words"),
    [
        ([[0, 1, 2], [1, 0, 2]], {}, "flow matrix must be square, but is 2 by 3"),
        (np.ones((3, 3)), {}, "3 facilities but only 2 locations"),
        ([[0, math.nan], [1, 0]], {}, "flow from 0 to 1 is NaN"),
        (np.eye(2), {"fixed": {0: 1, 1: 1}}, "two facilities at location 1"),
        (np.eye(2), {"fixed": {0: 5}}, "5, which is not a location"),
        (np.eye(2), {"forbidden": [0, 1]}, r"not a \(facility, location\) pair"),
        (np.eye(2), {"placement_cost": np.ones((2, 3))}, r"needs \(2, 2\)"),
        (np.eye(2), {"p": 1}, "no keyword 'p'"),
    ],
)
def test_bad_input_is_named(flows, keywords, words):
    with pytest.raises(InputError, match=words):
        QuadraticAssignment.from_matrices(flows, np.eye(2), **keywords)


def test_a_floor_in_two_parts_is_refused():
    graph = floor()
    graph.add_node("annex")
    with pytest.raises(InputError, match="no path from location 'x' to 'annex'"):
        QuadraticAssignment.from_graphs(floor(), graph)
