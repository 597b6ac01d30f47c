"""The versioned JSON format. Each fixture is of the version in its name, and never changes."""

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
from locmodel import FacilityLocation, InputError, InputWarning, QuadraticAssignment
from locmodel.api.formats import stored_versions
from locmodel.cli import main

FIXTURES = Path(__file__).parent / "fixtures"
PLANTED = FIXTURES / "v2-planted-result.json"


def again(problem):
    locmodel.write(problem, "problem.json")
    return locmodel.read("problem.json")


def written_version():
    return json.loads(Path("problem.json").read_text())["version"]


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


def test_version_2_planted_result():
    result = locmodel.read_result(PLANTED)
    assert result.problem.planted.assignment == {0: 2, 1: 3, 2: 5, 3: 0, 4: 4, 5: 1}
    assert (result.problem.planted.objective, result.problem.name) == (50, "planted-qap-6-1")
    assert locmodel.read_solution(PLANTED, result.problem) == result.problem.planted


@pytest.mark.parametrize(
    "name", ["v1-points", "v1-network", "v1-split-result", "v2-planted-result"]
)
def test_a_fixture_is_still_what_is_written(name):
    path = FIXTURES / f"{name}.json"
    locmodel.write((locmodel.read_result if "result" in name else locmodel.read)(path), "out.json")
    assert json.loads(Path("out.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize("make", [random_location, random_assignment])
def test_any_problem_comes_back(make):
    for seed in range(60):
        assert again(make(seed)).fingerprint == make(seed).fingerprint
        assert written_version() == 1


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
        ('"version": 1', '"version": 3', "its version is 3"),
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


@pytest.mark.parametrize(
    ("family", "fields", "version"),
    [
        ("location", {"clients": [], "keywords": {"p": 2, "objective": "center"}}, 1),
        ("location", {"clients": [], "keywords": {"p": 2, "min_load": 5}}, 2),
        ("location", {"clients": [], "keywords": {"objective": "dispersion"}}, 2),
        ("location", {"clients": [], "constraints": []}, 2),
        ("assignment", {"flows": [], "planted": {}}, 2),
        ("knapsack", {"items": []}, 2),
    ],
)
def test_whatever_the_first_release_lacks_needs_version_2(family, fields, version):
    assert stored_versions.needed(family, fields) == version


def test_only_version_1_ignores_a_field_that_is_not_known(save):
    def annotated(path):
        return save(path.read_text().replace('"flows"', '"aisle_width": [], "flows"'))

    assert locmodel.read(annotated(FIXTURES / "v1-layout-solution.json")).size == 2
    with pytest.raises(InputError, match="'aisle_width', which this locmodel does not know"):
        locmodel.read(annotated(PLANTED))


@pytest.mark.parametrize("size", [1, 2, 3, 7, 40])
def test_a_planted_solution_comes_back(size):
    problem = locmodel.generate("planted-qap", size)
    read = again(problem)
    assert (read.planted, read.name, written_version()) == (problem.planted, problem.name, 2)
    assert read.planted.problem is read
    assert (again(problem.replace()).planted, written_version()) == (None, 1)
    locmodel.write(problem.planted, "solution.json")
    assert locmodel.read("solution.json").planted == problem.planted


def test_a_planted_solution_survives_a_new_name_but_no_other_option():
    problem = locmodel.generate("planted-qap", 6, seed=1, name=None)
    assert (again(problem).name, again(problem).planted) == ("problem", problem.planted)
    renamed = locmodel.read(PLANTED, name="hall")
    assert (renamed.planted, renamed.planted.problem.name) == (problem.planted, "hall")
    with pytest.warns(InputWarning, match="it has no planted solution"):
        assert locmodel.read(PLANTED, fixed={0: 0}).planted is None


def test_the_command_line_writes_a_planted_solution(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["generate", "planted-qap", "--size", "6", "--seed", "1", "--out", "a.json"])
    assert "Its optimum is 50" in capsys.readouterr().err
    assert locmodel.read("a.json").planted == locmodel.read(PLANTED).planted


def test_a_qaplib_file_warns_that_it_lacks_the_planted_solution():
    problem = locmodel.read(PLANTED)
    with pytest.warns(InputWarning, match="a.dat does not hold the planted solution; a .json"):
        locmodel.write(problem, "a.dat")
    locmodel.write(problem.replace(), "b.dat")
    assert Path("a.dat").read_bytes() == Path("b.dat").read_bytes()
    locmodel.write(problem.planted, "a.sln")
    assert locmodel.read_solution("a.sln", locmodel.read("a.dat")).objective == 50


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"flows": [[0, 0,', '"flows": [[0, 9,', "the flow from 0 to 1 is not"),
        ('"distances": [[0, 1,', '"distances": [[0, 4,', "the distances are not"),
        ('"placement_cost": null', f'"placement_cost": {np.eye(6).tolist()}', "placement costs"),
        ('"fixed": []', '"fixed": [[0, 0]]', "is fixed at 0"),
        ('"forbidden": []', '"forbidden": [[0, 2]]', "forbidden"),
        ('"at": [2, 3,', '"at": [3, 2,', "costs more than the lower bound"),
        ('"at": [2, 3,', '"at": [2, 2,', "several facilities"),
        ('"at": [2, 3,', '"at": [2,', "planted.at has the wrong shape"),
        ('"at": [2,', '"at": [-4,', "planted.at has -4"),
        ('"at": [2,', '"at": [2.5,', "planted.at has 2.5"),
        ('"base_flow": 1', '"base_flow": 2', "the flow from 0 to 1 is not"),
        ("[[3, 1, 2], ", "[", "is not the one that its groups give"),
        ("[[3, 1, 2], ", "[[3, 1, 3], ", "odd number of different facilities"),
        ("[[3, 1, 2], [1, 5, 0], [3, 5, 0], [1, 3, 5]]", "[[3, 1]]", "odd number"),
        ("[[3, 1, 2], ", "[[3, 1, 6], ", "planted.groups has 6"),
    ],
)
def test_an_edit_leaves_no_false_claim_of_optimality(save, old, new, message):
    text = PLANTED.read_text()
    assert text.count(old) == 1
    with pytest.raises(InputError, match=f"input: .* not proved optimal: .*{message}.*delete"):
        locmodel.read(save(text.replace(old, new)))


def test_an_edited_file_opens_once_its_planted_solution_is_deleted(save):
    data = json.loads(PLANTED.read_text())
    data["problem"]["flows"][0][1] = 9
    del data["problem"]["planted"]
    problem = locmodel.read(save(json.dumps(data)))
    assert (problem.flows[0, 1], problem.planted) == (9, None)
