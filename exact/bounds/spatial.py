"""The Lagrangian bound straight from coordinates, where there are too many pairs to list.

Client i's multiplier is ``weight[i] * radius[i]``, so it is profitable for the sites within that
radius. The bound is that of `exact.bounds.lagrangian`, and holds for any radii. Nearby points are
kept in blocks with a bounding box, so that most pairs beyond the radius are never read.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from exact.control import Control
from exact.data import PointInstance
from exact.tolerance import ADDITION_ERROR, CHORD_ERROR, EXTRA_ADDITIONS, SUM_ERROR
from heuristics.compiled import kernel

_BLOCK = 64  # points: enough for a vectorised loop, and few enough for a tight box
_LEAF = 4  # points in a leaf of the k-d tree, within which their order is arbitrary
_BATCH = 30_000_000  # pairs in one kernel call, after which the clock is read
_BOX_WORK = 8  # testing two boxes costs about as much as this many pairs


class PointBlocks(NamedTuple):
    order: np.ndarray  # the points, such that neighbours in it are near each other
    axes: np.ndarray  # [3, points], in that order
    low: np.ndarray  # [blocks, 3]: the corners of the boxes
    high: np.ndarray


def point_blocks(points: np.ndarray) -> PointBlocks:
    order = KDTree(points, leafsize=_LEAF).indices.astype(np.int64)
    points, firsts = points[order], np.arange(0, len(order), _BLOCK)
    boxes = np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)
    return PointBlocks(order, np.ascontiguousarray(points.T), *boxes)


@kernel(inline="always")
def _length(x: float, y: float, z: float, metric: tuple[bool, float, float, float]) -> float:
    """A lower bound on the distance between points whose coordinates differ by x, y and z.

    On a sphere, the arc follows from the chord by the first terms of the series for the arcsine.
    The length is scaled, and not the coordinates, whose differences would then lose digits.
    """
    manhattan, sphere, offset, scale = metric
    length = abs(x) + abs(y) + abs(z) if manhattan else math.sqrt(x * x + y * y + z * z)
    if sphere:
        square = 0.25 * (length * (1 / sphere)) ** 2
        series = 1 / 6 + square * (3 / 40 + square * (15 / 336 + square * (105 / 3456)))
        length *= 1 + square * series
        length -= CHORD_ERROR * sphere
    length *= scale * (1 - SUM_ERROR)
    return np.floor(length + offset) if offset >= 0 else length


@kernel
def _add_profits(
    clients: PointBlocks,
    sites: PointBlocks,
    metric: tuple[bool, float, float, float],
    weight: np.ndarray,
    radius: np.ndarray,
    earned: np.ndarray,
    block: int,
) -> int:
    """Add to `earned` the profits from a batch of clients; returns the block to go on from."""
    gap, work = np.empty(3), 0
    while block < len(clients.low) and work < _BATCH:
        first, end = block * _BLOCK, min(len(radius), (block + 1) * _BLOCK)
        longest = 0.0
        for i in range(first, end):
            longest = max(longest, radius[i])
        for other in range(len(sites.low)):
            for axis in range(3):
                beyond = sites.low[other, axis] - clients.high[block, axis]
                gap[axis] = max(0.0, beyond, clients.low[block, axis] - sites.high[other, axis])
            nearest = _length(gap[0], gap[1], gap[2], metric)
            if nearest >= longest:
                continue
            span = slice(other * _BLOCK, (other + 1) * _BLOCK)
            xs, ys, zs = sites.axes[0][span], sites.axes[1][span], sites.axes[2][span]
            sums = earned[span]
            for i in range(first, end):
                if nearest < radius[i]:
                    x, y, z = clients.axes[0, i], clients.axes[1, i], clients.axes[2, i]
                    limit, rate = radius[i], weight[i]
                    for j in range(len(sums)):
                        length = _length(xs[j] - x, ys[j] - y, zs[j] - z, metric)
                        sums[j] += rate * max(0.0, limit - length)
                    work += _BLOCK
        work += _BOX_WORK * len(sites.low)
        block += 1
    return block


class SpatialBound:
    """Evaluates the bound for one problem."""

    def __init__(self, problem: PointInstance) -> None:
        self.problem = problem
        self.clients, self.sites = point_blocks(problem.clients), point_blocks(problem.sites)

    def at(self, radius: np.ndarray, control: Control) -> tuple[float, np.ndarray] | None:
        """The bound and each site's value; None if `control` stops the work."""
        problem, order = self.problem, self.clients.order
        offset, scale = float(problem.rounding_offset), float(problem.scale)
        metric = bool(problem.manhattan), float(problem.sphere), offset, scale
        earned, block = np.zeros(len(problem.sites)), 0
        in_order = problem.weight[order], radius[order]
        while block < len(self.clients.low):
            if control.stopped:
                return None
            block = _add_profits(self.clients, self.sites, metric, *in_order, earned, block)
        value = problem.opening.copy()
        value[self.sites.order] -= earned
        free = np.sort(value[~problem.must_open])
        chosen = free[: problem.p - problem.must_open.sum()] if problem.p else free[free < 0]
        paid = math.fsum(problem.weight * radius)
        bound = paid + math.fsum(value[problem.must_open]) + math.fsum(chosen)
        # Rounding may have chosen other sites than the best, so allow for the largest errors.
        errors = np.sort(problem.opening + 2 * (problem.opening - value))[::-1][: problem.p or None]
        additions = len(radius) + EXTRA_ADDITIONS
        return bound - additions * ADDITION_ERROR * (paid + math.fsum(errors)), value
