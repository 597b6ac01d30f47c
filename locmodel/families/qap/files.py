"""The file side of the QAP."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from locmodel.core.files import Fact, FamilyFiles, Rows, Sides, Views
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.readers import with_options
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.io.json_text import array_from, array_to, label_from, labels_to_list, points_from
from locmodel.io.tables.writing import Columns, coordinate_columns, to_rows

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class AssignmentFiles(FamilyFiles[QuadraticAssignment, AssignmentSolution]):
    views: ClassVar[Views] = {
        "problem": ["stored"],
        "plan": ["stored", "tables", "graph", "picture"],
    }

    def with_options(self, problem: QuadraticAssignment, request: Request) -> QuadraticAssignment:
        return with_options(problem, request)

    def sides(self, problem: QuadraticAssignment) -> Sides:
        nouns = "facility", "location"
        return Sides(problem.facilities, problem.locations, nouns, roles=("site", "name"))

    def assignment(self, solution: AssignmentSolution) -> dict[Label, Label]:
        return solution.assignment

    def problem_to_dict(self, problem: QuadraticAssignment) -> dict[str, object]:
        costs = problem.placement_cost
        return {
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

    def problem_from_dict(self, data: Any) -> QuadraticAssignment:
        facilities, locations = label_from(data["facilities"]), label_from(data["locations"])
        if (costs := data["placement_cost"]) is not None:
            costs = array_from(costs, "placement_cost", -1, -1, infinite=True, negative=True)
        return QuadraticAssignment(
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

    def solution_sheets(self, solution: AssignmentSolution) -> dict[str, Rows]:
        """Each facility bears half the cost of the flows that it sends or takes."""
        problem, at = solution.problem, solution._at
        travel = problem.flows * problem.distances[np.ix_(at, at)]
        columns: Columns = {"facility": problem.facilities}
        columns["location"] = list(solution.assignment.values())
        columns["cost"] = (travel.sum(axis=0) + travel.sum(axis=1)) / 2 + _placement_costs(solution)
        if problem._positions is not None:
            columns |= coordinate_columns(problem._positions[at], geographic=False)
        return {"Assignment": to_rows(columns)}

    def facts(self, solution: AssignmentSolution) -> dict[str, Fact]:
        if not solution.problem.placement_cost.any():
            return {}
        placement = float(_placement_costs(solution).sum())
        flow = solution.objective - placement
        return {"flow cost": Fact.measure(flow), "placement cost": Fact.measure(placement)}

    def solution_graph(self, solution: AssignmentSolution) -> nx.Graph:
        return solution.to_graph()

    def draw(self, solution: AssignmentSolution, ax: Axes) -> str:
        from locmodel.families.qap.plot import draw_floor

        return draw_floor(solution, ax)


def _placement_costs(solution: AssignmentSolution) -> np.ndarray:
    return solution.problem.placement_cost[np.arange(len(solution._at)), solution._at]
