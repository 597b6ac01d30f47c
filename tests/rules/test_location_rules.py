"""Every location method under side rules, against enumeration."""

import itertools
import math

import brute
import brute_rules
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import locmodel
from exact.control import Control
from exact.location.minisum import ROOT_SCHEDULE, MinisumProver
from exact.location.row_relaxation import RowRelaxation
from exact.location_instance import LocationInstance
from locmodel import FacilityLocation, InputError
from locmodel.distances.matrix import MatrixDistances
from locmodel.families.location import arrays
from locmodel.families.location.engines import large_ruled
from locmodel.families.location.engines.formulation import model_arrays
from locmodel.families.location.family import LocationFamily
from locmodel.families.location.rules.cliques import crowded_sets


@pytest.fixture(autouse=True)
def no_explanations(monkeypatch):
    """They have tests of their own, and would take most of the time here."""
    monkeypatch.setattr(LocationFamily, "remedy", lambda *_: "")


def solve(problem, method, **limits):
    return locmodel.solve(problem, method, threads=1, **limits)


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_the_provers_agree_with_enumeration(first):
    optima = []
    for seed in range(first, first + 50):
        problem, rows = brute_rules.random_ruled(seed)
        optima.append(optimum := brute_rules.optimum(problem, rows))
        for method in ("mip", "exact", "auto"):
            result = solve(problem, method)
            assert result.status == ("infeasible" if optimum is None else "optimal"), (seed, method)
            assert brute.agree(result.objective, optimum), (seed, method)
    assert 5 < optima.count(None) < 35


def test_the_search_alone_finds_the_optima():
    for seed in range(300, 400):
        problem, rows = brute_rules.random_ruled(seed)
        if (optimum := brute_rules.optimum(problem, rows)) is not None:
            result = solve(problem, "heuristic", evaluations=20_000, target=optimum)
            assert brute.agree(result.objective, optimum), seed


def ruled_sums(seeds):
    """Feasible problems whose objective is a sum and that have rows, with their optima as costs."""
    for seed in seeds:
        problem, rows = brute_rules.random_ruled(seed)
        optimum = brute_rules.optimum(problem, rows)
        if optimum is not None and problem.objective != "center":
            data, side, _ = model_arrays(problem)
            cost = data.unserved.sum() - optimum if problem.maximise else optimum
            if side is not None:
                yield seed, LocationInstance.of(data, side), cost


def test_no_multipliers_give_a_bound_above_the_optimum():
    for seed, problem, cost in ruled_sums(range(400, 520)):
        relaxation, rng = RowRelaxation(problem, problem.rows), np.random.default_rng(seed)
        node = relaxation.root()
        node.multipliers += relaxation.step_scale * rng.exponential(size=len(node.multipliers))
        list(relaxation.ascend(node, ROOT_SCHEDULE, [2 * cost + 1, math.inf]))
        smoothed = relaxation.root()
        list(relaxation.ascend_smoothed(smoothed, 0.03 * cost + 1e-9))
        assert max(node.bound, smoothed.bound) <= cost + 1e-9 * abs(cost), seed


def test_the_tree_needs_no_search_to_start_from():
    for seed, problem, cost in ruled_sums(range(520, 600)):
        outcome = MinisumProver(problem).prove(None, Control())
        assert outcome.proved and outcome.best.cost == pytest.approx(cost, rel=1e-9, abs=1e-12), (
            seed
        )


def test_the_bound_rises_with_a_binding_rule():
    free = locmodel.generate("p-median", 60, p=4)
    data, rows, _ = model_arrays(ruled := free.replace(min_separation=58))
    relaxation = RowRelaxation(LocationInstance.of(data, rows), rows)
    node, optimum = relaxation.root(), solve(ruled, "exact").objective
    list(relaxation.ascend(node, ROOT_SCHEDULE, [optimum, math.inf]))
    assert solve(free, "exact").objective < node.bound <= optimum


def test_the_pyomo_model_has_the_rules():
    for seed in range(600, 630):
        problem, rows = brute_rules.random_ruled(seed, base=("p", "closed", "capacity"))
        optimum = brute_rules.optimum(problem, rows)
        if optimum is not None and 1e-3 < problem.distances.max() < 1e6:
            SolverFactory("highs").solve(model := problem.to_pyomo(), rel_gap=0)
            assert pyo.value(model.cost) == pytest.approx(optimum, abs=1e-6), seed


def test_the_cliques_hold_just_the_pairs_that_are_too_near():
    rng = np.random.default_rng(0)
    for count in (1, 2, 9, 40):
        matrix, exempt = rng.integers(0, 10, (count, count)) * 1.0, rng.random(count) < 0.2
        clique, site = crowded_sets(MatrixDistances(matrix), np.arange(count), exempt, 4)
        members = (site[clique == each].tolist() for each in set(clique))
        held = {pair for one in members for pair in itertools.permutations(one, 2)}
        near = (np.minimum(matrix, matrix.T) < 4) & ~np.outer(exempt, exempt)
        assert held == {(a, b) for a, b in np.argwhere(near).tolist() if a != b}


@pytest.mark.parametrize(
    "rules",
    [
        {"min_load": 50},
        {"min_separation": 45, "service_level": {22: 0.62}},
        {"capacity": 75, "opening_cost": np.arange(40), "budget": 50},
        {"objective": "max-cover", "radius": 30, "backup": 1},
    ],
    ids=["tied", "layers", "capacities", "backup"],
)
def test_a_search_repeats_and_comes_near_the_optimum(rules):
    problem = locmodel.generate("p-median", 40, p=4).replace(**rules)
    optimum = solve(problem, "exact").objective
    one, other = (solve(problem, "heuristic", evaluations=40_000) for _ in range(2))
    assert one.solution == other.solution and one.objective == pytest.approx(optimum, rel=0.02)


@pytest.mark.parametrize("method", ["heuristic", "mip", "auto"])
@pytest.mark.parametrize("rules", [{"max_p": 3}, {"max_p": 3, "min_load": 1}], ids=str)
def test_a_start_with_fewer_sites_is_improved(method, rules):
    problem = locmodel.generate("p-median", 12, p=None).replace(p=None, **rules)
    result = solve(problem, method, start=[0], **({} if method == "mip" else {"evaluations": 5000}))
    assert result.objective == pytest.approx(solve(problem.replace(p=3), "exact").objective)


def test_max_p_opens_no_site_that_serves_nobody():
    problem = FacilityLocation.from_matrix([[1, 5, 9], [2, 6, 7]], max_p=3)
    assert solve(problem, "auto").solution.open_sites == [0]
    backed = problem.replace(radius=6, backup=1)
    assert solve(backed, "auto").solution.open_sites == [0, 1]


@pytest.mark.parametrize(
    "rules",
    [
        {"min_separation": 30, "unit_cost": np.arange(300) % 5},
        {"objective": "max-cover", "radius": 400, "opening_cost": 2, "budget": 10},
        {"unserved_cost": 20, "group": np.arange(300) // 2, "group_min": {7: 1}},
    ],
    ids=["separation", "cover", "unserved"],
)
def test_a_sample_of_the_sites_gives_a_plan_and_a_true_bound(rules, monkeypatch):
    problem = locmodel.generate("p-median", 300, p=5).replace(**rules)
    optimum = solve(problem, "exact").objective
    monkeypatch.setattr(arrays, "WHOLE_LISTS", 1000)
    monkeypatch.setattr(large_ruled, "MOST_RULED_PAIRS", 1000)
    monkeypatch.setattr(large_ruled, "SAMPLED_PAIRS", 24_000)
    result = solve(problem, "auto", evaluations=20_000)
    low, high = sorted((result.bound, result.objective))
    assert low <= optimum * (1 + 1e-9) and optimum <= high * (1 + 1e-9)
    assert result.objective == pytest.approx(optimum, rel=0.06)
    if problem.radius is None:
        with pytest.raises(InputError, match="under side rules this method can list only"):
            solve(problem, "sfla")


def test_a_sample_keeps_a_far_pair_that_a_constraint_names(monkeypatch):
    monkeypatch.setattr(arrays, "WHOLE_LISTS", 1000)
    monkeypatch.setattr(large_ruled, "MOST_RULED_PAIRS", 1000)
    monkeypatch.setattr(large_ruled, "SAMPLED_PAIRS", 9000)
    problem = locmodel.generate("p-median", 300, p=30)
    far = int(problem.distances[7].argmax())
    ruled = problem.subject_to(problem.variables.serve[7, far] == 1)
    assert solve(ruled, "heuristic", evaluations=100_000).solution.assignment[7] == far


def test_san_francisco_covers_145_tracts_twice(data):
    name = "SF_network_distance_candidateStore_16_censusTract_205_new.csv"
    problem = locmodel.read(data / "real/san-francisco" / name, p=8).replace(demand=1)
    v, near = problem.variables, problem.distances <= 5000
    once = [sum(v.open[problem.sites[j]] for j in np.flatnonzero(row)) >= 1 for row in near]
    twice = problem.replace(objective="max-cover", radius=5000, backup=1).subject_to(once=once)
    result = solve(twice, "exact")
    assert (result.status, result.objective) == ("optimal", 145)


def test_the_min_load_of_a_closed_site_changes_nothing():
    keywords = {"p": 1, "unserved_cost": 3, "min_load": [0, 0, 1], "closed": [2]}
    problem = FacilityLocation.from_matrix([[9, 8, 1], [1, 2, 1]], **keywords)
    assert solve(problem, "heuristic", evaluations=100).objective == 4


def test_a_rule_that_does_not_bind_leaves_the_bound_as_good():
    demand = np.random.default_rng(0).pareto(0.8, 150) + 1
    free = locmodel.generate("p-median", 150, p=5).replace(demand=demand)
    plain, ruled = (solve(x, "auto", evaluations=20_000) for x in (free, free.replace(min_load=1)))
    assert ruled.bound == pytest.approx(plain.bound, rel=1e-3)
