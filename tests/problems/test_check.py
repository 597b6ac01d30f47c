"""The independent check, through `evaluate`."""

import math

import pytest

from locmodel import FacilityLocation, InvalidSolution, QuadraticAssignment, evaluate

PROBLEM = FacilityLocation.from_matrix(
    [[1, 4, 2], [3, 1, math.inf], [5, 2, 9]],
    clients=["a", "b", "c"],
    sites=["X", "Y", "Z"],
    demand=[1, 2, 3],
)
ALL_AT_X = {"a": "X", "b": "X", "c": "X"}


def test_a_solution_reports_its_parts():
    solution = evaluate(PROBLEM.replace(opening_cost=10, distance_cost=2), ["Y", "X"])
    assert solution.assignment == {"a": "X", "b": "Y", "c": "Y"}
    assert (solution.opening_cost, solution.service_cost, solution.objective) == (20, 18, 38)
    assert (solution.mean_distance, solution.worst_distance) == (1.5, 2)
    assert solution.loads == {"X": 1, "Y": 5}


@pytest.mark.parametrize(
    ("keywords", "objective"),
    [
        ({}, 12),
        ({"objective": "center"}, 4),
        ({"objective": "max-cover", "radius": 2}, 5),
        ({"objective": "set-cover", "radius": 4}, 1),
    ],
)
def test_objectives(keywords, objective):
    assert evaluate(PROBLEM.replace(**keywords), ["Y"]).objective == objective


def test_sites_alone_get_the_best_assignment_within_capacities():
    solution = evaluate(PROBLEM.replace(capacity=3), ["X", "Y"])
    assert solution.assignment == {"a": "X", "b": "X", "c": "Y"}


def test_shares():
    answer = {**ALL_AT_X, "c": {"X": 0.25, "Y": 0.75}}
    solution = evaluate(PROBLEM.replace(split_demand=True), answer)
    assert (solution.assignment["c"], solution.objective) == ("Y", 7 + 3 * 2.75)


@pytest.mark.parametrize(
    ("keywords", "answer", "words"),
    [
        ({"p": 2}, ["X"], "opens 1 site, but p is 2"),
        ({"must_open": ["Y"]}, ["X"], "'Y' is in must_open"),
        ({"closed": ["X"]}, ["X"], "'X' is in closed"),
        ({}, ["Z"], "No open site can serve client 'b'"),
        ({}, ["W"], "'W', which is not a site"),
        ({}, ["X", "X", "X"], "names a site twice"),
        ({}, {"a": "X"}, "No open site serves client 'b', 'c'"),
        ({}, {**ALL_AT_X, "b": "Z"}, "'b' goes to site 'Z', which is forbidden"),
        ({}, {**ALL_AT_X, "c": {"X": 0.5, "Y": 0.5}}, "is not split"),
        ({"split_demand": True}, {**ALL_AT_X, "c": {"X": 0.5}}, "add up to 0.5"),
        ({"radius": 4}, ALL_AT_X, "5 away, but the radius is 4"),
        ({"capacity": 5}, ALL_AT_X, "load of 6, but its capacity is 5"),
        ({"capacity": 5}, ["X"], "could not be assigned"),
        ({"max_clients": 2}, ALL_AT_X, "3 clients, but its max_clients is 2"),
    ],
)
def test_a_broken_location_rule_is_named(keywords, answer, words):
    with pytest.raises(InvalidSolution, match=words):
        evaluate(PROBLEM.replace(**keywords), answer)


@pytest.mark.parametrize(
    ("keywords", "answer", "words"),
    [
        ({}, [1, 1], "several facilities"),
        ({}, [1], "1 locations for 2 facilities"),
        ({}, {0, 1}, "is a set"),
        ({"fixed": {0: 1}}, [0, 1], "is fixed at 1"),
        ({"forbidden": [(1, 1)]}, [0, 1], "which is forbidden"),
    ],
)
def test_a_broken_assignment_rule_is_named(keywords, answer, words):
    problem = QuadraticAssignment.from_matrices([[0, 1], [1, 0]], [[0, 1], [1, 0]], **keywords)
    with pytest.raises(InvalidSolution, match=words):
        evaluate(problem, answer)
