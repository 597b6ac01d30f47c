"""The engine of last resort: any linear Pyomo model, solved by HiGHS.

A rule, an objective or a family is solved correctly as soon as it has a model and a check.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from exact.control import Control
from exact.data import ModelValues, Outcome, VariableValues
from heuristics import clock
from locmodel.core.engine import Engine, P, S
from locmodel.errors import InvalidSolution

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


class ModelEngine(Engine[P, S, ModelValues]):
    """A subclass gives `model` and `solution`. Both are called in the process that runs HiGHS."""

    searches = False

    @abstractmethod
    def model(self) -> ConcreteModel:
        """The model, in the problem's own sense and with the objective named `cost`.

        Variables must have a lower bound of 0. One whose growth improves the objective must also
        be at most 1.
        """

    @abstractmethod
    def solution(self, values: VariableValues) -> S:
        """The checked solution for the variables' values, which come by name and then by index."""

    def mip(self, control: Control) -> Outcome[ModelValues]:
        with clock.paused():
            from exact.general_mip import solve_model
        return solve_model(self.model, self._checked_cost, control)

    def decode(self, answer: ModelValues) -> S:
        return self.solution(answer.values)

    def objective(self, cost: float) -> float:
        return 0.0 - cost if self.problem.maximise else cost

    def _checked_cost(self, values: VariableValues) -> float | None:
        try:
            return self.objective(self.solution(values).objective)
        except InvalidSolution:  # HiGHS's tolerances are wider than the check's
            return None
