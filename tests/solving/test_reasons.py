"""An infeasible problem says why."""

import math

import networkx as nx
import numpy as np
import pytest
from brute import optimum, random_assignment, random_location

from locmodel import FacilityLocation, QuadraticAssignment, solve
from locmodel.api.families import family_of
from locmodel.families.location.infeasibility import radius_figure, why_infeasible

LINE = FacilityLocation.from_points({"a": (0, 0), "b": (4, 0), "c": (10, 0)}, demand=[1, 2, 7])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"capacity": 3}, "total demand is 10, but the capacity of all sites is 9"),
        ({"capacity": 8, "p": 1}, "capacity of the best 1 site is 8"),
        ({"capacity": 6}, "client 'c' fits no site"),
        ({"capacity": 6}, "split_demand=True"),
        ({"max_clients": 1, "p": 2}, "max_clients lets the best 2 sites serve only 2"),
        ({"radius": 5, "closed": ["c"]}, "client 'c'. The least radius that reaches every client"),
        ({"radius": 5, "p": 1}, "With 1 site, the least radius that works is 6"),
        ({"must_open": ["a", "b"], "p": 1}, "must_open has 2 sites, but p is 1"),
        ({"closed": ["a", "b"], "p": 2}, "closed leaves only 1 site"),
    ],
)
def test_the_cause_is_named(keywords, words):
    result = solve(LINE.replace(**keywords))
    assert (result.status, result.solution) == ("infeasible", None)
    assert words in result.message


def test_an_unreachable_client_is_named():
    graph = nx.path_graph(2)
    graph.add_node("island")
    result = solve(FacilityLocation.from_graph(graph, weight=None, sites=[0]))
    assert result.message == "No site can be reached by client 'island'."


def test_facilities_that_compete_for_one_location_are_named():
    forbidden = [(facility, location) for facility in (0, 2) for location in (0, 1)]
    result = solve(QuadraticAssignment.from_matrices(np.eye(3), np.eye(3), forbidden=forbidden))
    assert result.message.startswith("Facilities 0, 2 have only 1 location between them: 2.")


def test_a_search_that_finds_nothing_says_unknown():
    assert solve(LINE.replace(radius=5, p=1), "heuristic", evaluations=100).status == "unknown"


@pytest.mark.parametrize("make", [random_location, random_assignment])
def test_every_reason_is_a_proof(make):
    verdicts = [(x, family_of(x).settled(x)) for x in map(make, range(500))]
    explained = [problem for problem, verdict in verdicts if verdict and verdict[0] is None]
    assert len(explained) > 10
    assert all(optimum(problem) is None for problem in explained)


@pytest.mark.parametrize("radius", [math.sqrt(2), 1e7 / 3, 0.1 + 0.2, 12.0])
def test_a_suggested_radius_works_when_typed_back(radius):
    problem = FacilityLocation.from_matrix([[radius]], radius=float(radius_figure(radius)))
    assert why_infeasible(problem) is None
    assert problem.radius == pytest.approx(radius, rel=1e-8)


def test_clients_that_share_no_site_are_named():
    islands = nx.Graph([("a", "b"), ("c", "d")])
    message = solve(FacilityLocation.from_graph(islands, weight=None, p=1)).message
    assert "2 parts of the network" in message and "clients 'a', 'c'" in message
    far = FacilityLocation.from_points({"a": (0, 0), "b": (1, 0), "c": (9, 0)}, radius=2, p=1)
    assert "No site can serve two of the clients 'a', 'c', and p is 1" in solve(far).message
