"""The engine for the rules and objectives that only the Pyomo model holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from exact.data import VariableValues
from locmodel.core.tolerances import ROUNDING
from locmodel.families.location.engines.formulation import MODEL_RULES, location_model
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.solver.model_engine import ModelEngine

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


class LocationModelEngine(ModelEngine[FacilityLocation, LocationSolution]):
    rules = MODEL_RULES

    def __init__(self, problem: FacilityLocation) -> None:
        super().__init__(problem)
        self._unclosed = problem.replace(closed=None)

    def model(self) -> ConcreteModel:
        return location_model(self.problem, self._unclosed)

    def solution(self, values: VariableValues) -> LocationSolution:
        is_open = np.array(list(values["open"].values())) > 0.5
        shares = {pair: share for pair, share in values["serve"].items() if share > ROUNDING}
        client, site = np.array(list(shares), dtype=np.int64).reshape(-1, 2).T
        return LocationSolution(self.problem, is_open, client, site, np.array([*shares.values()]))
