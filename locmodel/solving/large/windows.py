"""Short lists for a large problem, and the true cost of a plan that was found on them."""

import threading
from typing import Any, NamedTuple

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.tuned.location.lists import dot, nearest_plan, service_costs
from locmodel.problems.check import TOLERANCE
from locmodel.problems.distances import PointDistances
from locmodel.problems.location import FacilityLocation
from locmodel.solving.lists import (
    limits_can_bind,
    location_data,
    site_mask,
    unit_costs,
    usable_sites,
)

MOST_PAIRS = 25_000_000  # each takes 24 bytes in a search
SAMPLE_PAIRS = 3_000_000


class Window(NamedTuple):
    """The lists of some sites, with the least cost of what was cut from each."""

    data: LocationData
    beyond: np.ndarray
    sites: np.ndarray  # by position among the usable ones

    @property
    def whole(self) -> bool:
        return bool(np.isinf(self.beyond).all())

    @property
    def relaxed(self) -> LocationData:
        return self.data._replace(unserved=np.minimum(self.data.unserved, self.beyond))


class Windows:
    """Makes a problem's windows. The threads and the prover share the latest of all sites."""

    def __init__(self, problem: FacilityLocation) -> None:
        self.problem, self.sites = problem, usable_sites(problem)
        self.capacitated = limits_can_bind(problem)
        #: The longest lists that fit in memory, and those that are quick to make.
        self.longest = min(len(self.sites), max(8, MOST_PAIRS // len(problem.clients)))
        self.short = min(self.longest, max(16, SAMPLE_PAIRS // len(problem.clients)))
        #: The length of the latest lists of all sites; before the first, the length to try.
        self.reach = 8 + int(4 * self._sites_for_each_open())
        #: Whether a search has had to work on samples of the sites.
        self.sampled = False
        self._lock = threading.Lock()
        self._latest: Window | None = None
        self._home: np.ndarray | None = None

    def _sites_for_each_open(self) -> float:
        """An estimate. In the plane, a site is worth opening for the nearest k clients once the
        sum of their savings against the k-th reaches its cost."""
        problem, source = self.problem, self.problem._space.source
        if problem.p:
            return len(self.sites) / problem.p
        # Dear sites are filled to their limits.
        filled = np.minimum(
            problem.capacity[self.sites] / (problem.load.sum() or 1),
            problem.max_clients[self.sites] / len(problem.clients),
        )
        most = float(np.minimum(filled, 1).mean()) * len(self.sites)
        if problem.objective != "cost":
            return 6
        if not isinstance(source, PointDistances):
            return max(6, min(most, self.short / 4)) if self.capacitated else 6
        clients = np.linspace(0, len(problem.clients) - 1, 50).astype(int)
        distance = np.sort(source.block(clients, self.sites), axis=1)
        savings = distance * np.arange(1, len(self.sites) + 1) - distance.cumsum(axis=1)
        savings *= unit_costs(problem).sum() / len(self.sites)
        cheap = np.quantile(problem.opening_cost[self.sites], 0.1)
        return min(float(np.median((savings < cheap).sum(axis=1))), max(6, most))

    def of_all(self, reach: int, threads: int = 1) -> Window:
        """All the sites, with lists of this length or as long as memory allows. Threads
        wait here for one another, so the first may use them all."""
        reach = min(reach, self.longest)
        with self._lock:
            if self._latest is None or self.reach != reach:
                self._latest = None  # frees the old lists first
                lists = location_data(self.problem, self.sites, reach, threads)
                self.reach, self._latest = reach, Window(*lists, np.arange(len(self.sites)))
            return self._latest

    def sample(self, reach: int, plan: Plan | None, generator: np.random.Generator) -> Window:
        """Few enough sites that a short list of them reaches as far as `reach` of all."""
        problem, source = self.problem, self.problem._space.source
        clients, self.sampled = np.arange(len(problem.clients)), True
        if self._home is None:
            self._home = source.nearest(clients, self.sites, 1)[1][:, 0]
        needed = site_mask(problem, problem.must_open)[self.sites]
        if plan is None:
            near = generator.permutation(clients)
        else:
            # Each client's chance falls with its rank by distance among its site's clients.
            needed |= plan.is_open
            order = np.lexsort((source.between(plan.client, self.sites[plan.site]), plan.site))
            rank = np.arange(len(order)) - np.searchsorted(plan.site[order], plan.site[order])
            keys = (rank + 2.0) ** generator.uniform(0.5, 1.5)
            keys *= generator.exponential(size=len(rank))
            near = plan.client[order[np.argsort(keys, kind="stable")]]
        count = max(len(self.sites) * self.short // reach, problem.p or 1, 2 * needed.sum())
        queue = np.concatenate(
            [np.flatnonzero(needed), self._home[near], generator.permutation(len(self.sites))]
        )
        sites = np.sort(queue[np.sort(np.unique(queue, return_index=True)[1])[:count]])
        return Window(*location_data(problem, self.sites[sites], self.short), sites)

    def priced(self, window: Window, plan: Any) -> Plan | None:
        """A window's plan on all the sites and at its true cost; None if it is not feasible."""
        problem, data, plan = self.problem, window.data, Plan(*plan)
        is_open = np.zeros(len(self.sites), dtype=bool)
        is_open[window.sites] = plan.is_open
        lacking = 1 - np.bincount(plan.client, plan.share, len(data.load))
        missed = np.flatnonzero(lacking > TOLERANCE)
        client, site, share = plan.client, window.sites[plan.site], plan.share
        if data.bottleneck:
            return Plan(plan.cost, is_open, client, site, share)
        cost = dot(service_costs(data, plan), share) + data.opening[plan.is_open].sum()
        if len(missed) and is_open.any() and not self.capacitated:
            opened = np.flatnonzero(is_open)
            distance, place = problem._space.source.nearest(missed, self.sites[opened], 1)
            near = problem._within_reach(distance[:, 0])
            cost += dot(unit_costs(problem)[missed[near]], distance[near, 0])
            client, site = np.append(client, missed[near]), np.append(site, opened[place[near, 0]])
            share, missed = np.ones(len(client)), missed[~near]
        cost += dot(lacking[missed], data.unserved[missed])
        return Plan(float(cost), is_open, client, site, share) if cost < np.inf else None


def as_listed(data: LocationData, plan: Any) -> Plan | None:
    """A plan in terms of these lists of all the sites, if it can be put so."""
    if plan is None:
        return None
    if not data.capacitated:
        return nearest_plan(data, plan.is_open)
    return Plan(*plan) if np.isfinite(service_costs(data, plan)).all() else None
