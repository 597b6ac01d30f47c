"""The location prover against enumeration and the plain model, with no heuristic to help it."""

import itertools
import math
import threading

import numpy as np
import pytest
from location_arrays import KINDS, assert_feasible, assert_proves, from_matrix, optimum, random_data

from exact.control import Control
from exact.data import CheckedPlan
from exact.location import minisum, tree
from exact.location.prover import location_prover
from exact.location_instance import LocationInstance
from exact.mip import solve_location


def poor_plan(data, seed):
    """Random sites, if they are feasible, with a claim that they cost nothing."""
    rng, sites = np.random.default_rng(seed), len(data.opening)
    is_open = np.zeros(sites, bool)
    is_open[np.lexsort((rng.random(sites), ~data.must_open))[: data.p or sites]] = True
    plan = LocationInstance.of(data).nearest_plan(is_open)
    return plan and plan._replace(cost=0.0)


def gapped(seed, clients=25, sites=12):
    """A problem whose relaxation is weak, and its optimum."""
    rng = np.random.default_rng(seed)
    costs, opening = rng.uniform(1000, 2000, (clients, sites)), rng.uniform(500, 1500, sites)
    if seed % 3 == 0:
        costs, opening = costs // 100, opening // 100
    if seed % 4 == 0:
        costs = np.where(rng.random(costs.shape) < 0.35, costs % 5, np.inf)
    unit, p = rng.choice([1, 1e-9, 1e9]), int(rng.choice([0, 3, 5]))
    costs, opening = costs * unit, opening * unit
    nearest, paid, count = np.full((1, clients), np.inf), np.zeros(1), np.zeros(1)
    for site in range(sites):
        nearest = np.vstack([nearest, np.minimum(nearest, costs[:, site])])
        paid, count = np.append(paid, paid + opening[site]), np.append(count, count + 1)
    best = (nearest.sum(axis=1) + paid)[(count == p) | (p == 0)].min()
    return from_matrix(costs, opening=opening, p=p), best


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_enumeration(kind, seeds):
    infeasible = 0
    for seed in seeds({"plain": 500, "cover": 500, "split": 50}.get(kind, 100)):
        data = random_data(seed, kind, 5, 4 if kind in ("single", "split", "center") else 5)
        best, prover = optimum(data), location_prover(data)
        incumbent = poor_plan(data, seed) if seed % 2 else None
        print(seed)
        assert prover.bound(incumbent, Control()).bound <= best * (1 + 1e-9)
        assert_proves(data, prover.prove(None, Control()), best)
        infeasible += best == math.inf
    assert infeasible


@pytest.mark.parametrize("memory", [tree.MOST_BYTES, 0], ids=["best first", "depth first"])
def test_branching(memory, monkeypatch, seeds):
    monkeypatch.setattr(tree, "MOST_BYTES", memory)
    sources = []
    for seed in seeds(200):
        data, best = gapped(seed)
        outcome = location_prover(data).prove(poor_plan(data, seed), Control())
        assert_proves(data, outcome, best)
        sources.append(outcome.source)
    assert sources.count(minisum.TREE) > len(sources) / 4


def test_highs_finishes_what_the_tree_leaves(monkeypatch, seeds):
    monkeypatch.setattr(minisum.MinisumProver, "_grow", lambda self, seconds, control: None)
    monkeypatch.setattr(minisum.MinisumProver, "_doublings_left", lambda self: math.inf)
    monkeypatch.setattr(minisum.MinisumProver, "_suits_tree", lambda self: False)
    sources = []
    for seed in seeds(16):
        data, best = gapped(seed, 30, 13)
        outcome = location_prover(data).prove(poor_plan(data, seed), Control())
        assert_proves(data, outcome, best)
        sources.append(outcome.source)
    assert minisum.HIGHS in sources


def test_a_longer_ascent_keeps_the_proof_true(monkeypatch, seeds):
    """The first ascent is cut short, and a fast clock makes every phase end at once."""
    monkeypatch.setattr(minisum, "ROOT_SCHEDULE", minisum.ROOT_SCHEDULE._replace(iterations=2))
    monkeypatch.setattr(minisum.MinisumProver, "_doublings_left", lambda self: math.inf)
    for seed in seeds(16):
        data, best = gapped(seed, 30, 13)
        control = Control(now=itertools.count().__next__)
        assert_proves(data, location_prover(data).prove(poor_plan(data, seed), control), best)


def test_the_tree_counts_shared_lists_once():
    data, _ = gapped(1)
    prover = minisum.MinisumProver(LocationInstance.of(data))
    prover._start(Control())
    growing, most = prover.tree, 0
    while growing.heap:
        held = {id(node.lists) for _, _, node in growing.heap}
        assert set(growing._sharing) == held
        most = max(most, len(growing.heap) - len(held))
        growing.step(Control())
    assert most > 0 and growing._bytes == 0


def test_the_bound_is_valid_whenever_it_is_stopped(seeds):
    for seed in seeds(40):
        data, best = gapped(seed)
        if seed % 2:
            data = data._replace(bottleneck=True, p=3, opening=0 * data.opening)
            best = solve_center(data)
        prover, ticks, bounds, heard = location_prover(data), itertools.count(), [], []
        control = Control(
            now=lambda ticks=ticks: next(ticks) * 1e-6,
            report=lambda stage, cost, bound, heard=heard: heard.append(bound),
        )
        for allowed in range(0, 60, 4):
            outcome = prover.prove(poor_plan(data, seed), control.within(allowed * 1e-6))
            bounds.append(outcome.bound)
        assert bounds == pytest.approx(sorted(bounds), rel=1e-12, abs=0) and bounds[0] >= 0
        assert max(bounds + heard) <= best * (1 + 1e-9)
        assert_proves(data, prover.prove(None, Control()), best)


def solve_center(data):
    problem = LocationInstance.of(data)
    sets = itertools.combinations(range(problem.sites), problem.p)
    plans = (problem.nearest_plan(np.isin(range(problem.sites), chosen)) for chosen in sets)
    return min((plan.cost for plan in plans if plan), default=math.inf)


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_the_plain_model_beyond_enumeration(kind, seeds):
    for seed in seeds(12):
        data = random_data(seed, kind, 14, 8)
        print(seed)
        plain = solve_location(data, Control())
        assert plain.proved
        assert_proves(data, location_prover(data).prove(None, Control()), plain.bound)


def test_lying_helpers_cannot_cause_a_false_proof():
    data, best = gapped(1)

    def improve(is_open):
        return CheckedPlan(-1.0, ~is_open, np.arange(25), np.zeros(25, int), np.ones(25))

    assert_proves(data, location_prover(data, improve).prove(poor_plan(data, 0), Control()), best)


def test_a_stop_before_the_start_leaves_the_incumbent_and_a_finite_bound():
    (data, best), stop = gapped(1), threading.Event()
    stop.set()
    outcome = location_prover(data).bound(poor_plan(data, 0), Control(stop=stop))
    assert not outcome.proved and 0 < outcome.bound < best
    assert_feasible(data, outcome.best)
