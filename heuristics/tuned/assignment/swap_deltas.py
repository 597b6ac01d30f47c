"""The kernels that keep the change of every swap up to date. `walk` describes the layout."""

import numpy as np

from heuristics.compiled import int64, kernel
from heuristics.rng import Rng, below
from heuristics.tuned.assignment.simd import (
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
from heuristics.tuned.assignment.tabu_state import COST, NEVER, VIOLATIONS, TabuState

# These kernels allocate nothing, so they go without reference counts, which cost more than a swap.
_inner = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True)
# One with a single caller is compiled only as a part of it.
part = kernel(inline="always")
#: As many rows of a large matrix as the processor reads ahead in.
_ROWS_AT_ONCE = 16


@_inner
def _entry(column: np.ndarray, width: int, i: int, j: int) -> np.uint64:
    """Where G[i, j] is, for i != j."""
    return np.uint64(column[j] + 4 * width * i if i < j else column[i] + 4 * width * j + width)


@part
def refresh(walk: TabuState, r: int) -> None:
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
        cells[cell + np.uint64(3 * width)] = NEVER if twins else time


@part
def start(walk: TabuState, rows: np.ndarray, row: int) -> None:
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
            count = 0
            for k in range(size):
                walk.touched[count] = k
                count += flow[layer, k, i] != 0
            _add_rows(walk, layer, i, count)
        for j in range(size):
            if j != i:
                cells[_entry(walk.column, width, i, j)] = scratch[walk.at[j]]
        walk.own[pad + i] = scratch[here]
    walk.status[COST], walk.status[VIOLATIONS] = cost, 0


@part
def _add_rows(walk: TabuState, layer: int, i: int, count: int) -> None:
    """Add flow[k, i] * distance[at[k]] to the scratch row, for the first `count` touched k."""
    size, scratch, width = len(walk.at), walk.scratch, lanes(walk.scratch)
    for begin in range(0, count, _ROWS_AT_ONCE):
        for first in range(0, size, width):
            total = load(scratch, first)
            for position in range(begin, min(count, begin + _ROWS_AT_ONCE)):
                k = walk.touched[position]
                row = load(walk.distance, (layer * size + walk.at[k]) * size + first)
                total = plus(total, times(spread(scratch, walk.flow[layer, k, i]), row))
            store(scratch, first, total)


@part
def swap(walk: TabuState, r: int, s: int) -> None:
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


@part
def _apply_sparse(walk: TabuState, layer: int) -> None:
    """Apply a layer's product to the rows of G in which it is not zero: O(n) for each."""
    cells, width, pad, size = walk.cells, lanes(walk.cells), walk.pad, len(walk.at)
    for i in range(walk.active):
        flow = walk.flow_change[layer, pad + i]
        if flow != 0:
            for j in range(size):
                if j != i:
                    distance = walk.distance_change[layer, np.uint64(pad + j)]
                    cells[_entry(walk.column, width, i, j)] += flow * distance


@part
def sweep(walk: TabuState, clock: int, aspired: float, rng: Rng) -> tuple[int, int]:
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
        cell = int64(walk.column[first + width - 1 - pad]) - (width - 1)
        j, own, before = load(walk.number, first), load(walk.own, first), least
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
def change(walk: TabuState, r: int, s: int) -> float:
    """What swapping r < s does to the cost; valid after a sweep."""
    cells, width = walk.cells, lanes(walk.cells)
    cell = walk.column[s] + 4 * width * r
    own = walk.own[walk.pad + r] + walk.own[walk.pad + s]
    walk.scratch[0] = cells[cell] + cells[cell + width] + cells[cell + 2 * width] - own  # wraps
    return float(walk.scratch[0])
