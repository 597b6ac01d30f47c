"""A location plan in the caller's labels. One exists only once it has passed the check."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.usage import RuleUse
from locmodel.core.solution import Solution
from locmodel.core.tolerances import CAPACITY_SLACK
from locmodel.distances.base import blocks
from locmodel.errors import figure, listing
from locmodel.families.location import graphs, objectives
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.rules.measures import every_rule_use
from locmodel.families.location.statement import Services
from locmodel.families.location.verify import check_location
from locmodel.families.location.writers.frames import LocationFrames, plan_frames

if TYPE_CHECKING:
    import networkx as nx


class LocationSolution(Solution):
    """The open sites, and who is served from where. `solve` and `evaluate` make one.

    Examples
    --------
    >>> import locmodel
    >>> points = {"a": (0, 0), "b": (3, 4), "c": (6, 8)}
    >>> solution = locmodel.evaluate(locmodel.FacilityLocation.from_points(points, p=1), ["b"])
    >>> solution.open_sites, solution.assignment["c"], solution.worst_distance
    (['b'], 'b', 5.0)
    """

    problem: FacilityLocation

    def __init__(
        self,
        problem: FacilityLocation,
        is_open: np.ndarray,
        client: np.ndarray,
        site: np.ndarray,
        share: np.ndarray,
        /,
        *,
        _slack: float = CAPACITY_SLACK,
    ) -> None:
        order = np.lexsort((site, -share, client))  # each client's main site comes first
        client, site, share = client[order], site[order], share[order]
        self.problem = problem
        self._is_open = is_open.copy()
        self._services = Services(client, site, share, problem._space.source.between(client, site))
        self.objective = check_location(
            problem, problem._objective, is_open, self._services, _slack
        )

    @cached_property
    def open_sites(self) -> list[Label]:
        """In the order of the problem's sites."""
        return [self.problem.sites[at] for at in np.flatnonzero(self._is_open)]

    @cached_property
    def assignment(self) -> dict[Label, Label]:
        """Each client's site; its main site if demand is split. It omits `uncovered` clients."""
        assignment: dict[Label, Label] = {}
        for client, site in zip(self._services.client, self._services.site, strict=True):
            assignment.setdefault(self.problem.clients[client], self.problem.sites[site])
        return assignment

    @cached_property
    def shares(self) -> dict[Label, dict[Label, float]]:
        """For each client, the fraction of its demand that each of its sites serves."""
        shares: dict[Label, dict[Label, float]] = {}
        for client, site, share, _ in zip(*self._services, strict=True):
            sites = shares.setdefault(self.problem.clients[client], {})
            sites[self.problem.sites[site]] = float(share)
        return shares

    @property
    def uncovered(self) -> list[Label]:
        """The clients without a site, which "max-cover" and `unserved_cost` allow."""
        return [client for client in self.problem.clients if client not in self.assignment]

    @property
    def loads(self) -> dict[Label, float]:
        """The load on each open site."""
        taken = self.problem.load[self._services.client] * self._services.share
        loads = np.bincount(self._services.site, taken, len(self._is_open))[self._is_open]
        return dict(zip(self.open_sites, map(float, loads), strict=True))

    @property
    def opening_cost(self) -> float:
        """The sum of the open sites' opening costs."""
        return math.fsum(self.problem.opening_cost[self._is_open])

    @property
    def service_cost(self) -> float:
        """Demand times distance times `distance_cost`, whatever the objective."""
        return self.problem.distance_cost * math.fsum(self._served * self._services.distance)

    @property
    def handling_cost(self) -> float:
        """Each site's load times its `unit_cost`."""
        return objectives.handling_cost(self.problem, self._services)

    @property
    def shortfall_cost(self) -> float:
        """The demand that is left out times its `unserved_cost`."""
        return objectives.shortfall_cost(self.problem, self._services)

    @property
    def mean_distance(self) -> float:
        """The distance to the site, weighted by demand; 0 if no demand is served."""
        total = math.fsum(self._served)
        return math.fsum(self._served * self._services.distance) / total if total else 0.0

    @property
    def worst_distance(self) -> float:
        """The longest distance from a client to a site that serves it."""
        return float(self._services.distance.max(initial=0))

    def to_graph(self) -> nx.Graph[Label]:
        """Give the plan as a cover of the clients by stars.

        Returns
        -------
        networkx.Graph
            The clients and the open sites (``is_open``), with an edge from each client to its
            site unless it serves itself. The distance is the edge's ``weight``.

        Examples
        --------
        >>> import locmodel
        >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
        >>> list(locmodel.evaluate(problem, ["a"]).to_graph().edges(data="weight"))
        [('a', 'b', 5.0)]
        """
        return graphs.star_cover(self.problem, self._is_open, self._services, self.objective)

    def to_frames(self) -> LocationFrames:
        """Give the open sites and the assignment as DataFrames.

        If the problem was read from a GeoDataFrame, both are GeoDataFrames in its coordinate
        system, with the point of each site or client. Labels keep their types.

        Returns
        -------
        sites : pandas.DataFrame
            A row for each open site: ``site``, ``clients``, ``load``, ``mean_distance`` and
            ``worst_distance``; also its ``capacity``, ``opening_cost`` and coordinates, where the
            problem has them.
        assignment : pandas.DataFrame
            A row for each client and site that serves it: ``client``, ``site``, ``distance`` and
            ``demand``; also ``share`` if demand is split, and ``cost`` if the objective counts it.
            The `uncovered` clients come last, with None as their site.

        Examples
        --------
        >>> import locmodel
        >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
        >>> sites, assignment = locmodel.evaluate(problem, ["a"]).to_frames()
        >>> sites[["site", "clients", "worst_distance"]]
          site  clients  worst_distance
        0    a        2             5.0
        >>> assignment
          client site  distance  demand  cost
        0      a    a       0.0     1.0   0.0
        1      b    a       5.0     1.0   5.0
        """
        return plan_frames(self.problem, self._is_open, self._services)

    def __repr__(self) -> str:
        return f"<LocationSolution: {figure(self.objective)}, open {listing(self.open_sites)}>"

    @property
    def _served(self) -> np.ndarray:
        return self.problem.demand[self._services.client] * self._services.share

    def _rule_uses(self) -> Iterator[RuleUse]:
        return every_rule_use(self.problem, self._is_open, self._services)

    def _decisions(self) -> object:
        return self.open_sites, self.shares


def nearest_services(
    problem: FacilityLocation, is_open: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Clients, sites and shares when each client takes its nearest open site, if one is within
    reach. A client that is itself an open site takes that one.

    With `unit_cost` it takes the cheapest instead. It stays out where `unserved_cost` is lower
    still, and where it may stay out and lacks its `backup`. No assignment has a better objective.
    """
    clients, sites = np.arange(len(problem.clients)), np.flatnonzero(is_open)
    if not len(sites):
        return sites, sites, np.ones(0)
    source, weight = problem._space.source, problem.demand * problem.distance_cost
    count = min(problem.backup + 1, len(sites))
    distances, place = source.nearest(clients, sites, count)
    own, distance = problem._space.same_as(), distances[:, 0]
    site = np.where((own >= 0) & is_open[own], own, sites[place[:, 0]])
    reached = problem._within_reach(distance)
    distance = np.where(reached, distance, 0)
    for rows in blocks(len(clients), len(sites)) if problem.unit_cost.any() else ():
        block = source.block(clients[rows], sites)
        allowed = problem._within_reach(block)
        block = np.where(allowed, block, 0)
        cost = block * weight[rows, None] + np.outer(problem.load[rows], problem.unit_cost[sites])
        best = np.lexsort((block, cost, ~allowed))[:, 0]
        site[rows], distance[rows] = sites[best], block[np.arange(len(block)), best]
    if not (required := problem._required).all():
        backed = problem._within_reach(distances[:, -1]) & (count > problem.backup)
        priced = np.isfinite(problem.unserved_cost)
        paid = weight * distance + problem.load * problem.unit_cost[site]
        dear = priced & (paid > problem.demand * np.where(priced, problem.unserved_cost, 0))
        reached &= required | (backed & ~dear)
    return clients[reached], site[reached], np.ones(reached.sum())
