"""Solutions in the caller's labels. One exists only once it has passed the independent check."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from locmodel.core.solution import Solution
from locmodel.errors import figure, listing
from locmodel.families.location import graphs
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.verify import Services, check_location


class LocationSolution(Solution):
    """The open sites, and who is served from where."""

    problem: FacilityLocation

    def __init__(
        self,
        problem: FacilityLocation,
        is_open: np.ndarray,
        client: np.ndarray,
        site: np.ndarray,
        share: np.ndarray,
        /,
    ) -> None:
        order = np.lexsort((site, -share, client))  # each client's main site comes first
        client, site, share = client[order], site[order], share[order]
        self.problem = problem
        self._is_open = is_open.copy()
        self._services = Services(client, site, share, problem._space.source.between(client, site))
        self.objective = check_location(problem, is_open, self._services)

    @cached_property
    def open_sites(self) -> list[Any]:
        """In the order of the problem's sites."""
        return [self.problem.sites[at] for at in np.flatnonzero(self._is_open)]

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """Each client's site; its main site if demand is split. It omits `uncovered` clients."""
        assignment: dict[Any, Any] = {}
        for client, site in zip(self._services.client, self._services.site, strict=True):
            assignment.setdefault(self.problem.clients[client], self.problem.sites[site])
        return assignment

    @cached_property
    def shares(self) -> dict[Any, dict[Any, float]]:
        """For each client, the fraction of its demand that each of its sites serves."""
        shares: dict[Any, dict[Any, float]] = {}
        for client, site, share, _ in zip(*self._services, strict=True):
            sites = shares.setdefault(self.problem.clients[client], {})
            sites[self.problem.sites[site]] = float(share)
        return shares

    @property
    def uncovered(self) -> list[Any]:
        """The clients without a site, which only "max-cover" allows."""
        return [client for client in self.problem.clients if client not in self.assignment]

    @property
    def loads(self) -> dict[Any, float]:
        """The load on each open site."""
        taken = self.problem.load[self._services.client] * self._services.share
        loads = np.bincount(self._services.site, taken, len(self._is_open))[self._is_open]
        return dict(zip(self.open_sites, map(float, loads), strict=True))

    @property
    def opening_cost(self) -> float:
        return math.fsum(self.problem.opening_cost[self._is_open])

    @property
    def service_cost(self) -> float:
        """Demand times distance times `distance_cost`, whatever the objective."""
        return self.problem.distance_cost * math.fsum(self._served * self._services.distance)

    @property
    def mean_distance(self) -> float:
        """The distance to the site, weighted by demand; 0 if no demand is served."""
        total = math.fsum(self._served)
        return math.fsum(self._served * self._services.distance) / total if total else 0.0

    @property
    def worst_distance(self) -> float:
        return float(self._services.distance.max(initial=0))

    def to_graph(self) -> Any:
        """The star cover: the clients and open sites (``is_open``), and an edge with the
        distance as ``weight`` from each client to its site, unless it serves itself."""
        return graphs.star_cover(self)

    def __repr__(self) -> str:
        return f"<LocationSolution: {figure(self.objective)}, open {listing(self.open_sites)}>"

    @property
    def _served(self) -> np.ndarray:
        return self.problem.demand[self._services.client] * self._services.share

    def _decisions(self) -> Any:
        return self.open_sites, self.shares
