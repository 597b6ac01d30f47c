"""The quadratic assignment problem."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from locmodel.core import validation
from locmodel.core.engine import refusing_large_models
from locmodel.core.labels import Label, Labels
from locmodel.core.problem import Problem
from locmodel.distances.network import PATHS, Network, NetworkDistances, nodes_of, weighted_edges
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.families.qap import graphs
from locmodel.families.qap.engines.formulation import assignment_model
from locmodel.families.qap.keywords import ALWAYS_HASHED, AssignmentKeywords
from locmodel.families.qap.statement import Certificate, LayoutSolution

if TYPE_CHECKING:
    import networkx as nx
    from numpy.typing import ArrayLike
    from pyomo.environ import ConcreteModel


#: Every QAP array has a row and a column for each location.
MOST_LOCATIONS = 5000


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
    _fixed: dict[Label, Label]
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
        for name in keywords.keys() - AssignmentKeywords.__annotations__.keys():
            hint = suggestion(name, AssignmentKeywords.__annotations__)
            raise InputError(f"A quadratic assignment problem has no keyword {name!r}.{hint}")
        flows, rows = _square(flows, facilities, "flow", "facilities")
        distances, columns = _square(distances, locations, "distance", "locations")
        if len(columns) < len(rows):
            raise InputError(
                f"There are {len(rows):,} facilities but only "
                f"{counted(len(columns), 'location')}; each needs one of its own."
            )
        self._set(flows=flows, distances=distances, _facilities=rows, _locations=columns)
        self._set(facilities=tuple(rows), locations=tuple(columns), _positions=positions)
        self._set(
            placement_cost=self._placement_costs(keywords.get("placement_cost")),
            forbidden=self._labelled_pairs(keywords.get("forbidden"), "forbidden"),
            _fixed=self._fixed_pairs(keywords.get("fixed")),
            name=None if keywords.get("name") is None else str(keywords["name"]),
        )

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
            `placement_cost`, `fixed`, `forbidden` and `name`. `QuadraticAssignment` describes
            each.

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
            `placement_cost`, `fixed`, `forbidden` and `name`. `QuadraticAssignment` describes
            each.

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
        facilities = nodes_of(flows, "The flow graph")
        _refuse_too_many(len(facilities), "facilities")
        matrix = np.zeros((len(facilities),) * 2)
        for tail, head, amount in weighted_edges(flows, flow):
            matrix[facilities[tail], facilities[head]] += amount
            if not flows.is_directed() and tail != head:
                matrix[facilities[head], facilities[tail]] += amount
        network = Network.from_graph(floor, distance, "The floor graph")
        nodes = np.arange(len(network.nodes))
        if locations is not None:
            index = validation.distinct(network.nodes, "The floor graph")
            nodes = np.array(validation.positions(locations, index, "locations", "node"), dtype=int)
        labels: list[Label] = [network.nodes[node] for node in nodes]
        lengths = _floor_distances(network, nodes, validation.choice(paths, "paths", PATHS))
        positions = None if network.positions is None else network.positions[nodes]
        if positions is None and all(_is_cell(label) for label in labels):
            positions = np.array([(column, -row) for row, column in labels], dtype=float)
        return cls(matrix, lengths, list(facilities), labels, positions, **keywords)

    def replace(self, **keywords: Unpack[AssignmentKeywords]) -> Self:
        """Make the same problem with some keywords changed, and without a `planted` solution.

        Parameters
        ----------
        **keywords
            `placement_cost`, `fixed`, `forbidden` and `name`. `QuadraticAssignment` describes
            each. None restores a default.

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
        given: Any = {name: getattr(self, name) for name in AssignmentKeywords.__annotations__}
        labels = self.facilities, self.locations
        return type(self)(self.flows, self.distances, *labels, self._positions, **given | keywords)

    @property
    def fixed(self) -> Mapping[Label, Label]:
        """The location of each facility that may not move."""
        return MappingProxyType(self._fixed)

    @property
    def size(self) -> int:
        """The number of facilities."""
        return len(self.facilities)

    @cached_property
    def fingerprint(self) -> str:
        matrices = self.flows, self.distances, self.placement_cost
        labels = self.facilities, self.locations, self._fixed, self.forbidden
        later = [(name, getattr(self, name)) for name in self._rules if name not in ALWAYS_HASHED]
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
        sizes = counted(len(self.facilities), "facility"), counted(len(self.locations), "location")
        return f"<QuadraticAssignment{f' {self.name!r}' if self.name else ''}: {', '.join(sizes)}>"

    @property
    def _rules(self) -> list[str]:
        keywords = [name for name in AssignmentKeywords.__annotations__ if name != "name"]
        return [name for name in keywords if getattr(self, name) is not None]

    def _pair(self, pair: object, where: str) -> tuple[int, int]:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"{where} has {pair!r}, which is not a (facility, location) pair.")
        return (
            validation.position(pair[0], self._facilities, where, "facility"),
            validation.position(pair[1], self._locations, where, "location"),
        )

    def _labelled_pairs(self, pairs: object, where: str) -> tuple[tuple[Label, Label], ...]:
        if pairs is None:
            return ()
        if not isinstance(pairs, Iterable):
            raise InputError(f"{where} must hold (facility, location) pairs, not {pairs!r}.")
        items = pairs.items() if hasattr(pairs, "items") else pairs
        found = sorted({self._pair(pair, where) for pair in items})
        return tuple((self.facilities[row], self.locations[column]) for row, column in found)

    def _fixed_pairs(self, pairs: object) -> dict[Label, Label]:
        fixed: dict[Label, Label] = {}
        occupant: dict[Label, Label] = {}
        for facility, location in self._labelled_pairs(pairs, "fixed"):
            if facility in fixed:
                both = listing([fixed[facility], location])
                raise InputError(f"fixed puts facility {facility!r} at two locations: {both}.")
            if location in occupant:
                both = listing([occupant[location], facility])
                raise InputError(f"fixed puts two facilities at location {location!r}: {both}.")
            fixed[facility], occupant[location] = location, facility
        return fixed

    def _placement_costs(self, given: object) -> np.ndarray:
        shape = len(self.facilities), len(self.locations)
        if given is None:
            return validation.frozen(np.zeros(shape))
        if isinstance(given, Mapping):
            table = np.zeros(shape, dtype=object)
            for key, cost in given.items():
                inner = cost.items() if isinstance(cost, Mapping) else None
                for pair, amount in [(key, cost)] if inner is None else _under(key, inner):
                    table[self._pair(pair, "placement_cost")] = amount
        else:
            table, rows, columns = validation.table(given, "placement_cost")
            if table.shape != shape:
                raise InputError(
                    f"placement_cost has shape {table.shape}, but needs {shape}: "
                    "a row for each facility and a column for each location."
                )
            if rows is not None and columns is not None:
                table = table[_matched(self.facilities, rows, "placement_cost", "row")]
                table = table[:, _matched(self.locations, columns, "placement_cost", "column")]

        def place(row: int, column: int) -> str:
            return f"The placement_cost of {self.facilities[row]!r} at {self.locations[column]!r}"

        return validation.numbers(table, place, infinite=True, negative=True)


def _under(facility: Label, costs: Iterable[tuple[Label, Label]]) -> list[tuple[Label, Label]]:
    return [((facility, location), cost) for location, cost in costs]


def _matched(labels: Labels, found: Labels, name: str, side: str) -> list[int]:
    """Where each label stands along one side of a DataFrame."""
    index = validation.distinct(found, name)
    if missing := [label for label in labels if label not in index]:
        raise InputError(f"{name} has no {side} for {listing(missing)}.")
    return [index[label] for label in labels]


def _is_cell(label: Label) -> bool:
    """Whether a label is a (row, column) pair, as in networkx's grid graphs."""
    return isinstance(label, tuple) and [type(part) for part in label] == [int, int]


def _refuse_too_many(count: int, name: str) -> None:
    if count > MOST_LOCATIONS:
        raise InputError(f"There are {count:,} {name}; the limit is {MOST_LOCATIONS:,}.")


def _square(
    matrix: ArrayLike, given: Labels | None, entry: str, name: str
) -> tuple[np.ndarray, dict[Label, int]]:
    title = f"The {entry} matrix"
    table, rows, columns = validation.table(matrix, title)
    if table.shape[0] != table.shape[1]:
        raise InputError(f"{title} must be square, but is {table.shape[0]} by {table.shape[1]}.")
    _refuse_too_many(len(table), name)
    if columns is not None and rows == list(range(len(table))) and set(rows).isdisjoint(columns):
        rows = columns  # a frame without an index has its rows in the order of its columns
    index = validation.axis(given, rows, len(table), name)
    if rows is not None and columns is not None:
        order = validation.matched(index, rows, name)
        table = table[:, _matched(rows, columns, title, "column")][np.ix_(order, order)]
    labels = list(index)

    def place(row: int, column: int) -> str:
        return f"The {entry} from {labels[row]!r} to {labels[column]!r}"

    return validation.numbers(table, place, negative=True), index


def _floor_distances(network: Network, nodes: np.ndarray, paths: str) -> np.ndarray:
    if not len(nodes):
        raise InputError("locations is empty.")
    _refuse_too_many(len(nodes), "locations")
    every = np.arange(len(nodes))
    lengths = NetworkDistances(network, nodes, nodes, paths).block(every, every)
    if paths == "direct":
        loops = network.arc_lengths(nodes, nodes)
        np.fill_diagonal(lengths, np.where(np.isfinite(loops), loops, 0))
    elif not network.directed:  # sums taken in opposite orders can differ in the last digit
        lengths = np.minimum(lengths, lengths.T)
    for row, column in np.argwhere(np.isinf(lengths))[:1]:
        raise InputError(
            f"The floor has no {'edge' if paths == 'direct' else 'path'} from location "
            f"{network.nodes[nodes[row]]!r} to {network.nodes[nodes[column]]!r}."
        )
    return lengths
