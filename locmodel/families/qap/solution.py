"""A layout in the caller's labels. One exists only once it has passed the independent check."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.solution import Solution
from locmodel.errors import figure, listing
from locmodel.families.qap import graphs
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.verify import check_assignment

if TYPE_CHECKING:
    import networkx as nx


class AssignmentSolution(Solution):
    """Where each facility stands. `solve` and `evaluate` make one.

    Examples
    --------
    >>> import locmodel
    >>> problem = locmodel.QuadraticAssignment.from_matrices([[0, 2], [2, 0]], [[0, 5], [5, 0]])
    >>> solution = locmodel.evaluate(problem, [1, 0])
    >>> solution.assignment, solution.objective
    ({0: 1, 1: 0}, 20.0)
    """

    problem: QuadraticAssignment

    def __init__(self, problem: QuadraticAssignment, at: np.ndarray, /) -> None:
        self.problem = problem
        self._at = np.array(at, dtype=np.int64)
        self.objective = check_assignment(problem, self._at)

    @cached_property
    def assignment(self) -> dict[Label, Label]:
        """Each facility's location."""
        locations = (self.problem.locations[at] for at in self._at)
        return dict(zip(self.problem.facilities, locations, strict=True))

    def to_graph(self) -> nx.Graph[Label]:
        """Give the graph of flows, as this layout places it.

        Returns
        -------
        networkx.Graph
            Each node has its ``location``, and each edge its ``distance``.

        Examples
        --------
        >>> import locmodel
        >>> problem = locmodel.QuadraticAssignment.from_matrices([[0, 2], [2, 0]], [[0, 5], [5, 0]])
        >>> locmodel.evaluate(problem, [1, 0]).to_graph().nodes[0]
        {'location': 1}
        """
        return graphs.placed_flows(self.problem, self._at, self.objective)

    def __repr__(self) -> str:
        return f"<AssignmentSolution: {figure(self.objective)}, {listing(self.assignment.items())}>"

    def _decisions(self) -> object:
        return self.assignment
