"""A bound where few sites serve very many points: prices from a coarse copy, proved on the whole.

The copy has groups of clients and a sample of the sites. After each ascent on it, every client
takes its group's reach, and `SpatialBound` values all the true sites. That bound alone is kept. The
values then pick the next sample, and correct the copy's opening costs for what the grouping hides.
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

_PAIRS = 2_000_000  # in the copy's lists
_LISTED = 3  # a list reaches over so many open sites' share of the sample
_FIRST, _LATER = StepSchedule(0.5, 0.01, 15, 500, 0.1), StepSchedule(0.05, 0.001, 25, 800, 0.05)


class CoarseBound:
    """`bound` rises with each `improve`. Limits on sites and distances are relaxed away."""

    def __init__(self, scene: PointInstance, count: int) -> None:
        """`count` is about the number of sites that a good plan opens."""
        free = np.sort(scene.opening[~scene.must_open])[: max(0, scene.p - scene.must_open.sum())]
        self.bound = math.fsum([*scene.opening[scene.must_open], *free]) * (1 - 1e-12)
        self._scene, self._whole, self._count = scene, SpatialBound(scene), count
        self._size = math.isqrt(_PAIRS * max(count, _LISTED) // _LISTED)
        self._norm = 1 if scene.manhattan else 2
        self._group, self._centres = _groups(scene, self._whole.clients.order, self._size)
        self._weight = np.bincount(self._group, scene.weight)
        self._reach: np.ndarray | None = None  # of each group
        self._value = scene.opening

    def improve(self, is_open: np.ndarray, control: Control) -> None:
        """One more round, given a good plan's sites. The ascent leaves time for the valuing."""
        sample = self._sample(is_open)
        copy = self._copy(sample)
        nearest = KDTree(self._scene.sites[is_open]).query(self._centres, p=self._norm)[0]
        relaxation = LagrangianRelaxation(copy)
        node = relaxation.root()
        node.prices = self._weight * (nearest if self._reach is None else self._reach)
        upper = (self._weight * nearest).sum() + copy.opening[is_open[sample]].sum()
        schedule = _FIRST if self._reach is None else _LATER
        ascent = control.within(0.4 * control.remaining)
        for _ in relaxation.climb(node, schedule, [upper + 0.01 * abs(upper), math.inf]):
            if ascent.stopped:
                break
        reach = node.prices / np.where(self._weight > 0, self._weight, np.inf)
        if self._reach is None:  # a first bound is worth running a little late
            control = replace(control, deadline=max(control.deadline, control.now() + 1))
        if found := self._whole.at(reach[self._group], control):
            self.bound, self._value, self._reach = max(self.bound, found[0]), found[1], reach

    def _sample(self, is_open: np.ndarray) -> np.ndarray:
        """The plan's sites, and the site of least value in each small patch."""
        order = self._whole.sites.order
        patch = np.arange(len(order)) * min(self._size, len(order)) // len(order)
        ranked = np.lexsort((self._value[order], patch))
        best = order[ranked[np.flatnonzero(np.diff(patch, prepend=-1))]]
        return np.union1d(best, np.flatnonzero(is_open | self._scene.must_open))

    def _copy(self, sample: np.ndarray) -> LocationInstance:
        scene, groups = self._scene, len(self._centres)
        length = min(len(sample), 8 + _LISTED * len(sample) // self._count)
        distance, site = KDTree(scene.sites[sample]).query(self._centres, length, p=self._norm)
        distance, site = distance.reshape(groups, -1), site.ravel().astype(np.int32)
        cost, opening = distance * self._weight[:, None], scene.opening[sample]
        if self._reach is not None:
            earned = np.maximum(0, (self._weight * self._reach)[:, None] - cost)
            opening = self._value[sample] + np.bincount(site, earned.ravel(), len(sample))
        return LocationInstance(
            start=np.arange(groups + 1) * length,
            site=site,
            cost=cost.ravel(),
            unserved=cost[:, -1].copy() if length < len(sample) else np.full(groups, np.inf),
            opening=opening,
            must_open=scene.must_open[sample],
            p=scene.p,
            load=np.zeros(groups),
            capacity=np.full(len(sample), np.inf),
            max_clients=np.full(len(sample), groups),
            capacitated=False,
            split=False,
            bottleneck=False,
        )


def _groups(scene: PointInstance, order: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each client's group and the groups' centres, by a few rounds of Lloyd's method."""
    centres = scene.clients[order[np.linspace(0, len(order) - 1, min(size, len(order)), dtype=int)]]
    pull = scene.weight + 1e-9 * (scene.weight.mean() or 1)
    for _ in range(3):
        group = np.unique(KDTree(centres).query(scene.clients)[1], return_inverse=True)[1]
        sums = [np.bincount(group, pull * axis) for axis in scene.clients.T]
        centres = np.column_stack(sums) / np.bincount(group, pull)[:, None]
    return group, centres
