"""Location problems from graphs, points and matrices, and what they refuse."""

import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import locmodel
from locmodel import FacilityLocation, InputError, InputWarning

GRAPH_CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
INF = math.inf


def path(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from([("a", "b", 2), ("b", "c", 3)])
    return graph


@pytest.mark.parametrize("kind", GRAPH_CLASSES)
def test_distances_follow_the_graph(kind):
    graph = path(kind)
    expected = np.array([[0, 2, 5], [2, 0, 3], [5, 3, 0]], dtype=float)
    if graph.is_directed():
        expected[np.tril_indices(3, -1)] = INF
    assert np.array_equal(FacilityLocation.from_graph(graph).distances, expected)
    outward = FacilityLocation.from_graph(graph, direction="from_site")
    assert np.array_equal(outward.distances, expected.T)
    expected[expected == 5] = INF
    assert np.array_equal(FacilityLocation.from_graph(graph, paths="direct").distances, expected)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_the_shortest_parallel_edge_counts_even_at_zero_length(kind):
    graph = path(kind)
    graph.add_weighted_edges_from([("a", "b", 0), ("b", "c", 9), ("a", "a", 4)])
    assert FacilityLocation.from_graph(graph).distances[0].tolist() == [0, 0, 3]


def test_any_hashable_is_a_label():
    labels = [(0, 1), frozenset("x"), 1.5, "1.5", b"b"]
    problem = FacilityLocation.from_graph(nx.path_graph(labels), weight=None, p=1)
    solution = locmodel.solve(problem).solution
    assert solution.open_sites == [1.5]
    assert solution.assignment == dict.fromkeys(labels, 1.5)


def test_values_come_as_a_number_a_mapping_a_sequence_or_an_attribute():
    graph = path()
    nx.set_node_attributes(graph, {"a": 1, "b": "2", "c": 3.0}, "people")
    series = pd.Series({"c": 3, "a": 1, "b": 2})
    for demand in ("people", {"c": 3, "b": 2, "a": 1}, [1, 2, 3], series):
        assert FacilityLocation.from_graph(graph, demand=demand).demand.tolist() == [1, 2, 3]
    assert FacilityLocation.from_graph(graph, demand=4).load.tolist() == [4, 4, 4]


def test_sites_and_clients_may_be_different_nodes():
    problem = FacilityLocation.from_graph(path(), sites=["c", "b"], clients=["a"])
    assert (problem.sites, problem.distances.tolist()) == (("c", "b"), [[5, 2]])


@pytest.mark.parametrize(
    ("options", "distance"),
    [
        ({}, math.hypot(1, 1.5)),
        ({"metric": "manhattan"}, 2.5),
        ({"rounding": "floor"}, 1),
        ({"rounding": "nearest"}, 2),
    ],
)
def test_metrics(options, distance):
    problem = FacilityLocation.from_points([(0, 0), (1, 1.5)], **options)
    assert problem.distances[0, 1] == pytest.approx(distance)


def test_haversine_takes_latitude_first_and_gives_kilometres():
    points = {"London": (51.5074, -0.1278), "Paris": (48.8566, 2.3522)}
    problem = FacilityLocation.from_points(points, metric="haversine")
    assert problem.distances[0, 1] == pytest.approx(343.6, abs=0.1)


def test_a_problem_is_immutable_and_keeps_its_own_copy():
    matrix = np.ones((2, 2))
    problem = FacilityLocation.from_matrix(matrix, p=1)
    matrix[0, 0] = 7
    assert problem.distances.max() == 1
    with pytest.raises(AttributeError, match="replace"):
        problem.p = 2
    with pytest.raises(ValueError, match="read-only"):
        problem.demand[0] = 2
    assert (problem.replace(p=None).p, problem.p) == (None, 1)


def test_the_fingerprint_follows_the_content_and_not_the_name():
    problem = locmodel.generate("streets", 30)
    assert pickle.loads(pickle.dumps(problem)).fingerprint == problem.fingerprint
    assert problem.replace(name="other").fingerprint == problem.fingerprint
    changes = [{"p": 2}, {"demand": 2}, {"radius": 9}, {"closed": [3]}, {"capacity": 90}]
    prints = {problem.replace(**change).fingerprint for change in [{}, *changes]}
    assert len(prints) == 6


@pytest.mark.parametrize("kind", ["plane", "graph", "streets"])
def test_a_problem_returns_from_its_graph(kind):
    problem = locmodel.generate(kind, 12, seed=3)
    graph = problem.to_graph()
    values = {"demand": "demand", "opening_cost": "opening_cost", "p": graph.graph.get("p")}
    again = FacilityLocation.from_graph(graph, paths=graph.graph["paths"], **values)
    assert np.allclose(again.costs, problem.costs)
    assert np.array_equal(again.opening_cost, problem.opening_cost)


def test_a_matrix_keeps_clients_and_sites_apart_in_graphs():
    problem = FacilityLocation.from_matrix([[1, INF], [3, 4]], p=1)
    assert problem.to_graph().number_of_edges() == 3
    cover = locmodel.evaluate(problem, [0]).to_graph()
    assert dict(cover[("site", 0)]).keys() == {("client", 0), ("client", 1)}
    assert ("site", 1) not in cover


def test_a_solution_is_a_star_cover():
    problem = locmodel.generate("plane", 30, p=4)
    solution = locmodel.evaluate(problem, [1, 5, 9, 20])
    cover = solution.to_graph()
    stars = [cover.subgraph(nodes) for nodes in nx.connected_components(cover)]
    assert [sum(is_open for _, is_open in star.nodes("is_open")) for star in stars] == [1] * 4
    assert cover.size("weight") == pytest.approx(solution.service_cost)


def weighted(value):
    return nx.Graph([("a", "b", {"weight": value})])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: FacilityLocation.from_graph(nx.Graph([(1, 2)])), r"edge \(1, 2\) has no 'weight'"),
        (lambda: FacilityLocation.from_graph(weighted(-1)), r"\('a', 'b'\) is -1"),
        (lambda: FacilityLocation.from_graph(weighted(math.nan)), r"\('a', 'b'\) is NaN"),
        (lambda: FacilityLocation.from_graph(weighted("far")), "'far', which is not a number"),
        (lambda: FacilityLocation.from_graph(nx.Graph()), "empty"),
        (lambda: FacilityLocation.from_graph([[0]]), "networkx graph, not list"),
        (lambda: FacilityLocation.from_graph(path(), sites=["d"]), "'d', which is not a node"),
        (lambda: FacilityLocation.from_graph(path(), demand="n"), "nodes lack: 'a', 'b', 'c'"),
        (lambda: FacilityLocation.from_matrix([[1, math.nan]]), "client 0 to site 1 is NaN"),
        (lambda: FacilityLocation.from_matrix([[1, 2], [3]]), "row 1 has 1 entries"),
        (lambda: FacilityLocation.from_points({"a": (0, 0), "b": (1,)}), "Point 'b' has 1"),
        (lambda: FacilityLocation.from_points([(120, 5)], metric="haversine"), "latitude 120"),
    ],
)
def test_bad_data_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"p": 3}, "p is 3, but there are only 2 sites"),
        ({"p": 1.5}, "whole number"),
        ({"demand": [1]}, "needs 2"),
        ({"demand": {0: 1}}, "no value for client 1"),
        ({"opening_cost": [1, -2]}, "opening_cost of site 1 is -2"),
        ({"must_open": [True, False]}, "not a mask"),
        ({"must_open": [0], "closed": [0]}, "both must_open and closed"),
        ({"capasity": 3}, "Did you mean 'capacity'"),
        ({"objective": "median"}, "must be one of"),
        ({"objective": "set-cover"}, "needs a radius"),
        ({"objective": "center", "opening_cost": 1}, "does not combine with opening_cost"),
        ({"objective": "center", "distance_cost": 2}, "does not combine with distance_cost"),
        ({"split_demand": True, "max_clients": 1}, "does not combine with max_clients"),
    ],
)
def test_bad_keywords_are_named(keywords, words):
    with pytest.raises(InputError, match=words):
        FacilityLocation.from_matrix([[1, 2], [3, 4]], **keywords)


def test_a_frame_s_coordinates_go_by_name():
    frame = pd.DataFrame({"Lon": [10, 11], "Lat": [60, 60]}, index=["a", "b"])
    expected = FacilityLocation.from_points([(60, 10), (60, 11)], metric="haversine").distances
    for named in (frame, frame.set_axis(["x", "y"], axis=1)):
        assert (FacilityLocation.from_points(named, metric="haversine").distances == expected).all()
    with pytest.warns(InputWarning, match="metric='haversine'"):
        FacilityLocation.from_points(frame)
    with pytest.raises(InputError, match="'people' beside its coordinates"):
        FacilityLocation.from_points(frame.assign(people=5), metric="haversine")
