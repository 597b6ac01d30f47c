"""An objective or a rule is added in one place, and no engine is handed what it would ignore."""

from itertools import combinations, product

import numpy as np
import pytest

import locmodel
from locmodel import FacilityLocation, InputError, evaluate, solve
from locmodel.families.location import arrays
from locmodel.families.location import problem as problem_module
from locmodel.families.location.engines.model import LocationModelEngine
from locmodel.families.location.engines.ruled import RuledEngine
from locmodel.families.location.engines.whole_lists import WholeListsEngine


@pytest.fixture(autouse=True)
def toys(extension):
    extension("toy_objectives")


def small(seed, **keywords):
    rng = np.random.default_rng(seed)
    points, sites = rng.uniform(0, 10, (6, 2)), rng.uniform(0, 10, (4, 2))
    demand = rng.integers(1, 20, 6)
    return FacilityLocation.from_points(points, sites=sites, demand=demand, p=2, **keywords)


def least_heaviest_load(problem):
    """By enumeration; None if no plan is feasible."""
    loads = [
        np.bincount(sites, problem.demand).max()
        for opened in combinations(sorted(set(problem.sites) - set(problem.closed)), problem.p)
        for sites in product(opened, repeat=len(problem.clients))
        if (problem.distances[range(len(sites)), sites] <= problem.radius).all()
    ]
    return min(loads, default=None)


@pytest.mark.parametrize("method", ["auto", "heuristic", "exact", "mip", "sfla"])
@pytest.mark.parametrize("whole_lists", [arrays.WHOLE_LISTS, 0])
def test_every_engine_solves_an_objective_with_an_array_form(method, whole_lists, monkeypatch):
    monkeypatch.setattr(arrays, "WHOLE_LISTS", whole_lists)
    for seed in range(3):
        problem = small(seed, objective="total-distance")
        sums = [problem.distances[:, two].min(axis=1).sum() for two in combinations(range(4), 2)]
        assert solve(problem, method, evaluations=2000).objective == pytest.approx(min(sums))


def test_an_objective_with_only_a_formulation_goes_to_the_model():
    statuses = set()
    for seed in range(12):
        problem = small(seed, objective="balance", radius=6.5, closed=[seed % 4])
        result = solve(problem)
        assert result.objective == least_heaviest_load(problem), seed
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_split_demand_is_balanced_evenly():
    problem = small(0, objective="balance", split_demand=True)
    result = solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(problem.demand.sum() / 2)


@pytest.mark.parametrize("method", ["heuristic", "sfla"])
def test_a_search_refuses_an_objective_that_it_would_ignore(method):
    with pytest.raises(InputError, match=r"does not support the objective 'balance'. Use 'auto'"):
        solve(small(0, objective="balance"), method)


def test_a_new_objective_is_compared_written_and_read(tmp_path):
    problem = small(1, objective="balance", radius=20)
    study = locmodel.compare(problem, {"first two": lambda problem: [0, 1]}, seeds=1)
    best, found = least_heaviest_load(problem), evaluate(problem, [0, 1]).objective
    assert study.runs["gap"].tolist() == [pytest.approx(found / best - 1)] and found > best
    result = solve(problem)
    for name in ("plan.json", "plan.csv", "plan.png"):
        locmodel.write(result, tmp_path / name)
    assert locmodel.read(tmp_path / "plan.json").fingerprint == problem.fingerprint
    assert locmodel.read_result(tmp_path / "plan.json").solution == result.solution
    assert locmodel.read_solution(tmp_path / "plan.csv", problem).objective == best


def test_an_unknown_objective_is_an_error_even_in_the_check():
    with pytest.raises(InputError, match="objective is 'profit', but must be one of"):
        small(0, objective="profit")
    problem = small(0)
    problem._set(objective="profit")
    with pytest.raises(InputError, match="does not know the objective 'profit'"):
        evaluate(problem, [0, 1])


def test_a_rule_that_the_searches_lack_goes_to_the_model(monkeypatch):
    problem = small(2, capacity=45)
    expected = solve(problem)
    for engine in (WholeListsEngine, RuledEngine):
        monkeypatch.setattr(engine, "rules", engine.rules - {"capacity"})
    result = solve(problem)
    assert result.objective == pytest.approx(expected.objective)
    assert (result.status, result.evaluations) == ("optimal", 0) and "HiGHS" in result.message
    with pytest.raises(InputError, match="'heuristic' does not support capacity"):
        solve(problem, "heuristic")
    monkeypatch.setattr(LocationModelEngine, "rules", WholeListsEngine.rules)
    with pytest.raises(InputError, match="No method supports capacity"):
        solve(problem)


def test_a_new_keyword_is_unsupported_and_hashed_only_where_it_is_set(monkeypatch):
    before, validated = small(0).fingerprint, problem_module.validated
    monkeypatch.setitem(problem_module.LocationKeywords.__annotations__, "max_trips", float)
    monkeypatch.setattr(
        problem_module, "validated", lambda k, v, s: v if k == "max_trips" else validated(k, v, s)
    )
    assert small(0, max_trips=None).fingerprint == before
    assert len({before, small(0, max_trips=5).fingerprint, small(0, max_trips=6).fingerprint}) == 3
    with pytest.raises(InputError, match="No method supports max_trips"):
        solve(small(0, max_trips=5))
