"""The shortcuts for large inputs give what the whole matrix gives."""

import networkx as nx
import numpy as np
import pytest

from locmodel import FacilityLocation
from locmodel.distances import base, network
from locmodel.distances.points import METRICS


def assert_nearest_agree(source, matrix, rng):
    clients = np.arange(len(matrix))
    sites = np.sort(rng.permutation(matrix.shape[1])[: matrix.shape[1] * 3 // 4])
    for count in (1, 2, 7):
        found, place = source.nearest(clients, sites, count)
        assert np.allclose(found, np.sort(matrix[:, sites], axis=1)[:, :count])
        reached = np.isfinite(found)
        assert np.allclose(found[reached], matrix[clients[:, None], sites[place]][reached])
        assert all(len(set(row[ok])) == ok.sum() for row, ok in zip(place, reached, strict=True))
    some = rng.choice(sites, len(clients))
    assert np.allclose(source.between(clients, some), matrix[clients, some])


@pytest.mark.parametrize("metric", METRICS)
def test_the_tree_finds_the_nearest_points(metric, monkeypatch):
    rng = np.random.default_rng(0)
    points = rng.integers(-60, 60, (200, 2)) * [1, 3]
    problem = FacilityLocation.from_points(points, metric=metric, rounding="floor")
    matrix = problem.distances
    monkeypatch.setattr(base, "BLOCK", 500)
    assert_nearest_agree(problem._space.source, matrix, rng)


@pytest.mark.parametrize("seed", range(24))
def test_bounded_searches_agree_with_networkx(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(50, int(rng.integers(40, 300)), seed, directed=seed % 2 == 0)
    for *_, edge in graph.edges(data=True):
        edge["weight"] = rng.integers(4) if seed % 3 else rng.random()
    matrix = nx.floyd_warshall_numpy(graph)
    monkeypatch.setattr(network, "_COMPILED_WORK", 0)
    assert np.allclose(FacilityLocation.from_graph(graph).distances, matrix)
    direct = FacilityLocation.from_graph(graph, paths="direct").distances
    monkeypatch.setattr(network, "_WHOLE_MATRIX", 0)
    for paths, expected in (("shortest", matrix), ("direct", direct)):
        source = FacilityLocation.from_graph(graph, paths=paths)._space.source
        assert_nearest_agree(source, expected, rng)
