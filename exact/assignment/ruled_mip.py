"""The Adams–Johnson model with side rules, in HiGHS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from exact.assignment.rules import PlacementRulesLike, rules_hold
from exact.assignment_instance import netted
from exact.control import Control
from exact.data import AssignmentDataLike, CheckedPlacement, Outcome, PlacementLike
from exact.highs.jobs import AssignmentJob
from exact.mip import solve_job
from exact.models.size import check_assignment

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


@dataclass
class RuledAssignmentJob(AssignmentJob):
    rules: PlacementRulesLike

    def model(self) -> ConcreteModel:
        from exact.models.assignment import build

        return build(self, self.rules)

    def placement(self, at: np.ndarray) -> CheckedPlacement | None:
        found = super().placement(at)
        return found if found is not None and rules_hold(self.rules, self.distance, at) else None


def solve_ruled_assignment(
    data: AssignmentDataLike,
    rules: PlacementRulesLike,
    control: Control,
    start: PlacementLike | None = None,
) -> Outcome[PlacementLike]:
    """Solve the model, from the placement `start` if given. May raise `TooLarge`."""
    check_assignment(data)
    if np.array_equal(data.distance, data.distance.T):  # or netting would change the distances
        data = netted(data)
    job = RuledAssignmentJob(data.flow, data.distance, data.linear, int(data.facilities), rules)
    if start is not None:
        job.start = job.placement(np.asarray(start.at))
    return solve_job(job, control, job.granularity, float)
