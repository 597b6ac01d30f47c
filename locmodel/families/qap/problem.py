"""The quadratic assignment problem."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from functools import cached_property
from itertools import chain
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from locmodel.core import validation
from locmodel.core.engine import refusing_large_models
from locmodel.core.labels import Label, Labels
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import NO_CONSTRAINTS, SUBJECT_TO, LinearConstraints
from locmodel.core.linear.variables import constrained, variables_of
from locmodel.core.problem import Problem
from locmodel.errors import InputError, counted
from locmodel.families.qap import graphs
from locmodel.families.qap.engines.formulation import assignment_model
from locmodel.families.qap.given.matrices import floor_of_graph, flows_of_graph, square_matrix
from locmodel.families.qap.given.pairs import LayoutLabels, given_rules, refuse_unknown
from locmodel.families.qap.keywords import ALWAYS_HASHED, AssignmentKeywords
from locmodel.families.qap.rules.variables import AssignmentVariables, assignment_columns
from locmodel.families.qap.statement import Certificate, LayoutSolution

if TYPE_CHECKING:
    import networkx as nx
    from numpy.typing import ArrayLike
    from pyomo.environ import ConcreteModel


class QuadraticAssignment(Problem):
    """Give each facility a location of its own, so that large flows travel short distances.

    The cost is the sum over ordered pairs of ``flow[i, j] * distance[location[i], location[j]]``,
    diagonal included, plus the placement costs. There may be more locations than facilities.
    Make a problem with `from_graphs` or `from_matrices`, which both take the keywords below.

    The attributes `flows`, `distances` and `placement_cost` are read-only arrays in the order of
    `facilities` and `locations`. `planted` is the optimal `AssignmentSolution` of a problem from
    ``generate("planted-qap", size)``, and None for any other.

    Parameters
    ----------
    placement_cost : array, DataFrame or mapping, optional
        A matrix with a row for each facility, or a mapping from (facility, location) pairs, in
        which pairs left out cost nothing. Infinity forbids a pair.
    fixed : mapping, optional
        The locations of the facilities that may not move.
    forbidden : collection, optional
        The (facility, location) pairs that are not allowed.
    min_distance, max_distance : mapping, optional
        The least or the greatest distance between two facilities, by pair, such as
        ``{("paint", "welding"): 30}``. A limit holds in both directions. For any other linear
        rule, see `subject_to`.
    name : str, optional
        What tables and reports call the problem.

    Examples
    --------
    >>> from locmodel import QuadraticAssignment
    >>> QuadraticAssignment.from_matrices([[0, 2], [2, 0]], [[0, 5], [5, 0]])
    <QuadraticAssignment: 2 facilities, 2 locations>
    """

    facilities: tuple[Label, ...]
    locations: tuple[Label, ...]
    flows: np.ndarray
    distances: np.ndarray
    placement_cost: np.ndarray
    forbidden: tuple[tuple[Label, Label], ...]
    planted: LayoutSolution | None = None
    _certificate: Certificate | None = None
    _given: dict[str, Any]  # the rules by name, validated
    _labels: LayoutLabels
    _facilities: dict[Label, int]
    _locations: dict[Label, int]
    _positions: np.ndarray | None  # where to draw each location, as rows of x and y

    def __init__(
        self,
        flows: ArrayLike,
        distances: ArrayLike,
        facilities: Labels | None = None,
        locations: Labels | None = None,
        positions: np.ndarray | None = None,
        /,
        **keywords: Unpack[AssignmentKeywords],
    ) -> None:
        refuse_unknown(keywords)
        flows, rows = square_matrix(flows, facilities, "flow", "facilities")
        distances, columns = square_matrix(distances, locations, "distance", "locations")
        if len(columns) < len(rows):
            raise InputError(
                f"There are {len(rows):,} facilities but only "
                f"{counted(len(columns), 'location')}; each needs one of its own."
            )
        self._set(flows=flows, distances=distances, _facilities=rows, _locations=columns)
        self._set(facilities=tuple(rows), locations=tuple(columns), _positions=positions)
        self._set(_labels=LayoutLabels(rows, columns))
        self._set(_given=(given := given_rules(self._labels, keywords)))
        self._set(placement_cost=given["placement_cost"], forbidden=given["forbidden"])
        self._set(name=None if keywords.get("name") is None else str(keywords["name"]))

    @classmethod
    def from_matrices(
        cls,
        flows: ArrayLike,
        distances: ArrayLike,
        *,
        facilities: Labels | None = None,
        locations: Labels | None = None,
        **keywords: Unpack[AssignmentKeywords],
    ) -> Self:
        """Make a problem on two square matrices of any finite numbers.

        Parameters
        ----------
        flows : array or DataFrame
            From each facility (row) to each other (column).
        distances : array or DataFrame
            From each location to each other.
        facilities, locations : sequence, optional
            Labels for the two matrices; a DataFrame's own, or else numbers from 0.
        **keywords
            `placement_cost`, `fixed`, `forbidden`, `min_distance`, `max_distance` and `name`.
            `QuadraticAssignment` describes each.

        Returns
        -------
        QuadraticAssignment

        Examples
        --------
        >>> from locmodel import QuadraticAssignment
        >>> flows, distances = [[0, 2], [2, 0]], [[0, 5, 9], [5, 0, 4], [9, 4, 0]]
        >>> QuadraticAssignment.from_matrices(flows, distances, facilities=["saw", "lathe"])
        <QuadraticAssignment: 2 facilities, 3 locations>
        """
        return cls(flows, distances, facilities, locations, **keywords)

    @classmethod
    def from_graphs(
        cls,
        flows: nx.Graph[Label],
        floor: nx.Graph[Label],
        *,
        flow: str | None = "weight",
        distance: str | None = "weight",
        locations: Labels | None = None,
        paths: str = "shortest",
        **keywords: Unpack[AssignmentKeywords],
    ) -> Self:
        """Make a problem on a graph of flows between facilities and a graph of the floor.

        Parameters
        ----------
        flows : networkx.Graph
            An undirected flow counts in both directions, and parallel flows add up.
        floor : networkx.Graph
            The locations, and the ways between them.
        flow, distance : str or None, default "weight"
            The edge attributes that hold them; None counts each edge as 1.
        locations : collection, optional
            The nodes of the floor that can be occupied; every node by default.
        paths : {"shortest", "direct"}, default "shortest"
            Whether to route through the floor, or to need an edge for every pair.
        **keywords
            `placement_cost`, `fixed`, `forbidden`, `min_distance`, `max_distance` and `name`.
            `QuadraticAssignment` describes each.

        Returns
        -------
        QuadraticAssignment

        Examples
        --------
        >>> import networkx as nx
        >>> from locmodel import QuadraticAssignment
        >>> flows = nx.Graph([("saw", "lathe", {"weight": 8}), ("lathe", "paint", {"weight": 3})])
        >>> QuadraticAssignment.from_graphs(flows, nx.grid_2d_graph(2, 2), distance=None)
        <QuadraticAssignment: 3 facilities, 4 locations>
        """
        matrix, facilities = flows_of_graph(flows, flow)
        lengths, labels, positions = floor_of_graph(floor, distance, locations, paths)
        return cls(matrix, lengths, facilities, labels, positions, **keywords)

    def replace(self, **keywords: Unpack[AssignmentKeywords]) -> Self:
        """Make the same problem with some keywords changed, and without a `planted` solution.

        Parameters
        ----------
        **keywords
            `placement_cost`, `fixed`, `forbidden`, `min_distance`, `max_distance` and `name`.
            `QuadraticAssignment` describes each. None restores a default.

        Returns
        -------
        QuadraticAssignment

        Examples
        --------
        >>> import locmodel
        >>> dict(locmodel.generate("qap", 5).replace(fixed={0: 3}).fixed)
        {0: 3}
        """
        if not keywords:  # nothing needs validating, and the read-only arrays can be shared
            same = copy.copy(self)
            same._set(planted=None, _certificate=None)
            return same
        return self._with(keywords)

    @property
    def variables(self) -> AssignmentVariables:
        """The variables ``place[facility, location]``, for `subject_to`.

        They also serve the problems made from this one by `replace` and `subject_to`.
        """
        return AssignmentVariables(**variables_of(self._labels, self._columns)[1])

    def subject_to(self, /, *constraints: object, **named: object) -> Self:
        """Make the same problem with more linear constraints on its `variables`.

        The constraints become data of the new problem, so every method honours them, the check
        tests them, and `replace` and `write` keep them. It has no `planted` solution.

        Parameters
        ----------
        *constraints : Pyomo constraint expression, or a collection of them
            One that reduces to True is dropped, and False makes the problem infeasible.
        **named : the same
            The keyword names the constraint in messages.

        Returns
        -------
        QuadraticAssignment

        Examples
        --------
        >>> import locmodel
        >>> flows, distances = [[0, 2], [2, 0]], [[0, 5, 9], [5, 0, 4], [9, 4, 0]]
        >>> problem = locmodel.QuadraticAssignment.from_matrices(flows, distances)
        >>> stricter = problem.subject_to(door=sum(problem.variables.place[:, 0]) == 1)
        >>> locmodel.solve(stricter, "mip").objective
        20.0
        """
        joined = constrained(self._labels, self._columns, self._constraints, constraints, named)
        return self._with({SUBJECT_TO: joined})

    @property
    def fixed(self) -> Mapping[Label, Label]:
        """The location of each facility that may not move."""
        return MappingProxyType(self._given["fixed"])

    @property
    def min_distance(self) -> Mapping[tuple[Label, Label], float]:
        """The least distance for each pair of facilities that has one."""
        return MappingProxyType(self._given.get("min_distance", {}))

    @property
    def max_distance(self) -> Mapping[tuple[Label, Label], float]:
        """The greatest distance for each pair of facilities that has one."""
        return MappingProxyType(self._given.get("max_distance", {}))

    @property
    def size(self) -> int:
        """The number of facilities."""
        return len(self.facilities)

    @cached_property
    def fingerprint(self) -> str:
        matrices = self.flows, self.distances, self.placement_cost
        labels = self.facilities, self.locations, self._given["fixed"], self.forbidden
        later = [(name, value) for name, value in self._given.items() if name not in ALWAYS_HASHED]
        return validation.digest(["assignment", *matrices, *labels, *chain(*sorted(later))])

    def to_graphs(self) -> tuple[nx.Graph[Label], nx.Graph[Label]]:
        """Give the problem as networkx graphs, for `from_graphs` with ``paths="direct"``.

        Returns
        -------
        flows, floor : networkx.Graph

        Examples
        --------
        >>> import locmodel
        >>> flows, floor = locmodel.generate("layout", 4).to_graphs()
        >>> floor.edges[0, 3]["weight"]
        2.0
        """
        return graphs.assignment_graphs(self)

    def to_pyomo(self) -> ConcreteModel:
        """Give the model that the method "mip" solves.

        Returns
        -------
        pyomo.environ.ConcreteModel
            Its variables ``place[facility, location]`` go by position in `facilities` and
            `locations`, and its objective is ``cost``.

        Examples
        --------
        >>> import locmodel
        >>> len(locmodel.generate("qap", 3).to_pyomo().place)
        9
        """
        with refusing_large_models():
            return assignment_model(self)

    def __repr__(self) -> str:
        parts = [
            counted(len(self.facilities), "facility"),
            counted(len(self.locations), "location"),
        ]
        limits = len(self.min_distance) + len(self.max_distance)
        parts += [counted(limits, "distance limit")] * bool(limits)
        parts += [counted(len(self._constraints), "constraint")] * bool(self._constraints)
        return f"<QuadraticAssignment{f' {self.name!r}' if self.name else ''}: {', '.join(parts)}>"

    @property
    def _rules(self) -> list[str]:
        return list(self._given)

    @property
    def _constraints(self) -> LinearConstraints:
        return self._given.get(SUBJECT_TO, NO_CONSTRAINTS)

    @property
    def _columns(self) -> VariableColumns:
        return assignment_columns(self._facilities, self._locations)

    def _pair(self, pair: object, where: str) -> tuple[int, int]:
        return self._labels.pair(pair, where)

    def _with(self, changes: Mapping[str, object]) -> Self:
        """The problem with these keywords changed. It keeps the labels, and so the variables."""
        keywords = {**self._given, "name": self.name, **changes}
        labels = self.facilities, self.locations
        changed = type(self)(self.flows, self.distances, *labels, self._positions, **keywords)
        changed._set(_labels=self._labels)
        return changed
