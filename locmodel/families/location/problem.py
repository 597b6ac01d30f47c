"""The facility-location problem, in all its variants."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from locmodel.core import validation
from locmodel.core.problem import Problem
from locmodel.distances import spaces
from locmodel.distances.network import Network, node_attribute
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError, counted, listing
from locmodel.families.location import graphs
from locmodel.families.location.keywords import (
    CLIENT_VALUES,
    SITE_VALUES,
    LocationKeywords,
    _validated,
)

_LARGEST_MATRIX = 2**28


class FacilityLocation(Problem):
    """Choose which sites to open, and which open site serves each client.

    The cost is the opening costs plus each client's demand times its distance to its site. Make
    a problem with `from_graph`, `from_points` or `from_matrix`, which all take these keywords.
    A value for each client or site is a number, a mapping by label, a sequence in order, or for
    graphs the name of a node attribute.

    demand: each client's weight; 1 by default. A client of zero demand still needs a site.
    opening_cost: for each site; 0 by default, or 1 for "set-cover".
    distance_cost: the cost of one unit of demand over one unit of distance; 1 by default.
    p: exactly this many sites are open, those in `must_open` included.
    capacity: the most load that each site takes.
    load: what each client takes of a capacity; its demand by default.
    max_clients: the most clients that each site serves.
    split_demand: whether several sites may share a client.
    must_open, closed: labels of sites.
    radius: no service beyond this distance; for "max-cover", what counts as covered.
    objective: "cost"; "center", the least worst distance; "max-cover", the most demand within
        the radius; or "set-cover", the cheapest sites that reach every client.
    name: what tables and reports call the problem.

    >>> problem = FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, opening_cost=10)
    >>> problem.distances.tolist()
    [[0.0, 5.0], [5.0, 0.0]]

    The attributes of the same names hold the validated values, as read-only arrays in the order
    of `clients` and `sites`. A capacity or a number of clients that has no limit is infinite.
    """

    clients: tuple[Any, ...]
    sites: tuple[Any, ...]
    demand: np.ndarray
    load: np.ndarray
    opening_cost: np.ndarray
    capacity: np.ndarray
    max_clients: np.ndarray
    distance_cost: float
    p: int | None
    split_demand: bool
    must_open: tuple[Any, ...]
    closed: tuple[Any, ...]
    radius: float | None
    objective: str
    _space: spaces.Space
    _given: dict[str, Any]  # the keywords that were not left to their defaults, validated

    def __init__(self, space: spaces.Space, /, **keywords: Unpack[LocationKeywords]) -> None:
        if not isinstance(space, spaces.Space):
            raise InputError("Use FacilityLocation.from_graph, from_points or from_matrix.")
        given = {
            name: _validated(name, value, space)
            for name, value in keywords.items()
            if value is not None or name not in LocationKeywords.__annotations__
        }
        demand = given.get("demand", validation.frozen(np.ones(len(space.clients))))
        opening = float(given.get("objective") == "set-cover")
        unlimited = validation.frozen(np.full(len(space.sites), np.inf))
        self._set(_space=space, _given=given, name=None, objective="cost", p=None, radius=None)
        self._set(clients=tuple(space.clients), sites=tuple(space.sites), must_open=(), closed=())
        self._set(demand=demand, load=demand, distance_cost=1.0, split_demand=False)
        self._set(opening_cost=validation.frozen(np.full(len(space.sites), opening)))
        self._set(capacity=unlimited, max_clients=unlimited)
        self._set(**given)
        self._refuse_conflicts()

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        *,
        weight: str | None = "weight",
        sites: Iterable[Hashable] | None = None,
        clients: Iterable[Hashable] | None = None,
        paths: str = "shortest",
        direction: str = "to_site",
        **keywords: Unpack[LocationKeywords],
    ) -> "FacilityLocation":
        """A problem on any networkx graph. A node serves itself at no distance.

        weight: the edge attribute that holds the length; None counts each edge as 1.
        sites, clients: node labels; every node by default.
        paths: "shortest" routes through the graph; "direct" allows only its edges.
        direction: on a directed graph, clients travel "to_site", or goods go "from_site".
        """
        network = Network.from_graph(graph, weight)
        space = spaces.network_space(network, clients, sites, paths, direction)
        resolved: Any = dict(keywords)
        for name in (*CLIENT_VALUES, *SITE_VALUES):
            labels = space.clients if name in CLIENT_VALUES else space.sites
            value = resolved.get(name)
            if isinstance(value, str):
                resolved[name] = node_attribute(graph, labels, value, name)
            elif isinstance(value, dict):  # it may cover nodes that are not clients or sites
                resolved[name] = {k: v for k, v in value.items() if k in labels or k not in graph}
        resolved.setdefault("name", str(graph.name) or None)
        return cls(space, **resolved)

    @classmethod
    def from_points(
        cls,
        points: Any,
        *,
        sites: Any = None,
        clients: Iterable[Hashable] | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
        **keywords: Unpack[LocationKeywords],
    ) -> "FacilityLocation":
        """A problem on coordinates: a mapping by label, or an array with a row for each point.

        sites, clients: labels of points; every point by default. `sites` may instead be a
            mapping or an array of points of its own.
        metric: "euclidean", "manhattan", or "haversine" for great-circle kilometres between
            points given as (latitude, longitude).
        rounding: of each distance: "none", "floor" or "nearest".
        """
        return cls(spaces.point_space(points, clients, sites, metric, rounding), **keywords)

    @classmethod
    def from_matrix(
        cls,
        distances: Any,
        *,
        sites: Iterable[Hashable] | None = None,
        clients: Iterable[Hashable] | None = None,
        **keywords: Unpack[LocationKeywords],
    ) -> "FacilityLocation":
        """A problem on a matrix with a row for each client; infinity forbids a pair.

        sites, clients: labels for the columns and rows; a DataFrame's own, or else from 0.
        """
        return cls(spaces.matrix_space(distances, clients, sites), **keywords)

    def replace(self, **keywords: Unpack[LocationKeywords]) -> "FacilityLocation":
        """The same problem with some keywords changed; None restores a default."""
        return type(self)(self._space, **{**self._given, **keywords})

    @property
    def maximise(self) -> bool:
        return self.objective == "max-cover"

    @property
    def size(self) -> int:
        """The number of clients."""
        return len(self.clients)

    @cached_property
    def fingerprint(self) -> str:
        names = sorted(LocationKeywords.__annotations__.keys() - {"name"})
        fields = [getattr(self, name) for name in ("clients", "sites", *names)]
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
        """Each client's cost at each site: demand times distance times `distance_cost`, and
        infinite where the pair is forbidden, beyond the radius, or at a closed site."""
        allowed = self._within_reach(self.distances)
        allowed[:, [self._space.sites[label] for label in self.closed]] = False
        weight = self.demand[:, None] * self.distance_cost
        costs = np.full(allowed.shape, np.inf)
        return validation.frozen(np.multiply(weight, self.distances, out=costs, where=allowed))

    def to_graph(self, paths: str | None = None) -> Any:
        """The problem as a networkx graph, with lengths as ``weight``.

        A problem on a network gives that network. Any other, or ``paths="direct"``, gives an
        edge for each pair of a client and a site. Nodes have ``is_client``, ``is_site`` and
        their values. Where a client and a site share a label but are different things, as in a
        matrix, the nodes are ``("client", label)`` and ``("site", label)``.
        """
        return graphs.location_graph(self, paths)

    def to_pyomo(self) -> Any:
        """The model that the method "mip" solves, indexed by position in `clients` and `sites`."""
        from locmodel.families.location.model import location_model

        return location_model(self)

    def __repr__(self) -> str:
        parts = [counted(len(self.clients), "client"), counted(len(self.sites), "site")]
        shown = ("p", "objective", "radius", "split_demand")
        parts += [f"{name}={self._given[name]!r}" for name in shown if name in self._given]
        return f"<FacilityLocation{f' {self.name!r}' if self.name else ''}: {', '.join(parts)}>"

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("distances", "costs")}

    def _within_reach(self, distance: np.ndarray) -> np.ndarray:
        """Which distances are allowed. The margin keeps 0.1 + 0.2 within a radius of 0.3."""
        if self.radius is None:
            return np.isfinite(distance)
        return distance <= self.radius * (1 + 1e-12)

    def _refuse_conflicts(self) -> None:
        goal = f"The objective {self.objective!r}"
        if self.p is not None and self.p > len(self.sites):
            raise InputError(f"p is {self.p}, but there are only {len(self.sites):,} sites.")
        if both := [label for label in self.must_open if label in set(self.closed)]:
            raise InputError(f"Site {listing(both)} is in both must_open and closed.")
        if self.split_demand and np.isfinite(self.max_clients).any():
            raise InputError("split_demand does not combine with max_clients. Leave one out.")
        if self.objective in ("center", "max-cover") and self.opening_cost.any():
            raise InputError(
                f"{goal} does not combine with opening_cost, which is in another unit. "
                "Set opening_cost to 0, and limit the sites with p."
            )
        if self.objective != "cost" and self.distance_cost != 1:
            raise InputError(f"{goal} does not combine with distance_cost. Leave it out.")
        if self.objective.endswith("cover") and self.radius is None and self._all_pairs_allowed():
            raise InputError(f"{goal} needs a radius: without one, any site covers every client.")

    def _all_pairs_allowed(self) -> bool:
        source = self._space.source
        if isinstance(source, PointDistances):
            return True
        if getattr(source, "paths", None) == "direct":
            return False
        return len(self.clients) * len(self.sites) > 2**24 or np.isfinite(self.distances).all()
