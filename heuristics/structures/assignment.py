"""The QAP's structure: the order is the solution, and a swap is evaluated in O(n)."""

from typing import NamedTuple

import numpy as np

from heuristics.data import AssignmentData, Placement, as_layers
from heuristics.permutations.kernels import repair
from heuristics.structures import interface
from heuristics.structures.interface import SearchSpace, implements, kernel_helper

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
    forbidden: np.ndarray  # bool[n, n]
    symmetric: bool
    placed: np.ndarray  # float64[n, width]: the distances between facilities, as they now stand
    scratch: np.ndarray  # int64[4, n]: for `repair`


def assignment_space(data: AssignmentData) -> SearchSpace[Placement]:
    flows, distances = as_layers(data.flow, data.distance)
    flow, size = np.hstack(list(flows)), len(data.flow)
    padded = np.zeros((size, flow.shape[1] + -flow.shape[1] % _ROW_MULTIPLE))
    padded[:, : flow.shape[1]] = flow
    assignment = AssignmentStructure(
        padded,
        np.ascontiguousarray(distances[0]),
        data.linear,
        np.isinf(data.linear, order="C"),
        len(flows) == 1,
        np.zeros_like(padded),
        np.empty((4, size), np.int64),
    )

    def solution(order: np.ndarray, cost: float) -> Placement:
        return Placement(cost, order.copy())

    work = size + _SWAP_OVERHEAD
    return SearchSpace(assignment, size, solution, work, head=data.facilities, assignment=data)


@implements(interface.evaluate, AssignmentStructure)
def _evaluate(structure: AssignmentStructure, order: np.ndarray) -> float:
    """Repair the order, fill `placed` for it, and sum the cost. O(n²)."""
    size, placed = len(order), structure.placed
    repair(structure.forbidden, order, structure.scratch, None)
    for row in range(size):
        here = order[row]
        for column in range(size):
            placed[row, column] = structure.distance[here, np.uint64(order[column])]
        if not structure.symmetric:
            for column in range(size):
                placed[row, size + column] = structure.distance[order[column], here]
    return placed_cost(structure, order)


@kernel_helper()
def placed_cost(structure: AssignmentStructure, order: np.ndarray) -> float:
    """The cost of the current order, added up afresh. O(n²)."""
    cost = 0.5 * _product(structure.flow, structure.placed)
    for row in range(len(order)):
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


@implements(interface.swap_cost, AssignmentStructure, forceinline=True)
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


@implements(interface.make_swap, AssignmentStructure)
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
