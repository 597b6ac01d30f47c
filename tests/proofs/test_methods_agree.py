"""`mip`, `exact`, `auto` and the users' Pyomo model, on random combinations of all the options."""

import numpy as np
import pytest
from brute import agree, optimum, random_location
from harsh import harsh_location, harsh_optimum
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.environ import Constraint, value

import locmodel
from locmodel import FacilityLocation, InputError


def test_every_proof_agrees_with_enumeration(seeds):
    statuses = set()
    for seed in seeds(80):
        problem = random_location(seed, clients=5, sites=4)
        best = optimum(problem)
        for method in ("mip", "exact", "auto"):
            result = locmodel.solve(problem, method, time_limit=60, threads=1)
            assert result.status == ("infeasible" if best is None else "optimal"), (seed, method)
            assert agree(result.objective, best), (seed, method)
            assert result.bound == result.objective
            statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_no_false_proof_on_harsh_amounts(seeds):
    """Shares with costs 18 orders apart can be beyond HiGHS; the answer then has a tiny gap."""
    for seed in [750, *seeds(80)]:  # 750 has sites that leave out a crumb of one client
        problem = harsh_location(seed)
        best = harsh_optimum(problem)
        for method in ("mip", "exact", "auto"):
            result = locmodel.solve(problem, method, time_limit=60, threads=1)
            assert (result.status == "infeasible") == (best is None), (seed, method)
            if result.status == "feasible":
                assert problem.split_demand and result.gap < 1e-3, (seed, method)
            elif best is not None:
                noise = 1e-15 * problem.demand.sum() * problem.maximise
                assert result.objective == pytest.approx(best, rel=1e-9, abs=noise), (seed, method)


def solved(model):
    """The model's optimum by Pyomo's own interface to HiGHS, or None if it is infeasible."""
    result = SolverFactory("highs").solve(
        model, rel_gap=0, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    if result.termination_condition == TerminationCondition.provenInfeasible:
        return None
    assert result.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    result.solution_loader.load_vars()
    return value(model.cost)


def test_the_users_model_has_the_same_optimum_or_is_infeasible_too():
    """The units are plain, since HiGHS gets this model unscaled and has absolute tolerances."""
    optima = []
    for seed in range(60):
        problem = random_location(seed, clients=5, sites=4, scale=1)
        best = optimum(problem)
        expected = None if best is None else pytest.approx(best, abs=1e-5)
        assert solved(problem.to_pyomo()) == expected, seed
        optima.append(best)
    assert optima.count(None) >= 10 and sum(map(bool, optima)) >= 30


def test_the_users_model_can_be_extended():
    problem = FacilityLocation.from_matrix([[0, 4, 9], [4, 0, 2], [9, 2, 0]], p=2)
    model = problem.to_pyomo()
    assert solved(model) == pytest.approx(2)
    model.never_first = Constraint(expr=model.open[0] == 0)
    assert solved(model) == pytest.approx(4)


@pytest.mark.parametrize("points", [3000, 20_000])
def test_a_huge_model_is_refused_before_any_distance_is_computed(points, monkeypatch):
    problem = FacilityLocation.from_points(np.random.default_rng(0).random((points, 2)), p=5)
    monkeypatch.setattr(type(problem._space.source), "between", None)
    for attempt in (problem.to_pyomo, lambda: locmodel.solve(problem, "mip")):
        with pytest.raises(InputError, match=r"\d,\d\d\d.*'auto'"):
            attempt()
