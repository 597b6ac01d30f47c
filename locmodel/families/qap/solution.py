"""A layout in the caller's labels. One exists only once it has passed the independent check."""

from functools import cached_property
from typing import Any

import numpy as np

from locmodel.core.solution import Solution
from locmodel.errors import figure, listing
from locmodel.families.qap import graphs
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.verify import check_assignment


class AssignmentSolution(Solution):
    """Where each facility stands."""

    problem: QuadraticAssignment

    def __init__(self, problem: QuadraticAssignment, at: np.ndarray, /) -> None:
        self.problem = problem
        self._at = np.array(at, dtype=np.int64)
        self.objective = check_assignment(problem, self._at)

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """Each facility's location."""
        locations = (self.problem.locations[at] for at in self._at)
        return dict(zip(self.problem.facilities, locations, strict=True))

    def to_graph(self) -> Any:
        """The graph of flows, with each node's ``location`` and each edge's ``distance``."""
        return graphs.placed_flows(self)

    def __repr__(self) -> str:
        return f"<AssignmentSolution: {figure(self.objective)}, {listing(self.assignment.items())}>"

    def _decisions(self) -> Any:
        return self.assignment
