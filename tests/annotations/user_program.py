"""A user's program, which must pass ``mypy --strict`` and run. No result may be of type Any."""

from pathlib import Path
from typing import assert_type

import numpy as np

import locmodel
from locmodel import (
    AssignmentSolution,
    CustomSolution,
    FacilityLocation,
    LocationSolution,
    QuadraticAssignment,
    Result,
)


def describe(result: Result) -> str:
    return f"{result.status}: {result.objective}"


def cheapest_site(problem: FacilityLocation) -> list[str]:
    return [problem.sites[int(problem.costs.sum(axis=0).argmin())]]


def show(progress: locmodel.Progress) -> None:
    assert_type(progress.objective, float | None)


towns = {"Alder": (0.0, 0.0), "Birch": (3.0, 4.0), "Cedar": (9.0, 1.0)}
problem = FacilityLocation.from_points(towns, demand=[120, 45, 80], p=1, closed=["Cedar"])
result = locmodel.solve(problem, "mip", time_limit=30, progress=show)
assert result.solution is not None
assert_type(result.solution, LocationSolution)
assert_type(result.problem.replace(p=2, capacity=np.full(3, 200)), FacilityLocation)
assert_type(result.solution.worst_distance, float)
assert_type(result.gap, float | None)
opened: list[str] = result.solution.open_sites
print(describe(result), opened)

layout = QuadraticAssignment.from_matrices([[0, 2], [2, 0]], np.eye(2), fixed={0: 1})
assert_type(locmodel.solve(layout, "mip").solution, AssignmentSolution | None)
assert_type(locmodel.evaluate(layout, [1, 0]), AssignmentSolution)
assert_type(locmodel.generate("plane", 5, p=2), FacilityLocation)
assert_type(locmodel.generate("qap", 5), QuadraticAssignment)

order = locmodel.PermutationProblem("abc", lambda letters: letters.index("c"))
assert_type(locmodel.evaluate(order, ["c", "a", "b"]), CustomSolution)

locmodel.write(result, Path("plan.json"))
assert_type(locmodel.read("plan.json", p=2), FacilityLocation | QuadraticAssignment)
assert_type(locmodel.read_solution("plan.json", problem), LocationSolution)
assert_type(locmodel.sweep(problem, [1, 2], method="mip").knee, int | None)
assert_type(locmodel.check(problem, ["Birch"], reference=result).solution, LocationSolution)
assert_type(locmodel.permutations.kendall_distance("abc", "cba"), int)

study = locmodel.compare(problem, [cheapest_site], seeds=1, reference=result, workers=0)
assert_type(study.conclusion, str)
