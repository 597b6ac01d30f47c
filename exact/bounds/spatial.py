"""The Lagrangian bound straight from coordinates, where there are too many pairs to list.

Client i is willing to travel `reach[i]`, which makes its price ``weight[i] * reach[i]``. The bound
is that of `exact.bounds.lagrangian`, and holds for any reach. Points are kept in bunches with a box
around each, so that only pairs which are about within reach are read.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from exact.bounds.lagrangian import ROUNDING
from exact.control import Control
from exact.data import PointInstance
from heuristics.compiled import kernel

_BUNCH = 64
_BATCH = 30_000_000  # pairs in one kernel call
_SHORTER = 1 - 1e-12  # than any other way to round the same distance


class PointBlocks(NamedTuple):
    order: np.ndarray  # the points, such that neighbours in it are near each other
    axes: np.ndarray  # [3, points], in that order
    low: np.ndarray  # [bunches, 3]
    high: np.ndarray


def bunches(points: np.ndarray) -> PointBlocks:
    order = KDTree(points, leafsize=4).indices.astype(np.int64)
    points, firsts = points[order], np.arange(0, len(order), _BUNCH)
    boxes = np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)
    return PointBlocks(order, np.ascontiguousarray(points.T), *boxes)


@kernel(inline="always")
def _length(x: float, y: float, z: float, manhattan: bool, sphere: float, rounded: float) -> float:
    """At most the distance between points so far apart. An arc is bounded by its chord's series."""
    length = abs(x) + abs(y) + abs(z) if manhattan else math.sqrt(x * x + y * y + z * z)
    if sphere:
        sine = 0.25 * (length * (1 / sphere)) ** 2
        length *= 1 + sine * (1 / 6 + sine * (3 / 40 + sine * (15 / 336 + sine * (105 / 3456))))
        length -= 1e-14 * sphere
    length *= _SHORTER
    return np.floor(length + rounded) if rounded >= 0 else length


@kernel
def _earn(
    clients: PointBlocks,
    sites: PointBlocks,
    metric: tuple[bool, float, float],
    weight: np.ndarray,
    reach: np.ndarray,
    earned: np.ndarray,
    bunch: int,
) -> int:
    """Add what each site earns from the clients of this bunch on, for a batch; returns the next."""
    (manhattan, sphere, rounded), work = metric, 0
    gap = np.empty(3)
    while bunch < len(clients.low) and work < _BATCH:
        first, end = bunch * _BUNCH, min(len(reach), (bunch + 1) * _BUNCH)
        longest = 0.0
        for i in range(first, end):
            longest = max(longest, reach[i])
        for other in range(len(sites.low)):
            for axis in range(3):
                beyond = sites.low[other, axis] - clients.high[bunch, axis]
                gap[axis] = max(0.0, beyond, clients.low[bunch, axis] - sites.high[other, axis])
            nearest = _length(gap[0], gap[1], gap[2], manhattan, sphere, rounded)
            if nearest >= longest:
                continue
            span = slice(other * _BUNCH, (other + 1) * _BUNCH)
            xs, ys, zs, sums = (
                sites.axes[0][span],
                sites.axes[1][span],
                sites.axes[2][span],
                earned[span],
            )
            for i in range(first, end):
                if nearest < reach[i]:
                    x, y, z = clients.axes[0, i], clients.axes[1, i], clients.axes[2, i]
                    limit, rate = reach[i], weight[i]
                    for j in range(len(sums)):
                        length = _length(
                            xs[j] - x, ys[j] - y, zs[j] - z, manhattan, sphere, rounded
                        )
                        sums[j] += rate * max(0.0, limit - length)
                    work += _BUNCH
        work += 8 * len(sites.low)
        bunch += 1
    return bunch


class SpatialBound:
    def __init__(self, scene: PointInstance) -> None:
        self.scene = scene
        self.clients, self.sites = bunches(scene.clients), bunches(scene.sites)

    def at(self, reach: np.ndarray, control: Control) -> tuple[float, np.ndarray] | None:
        """The bound and each site's value; None if `control` stops the work."""
        scene, order = self.scene, self.clients.order
        metric = bool(scene.manhattan), float(scene.sphere), float(scene.rounding_offset)
        earned, bunch = np.zeros(len(scene.sites)), 0
        prices = scene.weight[order], reach[order]
        while bunch < len(self.clients.low):
            if control.stopped:
                return None
            bunch = _earn(self.clients, self.sites, metric, *prices, earned, bunch)
        value = scene.opening.copy()
        value[self.sites.order] -= earned
        free = np.sort(value[~scene.must_open])
        chosen = free[: scene.p - scene.must_open.sum()] if scene.p else free[free < 0]
        paid = math.fsum(scene.weight * reach)
        bound = paid + math.fsum(value[scene.must_open]) + math.fsum(chosen)
        # Each value is wrong by rounding, and with it the choice of sites.
        errors = np.sort(scene.opening + 2 * (scene.opening - value))[::-1][: scene.p or None]
        return bound - (len(reach) + 8) * ROUNDING * (paid + math.fsum(errors)), value
