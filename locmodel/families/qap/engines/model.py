"""The engine for the rules that only the Pyomo model holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from exact.data import VariableValues
from locmodel.families.qap.engines.formulation import MODEL_RULES, assignment_model
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.solver.model_engine import ModelEngine

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


class AssignmentModelEngine(ModelEngine[QuadraticAssignment, AssignmentSolution]):
    rules = MODEL_RULES

    def model(self) -> ConcreteModel:
        return assignment_model(self.problem)

    def solution(self, values: VariableValues) -> AssignmentSolution:
        place = np.reshape(list(values["place"].values()), (self.problem.size, -1))
        return AssignmentSolution(self.problem, place.argmax(axis=1))
