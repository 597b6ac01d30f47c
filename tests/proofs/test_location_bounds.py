"""The Lagrangian kernels against enumeration, at prices that no ascent would choose."""

import itertools
import math

import numpy as np
import pytest
from location_arrays import amounts, optimum, random_data, site_sets, to_matrix

from exact.bounds.fixing import fix_sites
from exact.bounds.knapsack import knapsack
from exact.bounds.lagrangian import CLOSED, OPEN
from exact.bounds.subgradient import StepSchedule
from exact.location.relaxation import LagrangianRelaxation
from exact.location_instance import LocationInstance


def all_plans(data):
    """Each plan's cost, its open sites, and each client's site (one past the last for none)."""
    price = np.column_stack([to_matrix(data), data.unserved])
    n, m = len(price), len(data.opening)
    sets = np.array(list(site_sets(data)), bool).reshape(-1, m)
    usable = np.column_stack([sets, np.ones(len(sets), bool)])
    if data.capacitated:
        picks = np.indices([m + 1] * n).reshape(n, -1).T
        here = picks[:, :, None] == np.arange(m)
        fits = (data.load @ here <= data.capacity) & (here.sum(axis=1) <= data.max_clients)
        picks = picks[fits.all(axis=1)]
        which, pick = np.nonzero(usable[:, picks].all(axis=2))
        sets, picks = sets[which], picks[pick]
    else:
        picks = np.where(usable[:, None, :], price, np.inf).argmin(axis=2)
    allowed = np.column_stack([sets, np.ones(len(sets), bool)])
    paid = np.where(np.take_along_axis(allowed, picks, 1), price[np.arange(n), picks], np.inf)
    return paid.sum(axis=1) + sets @ data.opening, sets, picks


def ascended(data, rng, upper):
    """The root after a few steps from its own prices or from random ones."""
    relaxation = LagrangianRelaxation(LocationInstance.of(data))
    node = relaxation.root()
    if rng.random() < 0.5:
        node.multipliers = node.multipliers + rng.choice([0, *data.cost], len(node.multipliers))
    schedule = StepSchedule(1.0, 1e-3, 5, int(rng.choice([1, 5, 200])), 0.5)
    for _ in relaxation.ascend(node, schedule, [1.2 * upper + 1e-9, math.inf]):
        pass
    return relaxation, node


def test_knapsack(seeds):
    for seed in seeds(1000):
        rng = np.random.default_rng(seed)
        count = rng.integers(1, 10)
        profit = amounts(rng, count, rng.integers(7)) + 1e-9
        weight = amounts(rng, count, rng.integers(4))
        room, taken = float(weight @ (rng.random(count) < 0.5)), np.empty(count)
        subsets = np.array(list(itertools.product([0, 1], repeat=count)))
        room *= 1 + 1e-11
        best = (subsets @ profit)[subsets @ weight <= room].max()
        earned, _, surplus = knapsack(profit, weight, room, True, taken)
        assert earned == pytest.approx(best, rel=1e-10) == taken @ profit
        assert taken @ weight <= room
        assert knapsack(profit, weight, room, False, taken)[0] == pytest.approx(earned + surplus)


@pytest.mark.parametrize("kind, size", [("plain", (8, 6)), ("cover", (8, 6)), ("single", (5, 4))])
def test_bound_and_reductions_keep_every_better_plan(kind, size, seeds):
    fixed = dropped = 0
    for seed in seeds(350):
        data, rng = random_data(seed, kind, *size), np.random.default_rng(seed)
        costs, sets, picks = all_plans(data)
        if not np.isfinite(costs).any():
            continue
        relaxation, node = ascended(data, rng, costs.min())
        dual_value, relaxed = relaxation.dual_value, relaxation.relaxed
        rise = np.where(sets, relaxed.rise_if_open, relaxed.rise_if_closed).max(axis=1)
        assert node.bound <= costs.min(), seed
        assert (dual_value + rise <= costs * (1 + 1e-12)).all(), seed

        beaten = np.quantile(costs[np.isfinite(costs)], rng.choice([0, 0.02, 0.3]))
        better, room = costs <= beaten, beaten * (1 + 1e-10) + 1e-300 - dual_value
        room = np.nextafter(room, np.inf)
        fixed += fix_sites(node.state, relaxed, room)[0]
        assert sets[better][:, node.state == OPEN].all(), seed
        assert not sets[better][:, node.state == CLOSED].any(), seed
        assert relaxation.restrict(node, room), seed
        dropped += len(data.site) - len(node.lists.site)
        left = to_matrix(data._replace(**node.lists._asdict()))
        paid = np.column_stack([left, node.lists.unserved])[np.arange(len(left)), picks[better]]
        if not data.capacitated:
            nearest = np.where(sets[better][:, None, :], left, np.inf).min(axis=2)
            paid = np.minimum(nearest, node.lists.unserved)
        again = paid.sum(axis=1) + sets[better] @ data.opening
        assert again == pytest.approx(costs[better], rel=1e-12, abs=0), seed
    assert fixed > 150 and dropped > 500


def test_bound_and_fixing_with_split_demand(seeds):
    for seed in seeds(120):
        data, rng = random_data(seed, "split", 5, 3), np.random.default_rng(seed)
        if (best := optimum(data)) == math.inf:
            continue
        relaxation, node = ascended(data, rng, best)
        assert node.bound <= best, seed
        room = np.nextafter(best * (1 + 1e-10) + 1e-300 - relaxation.dual_value, np.inf)
        fix_sites(node.state, relaxation.relaxed, room)
        assert relaxation.restrict(node, room), seed
        lists = node.lists._asdict()
        assert optimum(data._replace(**lists, must_open=node.state == OPEN)) == pytest.approx(best)
