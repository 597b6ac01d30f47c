"""Proofs against enumeration, from the worst incumbent and from the second best."""

import itertools
import threading

import numpy as np
import pytest
from assignment_arrays import cost_of, enumerated, random_data, rounding

from exact.assignment import diver, tree
from exact.assignment.prover import AssignmentProver
from exact.assignment.symmetry import symmetry_of
from exact.assignment_instance import AssignmentInstance
from exact.control import Control
from exact.data import CheckedPlacement


def incumbent(solutions, costs, seed):
    """The worst solution, or the best that is not optimal: there a lost optimum shows most."""
    rank = min(np.count_nonzero(costs <= costs[0]), len(costs) - 1) if seed % 2 else -1
    return CheckedPlacement(costs[rank], solutions[rank])


def check_tree(seed, threads=1, largest=7):
    data = random_data(seed, largest)
    solutions, costs = enumerated(data)
    slack = rounding(data, costs[0])
    search = tree.AssignmentTree(AssignmentInstance(data), incumbent(solutions, costs, seed))
    for _ in range(5):
        search.grow(Control(threads=threads), work=1)
        assert search.bound <= costs[0] + slack, seed
    search.grow(Control(threads=threads), work=np.inf)
    assert search.bound == search.best.cost <= costs[0] + slack, seed
    assert abs(search.best.cost - cost_of(data, search.best.at)) <= slack, seed


@pytest.mark.parametrize(("threads", "seeds"), [(1, range(400)), (3, range(400, 480))])
def test_the_tree_has_a_valid_bound_at_each_stop_and_ends_at_the_optimum(threads, seeds):
    for seed in seeds:
        check_tree(seed, threads)


def test_the_tree_is_right_when_memory_and_dives_are_short(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_BYTES", 1500)
    monkeypatch.setattr(tree, "_DIVE_WORK", 3000)
    monkeypatch.setattr(diver, "_MOST_STACK_ENTRIES", 150)
    for seed in range(500, 580):
        check_tree(seed)


def test_the_prover_proves_the_optimum_with_or_without_an_incumbent():
    for seed in range(600, 800):
        data = random_data(seed)
        solutions, costs = enumerated(data)
        start = incumbent(solutions, costs, seed) if seed % 3 else None
        outcome = AssignmentProver(data).prove(start, Control())
        assert outcome.proved, seed
        assert abs(outcome.best.cost - costs[0]) <= rounding(data, costs[0]), seed


def test_a_prover_stopped_from_the_start_still_has_a_valid_bound():
    stop = threading.Event()
    stop.set()
    for seed in range(60):
        data = random_data(seed)
        least = enumerated(data)[1][0]
        outcome = AssignmentProver(data).prove(None, Control(stop=stop))
        assert -np.inf < outcome.bound <= least + rounding(data, least), seed
        assert not outcome.proved or outcome.best.cost <= least + rounding(data, least), seed


def test_symmetries_change_no_cost():
    found = 0
    for seed in range(200):
        data = random_data(seed)
        symmetry = symmetry_of(data.flow, data.linear)
        exchanges = np.tile(np.arange(len(data.flow)), (len(data.flow), 1))
        for point, twin in enumerate(symmetry.twin):
            exchanges[point, [point, twin]] = twin, point
        for image in (*symmetry.maps, *exchanges):
            assert (data.flow[np.ix_(image, image)] == data.flow).all(), seed
            assert (data.linear[image] == data.linear).all(), seed
        found += len(symmetry.maps)
    assert found


@pytest.mark.parametrize(("sides", "count"), [((3, 4), 4), ((4, 4), 8), ((2, 2, 2), 48)])
def test_all_symmetries_of_a_grid_are_found(sides, count):
    points = np.array(list(itertools.product(*map(range, sides))), float)
    distance = abs(points[:, None] - points).sum(axis=2)
    assert len(symmetry_of(distance, np.zeros_like(distance)).maps) == count - 1
