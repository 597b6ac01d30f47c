"""Lists of each client's nearest sites, and the true cost of a plan that was found on them."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.tolerances import MISSING_SHARE
from heuristics.tuned.location import quick_improver
from heuristics.tuned.location.large.data import ForeignPlan, LargeLocationData
from heuristics.tuned.location.lists import dot, nearest_plan, service_costs

#: The most pairs that are ever listed. Each takes 24 bytes in a search.
MOST_PAIRS = 25_000_000
#: The pairs listed for a sample of the sites, which is drawn often and so must be quick to make.
_SAMPLE_PAIRS = 3_000_000
#: However many clients there are, the two limits above allow lists of at least these lengths.
_LEAST_LENGTH, _LEAST_SAMPLE_LENGTH = 8, 16
#: The first lists should hold about this many open sites, and a few more sites to spare.
_OPEN_SITES_LISTED, _SPARE_SITES = 4, 8
#: The sites for each open one that are assumed where there is no estimate. A low guess costs
#: little, since lists that are too short get doubled.
_GUESSED_SITES = 6
#: The estimate reads this many clients' distances, and takes this quantile of the opening costs,
#: because a good plan opens the cheaper sites.
_PROBED_CLIENTS, _CHEAP_QUANTILE = 50, 0.1
#: Each sample draws from this range how strongly it favours the surroundings of open sites, so
#: that some samples refine the plan and others can move a site far.
_FOCUS = 0.5, 1.5


@dataclass(frozen=True, eq=False)
class ShortLists:
    """The problem on some of its sites, in which each client lists only the nearest."""

    problem: LargeLocationData
    sites: np.ndarray  # the position in `problem` of each site of `data`
    data: LocationData
    least_unlisted: np.ndarray  # [clients]: the least cost of a site left off the list, or inf

    @property
    def whole(self) -> bool:
        """Whether no list was cut short."""
        return bool(np.isinf(self.least_unlisted).all())

    @cached_property
    def relaxed(self) -> LocationData:
        """`data`, in which a client may also pay `least_unlisted` and go without a site.

        The array form of a bottleneck problem has no such choice, so that stays as it is.
        """
        if self.data.bottleneck:
            return self.data
        return self.data._replace(unserved=np.minimum(self.data.unserved, self.least_unlisted))

    def improver(self) -> Callable[[np.ndarray], Plan | None] | None:
        """A quick local search on `relaxed`, for a prover to call."""
        return quick_improver(self.relaxed)

    def relaxed_plan(self, plan: ForeignPlan | None) -> Plan | None:
        """A true plan as one of `relaxed`, if it can be put so. The lists must be of all sites."""
        return as_listed(self.relaxed, plan)

    def true_plan(self, plan: ForeignPlan) -> Plan | None:
        """A plan for these lists as one of the whole problem; None if it is not feasible there.

        Without capacities, a client that the plan leaves out goes to its nearest open site.
        """
        problem, data = self.problem, self.data
        is_open = np.zeros(len(problem.opening), dtype=bool)
        is_open[self.sites] = plan.is_open
        missing = 1 - np.bincount(plan.client, plan.share, len(data.load))
        missed = np.flatnonzero(missing > MISSING_SHARE)
        client, site, share = plan.client, self.sites[plan.site], plan.share
        if data.bottleneck:
            return Plan(plan.cost, is_open, client, site, share)
        cost = dot(service_costs(data, _as_plan(plan)), share) + data.opening[plan.is_open].sum()
        if len(missed) and is_open.any() and not problem.capacitated:
            opened = np.flatnonzero(is_open)
            distance, place = problem.distances.nearest(missed, opened, 1)
            near = problem.distances.allowed(distance[:, 0])
            cost += dot(problem.weight[missed[near]], distance[near, 0])
            client, site = np.append(client, missed[near]), np.append(site, opened[place[near, 0]])
            share, missed = np.ones(len(client)), missed[~near]
        cost += dot(missing[missed], data.unserved[missed])
        return Plan(float(cost), is_open, client, site, share) if cost < np.inf else None


class ListMaker:
    """Makes a problem's short lists. Threads and the prover share the latest lists of all sites."""

    def __init__(self, problem: LargeLocationData) -> None:
        self.problem = problem
        self._clients, self._sites = np.arange(len(problem.load)), np.arange(len(problem.opening))
        clients, sites = len(self._clients), len(self._sites)
        #: The length of the longest lists that fit in memory, and of those that are quick to make.
        self.longest = min(sites, max(_LEAST_LENGTH, MOST_PAIRS // clients))
        self.quick = min(self.longest, max(_LEAST_SAMPLE_LENGTH, _SAMPLE_PAIRS // clients))
        #: The length of the latest lists of all sites; before the first, the length to try.
        self.length = _SPARE_SITES + int(_OPEN_SITES_LISTED * self._sites_for_each_open())
        #: Whether a search has had to work on samples of the sites.
        self.sampled = False
        self._lock = threading.Lock()
        self._latest: ShortLists | None = None
        self._nearest_site: np.ndarray | None = None

    def _sites_for_each_open(self) -> float:
        """Estimate the number of sites for each one that a good plan opens.

        In the plane, a site is worth opening for the nearest k clients once the sum of their
        savings against the k-th reaches its cost.
        """
        problem, clients, sites = self.problem, len(self._clients), len(self._sites)
        if problem.p:
            return sites / problem.p
        # Even if opening is expensive, enough sites must open to hold all the clients.
        by_load = problem.capacity / (problem.load.sum() or 1)
        filled = np.minimum(by_load, problem.max_clients / clients)
        most = float(np.minimum(filled, 1).mean()) * sites
        if not problem.minisum or not (problem.from_points or problem.capacitated):
            return _GUESSED_SITES
        if not problem.from_points:
            return max(_GUESSED_SITES, min(most, self.quick / _OPEN_SITES_LISTED))
        probed = np.linspace(0, clients - 1, _PROBED_CLIENTS).astype(int)
        distance = np.sort(problem.distances.block(probed, self._sites), axis=1)
        savings = distance * np.arange(1, sites + 1) - distance.cumsum(axis=1)
        savings *= problem.weight.sum() / sites
        cheap = np.quantile(problem.opening, _CHEAP_QUANTILE)
        return min(float(np.median((savings < cheap).sum(axis=1))), max(_GUESSED_SITES, most))

    def of_all(self, length: int, threads: int = 1) -> ShortLists:
        """Lists of all the sites, of this length or as long as memory allows.

        Other threads wait here while the lists are made, so the first may use all `threads`.
        """
        length = min(length, self.longest)
        with self._lock:
            if self._latest is None or self.length != length:
                self._latest = None  # frees the old lists first
                self._latest = self._make(self._sites, length, threads)
                self.length = length
            return self._latest

    def of_sample(
        self, length: int, plan: Plan | None, generator: np.random.Generator
    ) -> ShortLists:
        """Lists of so few sites that a quick one reaches as far as `length` of all the sites.

        The sample has the plan's sites, and then the sites nearest to randomly drawn clients.
        """
        problem, self.sampled = self.problem, True
        if self._nearest_site is None:
            self._nearest_site = problem.distances.nearest(self._clients, self._sites, 1)[1][:, 0]
        if plan is None:
            needed, drawn = problem.must_open, generator.permutation(self._clients)
        else:
            # Each client's chance falls with its rank by distance among its site's clients.
            needed = problem.must_open | plan.is_open
            order = np.lexsort((problem.distances.between(plan.client, plan.site), plan.site))
            rank = np.arange(len(order)) - np.searchsorted(plan.site[order], plan.site[order])
            keys = (rank + 2.0) ** generator.uniform(*_FOCUS)
            keys *= generator.exponential(size=len(rank))
            drawn = plan.client[order[np.argsort(keys, kind="stable")]]
        count = max(len(self._sites) * self.quick // length, problem.p or 1, 2 * needed.sum())
        others = generator.permutation(len(self._sites))
        queue = np.concatenate([np.flatnonzero(needed), self._nearest_site[drawn], others])
        sites = np.sort(queue[np.sort(np.unique(queue, return_index=True)[1])[:count]])
        return self._make(sites, self.quick, threads=1)

    def _make(self, sites: np.ndarray, length: int, threads: int) -> ShortLists:
        data, least_unlisted = self.problem.distances.sorted_lists(sites, length, threads)
        return ShortLists(self.problem, sites, data, least_unlisted)


def as_listed(data: LocationData, plan: ForeignPlan | None) -> Plan | None:
    """A plan in terms of these lists of all the sites, if it can be put so."""
    if plan is None:
        return None
    if not data.capacitated:
        return nearest_plan(data, plan.is_open)
    listed = _as_plan(plan)
    return listed if np.isfinite(service_costs(data, listed)).all() else None


def _as_plan(plan: ForeignPlan) -> Plan:
    return Plan(plan.cost, plan.is_open, plan.client, plan.site, plan.share)
