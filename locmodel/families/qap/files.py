"""The file side of the QAP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from locmodel.core import validation
from locmodel.core.files import Fact, FamilyFiles, Rows, Sides, View, Views
from locmodel.core.labels import Label
from locmodel.core.linear.constraints import SUBJECT_TO
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.families.qap.keywords import DISTANCE_LIMITS
from locmodel.families.qap.planting import plant
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.readers import with_options
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.families.qap.statement import Certificate
from locmodel.io.json_text import array_from, array_to, label_from, labels_to_list, points_from
from locmodel.io.stored_constraints import constraints_from_list, constraints_to_list
from locmodel.io.tables.writing import to_rows

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class AssignmentFiles(FamilyFiles[QuadraticAssignment, AssignmentSolution]):
    views: ClassVar[Views] = {
        "problem": ["stored"],
        "plan": ["stored", "tables", "graph", "picture"],
    }

    def with_options(self, problem: QuadraticAssignment, request: Request) -> QuadraticAssignment:
        changed = with_options(problem, request)
        if changed is not problem and problem._certificate is not None:
            if changed.fingerprint == problem.fingerprint:  # such as by a new name
                plant(changed, problem._certificate)
            else:
                request.warn("The options change the problem, so it has no planted solution.")
        return changed

    def sides(self, problem: QuadraticAssignment) -> Sides:
        nouns = "facility", "location"
        return Sides(problem.facilities, problem.locations, nouns, roles=("site", "name"))

    def assignment(self, solution: AssignmentSolution) -> dict[Label, Label]:
        return solution.assignment

    def problem_to_dict(self, problem: QuadraticAssignment) -> dict[str, object]:
        costs = problem.placement_cost
        data: dict[str, object] = {
            "name": problem.name,
            "facilities": labels_to_list(problem.facilities),
            "locations": labels_to_list(problem.locations),
            "flows": array_to(problem.flows),
            "distances": array_to(problem.distances),
            "positions": array_to(problem._positions),
            "placement_cost": array_to(costs) if costs.any() else None,
            "fixed": labels_to_list(problem.fixed.items()),
            "forbidden": labels_to_list(problem.forbidden),
        }
        for name in DISTANCE_LIMITS:
            if limits := getattr(problem, name):
                data[name] = labels_to_list((*pair, limit) for pair, limit in limits.items())
        if problem._constraints:
            data[SUBJECT_TO] = constraints_to_list(problem._constraints, problem._columns)
        if problem._certificate is not None:
            at, base_flow, groups = problem._certificate
            data["planted"] = {"at": at.tolist(), "base_flow": base_flow, "groups": groups.tolist()}
        return data

    def problem_from_dict(self, data: Any) -> QuadraticAssignment:
        facilities, locations = label_from(data["facilities"]), label_from(data["locations"])
        if (costs := data["placement_cost"]) is not None:
            costs = array_from(costs, "placement_cost", -1, -1, infinite=True, negative=True)
        problem = QuadraticAssignment(
            array_from(data["flows"], "flows", -1, -1, negative=True),
            array_from(data["distances"], "distances", -1, -1, negative=True),
            facilities,
            locations,
            points_from(data["positions"], "positions", len(locations)),
            placement_cost=costs,
            fixed=label_from(data["fixed"]),
            forbidden=label_from(data["forbidden"]),
            name=data["name"],
        )
        rules = {name: _limits_from(data[name], name) for name in DISTANCE_LIMITS if name in data}
        if rules:
            problem = problem._with(rules)
        if SUBJECT_TO in data:
            constraints = constraints_from_list(data[SUBJECT_TO], problem._columns)
            problem = problem._with({SUBJECT_TO: constraints})
        if data.get("planted") is not None:
            _plant_stored(problem, data["planted"])
        return problem

    def solution_sheets(self, solution: AssignmentSolution) -> dict[str, Rows]:
        return {"Assignment": to_rows(solution._columns())}

    def facts(self, solution: AssignmentSolution) -> dict[str, Fact]:
        if not solution.problem.placement_cost.any():
            return {}
        placement = float(solution._placement_costs.sum())
        flow = solution.objective - placement
        return {"flow cost": Fact.measure(flow), "placement cost": Fact.measure(placement)}

    def solution_graph(self, solution: AssignmentSolution) -> nx.Graph:
        return solution.to_graph()

    def left_out(self, problem: QuadraticAssignment, view: View | None) -> list[str]:
        return [] if problem.planted is None or view == "stored" else ["the planted solution"]

    def draw(self, solution: AssignmentSolution, ax: Axes) -> str:
        from locmodel.families.qap.plot import draw_floor

        return draw_floor(solution, ax)


def _limits_from(stored: object, name: str) -> dict[tuple[Label, Label], object]:
    """The limits that are stored as lists of two facilities and a distance."""
    limits: dict[tuple[Label, Label], object] = {}
    for one, other, limit in label_from(stored):
        if limits.setdefault((one, other), limit) != limit:
            raise InputError(f"{name} has two limits for {one!r} and {other!r}.")
    return limits


def _plant_stored(problem: QuadraticAssignment, stored: Any) -> None:
    """The proof is checked afresh, so no edit of the file can leave a false claim in it."""

    def positions(name: str, *shape: int) -> np.ndarray:
        array = array_from(stored[name], f"planted.{name}", *shape, negative=True)
        for bad in array[~np.isin(array, np.arange(problem.size))][:1]:
            raise InputError(f"planted.{name} has {bad:g}, which is not a position from 0.")
        return array.astype(np.int64)

    try:
        base_flow = validation.whole(stored["base_flow"], "planted.base_flow")
        at, groups = positions("at", problem.size), positions("groups", -1, -1)
        plant(problem, Certificate(at, base_flow, groups))
    except InputError as error:
        raise InputError(
            f"its planted solution is not proved optimal: {str(error).rstrip('.')}. "
            "If the file was changed on purpose, delete its field 'planted'."
        ) from None
