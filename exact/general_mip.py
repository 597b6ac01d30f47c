"""Any linear Pyomo model in HiGHS, for rules and objectives that no other method supports."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import cloudpickle
import numpy as np

from exact.control import Control
from exact.data import ModelValues, Outcome, VariableValues
from exact.highs.jobs import MipJob
from exact.mip import solve_job

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


def solve_model(
    build: Callable[[], ConcreteModel],
    check: Callable[[VariableValues], float | None],
    control: Control,
) -> Outcome[ModelValues]:
    """Solve the model that `build` returns, whose objective is named `cost`.

    `check` gives a solution's cost, negated if the model maximises, or None if it is not feasible.
    Both functions are called in the process that runs HiGHS.
    """
    job = _ModelJob(cloudpickle.dumps((build, check)), fractional=True)
    return solve_job(job, control, 0.0, float)


@dataclass
class _ModelJob(MipJob[ModelValues]):
    functions: bytes

    def model(self) -> ConcreteModel:
        from pyomo.environ import minimize

        build, self._check = pickle.loads(self.functions)
        self._model = model = build()
        if model.cost.sense != minimize:
            model.cost.expr, model.cost.sense = -model.cost.expr, minimize
        _require_supported(model)
        return model

    def encode(self, solution: ModelValues) -> dict[str, np.ndarray]:
        return {name: np.array([*part.values()]) for name, part in solution.values.items()}

    def decode(self, columns: dict[str, np.ndarray]) -> ModelValues | None:
        values: VariableValues = {}
        for name, part in columns.items():
            pairs = zip(self._model.find_component(name).items(), part.tolist(), strict=True)
            values[name] = {at: round(x) if v.is_integer() else x for (at, v), x in pairs}
        cost = self._check(values)
        return None if cost is None else ModelValues(cost, values)


def _require_supported(model: ConcreteModel) -> None:
    """Refuse what the solver would misread, since its bound would then be no proof."""
    from pyomo.environ import Constraint, Var
    from pyomo.repn import generate_standard_repn

    for row in (model.cost, *model.component_data_objects(Constraint)):
        body = row.expr if row is model.cost else row.body
        if not row.active or body.polynomial_degree() not in (0, 1):
            raise ValueError(f"{row.name} must be linear and active.")
    terms = generate_standard_repn(model.cost.expr, quadratic=False)
    gainful = {id(v) for v, c in zip(terms.linear_vars, terms.linear_coefs, strict=True) if c < 0}
    for variable in model.component_data_objects(Var):
        if variable.lb != 0 or variable.fixed:
            raise ValueError(f"{variable.name} must have a lower bound of 0, and not be fixed.")
        if id(variable) in gainful and (variable.ub is None or variable.ub > 1):
            raise ValueError(f"{variable.name} improves the objective, so it must be at most 1.")
