"""Forbidden pairs stand in for a radius, at any size."""

import itertools

import networkx as nx
import numpy as np
import pytest

from locmodel import FacilityLocation, InputError
from locmodel.distances.matrix import MatrixDistances
from locmodel.distances.spaces import Space

SIZE = 4097  # its square is just over 2**24


def test_a_large_matrix():
    def problem(row):
        index = {at: at for at in range(SIZE)}
        source = MatrixDistances(np.broadcast_to(row, (SIZE, SIZE)))
        return FacilityLocation(Space(index, index, source, False), objective="set-cover")

    assert problem(np.append(np.ones(SIZE - 1), np.inf)).radius is None
    with pytest.raises(InputError, match="needs a radius"):
        problem(np.ones(SIZE))


def test_a_large_network():
    graph = nx.path_graph(SIZE)
    with pytest.raises(InputError, match="needs a radius"):
        FacilityLocation.from_graph(graph, weight=None, objective="set-cover")
    graph.remove_edge(0, 1)
    problem = FacilityLocation.from_graph(graph, weight=None, objective="set-cover")
    assert "distances" not in vars(problem)


def test_one_way_networks_agree_with_their_matrices():
    seen = set()
    for seed, direction in itertools.product(range(40), ("to_site", "from_site")):
        graph = nx.gnp_random_graph(6, 0.3, seed, directed=True)
        sides = {"clients": range(1 + seed % 3), "sites": [4, 5], "direction": direction}
        problem = FacilityLocation.from_graph(graph, weight=None, **sides)
        seen.add(found := problem._space.source.forbids_pairs())
        assert found == np.isinf(problem.distances).any()
    assert seen == {True, False}
