"""The kernels that keep every swap's change in cost up to date.

`tabu_state` defines the table G and its layout.
"""

import numpy as np

from heuristics.compiled import int64, kernel
from heuristics.rng import Rng, below
from heuristics.tuned.assignment.simd import (
    both,
    broadcast,
    either,
    lanes,
    less,
    load,
    minus,
    plus,
    store,
    times,
    where,
)
from heuristics.tuned.assignment.tabu_state import TabuState

# These kernels allocate nothing, so they go without reference counts, which cost more than a swap.
_inner = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True)
#: For a kernel with a single caller: it is compiled only as a part of that caller.
inlined = kernel(inline="always")
#: Rows are summed in groups of this many, so that the processor can prefetch all of a group.
_ROWS_AT_ONCE = 16
_NEVER = 32_767  # a swap of twins is tabu until this time, the last that fits 16 bits


@_inner
def _entry(column: np.ndarray, width: int, i: int, j: int) -> np.uint64:
    """Where G[i, j] is, for i != j."""
    return np.uint64(column[j] + 4 * width * i if i < j else column[i] + 4 * width * j + width)


@inlined
def refresh(state: TabuState, r: int) -> None:
    """For every swap of r, recompute the flow-times-distance term and the tabu time: O(n)."""
    flow, distance, cells = state.flow, state.distance, state.cells
    expiry, at = state.expiry, state.at
    width, last = lanes(cells), np.uint64(len(flow) - 1)
    here = at[r]
    kind, place = state.facility_kind[r], state.location_kind[here]
    for k in range(len(at)):
        if k == r:
            continue
        there = at[k]
        cell = _entry(state.column, width, k, r) & ~np.uint64(width)
        term = flow[0, r, k] * (distance[0, here, there] + distance[last, here, there])
        if last:
            term += flow[1, r, k] * (distance[0, here, there] + distance[1, here, there])
        cells[cell + np.uint64(2 * width)] = term
        other_kind, other_place = state.facility_kind[k], state.location_kind[there]
        time = max(0, min(expiry[0, kind, other_place], expiry[1, place, other_kind]))
        twins = (kind == other_kind) | (place == other_place)
        cells[cell + np.uint64(3 * width)] = _NEVER if twins else time


@inlined
def start(state: TabuState, rows: np.ndarray, row: int) -> None:
    """Begin at a permutation with no forbidden pair and nothing tabu: O(n * flows / lanes)."""
    flow, distance, cells, scratch = state.flow, state.distance, state.cells, state.scratch
    size, width, pad = len(state.at), lanes(cells), state.pad
    cost = 0.0
    for i in range(size):
        state.at[i] = rows[row, i]
        for j in range(size):
            state.expiry[0, i, j] = state.expiry[1, j, i] = -1 - i * size - j
    for i in range(size):
        here = state.at[i]
        cost += state.linear[i, here]
        for layer in range(len(flow)):
            state.flow_change[layer, pad + i] = 0
            for k in range(i):
                cost += float(flow[layer, i, k]) * float(distance[layer, here, state.at[k]])
        # Row i of G by location, as a sum of rows of distances, taking only nonzero flows.
        for location in range(size):
            scratch[location] = state.linear[i, location]
        for layer in range(len(flow)):
            count = 0
            for k in range(size):
                state.touched[count] = k
                count += flow[layer, k, i] != 0
            _add_rows(state, layer, i, count)
        for j in range(size):
            if j != i:
                cells[_entry(state.column, width, i, j)] = scratch[state.at[j]]
        state.own[pad + i] = scratch[here]
    state.status[0].cost, state.status[0].violations = cost, 0


@inlined
def _add_rows(state: TabuState, layer: int, i: int, count: int) -> None:
    """Add flow[k, i] * distance[at[k]] to the scratch row, for the first `count` touched k."""
    size, scratch, width = len(state.at), state.scratch, lanes(state.scratch)
    for begin in range(0, count, _ROWS_AT_ONCE):
        for first in range(0, size, width):
            total = load(scratch, first)
            for position in range(begin, min(count, begin + _ROWS_AT_ONCE)):
                k = state.touched[position]
                row = load(state.distance, (layer * size + state.at[k]) * size + first)
                total = plus(total, times(broadcast(scratch, state.flow[layer, k, i]), row))
            store(scratch, first, total)


@inlined
def swap(state: TabuState, r: int, s: int) -> None:
    """Swap r and s, leaving the outer product to the next sweep: O(n)."""
    cells, own, at, column = state.cells, state.own, state.at, state.column
    width, pad = lanes(cells), np.uint64(state.pad)
    x, y = at[r], at[s]
    at[r], at[s] = y, x
    for k in range(state.active):
        if k != r and k != s:
            one, other = _entry(column, width, k, r), _entry(column, width, k, s)
            cells[one], cells[other] = cells[other], cells[one]
    for i, j in ((r, s), (s, r)):
        one, other = _entry(column, width, i, j), pad + np.uint64(i)
        cells[one], own[other] = own[other], cells[one]
    for layer in range(len(state.flow)):
        for k in range(len(at)):
            flow = state.flow[layer, r, k] - state.flow[layer, s, k]
            distance = state.distance[layer, y, at[k]] - state.distance[layer, x, at[k]]
            padded = pad + np.uint64(k)
            state.flow_change[layer, padded] = flow
            state.distance_change[layer, padded] = distance
            own[padded] += flow * distance


@inlined
def _apply_sparse(state: TabuState, layer: int) -> None:
    """Apply a layer's product to the rows of G in which it is not zero: O(n) for each."""
    cells, width, pad, size = state.cells, lanes(state.cells), state.pad, len(state.at)
    for i in range(state.active):
        flow = state.flow_change[layer, pad + i]
        if flow != 0:
            for j in range(size):
                if j != i:
                    distance = state.distance_change[layer, np.uint64(pad + j)]
                    cells[_entry(state.column, width, i, j)] += flow * distance


@inlined
def sweep(state: TabuState, clock: int, aspiration: float, rng: Rng) -> tuple[int, int]:
    """The best swap that is not tabu or changes the cost by less than `aspiration`.

    The last swap's outer product is applied on the way. If no swap is allowed, the first index
    returned is -1. O(n² / lanes).
    """
    cells, scratch = state.cells, state.scratch
    flows, distances = state.flow_change, state.distance_change
    width, pad, padded = lanes(cells), state.pad, len(state.own)
    dense = not state.sparse
    if not dense:
        for layer in range(len(flows)):
            _apply_sparse(state, layer)
    asymmetric = len(flows) > 1
    now, limit, one = broadcast(cells, clock + 1), broadcast(cells, aspiration), broadcast(cells, 1)
    least = broadcast(cells, state.top)
    best_i = best_j = broadcast(cells, -1)
    for first in range(0, padded, width):
        cell = int64(state.column[first + width - 1 - pad]) - (width - 1)
        j, own, before = load(state.number, first), load(state.own, first), least
        flow, distance = load(flows, first), load(distances, first)
        second = first + padded * asymmetric
        back_flow, back_distance = load(flows, second), load(distances, second)
        i = broadcast(cells, 0)
        for row in range(pad, pad + min(state.active, first + width - 1 - pad)):
            k = np.uint64(row)
            there, back = load(cells, cell), load(cells, cell + width)
            if dense:
                there = plus(there, times(broadcast(cells, flows[0, k]), distance))
                back = plus(back, times(broadcast(cells, distances[0, k]), flow))
                if asymmetric:
                    there = plus(there, times(broadcast(cells, flows[1, k]), back_distance))
                    back = plus(back, times(broadcast(cells, distances[1, k]), back_flow))
                store(cells, cell, there)
                store(cells, cell + width, back)
            rest = minus(load(cells, cell + 2 * width), plus(own, broadcast(cells, state.own[k])))
            change = plus(plus(there, back), rest)
            allowed = either(less(load(cells, cell + 3 * width), now), less(change, limit))
            change = where(both(allowed, less(i, j)), change, broadcast(cells, state.top))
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
def change(state: TabuState, r: int, s: int) -> float:
    """What swapping r < s does to the cost; valid after a sweep."""
    cells, width = state.cells, lanes(state.cells)
    cell = state.column[s] + 4 * width * r
    own = state.own[state.pad + r] + state.own[state.pad + s]
    state.scratch[0] = cells[cell] + cells[cell + width] + cells[cell + 2 * width] - own  # wraps
    return float(state.scratch[0])
