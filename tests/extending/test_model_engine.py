"""The Pyomo model as the engine of last resort: it must agree with enumeration, or refuse."""

import brute
import pyomo.environ as pyo
import pytest

from exact.control import Control
from exact.general_mip import solve_model
from locmodel import solve
from locmodel.families.location.engines.model import LocationModelEngine
from locmodel.families.location.family import LocationFamily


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
