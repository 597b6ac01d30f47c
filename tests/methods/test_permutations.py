import doctest
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heuristics.permutations
from heuristics.permutations import (
    half_interval,
    kendall_distance,
    random_crossover,
    segment,
    smallest_crossover,
    transposition_distance,
)

quick = settings(max_examples=60, deadline=None, derandomize=True, database=None)
pairs = st.integers(1, 80).flatmap(
    lambda n: st.tuples(st.permutations(range(n)), st.permutations(range(n)), st.integers(0, n - 1))
)


def swapped(point, i, j):
    point = list(point)
    point[i], point[j] = point[j], point[i]
    return tuple(point)


@pytest.mark.parametrize(
    ("distance", "moves"),
    [
        (kendall_distance, list(pairwise(range(5)))),
        (transposition_distance, list(combinations(range(5), 2))),
    ],
)
def test_distances_are_the_fewest_moves(distance, moves):
    graph = nx.Graph((p, swapped(p, i, j)) for p in permutations(range(5)) for i, j in moves)
    origin = (2, 0, 4, 1, 3)
    for point, steps in nx.shortest_path_length(graph, origin).items():
        assert distance(origin, point) == distance(point, origin) == steps


@quick
@given(pairs)
def test_kendall_distance_counts_discordant_pairs(pair):
    a, b, _ = pair
    rank = {item: index for index, item in enumerate(b)}
    assert kendall_distance(a, b) == sum(rank[x] > rank[y] for x, y in combinations(a, 2))


def test_kendall_distance_of_a_long_reversal():
    size = 100_000
    assert kendall_distance(np.arange(size), np.arange(size)[::-1]) == size * (size - 1) // 2


@quick
@given(pairs)
def test_both_crossovers_are_geometric(pair):
    a, b, seed = pair
    for child in (random_crossover(a, b, seed=seed), smallest_crossover(a, b)):
        assert kendall_distance(a, child) + kendall_distance(child, b) == kendall_distance(a, b)


def test_the_frog_papers_child_can_be_born():
    a, b = (2, 4, 7, 6, 1, 3, 5, 8), (5, 8, 1, 3, 4, 2, 6, 7)
    assert (2, 4, 5, 7, 6, 1, 3, 8) in {random_crossover(a, b, seed=seed) for seed in range(1000)}


@quick
@given(pairs)
def test_a_segment_is_a_shortest_path(pair):
    a, b, start = pair
    points = segment(a, b, start=start)
    assert (points[0], points[-1]) == (tuple(a), tuple(b))
    assert len(points) - 1 == transposition_distance(a, b) < len(a)
    assert all(transposition_distance(x, y) == 1 for x, y in pairwise(points))


@quick
@given(pairs)
def test_a_half_interval_moves_away_at_every_step(pair):
    a, b, start = pair
    points = half_interval(a, b, start=start)
    assert [transposition_distance(a, point) for point in points] == list(range(len(a)))
    assert all(transposition_distance(x, y) == 1 for x, y in pairwise(points))
    assert points[: transposition_distance(a, b) + 1] == segment(a, b, start=start)


def test_the_papers_examples_in_the_docstrings():
    failed, attempted = doctest.testmod(heuristics.permutations)
    assert (failed, attempted) == (0, 12)


def test_empty_permutations():
    assert kendall_distance([], []) == transposition_distance([], []) == 0
    assert segment([], []) == half_interval([], []) == [()]
    assert smallest_crossover([], []) == random_crossover([], []) == ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.kendall_distance([1, 1], [1, 2]), "a is not a permutation: it repeats 1"),
        (lambda p: p.kendall_distance([1, 2], [1, 2, 3]), "only b has 3"),
        (lambda p: p.transposition_distance([[1]], [[1]]), "hashable"),
        (lambda p: p.transposition_distance({1, 2}, [1, 2]), "no order"),
        (lambda p: p.smallest_crossover([1, "a"], ["a", 1]), "comparable"),
        (lambda p: p.random_crossover([1], [1], seed=-1), "not -1"),
        (lambda p: p.half_interval("ab", "ba", start=2), "from 0 to 1, not 2"),
    ],
)
def test_bad_input_is_named(call, message):
    from locmodel import permutations as public
    from locmodel.errors import InputError

    with pytest.raises(InputError, match=message):
        call(public)
