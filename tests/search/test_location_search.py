"""The location searches and their incremental state, against plain recomputation."""

import numpy as np
import pytest
from brute import LOCATION_OPTIONS, agree, optimum, random_location

import locmodel
from heuristics.budget import Budget
from heuristics.rng import stream
from heuristics.tuned.location import best_search, interchange_state
from heuristics.tuned.location.merging import Snapshot, merged
from heuristics.tuned.location.regions import cut_region
from heuristics.tuned.location.transportation import (
    augment,
    lagrangian_bound,
    new_network,
    start_flows,
)
from locmodel.families.location.arrays import location_data
from locmodel.families.location.engines.whole_lists import WholeListsEngine


def total(problem, lists, is_open):
    nearest = np.where(is_open, problem.costs, np.inf).min(axis=1)
    return np.minimum(nearest, lists.unserved).sum() + problem.opening_cost[is_open].sum()


def snapshot(now):
    return Snapshot(now.total[0], now.is_open.copy(), now.first.copy(), now.near.copy())


@pytest.mark.parametrize("seed", range(30))
def test_gains_losses_and_extras_evaluate_every_move(seed):
    problem = random_location(seed, ["p", "forbidden"], clients=9, sites=7)
    rng, sites = np.random.default_rng(seed), len(problem.sites)
    now = interchange_state.new_state(WholeListsEngine(problem).data)
    interchange_state.load(now, rng.random(sites) < 0.4)
    noise = 1e-12 * (now.lists.unserved.sum() + problem.opening_cost.sum())

    def cost_after(*toggled):
        return total(problem, now.lists, now.is_open ^ np.isin(np.arange(sites), toggled))

    for site in rng.integers(sites, size=12).tolist():
        interchange_state.exchange(now, *((site, -1) if now.is_open[site] else (-1, site)))
        assert now.total[0] == pytest.approx(cost_after(), abs=noise)
        for out in np.flatnonzero(now.is_open).tolist():
            loss, _ = interchange_state.evaluate_closing(now, out)
            assert loss == pytest.approx(cost_after(out) - cost_after(), abs=noise)
            for into in np.flatnonzero(~now.is_open):
                delta = loss - now.gain[into] - now.extra[into]
                assert delta == pytest.approx(cost_after(out, into) - cost_after(), abs=noise)
            now.extra[:] = 0


@pytest.mark.parametrize("p", [None, 20])
def test_a_merge_keeps_p_and_beats_both_plans(p):
    problem = locmodel.generate("plane", 120, p=p)
    now, rng = interchange_state.new_state(WholeListsEngine(problem).data), np.random.default_rng(0)
    gains = []
    for _ in range(20):
        order, plans = rng.permutation(120), []
        for chosen in (order[:20], order[6:26]):
            interchange_state.load(now, np.isin(np.arange(120), chosen))
            plans.append(snapshot(now))
        mix = merged(*plans, problem.opening_cost, p is not None)
        assert p in (None, mix.sum())
        gains.append(min(plan.total for plan in plans) - total(problem, now.lists, mix))
    assert min(gains) >= -1e-9
    assert max(gains) > 1


@pytest.mark.parametrize(("kind", "p"), [("plane", None), ("p-median", 100)])
def test_an_offered_plan_is_merged_within_one_step(kind, p):
    engine = WholeListsEngine(locmodel.generate(kind, 600, p=p))
    searches = [best_search(engine.data, stream(seed), Budget()) for seed in (0, 1)]
    for search in searches:
        while not search._descended:
            search.step()
    ours, theirs = (search._incumbent for search in searches)
    viewed = searches[0]._snapshot_of(theirs.is_open)
    assert viewed.total == pytest.approx(theirs.total)
    assert np.array_equal(viewed.first, theirs.first)

    searches[0].offer(searches[1].best)
    searches[0]._batches = iter([None])  # so that any gain is the merge's
    searches[0].step()
    plan = searches[0].best
    assert plan.cost < min(ours.total, theirs.total) * (1 - 1e-9)
    assert p in (None, plan.is_open.sum())
    assert engine.decode(plan).objective == pytest.approx(plan.cost)


def test_threads_make_the_same_lists_as_one():
    problem, sites = locmodel.generate("p-median", 1700), np.arange(1700)
    (one, beyond), (three, same) = (location_data(problem, sites, 9, count) for count in (1, 3))
    assert np.array_equal(one.site, three.site)
    assert np.array_equal(one.cost, three.cost)
    assert np.array_equal(beyond, same)


@pytest.mark.parametrize("seed", range(40))
def test_transport_equals_the_linear_program_and_duals_bound_it(seed):
    rng = np.random.default_rng(seed)
    problem = locmodel.FacilityLocation.from_matrix(
        rng.integers(0, 6 if seed % 2 else 100, (12, 4)),
        load=rng.integers(0, 9, 12),
        capacity=rng.integers(10, 25, 4),
        split_demand=True,
        p=4,
    )
    net, is_open = new_network(WholeListsEngine(problem).data, 4), np.ones(4, dtype=bool)
    cost, solved = augment(net, start_flows(net, is_open), np.inf, 2**62)
    assert solved
    if (best := optimum(problem)) is None:
        assert net.used[-1] > 0
    else:
        assert cost == pytest.approx(best)
        assert lagrangian_bound(net, is_open, net.dual[:-1].copy()) == pytest.approx(best)
        assert lagrangian_bound(net, is_open, rng.uniform(0, 5, 4)) <= best + 1e-9


def test_the_heuristic_finds_the_optimum_under_every_option():
    for seed in range(300):
        problem = random_location(seed, LOCATION_OPTIONS)
        best = optimum(problem)
        result = locmodel.solve(problem, "heuristic", evaluations=3000, target=best)
        assert agree(result.objective, best), seed
        assert result.status == "feasible" or best is None


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("p", [None, 25])
def test_a_region_is_evaluated_as_part_of_the_whole(split, p):
    engine = WholeListsEngine(locmodel.generate("capacitated", 200, split_demand=split, p=p))
    rng, search = stream(0), best_search(engine.data, stream(0), Budget())
    search.start_from(np.arange(40) < 25)
    while search.best is None:
        search.step()
    plan = search.best
    for _ in range(6):
        region = cut_region(engine.data, plan, rng, 5)
        inner = best_search(region.data, rng, Budget())
        inner.offer(region.plan)
        for _ in range(3):
            inner.step()
        plan = region.put_back(plan, inner.best)
        assert engine.decode(plan).objective == pytest.approx(plan.cost, rel=1e-10)
    assert plan.cost < search.best.cost


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"p": 40},
        {"p": 8, "objective": "center", "opening_cost": 0},
        {"objective": "set-cover", "radius": 20, "opening_cost": 1},
        {"capacity": 12},
        {"p": 14, "max_clients": 12, "objective": "center", "opening_cost": 0},
    ],
)
def test_a_budget_of_evaluations_is_kept_and_repeats(options):
    problem = locmodel.generate("plane", 150, **options)
    first, second = (locmodel.solve(problem, "heuristic", evaluations=4000) for _ in range(2))
    assert first.solution == second.solution
    assert 4000 <= first.evaluations == second.evaluations < 8000
