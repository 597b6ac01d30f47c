import itertools
import math

import highspy
import numpy as np
import pytest
from location_arrays import KINDS, amounts, assert_proves, from_matrix, optimum, random_data

from exact.control import Control
from exact.data import CheckedPlacement, CheckedPlan, TooLarge
from exact.mip import solve_assignment, solve_location
from exact.models import assignment, location
from exact.tolerance import conclude, granularity, round_up
from heuristics.data import AssignmentData


def random_layout(seed, size=5):
    rng = np.random.default_rng(seed)
    style, count = rng.integers(7), int(rng.choice([size, rng.integers(1, size + 1)]))
    flow = amounts(rng, (size, size), style) * (rng.random((size, size)) < 0.5)
    distance = amounts(rng, (size, size), min(style, 2))
    linear = amounts(rng, (size, size), style) * (rng.random() < 0.5)
    if style < 4 and rng.random() < 0.3:
        flow -= amounts(rng, (size, size), style)
    linear[rng.random((size, size)) < rng.choice([0, 0.3])] = np.inf
    linear[np.arange(size), rng.permutation(size)] = 0
    flow[count:] = flow[:, count:] = linear[count:] = 0
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(distance, 0)
    return AssignmentData(flow, distance, linear, count)


def layout_costs(data, at):
    travel = (data.flow * data.distance[at[:, :, None], at[:, None, :]]).sum(axis=(1, 2))
    return travel + data.linear[np.arange(at.shape[1]), at].sum(axis=1)


def solve_file(model, path):
    model.write(str(path))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("kind", KINDS)
def test_location_agrees_with_enumeration(kind):
    for seed in range(50):
        data = random_data(seed, kind, 5, 4)
        assert_proves(data, solve_location(data, Control()), optimum(data))


def test_assignment_agrees_with_enumeration():
    orders = np.array(list(itertools.permutations(range(5))))
    for seed in range(40):
        data = random_layout(seed)
        costs = layout_costs(data, orders)
        worst = CheckedPlacement(-1e30, orders[np.nan_to_num(costs, posinf=-np.inf).argmax()])
        outcome = solve_assignment(data, Control(), worst if seed % 2 else None)
        assert outcome.proved
        assert outcome.best.cost == pytest.approx(costs.min(), rel=1e-9, abs=0)
        assert outcome.best.cost == pytest.approx(layout_costs(data, outcome.best.at[None])[0])


def test_a_start_is_costed_afresh():
    data = from_matrix([[1, 5], [1, 5]], p=1)
    start = CheckedPlan(0.0, np.array([False, True]), np.arange(2), np.array([1, 1]), np.ones(2))
    assert solve_location(data, Control(deadline=0), start).best.cost == 10
    assert_proves(data, solve_location(data, Control(), start), 2)


@pytest.mark.parametrize("excess", [1e-7, 1e-9, 1e-11])
def test_capacity_is_not_stretched_by_the_solvers_tolerance(excess):
    load = np.array([0.5, 0.5 + excess])
    data = from_matrix([[0, 7], [0, 9]], load=load, capacity=np.ones(2))
    assert_proves(data, solve_location(data, Control()), 7)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_written_models_have_the_same_optimum(tmp_path, suffix):
    costs = [[1, 5, np.inf], [2, 3, 9], [4, 8, 1]]
    data = from_matrix(costs, opening=np.array([2.0, 1, 6]), capacity=np.full(3, 2.0))
    model = location.build(data)
    assert (0, 2) not in model.serve and model.open[2].is_binary()
    assert solve_file(model, tmp_path / f"sites.{suffix}") == pytest.approx(optimum(data))
    layout = random_layout(1)
    best = layout_costs(layout, np.array(list(itertools.permutations(range(5))))).min()
    assert solve_file(assignment.build(layout), tmp_path / f"qap.{suffix}") == pytest.approx(best)


def test_a_huge_model_is_refused_with_its_size():
    flow = 1 - np.eye(100)
    data = AssignmentData(flow, flow, 0 * flow, 100)
    for attempt in (assignment.build, lambda data: solve_assignment(data, Control())):
        with pytest.raises(TooLarge, match="49,015,000 variables"):
            attempt(data)
    with pytest.raises(TooLarge, match="1,690,000 pairs"):
        solve_location(from_matrix(np.zeros((1300, 1300))), Control())


def test_granularity():
    assert granularity(np.array([6.0, 9, np.inf]), np.array([0.0])) == 3
    assert granularity(np.array([0.25, 1.1])) == pytest.approx(0.05)
    assert (
        granularity(np.array([1, math.pi]))
        == granularity(np.zeros(2))
        == granularity(np.array([1e300]))
        == 0
    )
    assert granularity(np.append(np.ones(70_000), 1.5)) == 0.5
    assert (round_up(6.1, 3), round_up(6 + 1e-12, 3)) == (9, 6 + 1e-12)


def test_a_solution_below_the_bound_fails_loudly():
    with pytest.raises(RuntimeError, match="less than the bound"):
        conclude(CheckedPlacement(5.0, np.arange(1)), 6.0, 1.0, "HiGHS")
