"""The best of two plans, region by region.

Sites that only one plan opens fall into groups that share no client. Each group can be taken from
either plan without regard to the others, so the best mix costs no more than the better plan.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import int64, kernel

_REACH = 48  # how far the number of open sites may stray from p; it bounds the table's width


class Snapshot(NamedTuple):
    """A copy of the fields of an `InterchangeState` that describe its plan."""

    total: float
    is_open: np.ndarray
    first: np.ndarray
    near: np.ndarray


def merged(base: Snapshot, other: Snapshot, opening: np.ndarray, keep_count: bool) -> np.ndarray:
    """The open sites of `base`, with each group taken from `other` where that is no worse."""
    differs = np.append(base.is_open != other.is_open, False)  # the last stands for no site
    group = _groups(differs, base.first, other.first)
    sign = other.is_open.astype(float) - base.is_open
    deciding = np.where(differs[base.first], base.first, other.first)
    change = np.bincount(group[deciding], other.near - base.near, len(differs))
    change += np.bincount(group[:-1], sign * opening, len(differs))
    growth = np.bincount(group[:-1], sign, len(differs)).astype(np.int64) * keep_count
    taken = (growth == 0) & (change <= 0)
    uneven = np.flatnonzero(growth)
    taken[uneven] = _balanced(change[uneven], growth[uneven])
    return np.where(taken[group[:-1]], other.is_open, base.is_open)


@kernel
def _groups(differs: np.ndarray, first: np.ndarray, other_first: np.ndarray) -> np.ndarray:
    """Union-find over the sites that differ, joined wherever a client passes between two."""
    parent = np.arange(len(differs))
    for client in range(len(first)):
        if differs[first[client]] and differs[other_first[client]]:
            one = _root(parent, int64(first[client]))
            parent[one] = _root(parent, int64(other_first[client]))
    for site in range(len(parent)):
        parent[site] = _root(parent, site)
    return parent


@kernel
def _root(parent: np.ndarray, site: int) -> int:
    while parent[site] != site:
        parent[site] = parent[parent[site]]
        site = parent[site]
    return site


@kernel
def _balanced(change: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """The groups of least total change whose growths add up to 0, by dynamic programming."""
    width = 2 * _REACH + 1
    least = np.empty((len(change) + 1, width))
    for level in range(width):
        least[0, level] = 0 if level == _REACH else np.inf
    for at in range(len(change)):
        for level in range(width):
            least[at + 1, level] = least[at, level]
            if 0 <= level - growth[at] < width:
                taking = least[at, level - growth[at]] + change[at]
                least[at + 1, level] = min(least[at, level], taking)
    taken, level = np.empty(len(change), dtype=np.bool_), _REACH
    for at in range(len(change) - 1, -1, -1):
        taken[at] = least[at + 1, level] < least[at, level]
        if taken[at]:
            level -= growth[at]
    return taken
