"""The Pyomo model as the engine of last resort: it must agree with enumeration, or refuse."""

import brute
import pyomo.environ as pyo
import pytest

from exact.control import Control
from exact.general_mip import solve_model
from locmodel import InputError, generate, solve
from locmodel.families.location.engines.model import LocationModelEngine
from locmodel.families.location.family import LocationFamily
from locmodel.families.qap.engines.square_arrays import AssignmentEngine
from locmodel.families.qap.keywords import AssignmentKeywords


def test_it_agrees_with_enumeration_on_every_built_in_option(monkeypatch):
    monkeypatch.setattr(LocationFamily, "engines", lambda *_: [LocationModelEngine])
    solved = 0
    for seed in range(80):
        problem = brute.random_location(seed, clients=4, sites=3, scale=1)
        result = solve(problem)
        assert brute.agree(result.objective, brute.optimum(problem)), seed
        assert result.status in ("optimal", "infeasible"), seed
        solved += result.evaluations == 0 and "HiGHS" in result.message
    assert solved > 30


def test_it_agrees_with_enumeration_on_qaps_whose_rules_the_search_lacks(monkeypatch):
    monkeypatch.setattr(AssignmentEngine, "rules", frozenset())
    solved = 0
    for seed in range(40):
        result = solve(problem := brute.random_assignment(seed, size=4))
        assert brute.agree(result.objective, brute.optimum(problem)), seed
        assert result.status in ("optimal", "infeasible"), seed
        solved += result.evaluations == 0 and "HiGHS" in result.message
    assert solved > 20


def test_a_new_keyword_of_the_qap_is_unsupported_and_hashed_only_where_it_is_set(monkeypatch):
    before, unset, given = (generate("qap", 3) for _ in range(3))
    fingerprint = before.fingerprint
    monkeypatch.setitem(AssignmentKeywords.__annotations__, "aisle_width", float)
    given._given["aisle_width"] = 2.0
    assert unset.replace(aisle_width=None).fingerprint == fingerprint != given.fingerprint
    with pytest.raises(InputError, match="No method supports aisle_width"):
        solve(given)


@pytest.mark.parametrize(
    ("bounds", "cost", "words"),
    [
        ((-1, 1), lambda x: x, "x must have a lower bound of 0"),
        ((0, 2), lambda x: -x, "x improves the objective"),
        ((0, 1), lambda x: x * x, "cost must be linear"),
    ],
)
def test_a_model_that_would_be_misread_is_refused(bounds, cost, words):
    def build():
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=bounds)
        model.cost = pyo.Objective(expr=cost(model.x))
        return model

    with pytest.raises(RuntimeError, match=words):
        solve_model(build, lambda values: 0.0, Control())
