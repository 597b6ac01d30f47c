"""The QAP's structure: the order is the solution, and a swap is evaluated in O(n)."""

from typing import NamedTuple

import numpy as np

from heuristics.data import AssignmentData, Placement
from heuristics.structures.interface import (
    SearchSpace,
    evaluate,
    implements,
    kernel_helper,
    make_swap,
    swap_cost,
)

_ROW_MULTIPLE = 8  # rows are padded with zeros to whole SIMD vectors
_SWAP_OVERHEAD = 50  # the work of a swap beside its pass over a row, for sizing batches


class AssignmentStructure(NamedTuple):
    """The cost is half the sum of `flow` times `placed`, plus the linear term.

    If either of the problem's matrices is symmetric, the other has its transpose added. If
    neither is, `flow` and `placed` each have their transpose beside them.
    """

    flow: np.ndarray  # float64[n, width]
    distance: np.ndarray  # float64[n, n]
    linear: np.ndarray  # float64[n, n]
    symmetric: bool
    placed: np.ndarray  # float64[n, width]: the distances between facilities, as they now stand
    scratch: np.ndarray  # int64[4, n]


def assignment_space(data: AssignmentData) -> SearchSpace[Placement]:
    flow, distance, size = data.flow, data.distance, len(data.flow)
    if np.array_equal(distance, distance.T):
        flow = flow + flow.T
    elif np.array_equal(flow, flow.T):
        distance = distance + distance.T
    else:
        flow = np.hstack((flow, flow.T))
    padded = np.zeros((size, flow.shape[1] + -flow.shape[1] % _ROW_MULTIPLE))
    padded[:, : flow.shape[1]] = flow
    assignment = AssignmentStructure(
        padded,
        np.ascontiguousarray(distance),
        data.linear,
        flow.shape[1] == size,
        np.zeros_like(padded),
        np.empty((4, size), np.int64),
    )

    def solution(order: np.ndarray, cost: float) -> Placement:
        return Placement(cost, order.copy())

    work = size + _SWAP_OVERHEAD
    return SearchSpace(assignment, size, solution, work, head=data.facilities, assignment=data)


@kernel_helper()
def _repair(linear: np.ndarray, at: np.ndarray, scratch: np.ndarray) -> None:
    """Move each facility off a forbidden location, along a shortest augmenting path.

    Some placement is allowed, so such a path exists. O(n²) for each facility moved.
    """
    occupant, reached_from, queue, preference = scratch[0], scratch[1], scratch[2], scratch[3]
    size = len(at)
    for facility in range(size):
        preference[facility] = at[facility]
        occupant[at[facility]] = facility if linear[facility, at[facility]] < np.inf else -1
    for displaced in range(size):
        if occupant[at[displaced]] == displaced:
            continue
        for location in range(size):
            reached_from[location] = -1
        queue[0], head, tail, free = displaced, 0, 1, -1
        while free < 0 and head < tail:
            for location in preference:
                if reached_from[location] < 0 and linear[queue[head], location] < np.inf:
                    reached_from[location] = queue[head]
                    if occupant[location] < 0:
                        free = location
                        break
                    queue[tail] = occupant[location]
                    tail += 1
            head += 1
        while free >= 0:
            facility = reached_from[free]
            occupant[free] = facility
            at[facility], free = free, -1 if facility == displaced else at[facility]


@implements(evaluate, AssignmentStructure)
def _evaluate(structure: AssignmentStructure, order: np.ndarray) -> float:
    """Repair the order, fill `placed` for it, and sum the cost. O(n²)."""
    size, placed = len(order), structure.placed
    _repair(structure.linear, order, structure.scratch)
    for row in range(size):
        here = order[row]
        for column in range(size):
            placed[row, column] = structure.distance[here, np.uint64(order[column])]
        if not structure.symmetric:
            for column in range(size):
                placed[row, size + column] = structure.distance[order[column], here]
    cost = 0.5 * _product(structure.flow, placed)
    for row in range(size):
        cost += structure.linear[row, order[row]]
    return cost


@kernel_helper(fastmath={"reassoc", "contract"})
def _product(flow: np.ndarray, placed: np.ndarray) -> float:
    total = 0.0
    for row in range(flow.shape[0]):
        for column in range(flow.shape[1]):
            total += flow[row, column] * placed[row, column]
    return total


@kernel_helper(fastmath={"reassoc", "contract"}, forceinline=True)
def _row_change(flow: np.ndarray, placed: np.ndarray, first: int, second: int) -> float:
    total = 0.0
    for k in range(flow.shape[1]):
        total += (flow[first, k] - flow[second, k]) * (placed[second, k] - placed[first, k])
    return total


@implements(swap_cost, AssignmentStructure, forceinline=True)
def _swap_cost(
    structure: AssignmentStructure, order: np.ndarray, cost: float, first: int, second: int
) -> float:
    """Δ = Σₖ (F[r, k] − F[s, k]) (D[s, k] − D[r, k]), corrected for k = r and k = s. O(n)."""
    flow, placed, linear = structure.flow, structure.placed, structure.linear
    r, s = np.uint64(first), np.uint64(second)
    here, there = np.uint64(order[r]), np.uint64(order[s])
    between = (flow[r, s] + flow[s, r]) * (placed[r, s] + placed[s, r])
    change = _row_change(flow, placed, r, s) + (0.5 * between if structure.symmetric else between)
    change += (linear[r, there] - linear[r, here]) + (linear[s, here] - linear[s, there])
    return cost + change


@implements(make_swap, AssignmentStructure)
def _make_swap(structure: AssignmentStructure, order: np.ndarray, first: int, second: int) -> None:
    """Exchange two rows and two columns. O(n)."""
    placed = structure.placed
    r, s = np.uint64(first), np.uint64(second)
    order[r], order[s] = order[s], order[r]
    for k in range(placed.shape[1]):
        placed[r, k], placed[s, k] = placed[s, k], placed[r, k]
    for _ in range(1 if structure.symmetric else 2):
        for k in range(len(order)):
            placed[k, r], placed[k, s] = placed[k, s], placed[k, r]
        r, s = r + np.uint64(len(order)), s + np.uint64(len(order))
