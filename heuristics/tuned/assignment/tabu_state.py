"""The state of a tabu search.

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

from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.simd import BYTES, aligned

# The entries of Walk.status. FIRST and SECOND are the facilities of the last swap. HALFWAY is
# a row's best cost after half its depth; LATE_GAINS counts the rows that then gained over NOTABLE.
COST, VIOLATIONS, FIRST, SECOND, TENURE, OVERDUE, ROW, DONE = range(8)
HALFWAY, NOTABLE, LATE_GAINS = range(8, 11)
# Times fit 16 bits: the clock is put back on reaching LATE.
LATE, LONGEST_TENURE, NEVER = 20_000, 12_000, 32_767


class TabuState(NamedTuple):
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
    number: np.ndarray  # T[pad + n]: -pad, ..., n - 1
    cells: np.ndarray  # T[:]
    own: np.ndarray  # T[pad + n]: G[i, i]
    flow_change: np.ndarray  # T[layers, pad + n]: with the next, the product still to be applied
    distance_change: np.ndarray  # T[layers, pad + n]
    touched: np.ndarray  # uint32[n]: scratch
    scratch: np.ndarray  # T[(n + 3) * lanes]
    until: np.ndarray  # int32[2, n, n]: when a kind may return to a kind of location; transposed
    at: np.ndarray  # uint32[n]
    status: np.ndarray  # float64[11]


def new_tabu_state(encoding: EncodedQap) -> TabuState:
    size, dtype, layers = encoding.size, encoding.dtype, len(encoding.flow)
    width = BYTES // dtype.itemsize
    pad = -size % width
    cells_before = np.cumsum([0, *range(width - pad, size + 1, width)]) * 4 * width
    block, lane = np.divmod(np.arange(size) + pad, width)

    distance = aligned(encoding.distance.size + width, dtype)[:-width]  # a vector may overhang
    distance[:] = encoding.distance.ravel()
    return TabuState(
        flow=encoding.flow,
        distance=distance.reshape(encoding.distance.shape),
        linear=encoding.linear,
        forbidden=encoding.forbidden,
        facility_kind=encoding.facility_kind,
        location_kind=encoding.location_kind,
        active=encoding.active,
        pad=pad,
        sparse=bool(np.count_nonzero(encoding.flow[0]) * 6 * width < encoding.active**2),
        top=np.inf if dtype.kind == "f" else float(np.iinfo(dtype.name).max),
        noise=encoding.noise,
        column=(cells_before[block] + lane).astype(np.uint32),
        number=np.arange(-pad, size).astype(dtype),
        cells=aligned(cells_before[-1], dtype),
        own=aligned(pad + size, dtype),
        flow_change=aligned(layers * (pad + size), dtype).reshape(layers, -1),
        distance_change=aligned(layers * (pad + size), dtype).reshape(layers, -1),
        touched=np.zeros(size, np.uint32),
        scratch=aligned((size + 3) * width, dtype),
        until=np.zeros((2, size, size), np.int32),
        at=np.arange(size, dtype=np.uint32),
        status=np.zeros(11),
    )
