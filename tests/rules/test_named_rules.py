"""The named methods and `locmodel.structure` on location problems with side rules."""

import math
import warnings
from functools import cache

import brute
import brute_rules
import numpy as np
import pytest

import locmodel
from heuristics.structures.ruled.layout import RuledStructure
from locmodel import FacilityLocation, InputError, InputWarning, InvalidSolution

STRUCTURES = [("sites", None), ("stars", True), ("stars", False)]
ON_SITES = ("max_p", "group", "budget", "min_separation", "open_rows")
UNCAPACITATED = ("p", "forbidden", "must_open", "closed", "radius", "objective")


@cache
def drawn(count, options=brute_rules.RULE_OPTIONS, base=brute.LOCATION_OPTIONS):
    """Seeded problems that have a structure, each with its optimum or None."""
    found = []
    for seed in range(count):
        problem, rows = brute_rules.random_ruled(seed, options, base=base)
        best = brute_rules.optimum(problem, rows)
        try:
            locmodel.structure(problem)
        except InputError:
            assert best is None
        else:
            found.append((problem, best))
    return found


def cost_of(solution):
    return -solution.objective if solution.problem.maximise else solution.objective


def near(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12)


def plane(**keywords):
    return locmodel.generate("plane", 12).replace(**keywords)


@pytest.mark.parametrize(("name", "loops"), STRUCTURES)
def test_swaps_cost_what_decoding_does_and_the_check_agrees(name, loops):
    feasible = infeasible = 0
    for seed, (problem, _) in enumerate(drawn(120)):
        walker, judge = (locmodel.structure(problem, name, loops=loops) for _ in range(2))
        rng = np.random.default_rng(seed)
        for _ in range(3 if walker.size else 0):
            cost = walker.cost(rng.permutation(walker.size))
            for i, j in rng.integers(walker.size, size=(15, 2)).tolist():
                order = walker.order
                order[[i, j]] = order[[j, i]]
                new = walker.swap_cost(i, j)
                assert math.isclose(new, judge.cost(order), rel_tol=1e-12)
                if new <= cost or rng.random() < 0.3:
                    walker.swap(i, j)
                    cost = new
            if cost < walker.infeasible_cost:
                assert cost_of(walker.solution(walker.order)) == near(cost)
                feasible += 1
            else:
                with pytest.raises(InvalidSolution):
                    walker.solution(walker.order)
                infeasible += 1
    assert feasible > 80 and infeasible > 30


@pytest.mark.parametrize("structure", ["sites", "stars"])
def test_a_search_reaches_nearly_every_optimum(structure):
    solvable = missed = 0
    for problem, best in drawn(120):
        result = locmodel.solve(problem, "random", structure=structure, evaluations=3000, threads=1)
        if best is None:
            assert result.solution is None
            continue
        solvable += 1
        # A greedy decoder gives a client all that it can, so it misses some split optima.
        missed += result.objective != near(best) and not problem.split_demand
    assert solvable > 50 and missed <= 3


@pytest.mark.parametrize(
    ("name", "options", "base"),
    [
        ("sites", (*ON_SITES, "backup", "service_level"), UNCAPACITATED),
        ("stars", brute_rules.RULE_OPTIONS, (*UNCAPACITATED, "capacity", "max_clients")),
    ],
)
def test_every_feasible_plan_or_a_better_one_comes_from_its_order(name, options, base):
    """The plans come from random stars, so that most are not what the sites would choose."""
    tried = 0
    for seed, (problem, _) in enumerate(drawn(60, options, base)):
        source, structure = locmodel.structure(problem, "stars"), locmodel.structure(problem, name)
        rng = np.random.default_rng(seed)
        for order in (rng.permutation(source.size) for _ in range(3)):
            if (cost := source.cost(order)) < source.infeasible_cost:
                again = structure.cost(structure.order_of(source.solution(order)))
                assert again < cost or again == near(cost)
                tried += 1
    assert tried > 60


@pytest.mark.parametrize("structure", ["sites", "stars"])
def test_rules_that_come_down_to_costs_use_the_plain_structures(structure):
    for problem, best in drawn(40, ("unit_cost", "unserved_cost"), ("p", "radius", "must_open")):
        assert not isinstance(locmodel.structure(problem, structure)._arrays, RuledStructure)
        result = locmodel.solve(problem, "random", structure=structure, evaluations=5000, threads=1)
        assert result.objective == (None if best is None else near(best))


@pytest.mark.parametrize(
    "keywords",
    [
        {"p": 3, "group": [*"aaaaaaaaaabc"], "group_min": 1},
        {"p": 4, "min_load": 3},
        {"p": None, "min_load": 5},
        {"p": None, "max_p": 2},
    ],
)
@pytest.mark.parametrize(("name", "loops"), STRUCTURES)
def test_the_join_rule_alone_makes_nearly_every_order_feasible(keywords, name, loops):
    structure = locmodel.structure(plane(demand=1, load=1, **keywords), name, loops=loops)
    rng = np.random.default_rng(0)
    costs = [structure.cost(rng.permutation(structure.size)) for _ in range(50)]
    assert sum(cost < structure.infeasible_cost for cost in costs) >= 45


def test_infeasible_orders_rank_by_violation_and_then_by_cost():
    opening = [9, 8, 8, 5]
    problem = FacilityLocation.from_matrix([[0, 50, 40, 900]], p=1, opening_cost=opening, budget=5)
    structure = locmodel.structure(problem)
    assert structure.cost([0, 1, 2, 3]) == 905 < structure.infeasible_cost

    v = problem.variables
    structure = locmodel.structure(problem.subject_to(v.open[3] + v.open[0] <= 0.5))
    worst, dearer, cheaper = (structure.cost(np.roll(range(4), -site)) for site in range(3))
    assert structure.infeasible_cost <= cheaper < dearer < worst


def test_a_row_is_judged_as_strictly_as_the_check_does():
    problem = FacilityLocation.from_matrix([[1, 1]], p=2, opening_cost=[0.1, 0.2], budget=0.3)
    structure = locmodel.structure(problem)
    assert structure.cost([0, 1]) == near(1.3)

    v = problem.variables
    structure = locmodel.structure(problem.subject_to(1e12 * v.open[0] + v.open[1] <= 1e12))
    assert structure.cost([0, 1]) >= structure.infeasible_cost


@pytest.mark.parametrize("structure", ["sites", "stars"])
def test_a_search_begins_from_its_start(structure):
    problem = plane(p=None, max_p=2)
    start = locmodel.solve(problem, "annealing", evaluations=3000, threads=1).solution
    seen = []

    def from_start(problem, *, structure, start):
        seen.append(structure.cost(structure.order_of(start)))

    result = locmodel.solve(problem, from_start, structure=structure, start=start, evaluations=5)
    assert seen == [near(start.objective)] and result.objective == near(start.objective)


@pytest.mark.parametrize("numbering", ["cost", "given", "random"])
def test_each_numbering_of_the_stars_gives_back_a_plan(numbering):
    problem = plane(p=3, min_load=3, demand=1, load=1)
    plan = locmodel.solve(problem, "random", evaluations=200, threads=1).solution
    structure = locmodel.structure(problem, "stars", numbering=numbering)
    assert structure.cost(structure.order_of(plan)) == near(plan.objective)


def test_loops_are_not_called_inert_under_rows():
    problem = FacilityLocation.from_matrix([[1, 2], [2, 1]], opening_cost=1)
    method = "random:structure=stars:loops=False"
    with pytest.warns(InputWarning, match="no loops"):
        locmodel.solve(problem, method, evaluations=10)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert locmodel.solve(problem.replace(max_p=1), method, evaluations=10).objective == 4
