"""The facility-location problem, in all its variants."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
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
from locmodel.core.tolerances import ROUNDING
from locmodel.distances import spaces
from locmodel.distances.base import Distances
from locmodel.distances.matrix import MatrixDistances
from locmodel.distances.network import Network
from locmodel.errors import InputError, counted
from locmodel.families.location import graphs
from locmodel.families.location.keywords import (
    ALWAYS_HASHED,
    LocationKeywords,
    attributes,
    validated,
)
from locmodel.families.location.objectives import OBJECTIVES, Objective
from locmodel.families.location.rules.combinations import refuse_conflicts
from locmodel.families.location.rules.values import limits_by_group
from locmodel.families.location.rules.variables import LocationVariables, location_columns
from locmodel.io.geo.measuring import EUCLIDEAN, space_of_points

if TYPE_CHECKING:
    import networkx as nx
    from numpy.typing import ArrayLike
    from pyomo.environ import ConcreteModel

    from locmodel.distances.coordinates import Points

_LARGEST_MATRIX = 2**28  # entries, which take 2 GB


class FacilityLocation(Problem):
    """Choose which sites to open, and which open site serves each client.

    The cost is the opening costs plus each client's demand times its distance to its site. Make
    a problem with `from_graph`, `from_points` or `from_matrix`, which all take the keywords
    below. A value for each client or site is a number, a mapping by label, a sequence in order,
    or for graphs the name of a node attribute.

    The attributes of the same names hold the validated values, as read-only arrays in the order
    of `clients` and `sites`. A capacity or a number of clients that has no limit is infinite.

    Parameters
    ----------
    demand : number, mapping, sequence or str, default 1
        Each client's weight. A client of zero demand still needs a site.
    opening_cost : number, mapping, sequence or str, default 0
        The cost of opening each site; 1 by default for "set-cover".
    distance_cost : float, default 1
        The cost of one unit of demand over one unit of distance.
    p : int, optional
        Exactly this many sites are open, those in `must_open` included.
    capacity : number, mapping, sequence or str, optional
        The most load that each site takes.
    load : number, mapping, sequence or str, optional
        What each client takes of a capacity; its demand by default.
    max_clients : number, mapping, sequence or str, optional
        The most clients that each site serves.
    split_demand : bool, default False
        Whether several sites may share a client.
    must_open, closed : collection, optional
        The labels of sites that must be open, and of those that must not.
    radius : float, optional
        No service goes beyond this distance. For "max-cover", it is what counts as covered.
    objective : {"cost", "center", "max-cover", "set-cover"}, default "cost"
        The least total cost (the p-median problem, the UFLP and the CFLP); the least worst
        distance (p-center); the most demand within the radius (the MCLP); or the cheapest
        sites that reach every client (the LSCP).
    name : str, optional
        What tables and reports call the problem.

    Other Parameters
    ----------------
    min_load : number, mapping, sequence or str, default 0
        The least load of each open site.
    unit_cost : number, mapping, sequence or str, default 0
        A site's cost for each unit of its load. For "cost" only.
    unserved_cost : number, mapping, sequence or str, optional
        A client may be left out, at this cost for each unit of its demand. For "cost" only.
    max_p : int, optional
        At most this many sites are open.
    group : mapping, sequence or str, optional
        Each site's group, or None.
    group_min, group_max : int or mapping, optional
        The fewest and the most open sites in each group, or in those that the mapping names.
    budget : float, optional
        The most that the opening costs may add up to. With it, every objective takes them.
    min_separation : float, optional
        The least distance between two open sites, unless both are in `must_open`.
    service_level : mapping, optional
        ``{50: 0.8}``: at least 80% of all demand is served from within 50.
    backup : int, default 0
        Each served client has this many further open sites within the radius.
    site_distances : array or DataFrame, optional
        The distances between sites, which `min_separation` needs beside a matrix.

    See Also
    --------
    subject_to : Any other linear rule.

    Examples
    --------
    >>> from locmodel import FacilityLocation
    >>> problem = FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, opening_cost=10)
    >>> problem.distances.tolist()
    [[0.0, 5.0], [5.0, 0.0]]
    """

    clients: tuple[Label, ...]
    sites: tuple[Label, ...]
    demand: np.ndarray
    load: np.ndarray
    opening_cost: np.ndarray
    capacity: np.ndarray
    max_clients: np.ndarray
    distance_cost: float
    p: int | None
    split_demand: bool
    must_open: tuple[Label, ...]
    closed: tuple[Label, ...]
    radius: float | None
    objective: str
    min_load: np.ndarray
    unit_cost: np.ndarray
    unserved_cost: np.ndarray
    max_p: int | None
    group: tuple[Label, ...]
    budget: float | None
    min_separation: float | None
    backup: int
    site_distances: np.ndarray | None
    _objective: Objective
    _space: spaces.Space
    _given: dict[str, Any]  # the keywords that were not left to their defaults, validated

    def __init__(self, space: spaces.Space, /, **keywords: Unpack[LocationKeywords]) -> None:
        if not isinstance(space, spaces.Space):
            raise InputError("Use FacilityLocation.from_graph, from_points or from_matrix.")
        given = {
            name: validated(name, value, space)
            for name, value in keywords.items()
            if value is not None or name not in (*LocationKeywords.__annotations__, SUBJECT_TO)
        }
        objective = OBJECTIVES[str(given.get("objective", "cost"))]
        self._set(_space=space, _given=given, _objective=objective)
        self._set(clients=tuple(space.clients), sites=tuple(space.sites))
        self._set(**attributes(given, space, objective))
        refuse_conflicts(self)

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph[Label],
        *,
        weight: str | None = "weight",
        sites: Labels | None = None,
        clients: Labels | None = None,
        paths: str = "shortest",
        direction: str = "to_site",
        **keywords: Unpack[LocationKeywords],
    ) -> Self:
        """Make a problem on any networkx graph. A node serves itself at no distance.

        Parameters
        ----------
        graph : networkx.Graph
            Directed or not, with or without parallel edges.
        weight : str or None, default "weight"
            The edge attribute that holds the length; None counts each edge as 1.
        sites, clients : collection, optional
            Node labels; every node by default.
        paths : {"shortest", "direct"}, default "shortest"
            Whether to route through the graph, or to allow only its edges.
        direction : {"to_site", "from_site"}, default "to_site"
            On a directed graph, whether clients travel to a site or goods come from it.
        **keywords
            `p`, `demand`, `opening_cost`, `distance_cost`, `capacity`, `load`, `max_clients`,
            `split_demand`, `must_open`, `closed`, `radius`, `objective`, `name`, and side rules
            such as `budget`. `FacilityLocation` describes each. Text names a node attribute.

        Returns
        -------
        FacilityLocation

        Examples
        --------
        >>> import networkx as nx
        >>> from locmodel import FacilityLocation
        >>> FacilityLocation.from_graph(nx.path_graph(5), weight=None, sites=[0, 2, 4], p=2)
        <FacilityLocation: 5 clients, 3 sites, p=2>
        """
        network = Network.from_graph(graph, weight)
        space = spaces.network_space(network, clients, sites, paths, direction)
        return cls(space, **graphs.node_keywords(graph, space, keywords))

    @classmethod
    def from_points(
        cls,
        points: Points,
        *,
        sites: Labels | Points | None = None,
        clients: Labels | None = None,
        metric: str = EUCLIDEAN,
        rounding: str = "none",
        unit: str | None = None,
        detour: float | None = None,
        **keywords: Unpack[LocationKeywords],
    ) -> Self:
        """Make a problem on coordinates.

        Parameters
        ----------
        points : mapping, array, DataFrame, GeoDataFrame or GeoSeries
            Coordinates by label, or a row for each point. A polygon counts by a point inside it.
        sites : collection, mapping, array or GeoDataFrame, optional
            Labels of points, or points of its own; every point by default.
        clients : collection, optional
            Labels of points; every point by default.
        metric : {"euclidean", "manhattan", "haversine"}, default "euclidean"
            "haversine" gives great-circle kilometres between (latitude, longitude) points. It is
            the default for geometry whose CRS is in degrees.
        rounding : {"none", "floor", "nearest", "ceiling"}, default "none"
            How each distance is rounded to a whole number.
        unit : {"km", "mi", "m"}, optional
            The unit of the distances, for "haversine" or for geometry with a CRS.
        detour : float, optional
            How much longer roads are than straight lines, such as 1.3.
        **keywords
            `p`, `demand`, `opening_cost`, `distance_cost`, `capacity`, `load`, `max_clients`,
            `split_demand`, `must_open`, `closed`, `radius`, `objective`, `name`, and side rules
            such as `budget`. `FacilityLocation` describes each.

        Returns
        -------
        FacilityLocation

        Examples
        --------
        >>> from locmodel import FacilityLocation
        >>> towns = {"Alder": (0, 0), "Birch": (3, 4), "Cedar": (9, 1)}
        >>> FacilityLocation.from_points(towns, demand=[120, 45, 80], p=1)
        <FacilityLocation: 3 clients, 3 sites, p=1>
        """
        options = {"metric": metric, "rounding": rounding, "unit": unit, "detour": detour}
        return cls(space_of_points(points, clients, sites, **options), **keywords)

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        *,
        sites: Labels | None = None,
        clients: Labels | None = None,
        **keywords: Unpack[LocationKeywords],
    ) -> Self:
        """Make a problem on a matrix of distances.

        Parameters
        ----------
        distances : array or DataFrame
            A row for each client and a column for each site. Infinity forbids a pair.
        sites, clients : sequence, optional
            Labels for the columns and the rows; a DataFrame's own, or else numbers from 0.
        **keywords
            `p`, `demand`, `opening_cost`, `distance_cost`, `capacity`, `load`, `max_clients`,
            `split_demand`, `must_open`, `closed`, `radius`, `objective`, `name`, and side rules
            such as `budget`. `FacilityLocation` describes each.

        Returns
        -------
        FacilityLocation

        Examples
        --------
        >>> from locmodel import FacilityLocation
        >>> FacilityLocation.from_matrix([[1, 5], [4, 2], [3, 3]], sites=["north", "south"], p=1)
        <FacilityLocation: 3 clients, 2 sites, p=1>
        """
        return cls(spaces.matrix_space(distances, clients, sites), **keywords)

    def replace(self, **keywords: Unpack[LocationKeywords]) -> Self:
        """Make the same problem with some keywords changed.

        Parameters
        ----------
        **keywords
            `p`, `demand`, `opening_cost`, `distance_cost`, `capacity`, `load`, `max_clients`,
            `split_demand`, `must_open`, `closed`, `radius`, `objective`, `name`, and side rules
            such as `budget`. `FacilityLocation` describes each. None restores a default.

        Returns
        -------
        FacilityLocation

        Examples
        --------
        >>> import locmodel
        >>> locmodel.generate("p-median", 20).replace(p=5, objective="center", name=None)
        <FacilityLocation: 20 clients, 20 sites, p=5, objective='center'>
        """
        return type(self)(self._space, **{**self._given, **keywords})

    @property
    def variables(self) -> LocationVariables:
        """The variables ``open[site]`` and ``serve[client, site]``, for `subject_to`.

        They also serve the problems made from this one by `replace` and `subject_to`.
        """
        return LocationVariables(**variables_of(self._space, self._columns)[1])

    def subject_to(self, /, *constraints: object, **named: object) -> Self:
        """Make the same problem with more linear constraints on its `variables`.

        The constraints become data of the new problem, so every method honours them, the check
        tests them, and `replace` and `write` keep them.

        Parameters
        ----------
        *constraints : Pyomo constraint expression, or a collection of them
            One that reduces to True is dropped, and False makes the problem infeasible.
        **named : the same
            The keyword names the constraint in messages.

        Returns
        -------
        FacilityLocation

        Examples
        --------
        >>> import locmodel
        >>> towns = {"Alder": (0, 0), "Birch": (1, 0), "Cedar": (9, 0)}
        >>> problem = locmodel.FacilityLocation.from_points(towns, demand=[3, 2, 1], p=2)
        >>> v = problem.variables
        >>> stricter = problem.subject_to(apart=v.open["Alder"] + v.open["Cedar"] <= 1)
        >>> locmodel.solve(stricter, "mip").solution.open_sites
        ['Birch', 'Cedar']
        """
        joined = constrained(self._space, self._columns, self._constraints, constraints, named)
        return type(self)(self._space, **{**self._given, SUBJECT_TO: joined})

    @property
    def group_min(self) -> Mapping[Label, int]:
        """The fewest open sites, for each group that has such a limit."""
        return limits_by_group(self._given.get("group_min"), self.group)

    @property
    def group_max(self) -> Mapping[Label, int]:
        """The most open sites, for each group that has such a limit."""
        return limits_by_group(self._given.get("group_max"), self.group)

    @property
    def service_level(self) -> Mapping[float, float]:
        """The least share of all demand that is served within each distance."""
        return MappingProxyType(self._given.get("service_level", {}))

    @property
    def maximise(self) -> bool:
        """Whether a larger objective is better."""
        return self._objective.maximise

    @property
    def size(self) -> int:
        """The number of clients."""
        return len(self.clients)

    @cached_property
    def fingerprint(self) -> str:
        fields = [getattr(self, name) for name in ("clients", "sites", *ALWAYS_HASHED)]
        for name in sorted(self._given.keys() - {"name", *ALWAYS_HASHED}):
            fields += [name, self._given[name]]
        return validation.digest([*fields, *self._space.source.content()])

    @cached_property
    def distances(self) -> np.ndarray:
        """The matrix with a row for each client, built on first use; it ignores `radius`."""
        rows, columns = self._space.source.shape
        if rows * columns > _LARGEST_MATRIX:
            raise InputError(
                f"A matrix of {rows:,} clients by {columns:,} sites would take "
                f"{rows * columns * 8e-9:.0f} GB. Solving the problem does not need it."
            )
        return validation.frozen(self._space.source.block(np.arange(rows), np.arange(columns)))

    @cached_property
    def costs(self) -> np.ndarray:
        """Each client's cost at each site: demand times distance times `distance_cost`, plus
        load times `unit_cost`; infinite where the pair is forbidden, beyond the radius, or at a
        closed site."""
        allowed = self._within_reach(self.distances)
        allowed[:, self._site_mask(self.closed)] = False
        weight = self.demand[:, None] * self.distance_cost
        costs = np.full(allowed.shape, np.inf)
        np.multiply(weight, self.distances, out=costs, where=allowed)
        if self.unit_cost.any():
            costs += np.outer(self.load, self.unit_cost)
        return validation.frozen(costs)

    def to_graph(self, paths: str | None = None) -> nx.Graph[Label]:
        """Give the problem as a networkx graph, with lengths as ``weight``.

        Nodes have ``is_client``, ``is_site`` and their values. Where a client and a site share a
        label but are different things, as in a matrix, the nodes are ``("client", label)`` and
        ``("site", label)``.

        Parameters
        ----------
        paths : {"shortest", "direct"}, optional
            By default a problem on a network gives that network. Any other problem, or "direct",
            gives an edge for each pair of a client and a site.

        Returns
        -------
        networkx.Graph

        Examples
        --------
        >>> from locmodel import FacilityLocation
        >>> problem = FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
        >>> list(problem.to_graph().edges(data="weight"))
        [('a', 'b', 5.0)]
        """
        return graphs.location_graph(self, paths)

    def to_pyomo(self) -> ConcreteModel:
        """Give the model that the method "mip" solves.

        Returns
        -------
        pyomo.environ.ConcreteModel
            Its variables ``open[site]`` and ``serve[client, site]`` go by position in `sites` and
            `clients`, and its objective is ``cost``.

        Examples
        --------
        >>> import locmodel
        >>> len(locmodel.generate("plane", 5).to_pyomo().open)
        5
        """
        from locmodel.families.location.engines.formulation import location_model

        with refusing_large_models():
            return location_model(self, self.replace(closed=None))

    def __repr__(self) -> str:
        parts = [counted(len(self.clients), "client"), counted(len(self.sites), "site")]
        shown = ("p", "objective", "radius", "split_demand", "max_p", "budget", "min_separation")
        parts += [f"{name}={self._given[name]!r}" for name in shown if name in self._given]
        parts += [counted(len(self._constraints), "constraint")] * bool(self._constraints)
        return f"<FacilityLocation{f' {self.name!r}' if self.name else ''}: {', '.join(parts)}>"

    def __getstate__(self) -> dict[str, object]:
        return {k: v for k, v in vars(self).items() if k not in ("distances", "costs")}

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**state)
        OBJECTIVES.setdefault(self.objective, self._objective)  # it may be new to this process

    @property
    def _rules(self) -> list[str]:
        return [name for name in self._given if name not in ("name", "objective")]

    @property
    def _constraints(self) -> LinearConstraints:
        return self._given.get(SUBJECT_TO, NO_CONSTRAINTS)

    @property
    def _columns(self) -> VariableColumns:
        return location_columns(self._space)

    @property
    def _to_sites(self) -> Distances:
        return self._space.source

    @property
    def _among_sites(self) -> Distances:
        given = self.site_distances
        source = self._space.among_sites if given is None else MatrixDistances(given)
        assert source is not None  # a problem that needs them has been refused
        return source

    @property
    def _required(self) -> np.ndarray:
        """The clients that must be served."""
        return np.isinf(self.unserved_cost) & self._objective.serves_all

    def _reach(self) -> Self:
        """The problem that has only this one's allowed pairs, with their distances as costs."""
        return type(self)(self._space, radius=self.radius, closed=self.closed, objective="center")

    def _site_mask(self, labels: tuple[Label, ...]) -> np.ndarray:
        mask = np.zeros(len(self.sites), dtype=bool)
        mask[[self._space.sites[label] for label in labels]] = True
        return mask

    def _within_reach(self, distance: np.ndarray) -> np.ndarray:
        """Which distances are allowed. The margin keeps 0.1 + 0.2 within a radius of 0.3."""
        if self.radius is None:
            return np.isfinite(distance)
        return distance <= self.radius * (1 + ROUNDING)
