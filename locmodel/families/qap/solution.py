"""A layout in the caller's labels. One exists only once it has passed the independent check."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.usage import RuleUse
from locmodel.core.solution import Solution, as_frame
from locmodel.errors import figure, listing
from locmodel.families.qap import graphs
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.rules.measures import every_rule_use
from locmodel.families.qap.verify import check_assignment
from locmodel.io.tables.writing import Columns, coordinate_columns

if TYPE_CHECKING:
    import networkx as nx
    from pandas import DataFrame


class LayoutFrames(NamedTuple):
    """The tables of a layout; see `AssignmentSolution.to_frames`."""

    locations: DataFrame
    assignment: DataFrame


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

    def to_frames(self) -> LayoutFrames:
        """Give the locations and the assignment as DataFrames. Labels keep their types.

        Returns
        -------
        locations : pandas.DataFrame
            A row for each ``location``, with its ``facility``, or None if it is spare.
        assignment : pandas.DataFrame
            A row for each ``facility``, with its ``location`` and its ``cost``: its placement cost,
            and half the cost of the flows that it sends or takes. Both tables also have ``x`` and
            ``y``, where the locations have coordinates.

        Examples
        --------
        >>> import locmodel
        >>> problem = locmodel.QuadraticAssignment.from_matrices([[0, 2], [2, 0]], [[0, 5], [5, 0]])
        >>> locations, assignment = locmodel.evaluate(problem, [1, 0]).to_frames()
        >>> assignment
           facility  location  cost
        0         0         1  10.0
        1         1         0  10.0
        """
        problem, labelled = self.problem, ("facility", "location")
        taken = {location: facility for facility, location in self.assignment.items()}
        floor: Columns = {"location": problem.locations}
        floor["facility"] = [taken.get(location) for location in problem.locations]
        if problem._positions is not None:
            floor |= coordinate_columns(problem._positions, geographic=False)
        return LayoutFrames(as_frame(floor, labelled), as_frame(self._columns(), labelled))

    def __repr__(self) -> str:
        return f"<AssignmentSolution: {figure(self.objective)}, {listing(self.assignment.items())}>"

    @property
    def _placement_costs(self) -> np.ndarray:
        return self.problem.placement_cost[np.arange(len(self._at)), self._at]

    def _columns(self) -> Columns:
        """Each facility bears half the cost of the flows that it sends or takes."""
        problem, at = self.problem, self._at
        travel = problem.flows * problem.distances[np.ix_(at, at)]
        columns: Columns = {"facility": problem.facilities}
        columns["location"] = list(self.assignment.values())
        columns["cost"] = (travel.sum(axis=0) + travel.sum(axis=1)) / 2 + self._placement_costs
        if problem._positions is not None:
            columns |= coordinate_columns(problem._positions[at], geographic=False)
        return columns

    def _rule_uses(self) -> Iterator[RuleUse]:
        return every_rule_use(self.problem, self._at)

    def _decisions(self) -> object:
        return self.assignment
