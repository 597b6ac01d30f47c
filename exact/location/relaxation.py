"""The Lagrangian kernels for one problem: their buffers, and the loop that watches the clock."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exact.bounds.fixing import NEAREST, SHARED, WHOLE, restrict
from exact.bounds.lagrangian import PairLists, RelaxedSolution, SiteLimits
from exact.bounds.smoothing import SmoothedDual
from exact.bounds.subgradient import BEST, WORK, StepSchedule, SubgradientState, ascend
from exact.location_instance import CAPACITY_SLACK, SHARE_SLACK, LocationInstance
from exact.tolerance import grain

#: The work of one kernel call: some tens of milliseconds.
BATCH = 1e7


@dataclass(eq=False, slots=True)
class LocationNode:
    """The plans that obey `state` and use only `lists`. None costs less than `bound`."""

    bound: float
    state: np.ndarray
    prices: np.ndarray
    lists: PairLists
    tried: int = 0  # for a leaf, how many nodes HiGHS was last allowed


class LagrangianRelaxation:
    """After `climb`, `level`, `relaxed` and `usage` describe the node that was climbed."""

    def __init__(self, problem: LocationInstance) -> None:
        self.problem = problem
        clients, sites, pairs = problem.clients, problem.sites, len(problem.site)
        self.service = (SHARED if problem.split else WHOLE) if problem.capacitated else NEAREST
        self.limits = _limits(problem) if problem.capacitated else None
        self.relaxed = RelaxedSolution._make(
            [*np.zeros((6, sites)), np.zeros(clients), np.zeros(clients, np.uint64)]
        )
        self.usage = np.zeros(sites)
        self.scale = _price_scale(problem)
        self.level = -math.inf  # the bound at the node's own prices; it may have inherited more
        self.work = 0.0
        self._kept = PairLists(
            np.empty(clients + 1, np.int64),
            np.empty(pairs, np.uint32),
            np.empty(pairs),
            np.empty(clients),
        )

    def root(self) -> LocationNode:
        """The whole problem, with the bound that has every client at its cheapest site."""
        problem = self.problem
        listed = np.diff(problem.start) > 0
        prices = problem.unserved.copy()
        prices[listed] = problem.cost[problem.start[:-1][listed]]
        least = (prices.sum() + problem.opening[problem.must_open].sum()) * (1 - 1e-13)
        lists = PairLists(
            problem.start, problem.site.view(np.uint32), problem.cost, problem.unserved
        )
        return LocationNode(float(least), problem.must_open.astype(np.int8), prices, lists)

    def climb(
        self, node: LocationNode, schedule: StepSchedule, goal: list[float]
    ) -> Iterator[None]:
        """Raise the node's bound, yielding after each batch of work.

        `goal` is the cost to beat and the bound that suffices; it may fall between batches.
        """
        node.prices = np.minimum(node.prices, node.lists.unserved)
        progress = np.array([-math.inf, schedule.step, 0, 0, 0])
        direction = np.zeros(len(node.prices))
        ascent = SubgradientState(
            node.prices, node.prices.copy(), direction, self.scale, self.usage, progress
        )
        rules = (self.problem.opening, int(self.problem.p), self.limits, node.state)
        ended = False
        while not ended:
            upper, enough = goal
            ended = ascend(node.lists, *rules, ascent, self.relaxed, schedule, upper, enough, BATCH)
            self.work += progress[WORK]
            progress[WORK] = 0
            self.level = float(progress[BEST])
            node.bound = max(node.bound, self.level)
            yield

    def warm_up(self, node: LocationNode, heat: float) -> Iterator[None]:
        """Raise the bound by smoothing, yielding after each evaluation. A `climb` must follow."""
        rules = (self.problem.opening, int(self.problem.p), self.limits, node.state)
        smoothed = SmoothedDual(node.lists, *rules, self.relaxed)
        for point in smoothed.climb(np.minimum(node.prices, node.lists.unserved), self.scale, heat):
            if point.bound > node.bound:
                node.bound, node.prices = point.bound, point.prices.copy()
            yield

    def restrict(self, node: LocationNode, room: float = math.inf) -> bool:
        """Shorten the node's lists, by reduced cost if `room` is finite; False if infeasible."""
        kept, load = self._kept, self.problem.load
        count = restrict(
            node.lists, node.state, self.service, load, node.prices, self.relaxed, room, kept
        )
        self.work += len(node.lists.site) + 4 * len(load)
        if count >= 0:
            site, cost = kept.site[:count].copy(), kept.cost[:count].copy()
            node.lists = PairLists(kept.start.copy(), site, cost, kept.unserved.copy())
        return count >= 0


def _price_scale(problem: LocationInstance) -> np.ndarray:
    """How far each client's price is likely to rise above its cheapest cost."""
    scale = np.zeros(problem.clients)
    listed = np.flatnonzero(np.diff(problem.start))
    first, last = problem.start[listed], problem.start[listed + 1] - 1
    reach = problem.sites // (problem.p or math.isqrt(problem.sites) or 1)
    scale[listed] = problem.cost[np.minimum(first + reach, last)] - problem.cost[first]
    if not scale.any():  # a covering problem: prices are about the penalties, or all alike
        scale = np.nan_to_num(problem.unserved, posinf=0)
    if problem.capacitated and problem.load.any():  # scarce capacity is paid for by the unit
        scale += problem.load * (scale.sum() / problem.load.sum())
    positive = scale[scale > 0]
    typical = np.median(positive) if len(positive) else problem.opening.mean() or 1.0
    return np.minimum(scale, 1e3 * typical) + 0.1 * typical


def _limits(problem: LocationInstance) -> SiteLimits:
    slack = 1 + (2 * SHARE_SLACK if problem.split else 10 * CAPACITY_SLACK)
    needy = np.isinf(problem.unserved)
    supply, need = np.minimum(problem.capacity, problem.load.sum()), problem.load[needy].sum()
    heads = np.minimum(problem.max_clients, problem.clients).astype(float)
    if needy.sum() * supply.sum() > need * heads.sum():  # the numbers of clients are the tighter
        supply, need = heads, needy.sum()
    need /= slack
    if step := grain(supply):
        need = math.ceil(need / step * (1 - 1e-12)) * step
    counts, pairs = np.bincount(problem.site, minlength=problem.sites), len(problem.site)
    return SiteLimits(
        problem.load,
        problem.capacity * slack,
        problem.max_clients,
        not problem.split,
        supply,
        float(need),
        np.cumsum(counts) - counts,
        np.zeros(problem.sites, np.int64),
        np.empty(pairs, np.int64),
        np.empty(pairs),
        np.empty(pairs),
        np.empty(pairs),
    )
