"""The Lagrangian relaxation of one problem: the kernels' arrays, and calls to them in batches."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exact import tolerance
from exact.bounds.fixing import NEAREST, SHARED, WHOLE, restrict
from exact.bounds.lagrangian import PairLists, RelaxedSolution, SiteLimits
from exact.bounds.priced_rows import PricedRows
from exact.bounds.smoothing import SmoothedDual
from exact.bounds.subgradient import BEST, WORK, StepSchedule, SubgradientState, subgradient_ascent
from exact.location_instance import LocationInstance

BATCH = 1e7  # the work of one kernel call, some tens of milliseconds, after which the clock is read
_CLIENT_WORK = 4  # in `restrict`, beside a unit for each pair
#: A client's scale stays within about these multiples of the median, so that no outlier takes over
#: the step and every multiplier can move.
_LARGEST_SCALE, _LEAST_SCALE = 1e3, 0.1


@dataclass(eq=False, slots=True)
class LocationNode:
    """The plans that obey `state` and use only `lists`. None costs less than `bound`."""

    bound: float
    state: np.ndarray
    multipliers: np.ndarray
    lists: PairLists
    mip_nodes: int = 0  # for a leaf, the limit on nodes in HiGHS's last attempt at it


class LagrangianRelaxation:
    """Bounds one node at a time. `dual_value`, `relaxed` and `usage` describe the latest."""

    def __init__(self, problem: LocationInstance) -> None:
        self.problem = problem
        clients, sites = problem.clients, problem.sites
        self.service = (SHARED if problem.split else WHOLE) if problem.counts_services else NEAREST
        self.prices: PricedRows | None = None  # only a subclass has side rows
        self.limits = _site_limits(problem) if problem.capacitated else None
        self.relaxed = RelaxedSolution._make(
            [*np.zeros((6, sites)), np.zeros(clients), np.zeros(clients, np.uint64)]
        )
        self.usage = np.zeros(sites)
        self.scale = _multiplier_scale(problem)
        self.step_scale = self.scale  # for every multiplier, not just the clients'
        self.dual_value = -math.inf  # at the node's multipliers; an inherited bound may be higher
        self.work = 0.0
        site = problem.site.view(np.uint32)
        self._lists = PairLists(problem.start, site, problem.cost, problem.unserved)
        self._kept = PairLists(*(np.empty_like(array) for array in self._lists))  # for `restrict`

    def root(self) -> LocationNode:
        """The whole problem, with the bound that has every client at its cheapest site."""
        problem = self.problem
        listed = np.diff(problem.start) > 0
        multipliers = problem.unserved.copy()
        multipliers[listed] = problem.cost[problem.start[:-1][listed]]
        multipliers = np.minimum(multipliers, problem.unserved)
        least = multipliers.sum() + problem.opening[problem.must_open].sum()
        least *= 1 - tolerance.PAIRWISE_SUM_ERROR
        state = problem.must_open.astype(np.int8)
        return LocationNode(float(least), state, multipliers, self._lists)

    def ascend(
        self, node: LocationNode, schedule: StepSchedule, targets: list[float]
    ) -> Iterator[None]:
        """Raise the node's bound, yielding after each batch of work.

        `targets` holds the cost to beat and the bound that prunes. Both may fall between batches.
        """
        node.multipliers = self._capped(node)
        progress = np.array([-math.inf, schedule.step, 0, 0, 0])
        direction = np.zeros(len(node.multipliers))
        ascent = SubgradientState(
            node.multipliers,
            node.multipliers.copy(),
            direction,
            self.step_scale,
            self.usage,
            progress,
        )
        rules = (self.problem.opening, int(self.problem.p), self.limits, node.state, self.prices)
        ended = False
        while not ended:
            upper, prune_at = targets
            ended = subgradient_ascent(
                node.lists, *rules, ascent, self.relaxed, schedule, upper, prune_at, BATCH
            )
            self.work += progress[WORK]
            progress[WORK] = 0
            self.dual_value = float(progress[BEST])
            node.bound = max(node.bound, self.dual_value)
            yield

    def ascend_smoothed(self, node: LocationNode, temperature: float) -> Iterator[None]:
        """Raise the bound by smoothing, yielding after each evaluation. `ascend` must follow."""
        rules = (self.problem.opening, int(self.problem.p), self.limits, node.state, self.prices)
        smoothed = SmoothedDual(node.lists, *rules, self.relaxed)
        for point in smoothed.ascend(self._capped(node), self.step_scale, temperature):
            if point.bound > node.bound:
                node.bound, node.multipliers = point.bound, point.multipliers.copy()
            yield

    def restrict(self, node: LocationNode, gap: float = math.inf) -> bool:
        """Shorten the node's lists, by reduced cost if `gap` is finite; False if infeasible."""
        kept, load = self._kept, self.problem.load
        count = restrict(
            node.lists,
            node.state,
            self.service,
            load,
            self._earnings(node),
            self.relaxed,
            gap,
            kept,
        )
        self.work += len(node.lists.site) + _CLIENT_WORK * len(load)
        if count >= 0:
            site, cost = kept.site[:count].copy(), kept.cost[:count].copy()
            node.lists = PairLists(kept.start.copy(), site, cost, kept.unserved.copy())
        return count >= 0

    def nearest_will_do(self) -> bool:
        """Whether the relaxation's sites are a plan as soon as each client has a nearest one."""
        return not self.problem.capacitated

    def _earnings(self, node: LocationNode) -> np.ndarray:
        """For each client, an amount such that no pair's reduced cost is below its cost less it."""
        return node.multipliers

    def _capped(self, node: LocationNode) -> np.ndarray:
        """A copy of the multipliers, with no client's above its cost without a site."""
        multipliers, unserved = node.multipliers.copy(), node.lists.unserved
        np.minimum(multipliers[: len(unserved)], unserved, out=multipliers[: len(unserved)])
        return multipliers


def _multiplier_scale(problem: LocationInstance) -> np.ndarray:
    """How far each client's multiplier is likely to rise above its cheapest cost."""
    scale = np.zeros(problem.clients)
    listed = np.flatnonzero(np.diff(problem.start))
    first, last = problem.start[listed], problem.start[listed + 1] - 1
    rank = problem.sites // (problem.p or math.isqrt(problem.sites) or 1)
    scale[listed] = problem.cost[np.minimum(first + rank, last)] - problem.cost[first]
    if not scale.any():  # in a cover, multipliers are near the costs of going unserved, if any
        scale = np.nan_to_num(problem.unserved, posinf=0)
    if problem.capacitated and problem.load.any():  # each unit of load also pays a capacity dual
        scale += problem.load * (scale.sum() / problem.load.sum())
    positive = scale[scale > 0]
    typical = np.median(positive) if len(positive) else problem.opening.mean() or 1.0
    return np.minimum(scale, _LARGEST_SCALE * typical) + _LEAST_SCALE * typical


def _site_limits(problem: LocationInstance) -> SiteLimits:
    """The sites' limits, and the redundant constraint that the open sites can hold everyone."""
    slack = tolerance.RELAXED_SHARE_SLACK if problem.split else tolerance.RELAXED_CAPACITY_SLACK
    required = np.isinf(problem.unserved)
    supply, need = np.minimum(problem.capacity, problem.load.sum()), problem.load[required].sum()
    places = np.minimum(problem.max_clients, problem.clients).astype(float)
    if required.sum() * supply.sum() > need * places.sum():  # counts are tighter than loads
        supply, need = places, required.sum()
    need /= 1 + slack
    if unit := tolerance.granularity(supply):
        need = math.ceil(need / unit * (1 - tolerance.SUM_ERROR)) * unit
    counts, pairs = np.bincount(problem.site, minlength=problem.sites), len(problem.site)
    return SiteLimits(
        load=problem.load,
        capacity=problem.capacity * (1 + slack),
        max_clients=problem.max_clients,
        whole=not problem.split,
        supply=supply,
        need=float(need),
        first=np.cumsum(counts) - counts,
        end=np.zeros(problem.sites, np.int64),
        client=np.empty(pairs, np.int64),
        profit=np.empty(pairs),
        weight=np.empty(pairs),
        taken=np.empty(pairs),
    )
