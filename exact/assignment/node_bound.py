"""The stack of a depth-first search, and the Gilmore–Lawler bound of one of its nodes.

A node has placed some facilities. Its rows are the other active facilities, its columns the free
locations, and its arrays are indexed by row and column. There may be more columns than rows.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64


class NodeStack(NamedTuple):
    """The first index is the level: level 0 has m rows and n columns, level d has d fewer."""

    flow: np.ndarray  # float64[:, :]: the whole problem's
    distance: np.ndarray
    facility: np.ndarray  # uint32[levels, m]: of each row
    location: np.ndarray  # uint32[levels, n]: of each column
    fixed_cost: np.ndarray  # float64[levels]: the cost among the placed facilities
    linear: np.ndarray  # float64[levels, m, n]: with the flows to placed facilities; inf rules out
    flows: np.ndarray  # float64[levels, m, m]: each row's flows to the other rows, falling
    distances: np.ndarray  # float64[levels, n, n]: [t, j] is column j's t-th shortest distance
    child_bound: np.ndarray  # float64[levels, m, n]: a bound for each child; scratch before that
    column_dual: np.ndarray  # float64[levels, n]: the columns' dual values
    bound: np.ndarray  # float64[levels]
    row_dual: np.ndarray  # float64[m]; this and the rest belong to the last linear assignment
    column_of: np.ndarray  # int32[m]
    row_of: np.ndarray  # int32[n]
    shortest: np.ndarray  # float64[n]: the path lengths of Dijkstra's method
    came_from: np.ndarray  # int32[n]
    unscanned: np.ndarray  # uint32[n]


@inner_kernel
def descend(stack: NodeStack, level: int, rows: int, columns: int, row: int, column: int) -> None:
    """Write the child that puts `row` at `column` to the next level: O(n²)."""
    flow, distance, facility, location = stack.flow, stack.distance, stack.facility, stack.location
    here, below = np.uint64(level), np.uint64(level + 1)
    placed, site = facility[here, row], location[here, column]
    stack.fixed_cost[below] = stack.fixed_cost[here] + stack.linear[here, row, column]
    toward, away = stack.shortest, stack.child_bound[below, 0]  # as scratch space
    for j in range(columns - 1):
        old = np.uint64(j + (j >= column))
        other = location[below, j] = location[here, old]
        stack.column_dual[below, j] = stack.column_dual[here, old]
        toward[j], away[j] = distance[other, site], distance[site, other]
    for i in range(rows - 1):
        old = np.uint64(i + (i >= row))
        facility[below, i] = facility[here, old]
        sent, received = flow[facility[here, old], placed], flow[placed, facility[here, old]]
        for j in range(columns - 1):
            before = stack.linear[here, old, np.uint64(j + (j >= column))]
            stack.linear[below, i, j] = before + sent * toward[j] + received * away[j]
        for t in range(rows - 2):
            kept, following = stack.flows[here, old, t], stack.flows[here, old, t + 1]
            stack.flows[below, i, t] = kept if kept > sent else following
    for t in range(columns - 2):
        for j in range(columns - 1):
            old = np.uint64(j + (j >= column))
            kept, following = stack.distances[here, t, old], stack.distances[here, t + 1, old]
            stack.distances[below, t, j] = kept if kept < toward[j] else following


@inner_kernel
def bound_node(stack: NodeStack, level: int, rows: int, columns: int, cutoff: float) -> float:
    """The node's bound, in O(n³); it may stop at any valid value that reaches `cutoff`.

    Positive flows meet the shortest distances and negative ones the longest. Below the cutoff,
    the stack is left with the costs of the linear assignment in `child_bound`, and its duals.
    """
    here = np.uint64(level)
    cost, flows, distances = stack.child_bound[here], stack.flows[here], stack.distances[here]
    linear, column_dual, row_dual = stack.linear[here], stack.column_dual[here], stack.row_dual
    square, total = rows == columns, stack.fixed_cost[here]
    for j in range(columns):
        column_dual[j] = column_dual[j] if square else 0.0  # if all columns fill, any start will do
        stack.row_of[j], stack.shortest[j] = -1, np.inf
        total += column_dual[j]
    for i in range(rows):
        least = np.inf
        for j in range(columns):
            value = linear[i, j]
            if value < np.inf:
                for t in range(rows - 1):
                    amount = flows[i, t]
                    value += amount * distances[np.uint64(t + (amount < 0) * (columns - rows)), j]
            cost[i, j] = value
            least = min(least, value - column_dual[j])
        if least == np.inf:
            return np.inf
        row_dual[i], stack.column_of[i] = least, -1
        total += least
    if square:
        for j in range(columns):
            least = np.inf
            for i in range(rows):
                least = min(least, cost[i, j] - column_dual[j] - row_dual[i])
            column_dual[j] += least
            total += least
    for i in range(rows):
        if total >= cutoff:
            break
        total += _augment(stack, cost, column_dual, columns, i, cutoff - total)
    return total


@inner_kernel
def _augment(
    stack: NodeStack, cost: np.ndarray, dual: np.ndarray, columns: int, first: int, gap: float
) -> float:
    """Match row `first` along a shortest path (Dijkstra), and update the columns' `dual`.

    Returns what that adds to the dual objective, or inf if it is at least `gap`.
    """
    shortest, unscanned, came_from = stack.shortest, stack.unscanned, stack.came_from
    row_dual, row_of, column_of = stack.row_dual, stack.row_of, stack.column_of
    for j in range(columns):
        shortest[j], unscanned[j] = np.inf, j
    i, length, left = np.uint64(first), 0.0, columns
    while True:
        offset, length, nearest = length - row_dual[i], np.inf, 0
        for position in range(left):
            j = unscanned[position]
            through = cost[i, j] - dual[j] + offset
            came_from[j] = np.int32(i) if through < shortest[j] else came_from[j]
            through = min(through, shortest[j])
            shortest[j] = through
            nearest = position if through < length else nearest
            length = min(length, through)
        if length >= gap:
            return np.inf
        left -= 1
        end = unscanned[nearest]
        unscanned[nearest], unscanned[left] = unscanned[left], end
        if row_of[end] < 0:
            break
        i = np.uint64(row_of[end])
    row_dual[first] += length
    for position in range(left + 1, columns):
        j = unscanned[position]
        dual[j] -= length - shortest[j]
        row_dual[row_of[j]] += length - shortest[j]
    column = int64(end)
    while column >= 0:
        row = came_from[column]
        row_of[column] = row
        column_of[row], column = column, int64(column_of[row])
    return length
