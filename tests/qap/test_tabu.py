"""The incremental evaluation, against costs worked out afresh."""

import itertools

import numpy as np
import pytest
from assignment_arrays import cost_of, enumerated, random_data, rounding

from heuristics.budget import Budget
from heuristics.data import AssignmentData
from heuristics.permutations.kernels import repair
from heuristics.rng import stream
from heuristics.tuned.assignment import EncodedQap
from heuristics.tuned.assignment.tabu import (
    CLOCK_PERIOD,
    TabuSearch,
    improve_rows,
    swaps_per_iteration,
)
from heuristics.tuned.assignment.tabu_state import new_tabu_state


def square(size, top, symmetric=False, density=1.0, seed=0, real=False):
    rng = np.random.default_rng(seed)
    flow = rng.integers(0, top, (size, size)) * (rng.random((size, size)) < density) * 1.0
    distance = rng.integers(1, 10, (size, size)) + rng.random((size, size)) * real
    if symmetric:
        distance = distance + distance.T
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(distance, 0)
    return AssignmentData(flow, distance, rng.integers(0, top, (size, size)) * 1.0, size)


def encoded_cost(encoding, at):
    flow, distance = encoding.flow.astype(float), encoding.distance.astype(float)
    travel = (flow * distance[:, at[:, None], at]).sum() / 2
    return travel + encoding.linear[np.arange(len(at)), at].sum(dtype=float)


def neighbours(at):
    pairs = np.array(list(itertools.combinations(range(len(at)), 2)))
    rows, each = np.tile(at, (len(pairs), 1)), np.arange(len(pairs))[:, None]
    rows[each, pairs] = at[pairs[:, ::-1]]
    return rows


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("size", [2, 8, 17, 33])
@pytest.mark.parametrize(
    ("top", "real", "dtype"),
    [
        (4, False, "int16"),
        (10**5, False, "int32"),
        (10**10, False, "float64"),
        (9, True, "float64"),
    ],
)
def test_each_step_is_evaluated_right_and_takes_the_best_gain(size, symmetric, top, real, dtype):
    data = square(size, top, symmetric, real=real)
    encoding = EncodedQap(data)
    assert encoding.dtype == dtype or size == 2
    assert _walk_and_check(data, encoding, 3 * size) >= size // 4


@pytest.mark.parametrize("symmetric", [False, True])
def test_sparse_flows_take_the_sparse_path(symmetric):
    data = square(70, 10**10, symmetric, density=0.008)
    encoding = EncodedQap(data)
    assert new_tabu_state(encoding).sparse
    assert _walk_and_check(data, encoding, 12) == 12


def _walk_and_check(data, encoding, steps):
    """Returns the number of steps that had a new best within reach."""
    state, rng, gains = new_tabu_state(encoding), stream(0), 0
    state.status["tenure"] = encoding.size
    rows, costs = np.arange(encoding.size)[None].copy(), np.full(1, np.inf)
    at = encoding.decode(rows[0])
    best = cost_of(data, at)
    for _ in range(steps):
        reachable = cost_of(data, neighbours(at)).min()
        assert improve_rows(state, rows, costs, steps, 1, rng) == 1
        assert state.status[0]["cost"] == pytest.approx(encoded_cost(encoding, state.at), rel=1e-12)
        at = encoding.decode(state.at)
        if reachable < best - 1e-12 * abs(best):
            assert cost_of(data, at) == pytest.approx(reachable, rel=1e-12)
            best, gains = reachable, gains + 1
        assert cost_of(data, encoding.decode(rows[0])) == pytest.approx(best, rel=1e-12)
    return gains


@pytest.mark.parametrize("limit", [2**15, 2**31])
def test_changes_near_the_limit_of_a_type_do_not_overflow(limit):
    kinds = set()
    for share in (0.2, 0.33, 0.49, 0.51, 0.99, 1.01, 2):
        for sign in (1, -1):
            data = square(6, 2, symmetric=True)
            data.distance[:] = data.distance > 10
            data.flow[0, 1], data.flow[2, 3] = int(share * limit), sign * int(share * limit / 3)
            encoding = EncodedQap(data)
            _walk_and_check(data, encoding, 30)
            kinds.add(encoding.dtype)
    assert len(kinds) == 2


def test_the_encoding_keeps_the_order_of_solutions():
    for seed in range(200):
        data = random_data(seed, largest=5)
        encoding, (solutions, costs) = EncodedQap(data), enumerated(data)
        encoded = [encoding.encode(at) for at in solutions]
        assert (np.array([encoding.decode(at) for at in encoded]) == solutions).all()
        ours = np.array([encoded_cost(encoding, at) for at in encoded])
        clear = np.diff(costs) > 10 * rounding(data, abs(costs).max())
        assert (np.diff(ours)[clear] > 0).all(), seed


def test_a_long_walk_survives_the_clock_being_put_back():
    data = square(12, 50)
    encoding = EncodedQap(data)
    state, rows, costs = new_tabu_state(encoding), np.arange(12)[None].copy(), np.full(1, np.inf)
    state.status["tenure"] = 12
    improve_rows(state, rows, costs, 3 * CLOCK_PERIOD + 5, 10**6, stream(0))
    assert state.status[0]["cost"] == encoded_cost(encoding, state.at)
    assert costs[0] == encoded_cost(encoding, rows[0])


@pytest.mark.parametrize("at_random", [False, True])
def test_repair_leaves_no_forbidden_pair(at_random):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        forbidden = rng.random((9, 9)) < 0.8
        forbidden[np.arange(9), rng.permutation(9)] = False
        at = rng.permutation(9)
        repair(forbidden, at, np.empty((4, 9), np.int64), stream(seed) if at_random else None)
        assert sorted(at) == list(range(9))
        assert not forbidden[np.arange(9), at].any()


def test_robust_tabu_search_returns_the_true_cost_of_a_feasible_solution():
    optimal = 0
    for seed in range(200):
        data, budget = random_data(seed, largest=6), Budget()
        at = np.random.default_rng(seed).permutation(len(data.flow))
        cost = TabuSearch(data).improve(at, 2000, stream(seed), budget)
        assert abs(cost - cost_of(data, at)) <= rounding(data, cost)
        assert budget.best == cost
        optimal += cost <= enumerated(data)[1][0] + rounding(data, cost)
    assert optimal >= 195


def test_robust_tabu_search_overruns_its_budget_by_less_than_an_iteration():
    data, budget = square(20, 50), Budget(evaluations=5000)
    TabuSearch(data).improve(np.arange(20), 10**9, stream(0), budget)
    assert 5000 <= budget.spent < 5000 + swaps_per_iteration(EncodedQap(data))
