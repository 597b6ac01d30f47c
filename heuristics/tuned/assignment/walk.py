"""The state of a tabu search, and the kernels that start it and move it.

Let G[i, j] be what facility i would cost at the location of j, with all others where they are.
Swapping i and j changes the cost by

    G[i, j] + G[j, i] - G[i, i] - G[j, j] + (flow between them) * (distance between them),

and a swap changes G by one outer product a layer. One sweep over the pairs i < j applies that
product and finds the best swap. The pairs are stored in the order of the sweep: for each block
of one vector's worth of j and each i, a cell of four vectors holds G[i, j], G[j, i], the last
term above and the time until which the swap is tabu. Integers may wrap round in G, as the sum
is right modulo the word size and is known to fit.
"""

from typing import NamedTuple

import numpy as np

from heuristics.budget import Budget
from heuristics.compiled import kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.assignment.encoding import Encoding
from heuristics.tuned.assignment.vectors import (
    BYTES,
    both,
    either,
    lanes,
    less,
    load,
    minus,
    plus,
    spread,
    store,
    times,
    where,
)

# The entries of Walk.status. FIRST and SECOND are the facilities of the last swap.
COST, VIOLATIONS, FIRST, SECOND, TENURE, OVERDUE, ROW, DONE = range(8)
# Times fit 16 bits: the clock is put back on reaching _LATE.
_LATE, _LONGEST_TENURE, _NEVER = 20_000, 12_000, 32_767


class Walk(NamedTuple):
    """`T` is the encoding's type. Padded arrays have facility i at `pad + i`."""

    flow: np.ndarray  # T[layers, n, n]
    distance: np.ndarray  # T[layers, n, n]
    linear: np.ndarray  # T[n, n]
    forbidden: np.ndarray  # bool[n, n]
    facility_kind: np.ndarray  # uint32[n]: twins have one kind, and are never swapped
    location_kind: np.ndarray  # uint32[n]
    active: int  # the facilities from here on are idle
    pad: int  # the first block is the one that is not full, as it has the fewest cells
    sparse: bool  # whether a swap changes so few rows of G that they are updated one by one
    top: float  # more than any swap changes
    noise: float
    column: np.ndarray  # uint32[n]: where G[0, j] is in `cells`
    index: np.ndarray  # T[pad + n]: -pad, ..., n - 1
    cells: np.ndarray  # T[:]
    own: np.ndarray  # T[pad + n]: G[i, i]
    flow_change: np.ndarray  # T[layers, pad + n]: with the next, the product still to be applied
    distance_change: np.ndarray  # T[layers, pad + n]
    touched: np.ndarray  # uint32[n]: scratch
    scratch: np.ndarray  # T[(n + 3) * lanes]
    until: np.ndarray  # int32[2, n, n]: when a kind may return to a kind of location; transposed
    at: np.ndarray  # uint32[n]
    status: np.ndarray  # float64[8]


def new_walk(encoding: Encoding) -> Walk:
    size, dtype, layers = encoding.size, encoding.dtype, len(encoding.flow)
    width = BYTES // dtype.itemsize
    pad = -size % width
    cells_before = np.cumsum([0, *range(width - pad, size + 1, width)]) * 4 * width
    block, lane = np.divmod(np.arange(size) + pad, width)

    def aligned(count: int) -> np.ndarray:
        room = np.zeros(count + width, dtype)
        return room[-room.ctypes.data % BYTES // dtype.itemsize :][:count]

    distance = aligned(encoding.distance.size + width)[:-width]  # a vector may overhang the end
    distance[:] = encoding.distance.ravel()
    return Walk(
        flow=encoding.flow,
        distance=distance.reshape(encoding.distance.shape),
        linear=encoding.linear,
        forbidden=encoding.forbidden,
        facility_kind=encoding.facility_kind,
        location_kind=encoding.location_kind,
        active=encoding.active,
        pad=pad,
        sparse=bool(np.count_nonzero(encoding.flow[0]) * 6 * width < encoding.active**2),
        top=np.inf if dtype.kind == "f" else float(np.iinfo(dtype).max),
        noise=encoding.noise,
        column=(cells_before[block] + lane).astype(np.uint32),
        index=np.arange(-pad, size).astype(dtype),
        cells=aligned(cells_before[-1]),
        own=aligned(pad + size),
        flow_change=aligned(layers * (pad + size)).reshape(layers, -1),
        distance_change=aligned(layers * (pad + size)).reshape(layers, -1),
        touched=np.zeros(size, np.uint32),
        scratch=aligned((size + 3) * width),
        until=np.zeros((2, size, size), np.int32),
        at=np.arange(size, dtype=np.uint32),
        status=np.zeros(8),
    )


def swaps_priced(encoding: Encoding) -> int:
    """The evaluations in one iteration: all swaps but those of two idle facilities."""
    active = encoding.active
    return max(1, active * (active - 1) // 2 + active * (encoding.size - active))


def batch(encoding: Encoding, budget: Budget) -> int:
    """The iterations for one kernel call: some milliseconds, or what the budget has left."""
    swaps = swaps_priced(encoding)
    iterations = 1 + 20_000_000 // (swaps + 30 * encoding.size + 500)
    return -(-budget.allowance(iterations * swaps) // swaps)


# These kernels allocate nothing, so they go without reference counts, which cost more than a swap.
_inner = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@_inner
def _entry(column: np.ndarray, width: int, i: int, j: int) -> np.uint64:
    """Where G[i, j] is, for i != j."""
    return np.uint64(column[j] + 4 * width * i if i < j else column[i] + 4 * width * j + width)


@_inner
def _refresh(walk: Walk, r: int) -> None:
    """Work out the last term and the tabu time of every swap of r, in O(n)."""
    flow, distance, cells, until, at = walk.flow, walk.distance, walk.cells, walk.until, walk.at
    width, last = lanes(cells), np.uint64(len(flow) - 1)
    here = at[r]
    kind, place = walk.facility_kind[r], walk.location_kind[here]
    for k in range(len(at)):
        if k == r:
            continue
        there = at[k]
        cell = _entry(walk.column, width, k, r) & ~np.uint64(width)
        term = flow[0, r, k] * (distance[0, here, there] + distance[last, here, there])
        if last:
            term += flow[1, r, k] * (distance[0, here, there] + distance[1, here, there])
        cells[cell + np.uint64(2 * width)] = term
        other_kind, other_place = walk.facility_kind[k], walk.location_kind[there]
        time = max(0, min(until[0, kind, other_place], until[1, place, other_kind]))
        twins = (kind == other_kind) | (place == other_place)
        cells[cell + np.uint64(3 * width)] = _NEVER if twins else time


@_inner
def _start(walk: Walk, rows: np.ndarray, row: int) -> None:
    """Begin at a permutation with no forbidden pair and nothing tabu: O(n * flows / lanes)."""
    flow, distance, cells, scratch = walk.flow, walk.distance, walk.cells, walk.scratch
    size, width, pad = len(walk.at), lanes(cells), walk.pad
    cost = 0.0
    for i in range(size):
        walk.at[i] = rows[row, i]
        for j in range(size):
            walk.until[0, i, j] = walk.until[1, j, i] = -1 - i * size - j
    for i in range(size):
        here = walk.at[i]
        cost += walk.linear[i, here]
        for layer in range(len(flow)):
            walk.flow_change[layer, pad + i] = 0
            for k in range(i):
                cost += float(flow[layer, i, k]) * float(distance[layer, here, walk.at[k]])
        # Row i of G by location, as a sum of rows of distances, taking only nonzero flows.
        for location in range(size):
            scratch[location] = walk.linear[i, location]
        for layer in range(len(flow)):
            count = np.int64(0)
            for k in range(size):
                walk.touched[count] = k
                count += flow[layer, k, i] != 0
            _add_rows(walk, layer, i, count)
        for j in range(size):
            if j != i:
                cells[_entry(walk.column, width, i, j)] = scratch[walk.at[j]]
        walk.own[pad + i] = scratch[here]
    walk.status[COST], walk.status[VIOLATIONS] = cost, 0


@_inner
def _add_rows(walk: Walk, layer: int, i: int, count: int) -> None:
    """Add flow[k, i] * distance[at[k]] to the scratch row, for the first `count` touched k."""
    size, scratch, width = len(walk.at), walk.scratch, lanes(walk.scratch)
    for first in range(0, size, width):
        total = load(scratch, first)
        for position in range(count):
            k = walk.touched[position]
            row = load(walk.distance, (layer * size + walk.at[k]) * size + first)
            total = plus(total, times(spread(scratch, walk.flow[layer, k, i]), row))
        store(scratch, first, total)


@_inner
def _swap(walk: Walk, r: int, s: int) -> None:
    """Swap r and s, leaving the outer product to the next sweep: O(n)."""
    cells, own, at, column = walk.cells, walk.own, walk.at, walk.column
    width, pad = lanes(cells), np.uint64(walk.pad)
    x, y = at[r], at[s]
    at[r], at[s] = y, x
    for k in range(walk.active):
        if k != r and k != s:
            one, other = _entry(column, width, k, r), _entry(column, width, k, s)
            cells[one], cells[other] = cells[other], cells[one]
    for i, j in ((r, s), (s, r)):
        one, other = _entry(column, width, i, j), pad + np.uint64(i)
        cells[one], own[other] = own[other], cells[one]
    for layer in range(len(walk.flow)):
        for k in range(len(at)):
            flow = walk.flow[layer, r, k] - walk.flow[layer, s, k]
            distance = walk.distance[layer, y, at[k]] - walk.distance[layer, x, at[k]]
            padded = pad + np.uint64(k)
            walk.flow_change[layer, padded] = flow
            walk.distance_change[layer, padded] = distance
            own[padded] += flow * distance


@_inner
def _apply_sparse(walk: Walk, layer: int) -> None:
    """Apply a layer's product to the rows of G in which it is not zero: O(n) for each."""
    cells, width, pad, size = walk.cells, lanes(walk.cells), walk.pad, len(walk.at)
    for i in range(walk.active):
        flow = walk.flow_change[layer, pad + i]
        if flow != 0:
            for j in range(size):
                if j != i:
                    distance = walk.distance_change[layer, np.uint64(pad + j)]
                    cells[_entry(walk.column, width, i, j)] += flow * distance


@_inner
def _sweep(walk: Walk, clock: int, aspired: float, rng: Rng) -> tuple[int, int]:
    """The best swap that is not tabu or changes the cost by less than `aspired`: O(n² / lanes).

    The last swap's product is applied on the way. With no such swap the first index is -1.
    """
    cells, scratch = walk.cells, walk.scratch
    flows, distances = walk.flow_change, walk.distance_change
    width, pad, padded = lanes(cells), walk.pad, len(walk.own)
    dense = not walk.sparse
    if not dense:
        for layer in range(len(flows)):
            _apply_sparse(walk, layer)
    asymmetric = len(flows) > 1
    now, limit, one = spread(cells, clock + 1), spread(cells, aspired), spread(cells, 1)
    least = spread(cells, walk.top)
    best_i = best_j = spread(cells, -1)
    for first in range(0, padded, width):
        cell = np.int64(walk.column[first + width - 1 - pad]) - (width - 1)
        j, own, before = load(walk.index, first), load(walk.own, first), least
        flow, distance = load(flows, first), load(distances, first)
        second = first + padded * asymmetric
        back_flow, back_distance = load(flows, second), load(distances, second)
        i = spread(cells, 0)
        for row in range(pad, pad + min(walk.active, first + width - 1 - pad)):
            k = np.uint64(row)
            there, back = load(cells, cell), load(cells, cell + width)
            if dense:
                there = plus(there, times(spread(cells, flows[0, k]), distance))
                back = plus(back, times(spread(cells, distances[0, k]), flow))
                if asymmetric:
                    there = plus(there, times(spread(cells, flows[1, k]), back_distance))
                    back = plus(back, times(spread(cells, distances[1, k]), back_flow))
                store(cells, cell, there)
                store(cells, cell + width, back)
            rest = minus(load(cells, cell + 2 * width), plus(own, spread(cells, walk.own[k])))
            change = plus(plus(there, back), rest)
            allowed = either(less(load(cells, cell + 3 * width), now), less(change, limit))
            change = where(both(allowed, less(i, j)), change, spread(cells, walk.top))
            best_i = where(less(change, least), i, best_i)
            least = where(less(least, change), least, change)
            i = plus(i, one)
            cell += 4 * width
        best_j = where(less(least, before), j, best_j)
    store(scratch, 0, least)
    store(scratch, width, best_i)
    store(scratch, 2 * width, best_j)
    offset = below(rng, width)  # ties go to a random lane
    chosen, value = offset, scratch[offset]
    for step in range(width):
        lane = (offset + step) & (width - 1)
        chosen = lane if scratch[lane] < value else chosen
        value = min(value, scratch[lane])
    return int(scratch[width + chosen]), int(scratch[2 * width + chosen])


@_inner
def _overdue(walk: Walk, r: int, time: float) -> int:
    """A facility whose location r has not held since `time`, or -1."""
    kind, here = walk.facility_kind[r], walk.at[r]
    for k in range(len(walk.at)):
        there = walk.at[k]
        if walk.until[0, kind, walk.location_kind[there]] < time:
            alike = kind == walk.facility_kind[k]
            alike |= walk.location_kind[here] == walk.location_kind[there]
            if not (alike or walk.forbidden[r, there] or walk.forbidden[k, here]):
                return k
    return -1


@_inner
def _change(walk: Walk, r: int, s: int) -> float:
    """What swapping r < s does to the cost; valid after a sweep."""
    cells, width = walk.cells, lanes(walk.cells)
    cell = walk.column[s] + 4 * width * r
    own = walk.own[walk.pad + r] + walk.own[walk.pad + s]
    walk.scratch[0] = cells[cell] + cells[cell + width] + cells[cell + 2 * width] - own  # wraps
    return float(walk.scratch[0])


@kernel(_nrt=False, no_cfunc_wrapper=True)
def improve_rows(
    walk: Walk, rows: np.ndarray, costs: np.ndarray, depths: np.ndarray, iterations: int, rng: Rng
) -> int:
    """Improve each row in place by its depth in iterations of robust tabu search, for n >= 2.

    A swap is tabu if it takes both facilities back to locations that they left lately, unless
    it leads to a new best. With OVERDUE above 0, a facility is sent to a location that it has
    not held for that many iterations.

    It returns the iterations used, at most `iterations`; the next call goes on from status ROW
    and DONE. A start takes the place of n / 2 iterations, though it is not counted.
    """
    at, status, until, size = walk.at, walk.status, walk.until, len(walk.at)
    tenure, used = min(status[TENURE], _LONGEST_TENURE), 0
    while status[ROW] < len(rows) and iterations > 0:
        row, clock = int(status[ROW]), int(status[DONE]) % _LATE + 1
        r, s = int(status[FIRST]), int(status[SECOND])
        if status[DONE] == 0:
            _start(walk, rows, row)
            costs[row] = status[COST]
        elif clock == 1:
            for i in range(size):
                for j in range(size):
                    until[0, i, j] = until[1, j, i] = max(until[0, i, j] - _LATE, -(2**30))
        for i in range(walk.active if clock == 1 else 2):
            _refresh(walk, i if clock == 1 else (s if i else r))

        aspired = costs[row] - status[COST] - walk.noise
        r, s = _sweep(walk, clock, max(min(aspired, 0.0), -walk.top), rng)
        if status[OVERDUE] > 0 and clock % 4 == 0:
            late = below(rng, size)
            partner = _overdue(walk, late, clock - status[OVERDUE])
            if partner >= 0 and (r < 0 or _change(walk, r, s) >= aspired):
                r, s = min(late, partner), max(late, partner)
        if r < 0:
            r = below(rng, max(1, min(walk.active, size - 1)))
            s = r + 1 + below(rng, size - 1 - r)

        status[COST] += _change(walk, r, s)
        for i, j in ((r, s), (s, r)):
            status[VIOLATIONS] += int(walk.forbidden[i, at[j]]) - int(walk.forbidden[i, at[i]])
            kind, place = walk.facility_kind[i], walk.location_kind[at[i]]
            chance = uniform(rng)
            time = clock + 2 + int(chance * chance * chance * tenure)
            until[0, kind, place] = until[1, place, kind] = time
        _swap(walk, r, s)
        if status[COST] < costs[row] - walk.noise and status[VIOLATIONS] == 0:
            costs[row] = status[COST]
            for i in range(size):
                rows[row, i] = at[i]

        used, iterations = used + 1, iterations - 1
        status[FIRST], status[SECOND], status[DONE] = r, s, status[DONE] + 1
        if status[DONE] == depths[row]:
            status[ROW], status[DONE] = row + 1, 0
            iterations -= size // 2
    return used
