"""Simulated annealing, which seeds the population of a large problem or replaces it.

Evaluating a move reads only the flows of two facilities, where an iteration of tabu search takes
O(n²). Sparse flows are stored as lists. Dense ones are read a vector at a time, against a copy of
the distances whose columns follow the permutation.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.compiled import kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.assignment import simd
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.simd import broadcast, lanes, load, minus, plus, times, total
from heuristics.tuned.assignment.swap_deltas import inlined

#: A facility moves to one of the `reach` nearest locations, as far moves are seldom accepted when
#: it is cold. The reach adapts, down to a least value, so that this share of moves is accepted.
_ACCEPTED, _LEAST_REACH = 0.15, 12
#: It adapts after enough moves to measure that share, and by small steps.
ADAPTATION_MOVES, _ADAPTATION_RATE = 1024, 0.1
#: The first temperature over the last: wide in the first run, which must find the useful range.
_WIDEST_RANGE, _NARROWEST_RANGE = 3000, 10
#: The next run starts where the cost had made this share of its fall, and ends where this share
#: of the moves still went uphill.
_THAWED, _FROZEN = 0.1, 0.0005
_HOPELESS = 12  # a worsening of this many temperatures is refused without drawing a number
_SAMPLED_ROWS = 200  # about this many rows of the matrices suffice to set the first temperature
#: Flows count as dense from this share of all pairs, or from twice as many if the distances take
#: more bytes than a cache holds: then it is slow to exchange two columns.
_DENSE, _CACHE = 0.17, 500_000
#: The work of a move, in evaluations of the tabu search: a fixed part, a part for each listed
#: flow, and one unit for so many entries of a dense row and of the whole dense matrix.
_MOVE_WORK, _FLOW_WORK, _ROW_ENTRIES, _MATRIX_ENTRIES = 50, 3, 4, 1000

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
    no_linear: bool  # whether `linear` is all zero, so that nothing is forbidden either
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
        no_linear=not encoding.linear.any(),
        nearest=nearest,
        active=encoding.active,
    )


def _padded(matrices: np.ndarray) -> np.ndarray:
    """A copy whose rows are padded with zeros to an odd number of vectors.

    With an odd stride, the entries of a column are spread evenly over the sets of the cache.
    """
    layers, size, columns = matrices.shape
    width = simd.BYTES // matrices.itemsize
    length = width * (-(-columns // width) | 1) if columns else 0
    padded = simd.aligned(layers * size * length, matrices.dtype).reshape(layers, size, length)
    padded[:, :, :columns] = matrices
    return padded


class SwapAnnealer:
    """One thread's permutation, which starts with no forbidden pair and never gets one."""

    def __init__(self, data: AnnealingData, at: np.ndarray, rng: Rng) -> None:
        self.at = at.astype(np.uint32)
        #: About how many evaluations of the tabu search take as long as one move.
        self.move_work = _MOVE_WORK + _FLOW_WORK * len(data.flow) // data.active
        self.move_work += data.rows[:, 0].size // _ROW_ENTRIES + data.rows.size // _MATRIX_ENTRIES
        columns = data.active if data.rows.size else 0
        self._apart = _padded(data.distance[:, :, at[:columns]])
        self._data, self._rng = data, rng
        self._occupant = np.argsort(at).astype(np.uint32)
        self._reach = len(at) - 1.0
        flows = data.rows if columns else data.flow
        strength = math.sqrt(np.square(flows, dtype=float).sum() / data.active)
        sample = np.s_[:: 1 + len(at) // _SAMPLED_ROWS]
        linear = data.linear[sample][~data.forbidden[sample]]
        self._hot = float(strength * data.distance[0, sample].std() + linear.std()) or 1.0
        self._cold = self._hot / _WIDEST_RANGE
        self._history: list[tuple[float, float, float]] = []  # temperature, change, share uphill

    def advance(self, progress: float, moves: int) -> None:
        """Try some moves at the temperature for `progress`, from 0 to 1."""
        temperature = self._hot * (self._cold / self._hot) ** progress
        change, uphill = self.try_swaps(temperature, moves)
        self._history.append((temperature, change, uphill / max(1, moves)))

    def try_swaps(self, temperature: float, moves: int) -> tuple[float, int]:
        """Try moves by the Metropolis rule; return the change in cost and the uphill moves made."""
        state = self.at, self._occupant, self._apart
        change, uphill, self._reach = _anneal(
            self._data, *state, temperature, self._reach, moves, self._rng
        )
        return change, uphill

    def narrow(self) -> None:
        """Leave out of the next run the temperatures at which the last one gained nothing."""
        temperatures, changes, uphill = np.array(self._history).T
        fallen = np.cumsum(changes).max() - np.cumsum(changes)
        self._hot = temperatures[fallen <= _THAWED * fallen[-1]].min()
        frozen = temperatures[uphill < _FROZEN].max(initial=self._cold)
        self._cold = min(frozen, self._hot / _NARROWEST_RANGE)
        self._history.clear()


@kernel(_nrt=False)
def _anneal(
    data: AnnealingData,
    at: np.ndarray,
    occupant: np.ndarray,
    apart: np.ndarray,
    temperature: float,
    reach: float,
    moves: int,
    rng: Rng,
) -> tuple[float, int, float]:
    """Try swaps at one temperature; return the change in cost, the uphill moves and the new reach.

    `occupant` is the inverse of `at`. If the flows are dense, `apart[layer, x, k]` is the distance
    from location x to facility k.
    """
    size, linear, dense = len(at), data.linear, apart.shape[2] > 0
    changed, accepted, uphill = 0.0, 0, 0
    for move in range(1, moves + 1):
        if move % ADAPTATION_MOVES == 0:
            reach *= 1 + _ADAPTATION_RATE * (accepted / ADAPTATION_MOVES - _ACCEPTED)
            reach, accepted = min(size - 1.0, max(reach, _LEAST_REACH)), 0
        r = np.uint32(below(rng, data.active))
        x = at[r]
        y = np.uint32(data.nearest[x, np.uint64(1 + below(rng, int(reach)))])
        s, change = occupant[y], 0.0
        if not data.no_linear:
            if data.forbidden[r, y] or data.forbidden[s, x]:
                continue
            change += (linear[r, y] - linear[r, x]) + (linear[s, x] - linear[s, y])
        if dense:
            change += _dense_change(data, apart, r, s, x, y)
        else:
            change += _sparse_change(data, at, r, s, x, y)
        if change <= 0 or (
            change < _HOPELESS * temperature and uniform(rng) < math.exp(-change / temperature)
        ):
            at[r], at[s], occupant[x], occupant[y] = y, x, s, r
            changed, accepted, uphill = changed + change, accepted + 1, uphill + (change > 0)
            if dense:
                for layer in range(len(apart)):
                    _swap_columns(data, apart, layer, r, s, y)
    return changed, uphill, reach


@inlined
def _sparse_change(
    data: AnnealingData, at: np.ndarray, r: _Index, s: _Index, x: _Index, y: _Index
) -> float:
    """What the flows' cost changes by if r at x and s at y swap."""
    change = 0.0
    for layer in range(len(data.distance)):
        here, there = data.distance[layer, x], data.distance[layer, y]
        row = np.uint64(layer * len(at))
        for link in range(data.first[row + r], data.first[row + r + np.uint64(1)]):
            k = data.partner[link]
            change += data.flow[link] * (there[x if k == s else at[k]] - here[at[k]])
        for link in range(data.first[row + s], data.first[row + s + np.uint64(1)]):
            k = data.partner[link]
            if k != r:
                change += data.flow[link] * (here[at[k]] - there[at[k]])
    return change


@inlined
def _dense_change(
    data: AnnealingData, apart: np.ndarray, r: _Index, s: _Index, x: _Index, y: _Index
) -> float:
    """The same for dense flows. Integers may wrap round on the way, as the sum is known to fit."""
    rows, (layers, size, length) = data.rows, apart.shape
    sums, between = broadcast(rows, 0), rows[0, r, r]  # zeros of the encoding's type
    for layer in range(layers):
        top = layer * size
        for k in range(0, length, lanes(rows)):
            flow = minus(load(rows, (top + r) * length + k), load(rows, (top + s) * length + k))
            moved = minus(load(apart, (top + y) * length + k), load(apart, (top + x) * length + k))
            sums = plus(sums, times(flow, moved))
        if s < data.active:
            between += (rows[layer, r, s] + rows[layer, s, r]) * data.distance[layer, y, x]
    return float(total(sums, between))


@inlined
def _swap_columns(
    data: AnnealingData, apart: np.ndarray, layer: int, r: _Index, s: _Index, y: _Index
) -> None:
    """Bring the columns of r and s up to date after their swap, with r now at y."""
    for z in range(apart.shape[1]):
        if s < data.active:
            apart[layer, z, r], apart[layer, z, s] = apart[layer, z, s], apart[layer, z, r]
        else:
            apart[layer, z, r] = data.distance[layer, z, y]
