"""Every method on QAPs with side rules, against enumeration."""

import itertools
import math

import brute
import numpy as np
import pytest
from brute_qap_rules import Row, costs_of, feasible_layouts, optimum, random_ruled_assignment

import locmodel
from exact.assignment.feasibility import FeasibilitySearch
from exact.assignment.prover import AssignmentProver
from exact.assignment_instance import AssignmentInstance
from exact.bounds.assignment_rows import priced_assignment
from exact.bounds.eigenvalue import projected_eigenvalue
from exact.bounds.gilmore_lawler import gilmore_lawler, least_costs
from exact.bounds.semidefinite import BOUND_EVERY, SemidefiniteBound
from exact.control import Control
from locmodel.families.qap.engines.square_arrays import AssignmentEngine
from locmodel.families.qap.infeasibility import why_infeasible
from locmodel.families.qap.rules.presolve import reduced_rules


def ruled_cases(seeds, size=6):
    """The problems whose rules outlast the presolve: each with its rows and its engine."""
    for seed in seeds:
        problem, rows = random_ruled_assignment(seed, size)
        if not why_infeasible(problem) and (engine := AssignmentEngine(problem)).side_rules:
            yield problem, rows, engine


def odd_split(size):
    """Even weights cannot add up to an odd number, which no single placement shows."""
    problem = locmodel.generate("layout", size)
    place, cells = problem.variables.place, problem.locations[: size // 2]
    total = sum(2 * (k + 1) * place[x, y] for k, x in enumerate(problem.facilities) for y in cells)
    return problem.subject_to(total == 2 * (size**2 // 4) + 1)


@pytest.mark.parametrize(("method", "count"), [("exact", 70), ("auto", 25), ("mip", 20)])
def test_a_proof_agrees_with_enumeration(method, count):
    statuses = set()
    for seed in range(count):
        problem, rows = random_ruled_assignment(seed, size=5 if method == "mip" else 6)
        result = locmodel.solve(problem, method, threads=1)
        assert brute.agree(result.objective, optimum(problem, rows)), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_the_prover_needs_no_incumbent():
    for problem, rows, engine in ruled_cases(range(120, 180), size=7):
        outcome = AssignmentProver(engine.data, engine.side_rules).prove(None, Control())
        found = outcome.best and engine.decode(outcome.best).objective
        assert outcome.proved and brute.agree(found, optimum(problem, rows))


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_a_budget_against_the_placement_costs_is_priced_into_the_tree(seed):
    spent = np.random.default_rng(seed).integers(1, 100, (8, 8))
    problem = locmodel.generate("layout", 8, seed=seed, placement_cost=10 * (100 - spent))
    total = sum(int(spent[pair]) * x for pair, x in problem.variables.place.items())
    engine = AssignmentEngine(problem.subject_to(total <= 300))
    prover = AssignmentProver(engine.data, engine.side_rules)
    first = locmodel.solve(engine.problem, "heuristic", evaluations=2000, threads=1).solution
    outcome = prover.prove(engine.encode(first), Control())
    assert prover._tree._prices is not None and outcome.proved
    assert outcome.best.cost == optimum(problem, [Row(spent, -math.inf, 300)])


def test_the_presolve_keeps_every_layout():
    for seed in range(60):
        problem, rows = random_ruled_assignment(seed)
        at, (allowed, rules, _) = feasible_layouts(problem, rows), reduced_rules(problem)
        assert allowed[np.arange(problem.size), at].all(), seed
        if rules is None:
            bare = problem.replace(min_distance=None, max_distance=None)
            every = feasible_layouts(bare, [])
            assert allowed[np.arange(problem.size), every].all(axis=1).sum() == len(at), seed


def test_rules_on_single_placements_leave_a_plain_problem():
    problem = locmodel.generate("layout", 9)
    place = problem.variables.place
    ruled = problem.replace(min_distance={(0, 1): 3}).subject_to(
        place[0, 0] == 1, sum(place[2, cell] for cell in (1, 2, 3)) == 1, place[3, 4] <= 0
    )
    engine = AssignmentEngine(ruled)
    assert engine.side_rules is None and engine.data.facilities == 8


def test_the_bounds_hold_and_gain_from_the_rules():
    gains = np.zeros(3)
    for problem, rows, engine in ruled_cases(range(30)):
        if (best := optimum(problem, rows)) is None:
            continue
        found = []
        for rules in (None, engine.side_rules):
            instance = AssignmentInstance(engine.data, rules)
            relaxation = SemidefiniteBound(instance)
            for _ in range(4 * BOUND_EVERY):
                relaxation.iterate()
            linear, _ = gilmore_lawler(instance, quick=False)
            if instance.side_rows is not None:
                linear, _ = priced_assignment(least_costs(instance), instance.side_rows)
            found.append([linear, projected_eigenvalue(instance), relaxation.bound])
        assert max(found[1]) <= best + 1e-9 * abs(best)
        gains += np.subtract(*found) < -0.01 * abs(best)
    assert gains.min() >= 2


@pytest.mark.parametrize("method", ["exact", "auto", "mip"])
def test_a_conflict_that_needs_a_search_is_proved(method):
    far = dict.fromkeys(itertools.combinations(range(6), 2), 2)  # a 3 by 3 grid holds only five
    for problem in (locmodel.generate("layout", 9, min_distance=far), odd_split(6)):
        assert why_infeasible(problem) is None
        assert locmodel.solve(problem, method, threads=1).status == "infeasible"


def test_highs_settles_feasibility_without_the_costs():
    engine = AssignmentEngine(odd_split(12))
    search = FeasibilitySearch(AssignmentInstance(engine.data, engine.side_rules))
    search.solve_model(Control())
    assert search.refuted_by == "HiGHS" and search.found is None


def test_a_plain_conflict_names_its_rules():
    problem = locmodel.generate("layout", 9, min_distance={(0, 1): 4})
    result = locmodel.solve(problem.subject_to(hub=problem.variables.place[0, 4] == 1), "heuristic")
    assert result.status == "infeasible" and "hub" in result.message
    assert "min_distance" in result.message


def test_the_heuristic_finds_small_optima():
    for problem, rows, _ in ruled_cases(range(30)):
        result = locmodel.solve(problem, "heuristic", evaluations=20_000, threads=1)
        assert brute.agree(result.objective, optimum(problem, rows))


@pytest.mark.parametrize("size", [16, 64])
def test_the_heuristic_keeps_many_tight_limits(size):
    """The limits are drawn around a hidden layout, which no random layout comes near."""
    problem, rng = locmodel.generate("layout", size), np.random.default_rng(size)
    hidden = rng.permutation(size)
    pairs = [rng.choice(size, 2, replace=False).tolist() for _ in range(size)]
    limits = {(i, j): problem.distances[hidden[i], hidden[j]] for i, j in pairs}
    ruled = problem.replace(min_distance=limits)
    result = locmodel.solve(ruled, "heuristic", evaluations=1000 * size**2, threads=1)
    assert result.objective < locmodel.evaluate(ruled, locmodel.Positions(hidden)).objective


@pytest.mark.parametrize("method", ["tabu", "annealing", "h", "ga", "memetic"])
def test_a_named_method_keeps_the_rules(method):
    hits = []
    for problem, rows, _ in ruled_cases(range(20)):
        result = locmodel.solve(problem, method, evaluations=3000, threads=1)
        hits.append(brute.agree(result.objective, optimum(problem, rows)))
    assert sum(hits) > 0.6 * len(hits) > 0


@pytest.mark.parametrize("method", ["heuristic", "tabu", "exact", "mip"])
def test_a_start_is_never_worsened(method):
    for problem, rows, _ in ruled_cases(range(8)):
        if len(at := feasible_layouts(problem, rows)):
            start = locmodel.evaluate(
                problem, locmodel.Positions(at[costs_of(problem, at).argmin()])
            )
            limits = {"evaluations": 5} if method in ("heuristic", "tabu") else {}
            result = locmodel.solve(problem, method, start=start, threads=1, **limits)
            assert brute.agree(result.objective, start.objective)


def test_the_structure_prices_swaps_as_orders_and_ranks_feasible_ones_first():
    rng, seen = np.random.default_rng(0), set()
    for problem, _, _ in ruled_cases(range(25)):
        moving, fresh = locmodel.structure(problem), locmodel.structure(problem)
        moving.cost(rng.permutation(moving.size))
        for _ in range(30 if moving.size > 1 else 0):
            i, j = rng.choice(moving.size, 2, replace=False).tolist()
            if (cost := moving.swap_cost(i, j)) == math.inf:
                continue
            moving.swap(i, j)
            assert cost == pytest.approx(fresh.cost(moving.order), abs=1e-9 * fresh.infeasible_cost)
            seen.add(feasible := cost < moving.infeasible_cost)
            if feasible:
                assert fresh.solution(moving.order).objective == pytest.approx(cost)
    assert seen == {False, True}
