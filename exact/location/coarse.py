"""A bound where few sites serve very many points, with multipliers from an aggregated problem.

The aggregated problem has groups of clients and a sample of the sites. After each ascent on it,
every client takes its group's radius, and `SpatialBound` values all the true sites. Only that bound
is kept, so the aggregation cannot make it wrong. The values then pick the next sample, and correct
the aggregated problem's opening costs for the error of the grouping.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from exact.bounds.spatial import SpatialBound
from exact.bounds.subgradient import StepSchedule
from exact.control import Control
from exact.data import PointInstance
from exact.location.relaxation import LagrangianRelaxation
from exact.location_instance import LocationInstance
from exact.tolerance import LEAST_WEIGHT, SUM_ERROR

_PAIRS = 2_000_000  # in the aggregated problem, which keeps an ascent on it short
_LISTED, _SPARE_SITES = 3, 8  # a list holds about this many open sites, and a few more sites
#: Later rounds start from good multipliers, so they take shorter steps and average more.
_FIRST_SCHEDULE = StepSchedule(0.5, least_step=0.01, patience=15, iterations=500, deflection=0.1)
_LATER_SCHEDULE = StepSchedule(0.05, least_step=0.001, patience=25, iterations=800, deflection=0.05)
_ASCENT_SHARE = 0.4  # of the time left; the rest is for valuing the true sites
_TARGET_MARGIN = 0.01  # steps aim this far above the plan's cost, so that they do not vanish
_GRACE_SECONDS = 1  # a first bound is worth running this late
_LLOYD_ROUNDS = 3  # the groups need only be compact, not optimal


class CoarseBound:
    """`bound` rises with each `improve`. It ignores any capacities and limits on distance."""

    def __init__(self, problem: PointInstance, count: int) -> None:
        """`count` is about the number of sites that a good plan opens."""
        wanted = max(0, problem.p - problem.must_open.sum())
        free = np.sort(problem.opening[~problem.must_open])[:wanted]
        self.bound = math.fsum([*problem.opening[problem.must_open], *free]) * (1 - SUM_ERROR)
        self._problem, self._spatial, self._count = problem, SpatialBound(problem), count
        self._size = math.isqrt(_PAIRS * max(count, _LISTED) // _LISTED)
        self._norm = 1 if problem.manhattan else 2
        self._group, self._centres = _groups(problem, self._spatial.clients.order, self._size)
        self._weight = np.bincount(self._group, problem.weight)
        self._radius: np.ndarray | None = None  # of each group
        self._value = problem.opening

    def improve(self, is_open: np.ndarray, control: Control) -> None:
        """One more round of ascent and valuing, given a good plan's sites."""
        sample = self._sample(is_open)
        aggregated = self._aggregated(sample)
        nearest = KDTree(self._problem.sites[is_open]).query(self._centres, p=self._norm)[0]
        nearest = nearest * self._problem.scale
        relaxation = LagrangianRelaxation(aggregated)
        node = relaxation.root()
        node.multipliers = self._weight * (nearest if self._radius is None else self._radius)
        upper = (self._weight * nearest).sum() + aggregated.opening[is_open[sample]].sum()
        schedule = _FIRST_SCHEDULE if self._radius is None else _LATER_SCHEDULE
        ascent = control.within(_ASCENT_SHARE * control.remaining)
        targets = [upper + _TARGET_MARGIN * abs(upper), math.inf]
        for _ in relaxation.ascend(node, schedule, targets):
            if ascent.stopped:
                break
        radius = node.multipliers / np.where(self._weight > 0, self._weight, np.inf)
        if self._radius is None:
            deadline = max(control.deadline, control.now() + _GRACE_SECONDS)
            control = replace(control, deadline=deadline)
        if found := self._spatial.at(radius[self._group], control):
            self.bound, self._value, self._radius = max(self.bound, found[0]), found[1], radius

    def _sample(self, is_open: np.ndarray) -> np.ndarray:
        """The plan's sites, and the site of least value in each small patch of nearby sites."""
        order = self._spatial.sites.order
        patch = np.arange(len(order)) * min(self._size, len(order)) // len(order)
        ranked = np.lexsort((self._value[order], patch))
        best = order[ranked[np.flatnonzero(np.diff(patch, prepend=-1))]]
        return np.union1d(best, np.flatnonzero(is_open | self._problem.must_open))

    def _aggregated(self, sample: np.ndarray) -> LocationInstance:
        problem, groups = self._problem, len(self._centres)
        length = min(len(sample), _SPARE_SITES + _LISTED * len(sample) // self._count)
        distance, site = KDTree(problem.sites[sample]).query(self._centres, length, p=self._norm)
        distance, site = problem.scale * distance.reshape(groups, -1), site.ravel().astype(np.int32)
        cost, opening = distance * self._weight[:, None], problem.opening[sample]
        if self._radius is not None:
            earned = np.maximum(0, (self._weight * self._radius)[:, None] - cost)
            opening = self._value[sample] + np.bincount(site, earned.ravel(), len(sample))
        return LocationInstance(
            start=np.arange(groups + 1) * length,
            site=site,
            cost=cost.ravel(),
            unserved=cost[:, -1].copy() if length < len(sample) else np.full(groups, np.inf),
            opening=opening,
            must_open=problem.must_open[sample],
            p=problem.p,
            load=np.zeros(groups),
            capacity=np.full(len(sample), np.inf),
            max_clients=np.full(len(sample), groups),
            capacitated=False,
            split=False,
            bottleneck=False,
        )


def _groups(problem: PointInstance, order: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each client's group and the groups' centres, by a few rounds of Lloyd's method."""
    evenly = np.linspace(0, len(order) - 1, min(size, len(order)), dtype=int)
    centres = problem.clients[order[evenly]]
    weight = problem.weight + LEAST_WEIGHT * (problem.weight.mean() or 1)
    for _ in range(_LLOYD_ROUNDS):
        group = np.unique(KDTree(centres).query(problem.clients)[1], return_inverse=True)[1]
        sums = [np.bincount(group, weight * axis) for axis in problem.clients.T]
        centres = np.column_stack(sums) / np.bincount(group, weight)[:, None]
    return group, centres
