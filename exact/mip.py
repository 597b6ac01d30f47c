"""The plain models in HiGHS, with no bound or reduction of ours: the independent baseline."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.assignment_instance import netted
from exact.control import Control
from exact.data import (
    AssignmentDataLike,
    Checked,
    LocationDataLike,
    Outcome,
    PlacementLike,
    PlanLike,
    SideRowsLike,
)
from exact.highs.jobs import AssignmentJob, LocationJob, MipJob
from exact.highs.process import run
from exact.location_instance import LocationInstance
from exact.models.size import check_assignment, check_location
from exact.tolerance import conclude

SOURCE = "HiGHS"


def solve_location(
    data: LocationDataLike,
    control: Control,
    start: PlanLike | None = None,
    rows: SideRowsLike | None = None,
) -> Outcome[PlanLike]:
    """Solve the strong formulation, from the plan `start` if given. May raise `TooLarge`."""
    check_location(data)
    problem = LocationInstance.of(data, rows)
    if not problem.bottleneck:
        job = LocationJob(problem, start=problem.adopt(start))
        return solve_job(job, control, job.granularity, lambda value: max(value, 0.0))
    # Only the order of the costs matters, and their ranks are safe from any tolerance.
    levels = np.unique(np.append(problem.cost, 0))
    ranked = replace(problem, cost=np.searchsorted(levels, problem.cost).astype(float))

    def level(rank: float) -> float:
        if rank == math.inf:
            return rank
        return float(levels[min(math.ceil(max(rank, 0)), len(levels) - 1)])

    job = LocationJob(ranked, start=ranked.adopt(start))
    return solve_job(job, control, 0.0, level)


def solve_assignment(
    data: AssignmentDataLike, control: Control, start: PlacementLike | None = None
) -> Outcome[PlacementLike]:
    """Solve the Adams–Johnson model, from the placement `start` if given. May raise `TooLarge`."""
    check_assignment(data)
    data = netted(data)
    job = AssignmentJob(data.flow, data.distance, data.linear, int(data.facilities))
    if start is not None:
        job.start = job.placement(np.asarray(start.at))
    return solve_job(job, control, job.granularity, float)


def solve_job(
    job: MipJob[Checked], control: Control, unit: float, true_cost: Callable[[float], float]
) -> Outcome[Checked]:
    """Run a job. `true_cost` turns its costs into the caller's, whose granularity is `unit`."""

    def report(best: Checked | None, bound: float) -> None:
        cost = math.inf if best is None else best.cost
        control.report(SOURCE, true_cost(cost), true_cost(min(cost, bound)))

    best, bound, doubt = run(job, control, report)
    if best is not None:
        if abs(bound - best.cost) <= job.noise:
            bound = best.cost
        best = best._replace(cost=true_cost(best.cost))
    return conclude(best, true_cost(bound), unit, SOURCE, doubt)
