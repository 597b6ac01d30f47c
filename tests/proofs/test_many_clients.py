"""The bound and the search for thousands of clients, forced onto problems that can be checked."""

import numpy as np
import pytest
from location_arrays import assert_feasible, assert_proves, from_matrix, optimum, random_data

from exact.bounds import smoothing
from exact.bounds.knapsack import knapsack
from exact.control import Control
from exact.location import minisum
from exact.location.prover import location_prover
from exact.location.relaxation import LagrangianRelaxation
from exact.location_instance import LocationInstance
from heuristics.budget import Budget
from heuristics.rng import stream
from heuristics.tuned.location import capacitated
from heuristics.tuned.location.capacitated import CapacitatedTuning


@pytest.mark.parametrize("kind", ["plain", "single", "split"])
def test_smoothing_keeps_the_proof_true(kind, monkeypatch, seeds):
    monkeypatch.setattr(minisum, "MANY_CLIENTS", 0)
    monkeypatch.setattr(smoothing, "STAGES", 2)
    for seed in seeds(30):
        data = random_data(seed, kind, 5, 4)
        assert_proves(data, location_prover(data).prove(None, Control()), optimum(data))


def scattered(seed, clients, sites, **fields):
    rng = np.random.default_rng(seed)
    ends = rng.random((clients, 1, 2)), rng.random((sites, 2))
    load = rng.integers(1, 10, clients) * 1.0
    costs = np.linalg.norm(ends[0] - ends[1], axis=2) * load[:, None]
    return from_matrix(costs, load=load, capacity=np.full(sites, load.sum() / 9), **fields)


def searched(data, evaluations):
    search = capacitated.CapacitatedSearch(data, stream(0), Budget(None, evaluations))
    while not search.budget.exhausted:
        search.step()
        if search.best is not None:
            assert_feasible(data, search.best)
    return search.best


@pytest.mark.parametrize("fields", [{"p": 10}, {"opening": np.full(60, 30.0), "split": True}])
def test_the_smoothed_bound_and_the_search_come_close(fields, monkeypatch):
    monkeypatch.setattr(capacitated, "TUNING", CapacitatedTuning(many_clients=0))
    data = scattered(0, 500, 60, **fields)
    relaxation = LagrangianRelaxation(LocationInstance.of(data))
    root, plan = relaxation.root(), searched(data, 3000)
    for _ in relaxation.ascend_smoothed(root, 0.003 * plan.cost):
        pass
    assert 0.96 * plan.cost < root.bound < plan.cost


@pytest.mark.parametrize("kind", ["single", "split"])
def test_every_plan_of_the_search_is_feasible(kind, monkeypatch, seeds):
    monkeypatch.setattr(capacitated, "TUNING", CapacitatedTuning(many_clients=0, small_clients=0))
    # 371 and 578 pass tiny loads through sites that have no capacity.
    problems = [random_data(seed, kind, 30, 16) for seed in [371, 578, *seeds(60)]]
    allowed = [data for data in problems if data.must_open.sum() <= (data.p or np.inf)]
    assert sum(searched(data, 300) is not None for data in allowed) > 25


def test_sites_open_where_a_cluster_lacks_room(monkeypatch):
    """The far site has room for everyone, but the cluster needs all three of its own."""
    monkeypatch.setattr(capacitated, "TUNING", CapacitatedTuning(many_clients=0))
    costs = np.array([[1, 2, 3, np.inf]] * 6 + [[np.inf] * 3 + [0]])
    data = from_matrix(costs, opening=np.full(4, 50.0), capacity=np.array([2.0, 2, 2, 99]))
    assert searched(data, 1).cost == 212


def test_a_long_fractional_knapsack(seeds):
    for seed in seeds(50):
        rng = np.random.default_rng(seed)
        profit, weight = rng.integers(1, 9, 300) * 1.0, rng.integers(0, 9, 300) * 1.0
        room, taken = float(rng.integers(weight.sum() * 1.1)), np.empty(300)
        order = np.argsort(weight / profit)
        best = np.interp(room, np.cumsum(weight[order]), np.cumsum(profit[order]))
        assert (
            knapsack(profit, weight, room, True, taken)[0] == pytest.approx(best) == taken @ profit
        )
        assert taken @ weight <= room + 1e-9
