"""Simulated annealing, which founds the population of a large problem or takes its place.

A move costs only the flows of two facilities, where an iteration of tabu search costs O(n²).
Sparse flows are walked as lists. Dense ones are taken a vector at a time, against a copy of the
distances whose columns follow the permutation.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.compiled import kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.simd import (
    BYTES,
    aligned,
    lanes,
    load,
    minus,
    plus,
    spread,
    times,
    total,
)
from heuristics.tuned.assignment.swap_deltas import part

#: Moves reach the nearest so many locations, with a reach that keeps this share of them accepted.
_ACCEPTED, _LEAST_REACH = 0.15, 12
#: The ratio of the first temperature to the last, before anything is known.
_WIDEST_RANGE = 3000
#: The next run starts where the cost had made this share of its fall, and ends where this share
#: of the moves still went uphill.
_THAWED, _FROZEN = 0.1, 0.0005
#: Flows count as dense from this share of all pairs, or from twice as many if the distances take
#: more bytes than a cache holds: then it is slow to exchange two columns.
_DENSE, _CACHE = 0.17, 500_000

_Index = np.uint32  # unsigned, so that numba does not test it for a negative value


class AnnealingData(NamedTuple):
    """An encoded problem with its flows as lists or as rows. `T` is the encoding's type."""

    first: np.ndarray  # uint32[layers * n + 1]: where each row of flows starts
    partner: np.ndarray  # uint16[flows]
    flow: np.ndarray  # T[flows]
    rows: np.ndarray  # T[layers, n, whole vectors]; if the lists are used, of no width
    distance: np.ndarray  # T[layers, n, n]
    linear: np.ndarray  # T[n, n]
    forbidden: np.ndarray  # bool[n, n]
    plain: bool  # whether `linear` is all zero, so that nothing is forbidden either
    nearest: np.ndarray  # int32[n, n]: for each location, itself and then the others by distance
    active: int


def annealing_data(encoding: EncodedQap, nearest: np.ndarray) -> AnnealingData:
    rows = encoding.flow.reshape(-1, encoding.size)
    share = np.count_nonzero(encoding.flow[0]) / encoding.active**2
    dense = share >= _DENSE * (2 if encoding.distance.nbytes > _CACHE else 1)
    linked = (rows != 0) & (not dense)
    return AnnealingData(
        first=np.concatenate([[0], np.cumsum(linked.sum(axis=1))]).astype(np.uint32),
        partner=np.broadcast_to(np.arange(encoding.size, dtype=np.uint16), rows.shape)[linked],
        flow=rows[linked],
        rows=_padded(encoding.flow[:, :, : encoding.active * dense]),
        distance=encoding.distance,
        linear=encoding.linear,
        forbidden=encoding.forbidden,
        plain=not encoding.linear.any(),
        nearest=nearest,
        active=encoding.active,
    )


def _padded(matrices: np.ndarray) -> np.ndarray:
    """A copy whose rows are filled up to an odd number of vectors, which spreads a column evenly
    over the cache."""
    layers, size, columns = matrices.shape
    width = BYTES // matrices.itemsize
    length = width * (-(-columns // width) | 1) if columns else 0
    padded = aligned(layers * size * length, matrices.dtype).reshape(layers, size, length)
    padded[:, :, :columns] = matrices
    return padded


class SwapAnnealer:
    """One thread's permutation, which starts with no forbidden pair and never gets one."""

    def __init__(self, links: AnnealingData, at: np.ndarray, rng: Rng) -> None:
        self.at = at.astype(np.uint32)
        #: About how many evaluations of the tabu search take as long as one move.
        self.move_work = 50 + 3 * len(links.flow) // links.active
        self.move_work += links.rows[:, 0].size // 4 + links.rows.size // 1000
        columns = links.active if links.rows.size else 0
        self._apart = _padded(links.distance[:, :, at[:columns]])
        self._links, self._rng = links, rng
        self._holder = np.argsort(at).astype(np.uint32)
        self._reach = len(at) - 1.0
        flows = links.rows if columns else links.flow
        strength = math.sqrt(np.square(flows, dtype=float).sum() / links.active)
        sample = np.s_[:: 1 + len(at) // 200]
        prices = links.linear[sample][~links.forbidden[sample]]
        self._hot = float(strength * links.distance[0, sample].std() + prices.std()) or 1.0
        self._cold = self._hot / _WIDEST_RANGE
        self._history: list[tuple[float, float, float]] = []  # temperature, change, share uphill

    def advance(self, progress: float, moves: int) -> None:
        """Try some moves at the temperature for `progress`, from 0 to 1."""
        temperature = self._hot * (self._cold / self._hot) ** progress
        change, uphill = self.try_swaps(temperature, moves)
        self._history.append((temperature, change, uphill / max(1, moves)))

    def try_swaps(self, temperature: float, moves: int) -> tuple[float, int]:
        """By the Metropolis rule. Returns the change in cost, and how many went uphill."""
        state = self.at, self._holder, self._apart
        change, uphill, self._reach = _anneal(
            self._links, *state, temperature, self._reach, moves, self._rng
        )
        return change, uphill

    def narrow(self) -> None:
        """Leave out of the next run the temperatures at which the last one gained nothing."""
        temperatures, changes, uphill = np.array(self._history).T
        fallen = np.cumsum(changes).max() - np.cumsum(changes)
        self._hot = temperatures[fallen <= _THAWED * fallen[-1]].min()
        self._cold = min(temperatures[uphill < _FROZEN].max(initial=self._cold), self._hot / 10)
        self._history.clear()


@kernel(_nrt=False)
def _anneal(
    links: AnnealingData,
    at: np.ndarray,
    holder: np.ndarray,
    apart: np.ndarray,
    temperature: float,
    reach: float,
    moves: int,
    rng: Rng,
) -> tuple[float, int, float]:
    """`apart[layer, x, k]` is the distance from location x to facility k, if flows are dense."""
    size, linear, dense = len(at), links.linear, apart.shape[2] > 0
    changed, accepted, uphill = 0.0, 0, 0
    for move in range(1, moves + 1):
        if move % 1024 == 0:
            reach *= 1 + 0.1 * (accepted / 1024 - _ACCEPTED)
            reach, accepted = min(size - 1.0, max(reach, _LEAST_REACH)), 0
        r = np.uint32(below(rng, links.active))
        x = at[r]
        y = np.uint32(links.nearest[x, np.uint64(1 + below(rng, int(reach)))])
        s, change = holder[y], 0.0
        if not links.plain:
            if links.forbidden[r, y] or links.forbidden[s, x]:
                continue
            change += (linear[r, y] - linear[r, x]) + (linear[s, x] - linear[s, y])
        if dense:
            change += _by_rows(links, apart, r, s, x, y)
        else:
            change += _by_lists(links, at, r, s, x, y)
        if change <= 0 or (
            change < 12 * temperature and uniform(rng) < math.exp(-change / temperature)
        ):
            at[r], at[s], holder[x], holder[y] = y, x, s, r
            changed, accepted, uphill = changed + change, accepted + 1, uphill + (change > 0)
            if dense:
                for layer in range(len(apart)):
                    _follow(links, apart, layer, r, s, y)
    return changed, uphill, reach


@part
def _by_lists(
    links: AnnealingData, at: np.ndarray, r: _Index, s: _Index, x: _Index, y: _Index
) -> float:
    """What the flows' cost changes by if r at x and s at y swap."""
    change = 0.0
    for layer in range(len(links.distance)):
        here, there = links.distance[layer, x], links.distance[layer, y]
        row = np.uint64(layer * len(at))
        for link in range(links.first[row + r], links.first[row + r + np.uint64(1)]):
            k = links.partner[link]
            change += links.flow[link] * (there[x if k == s else at[k]] - here[at[k]])
        for link in range(links.first[row + s], links.first[row + s + np.uint64(1)]):
            k = links.partner[link]
            if k != r:
                change += links.flow[link] * (here[at[k]] - there[at[k]])
    return change


@part
def _by_rows(
    links: AnnealingData, apart: np.ndarray, r: _Index, s: _Index, x: _Index, y: _Index
) -> float:
    """The same. Integers may wrap round on the way, as the sum is known to fit."""
    rows, (layers, size, length) = links.rows, apart.shape
    sums, between = spread(rows, 0), rows[0, r, r]  # zeros of the encoding's type
    for layer in range(layers):
        top = layer * size
        for k in range(0, length, lanes(rows)):
            flow = minus(load(rows, (top + r) * length + k), load(rows, (top + s) * length + k))
            moved = minus(load(apart, (top + y) * length + k), load(apart, (top + x) * length + k))
            sums = plus(sums, times(flow, moved))
        if s < links.active:
            between += (rows[layer, r, s] + rows[layer, s, r]) * links.distance[layer, y, x]
    return float(total(sums, between))


@part
def _follow(
    links: AnnealingData, apart: np.ndarray, layer: int, r: _Index, s: _Index, y: _Index
) -> None:
    """Bring the columns of r and s up to date after their swap, with r now at y."""
    for z in range(apart.shape[1]):
        if s < links.active:
            apart[layer, z, r], apart[layer, z, s] = apart[layer, z, s], apart[layer, z, r]
        else:
            apart[layer, z, r] = links.distance[layer, z, y]
