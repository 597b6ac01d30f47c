"""The versioned JSON format. The fixtures were written by version 1, and never change."""

import collections
import datetime
import json
from math import inf
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from brute import random_assignment, random_location

import locmodel
from locmodel import FacilityLocation, InputError, QuadraticAssignment

FIXTURES = Path(__file__).parent / "fixtures"


def again(problem):
    locmodel.write(problem, "problem.json")
    return locmodel.read("problem.json")


def test_version_1_points():
    problem = locmodel.read(FIXTURES / "v1-points.json")
    assert (problem.name, problem.clients, problem.p) == ("points", ("007", 2, ("a", 1)), 2)
    assert problem.distances[0].tolist() == [0, 7, 2.5]
    assert problem.capacity.tolist() == [9, inf, 4]
    assert (problem.must_open, problem.radius, problem.distance_cost) == ((("a", 1),), 10, 0.5)


def test_version_1_network():
    problem = locmodel.read(FIXTURES / "v1-network.json")
    assert (problem.clients, problem.sites) == (("a", "b", "c"), ("a", "b"))
    assert problem.distances.tolist() == [[0, inf], [1.5, 0], [3.5, 2]]
    assert (problem.objective, problem.p) == ("center", 1)


def test_version_1_location_result():
    result = locmodel.read_result(FIXTURES / "v1-split-result.json")
    assert (result.status, result.objective, result.bound, result.seed) == ("feasible", 42, 40, 3)
    assert result.solution.shares == {0: {0: 0.5, 1: 0.5}, 1: {1: 1.0}}
    assert result.problem.distances.tolist() == [[1, 3], [inf, 2]]
    assert result.trace == ((0.25, 10, 42),)


def test_version_1_layout_solution():
    path = FIXTURES / "v1-layout-solution.json"
    problem = locmodel.read(path)
    solution = locmodel.read_solution(path, problem)
    assert (solution.assignment, solution.objective) == ({"saw": "A", "drill": "C"}, 19)
    assert (dict(problem.fixed), set(problem.forbidden)) == ({"saw": "A"}, {("drill", "B")})


@pytest.mark.parametrize("name", ["v1-points", "v1-network", "v1-split-result"])
def test_version_1_is_still_what_is_written(name):
    path = FIXTURES / f"{name}.json"
    locmodel.write((locmodel.read_result if "result" in name else locmodel.read)(path), "out.json")
    assert json.loads(Path("out.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize("make", [random_location, random_assignment])
def test_any_problem_comes_back(make):
    for seed in range(60):
        assert again(make(seed)).fingerprint == make(seed).fingerprint


@pytest.mark.parametrize("kind", ["plane", "graph", "capacitated", "streets", "qap", "layout"])
def test_a_generated_problem_comes_back(kind):
    problem = locmodel.generate(kind, 12)
    assert (again(problem).fingerprint, again(problem).name) == (problem.fingerprint, problem.name)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_problem_on_a_graph_comes_back(kind):
    graph = nx.grid_2d_graph(2, 3, create_using=kind)
    problem = FacilityLocation.from_graph(graph, weight=None, sites=[(1, 2), (0, 0)], p=1)
    assert again(problem).fingerprint == problem.fingerprint


Cell = collections.namedtuple("Cell", "row column")


@pytest.mark.parametrize(
    "labels",
    [
        ["007", " 7", "7 ", "=A1", "", "\ud800"],
        ["\u00e9", "e\u0301"],
        [None, 1.5, -2, 10**30, True],
        [(0, (1, "a")), Cell(1, 2), (np.int64(3), np.float64(0.5))],
    ],
)
def test_a_result_comes_back_in_its_labels(labels):
    square = np.arange(len(labels) ** 2).reshape(len(labels), -1)
    location = FacilityLocation.from_matrix(square, clients=labels, sites=labels)
    layout = QuadraticAssignment.from_matrices(square, square, facilities=labels, locations=labels)
    for problem in (location, layout):
        solution = locmodel.evaluate(problem, dict(zip(labels, labels[::-1], strict=True)))
        facts = {"status": "feasible", "method": "h", "seed": 4, "seconds": 0.5}
        locmodel.write(locmodel.Result(problem=problem, solution=solution, **facts), "result.json")
        result = locmodel.read_result("result.json")
        assert result.solution == solution
        assert {name: getattr(result, name) for name in facts} == facts


def test_a_result_without_a_solution_comes_back():
    problem = FacilityLocation.from_matrix([[inf, 1], [1, inf]], p=1)
    result = locmodel.Result(problem=problem, status="infeasible", method="mip", seed=0)
    locmodel.write(result, "result.json")
    assert locmodel.read_result("result.json").status == "infeasible"
    with pytest.raises(InputError, match="no solution"):
        locmodel.write(result, "result.csv")


def test_labels_that_json_cannot_hold_are_named(folder):
    dated = FacilityLocation.from_points({datetime.date(2020, 1, 2): (0, 0), "a": (1, 1)})
    with pytest.raises(InputError, match=r"cannot hold the labels datetime.date\(2020, 1, 2\)\."):
        locmodel.write(dated, "problem.json")
    alike = FacilityLocation.from_points({1: (0, 0), "1": (1, 1)})
    with pytest.raises(InputError, match="1 and '1' are the same as text"):
        locmodel.write(locmodel.evaluate(alike, [1]), "plan.json")
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "its version is 2"),
        ('"objective": 42', '"objective": 41', "objective is 42, not as stated"),
        ('"status": "feasible"', '"status": "infeasible"', "status cannot be"),
        ('"clients"', '"customers"', "lacks the field 'clients'"),
        ("[[1, 3], ", "[", "wrong shape"),
        ('"0": 0.5', '"0": 0.25', "share"),
    ],
)
def test_a_changed_file_is_refused(save, old, new, message):
    text = (FIXTURES / "v1-split-result.json").read_text()
    assert old in text
    with pytest.raises(InputError, match=message):
        locmodel.read_result(save(text.replace(old, new)))
