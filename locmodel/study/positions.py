"""Solutions as rows of positions: compact text that crosses processes and holds any label."""

from typing import Any

import numpy as np

from locmodel.core.solution import Solution
from locmodel.families.custom.problem import CustomProblem
from locmodel.families.custom.solution import CustomSolution
from locmodel.families.location.solution import LocationSolution
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution


def to_positions(solution: Any) -> dict[str, str]:
    if isinstance(solution, AssignmentSolution):
        return {"location": _text(solution._at)}
    if isinstance(solution, CustomSolution):
        index = {element: at for at, element in enumerate(solution.problem.elements)}
        return {"order": _text([index[element] for element in solution.order])}
    client, site, share, _ = solution._services
    stored = {"open": _text(np.flatnonzero(solution._is_open)), "site": _text(site)}
    if not np.array_equal(client, np.arange(len(client))):
        stored["client"] = _text(client)
    if (share != 1).any():
        stored["share"] = _text(share)
    return stored


def from_positions(problem: Any, stored: dict[str, str]) -> Solution:
    """The solution again, checked afresh."""
    rows = {
        name: np.array(text.split(), dtype=float if name == "share" else np.int64)
        for name, text in stored.items()
    }
    if isinstance(problem, QuadraticAssignment):
        return AssignmentSolution(problem, rows["location"])
    if isinstance(problem, CustomProblem):
        return CustomSolution(problem, rows["order"].tolist())
    is_open = np.zeros(len(problem.sites), dtype=bool)
    is_open[rows["open"]] = True
    count = len(rows["site"])
    client, share = rows.get("client", np.arange(count)), rows.get("share", np.ones(count))
    return LocationSolution(problem, is_open, client, rows["site"], share)


def _text(row: Any) -> str:
    return " ".join(map(repr, np.asarray(row).tolist()))
