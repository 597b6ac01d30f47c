"""The state of the QAP's tabu search: a table from which every swap is evaluated in O(1).

Let G[i, j] be what facility i would cost at the location of j, with all others where they are.
Swapping i and j changes the cost by

    G[i, j] + G[j, i] - G[i, i] - G[j, j] + (flow between them) * (distance between them),

and a swap changes G by one outer product for each layer of the encoding. One sweep over the pairs
i < j applies that product and finds the best swap. The pairs are stored in the order of the sweep:
for each block of one vector's worth of j and each i, a cell of four vectors holds G[i, j], G[j, i],
the last term above and the time until which the swap is tabu. Integers may wrap round in G, as the
sum is right modulo the word size and is known to fit.
"""

from typing import NamedTuple, Protocol

import numpy as np

from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.simd import BYTES, aligned

#: Updating an entry of G by itself is taken to cost this many vector updates in a sweep.
_SCALAR_UPDATE_COST = 6


class TabuStatus(Protocol):
    """The settings and progress of a search, which improves the rows of an array in turn."""

    tenure: float  # the longest tabu tenure
    overdue: int  # a facility is forced to a location after this many iterations away; 0 for never
    notable_gain: float
    late_gains: int  # how many rows have gained more than that in their second half
    row: int  # the row being improved
    done: int  # the iterations made on it
    halfway: float  # its best cost after half its iterations
    cost: float  # of the current permutation
    violations: int  # how many forbidden pairs that uses
    first: int  # the facilities of the last swap
    second: int


class TabuState(NamedTuple):
    """The arrays of one tabu search.

    `T` is the encoding's number type, and padded arrays have facility i at `pad + i`.
    """

    flow: np.ndarray  # T[layers, n, n]
    distance: np.ndarray  # T[layers, n, n]
    linear: np.ndarray  # T[n, n]
    forbidden: np.ndarray  # bool[n, n]
    facility_kind: np.ndarray  # uint32[n]: equal for twins, which are never swapped
    location_kind: np.ndarray  # uint32[n]
    active: int  # the facilities from here on are idle
    pad: int  # the first block is the one that is not full, as it has the fewest cells
    sparse: bool  # whether a swap changes so few rows of G that they are updated one by one
    top: float  # more than any swap changes the cost by
    noise: float  # a smaller gain is rounding error
    column: np.ndarray  # uint32[n]: where G[0, j] is in `cells`
    number: np.ndarray  # T[pad + n]: -pad, ..., n - 1
    cells: np.ndarray  # T[:]: the cells of four vectors that the module's docstring describes
    own: np.ndarray  # T[pad + n]: G[i, i]
    flow_change: np.ndarray  # T[layers, pad + n]: one factor of the pending outer product
    distance_change: np.ndarray  # T[layers, pad + n]: the other factor
    touched: np.ndarray  # uint32[n]: scratch
    scratch: np.ndarray  # T[(n + 3) * lanes]
    expiry: np.ndarray  # int32[2, n, n]: when each pair of kinds stops being tabu; and transposed
    at: np.ndarray  # uint32[n]: the current permutation
    status: np.ndarray  # one record with the fields of `TabuStatus`


def new_tabu_state(encoding: EncodedQap) -> TabuState:
    size, dtype, layers = encoding.size, encoding.dtype, len(encoding.flow)
    width = BYTES // dtype.itemsize
    pad = -size % width
    cells_before = np.cumsum([0, *range(width - pad, size + 1, width)]) * 4 * width
    block, lane = np.divmod(np.arange(size) + pad, width)
    update_cost = _SCALAR_UPDATE_COST * width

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
        sparse=bool(np.count_nonzero(encoding.flow[0]) * update_cost < encoding.active**2),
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
        expiry=np.zeros((2, size, size), np.int32),
        at=np.arange(size, dtype=np.uint32),
        status=np.zeros(1, np.dtype(list(TabuStatus.__annotations__.items()))),
    )
