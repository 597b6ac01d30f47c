"""The compiled depth-first search of the branch and bound.

Symmetry is broken by orbital branching. Once the child "facility i at location j" is taken, its
later siblings exclude every pair that is equivalent to it under the symmetries that fix all
placed facilities and their locations. If any optimum of the node has such a pair, another has
(i, j) itself, and lies in that child.
"""

from typing import Any, NamedTuple

import numpy as np

from exact.assignment.nodes import NodeStack, bound_node, descend
from heuristics.compiled import inner_kernel, int64, lean_kernel

# The entries of Dive.status.
CUTOFF, RECORD, NEGATIVE, WIDE_GAP, WORK, FOUND = range(6)
#: Every child is bounded before branching only if that takes less work than this.
_MOST_LOOKAHEAD = 5e7


class DiveState(NamedTuple):
    """The search's state beside its `NodeStack`. Side 0 is the facilities, side 1 the locations."""

    twin: np.ndarray  # int32[2, size]
    maps: np.ndarray  # int32[symmetries, size]: those of side 0, then those of side 1
    fixing: np.ndarray  # int32[2, :]: rows of `maps`; a level's symmetries come first
    fixing_count: np.ndarray  # int64[levels, 2]
    orbit: np.ndarray  # int32[levels, 2, n]: equivalent rows, or columns, have equal entries
    line: np.ndarray  # int64[levels, 2]: the side and the index of the row or column branched on
    taken: np.ndarray  # int64[levels, 2]: the facility and the location of the current child
    completion: np.ndarray  # int64[size]: the locations of the last node's rows, if FOUND
    seen: np.ndarray  # int64[size]: scratch
    status: np.ndarray  # float64[6]


@lean_kernel
def search(stack: NodeStack, dive: DiveState, rows: int, columns: int, work: float) -> int:
    """Search below level 0, whose bound so far is in place; return the level where it stopped.

    That is -1 if nothing is left. It stops after `work`, at the last level, or with FOUND set
    when a node's linear assignment is a solution below the cutoff. What is left then is that
    node, with its bound, and the children of its ancestors that `linear` still allows.
    """
    status = dive.status
    level: Any = int64(0)  # from a plain 0, numba would compile each callee twice
    status[WORK] = status[FOUND] = 0
    while True:
        if not _expand(stack, dive, level, rows - level, columns - level):
            level -= 1
        elif status[FOUND]:
            return level
        row: Any = int64(-1)
        column = row
        while level >= 0 and row < 0:
            row, column = _best_child(stack, dive, level, rows - level, columns - level)
            level -= row < 0
        if level < 0:
            return -1
        descend(stack, level, rows - level, columns - level, row, column)
        _take(stack, dive, level, rows - level, columns - level, row, column)
        level += 1
        if status[WORK] >= work or level + 1 == len(stack.bound):
            return level


@inner_kernel
def _expand(stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int) -> bool:
    """Bound a node and its children, and choose where to branch; False if it is pruned."""
    status, floor, linear = dive.status, stack.floor[level], stack.linear[level]
    cutoff, work = status[CUTOFF], 200 + columns * (10 * columns + rows * (rows + 10))
    status[WORK] += work
    value = bound_node(stack, level, rows, columns, cutoff)
    if value >= cutoff:
        return False
    stack.bound[level] = bound = max(value, stack.bound[level])
    completed, size = stack.paid[level], 0.0
    for i in range(rows):
        one = dive.completion[i] = stack.location[level, stack.column_of[i]]
        completed += linear[i, stack.column_of[i]]
        for k in range(i):
            first, second = stack.facility[level, i], stack.facility[level, k]
            other = np.uint64(dive.completion[k])
            completed += stack.flow[first, second] * stack.distance[one, other]
            completed += stack.flow[second, first] * stack.distance[other, one]
    if completed < status[RECORD] or rows == 1:
        status[FOUND] = completed < status[RECORD]
        status[RECORD] = min(status[RECORD], completed)
        return status[FOUND] > 0

    # Forcing a pair adds at least its reduced cost to the linear assignment.
    for i in range(rows):
        for j in range(columns):
            reduced = floor[i, j] - stack.row_price[i] - stack.price[level, j]
            floor[i, j] = max(bound, value + reduced)
            linear[i, j] = linear[i, j] if floor[i, j] < cutoff else np.inf
    for j in range(columns):
        size += abs(stack.price[level, j])
    if size > 20 * (abs(value) + status[NEGATIVE]):  # such prices would cost the children digits
        for j in range(columns):
            stack.price[level, j] = 0.0
    _find_orbits(stack, dive, level, rows, columns)
    if cutoff - bound > status[WIDE_GAP] and rows > 5 and work * rows * columns < _MOST_LOOKAHEAD:
        for i in range(rows):
            for j in range(columns):
                if linear[i, j] < np.inf:
                    status[WORK] += work
                    descend(stack, level, rows, columns, i, j)
                    child = bound_node(stack, level + 1, rows - 1, columns - 1, cutoff)
                    floor[i, j] = max(floor[i, j], child)
                    linear[i, j] = linear[i, j] if child < cutoff else np.inf
    _choose_line(stack, dive, level, rows, columns)
    return True


@inner_kernel
def _find_orbits(stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int) -> None:
    """Keep the symmetries that fix the last pair placed, and label the orbits of the rest."""
    for side in range(2):
        fixing, count = dive.fixing[side], dive.fixing_count[max(0, level - 1), side]
        if level > 0:
            point, candidates, count = dive.taken[level - 1, side], count, 0
            for position in range(candidates):
                if dive.maps[fixing[position], point] == point:
                    fixing[count], fixing[position] = fixing[position], fixing[count]
                    count += 1
            dive.fixing_count[level, side] = count
            dive.status[WORK] += 2 * candidates
        dive.status[WORK] += 2 * count * columns
        for index in range(columns if side else rows):
            point = stack.location[level, index] if side else stack.facility[level, index]
            label = dive.twin[side, point]
            for position in range(count):
                label = min(label, dive.twin[side, dive.maps[fixing[position], point]])
            dive.orbit[level, side, index] = label


@inner_kernel
def _choose_line(stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int) -> None:
    """Branch on the row or column whose children, one for each orbit, leave the least gap.

    A column will do only if it cannot stay empty.
    """
    cutoff, least = dive.status[CUTOFF], np.inf
    gap = cutoff - stack.bound[level]
    for index in range(len(dive.seen)):
        dive.seen[index] = -1
    for line in range(rows + (columns if rows == columns else 0)):
        side, score = int(line >= rows), 0.0
        index = line - side * rows
        for other in range(rows if side else columns):
            i, j = np.uint64(other if side else index), np.uint64(index if side else other)
            orbit = np.uint64(dive.orbit[level, 1 - side, other])
            if stack.linear[level, i, j] < np.inf and dive.seen[orbit] != line:
                dive.seen[orbit] = line
                left = (cutoff - stack.floor[level, i, j]) / gap
                score += 0.1 + left * left
        if line == 0 or score < least:
            least, dive.line[level, 0], dive.line[level, 1] = score, side, index


@inner_kernel
def _best_child(
    stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int
) -> tuple[int, int]:
    """The open child with the least bound on the node's line, or (-1, -1)."""
    side, index = dive.line[level, 0], dive.line[level, 1]
    row, column, least = -1, -1, np.inf
    for other in range(rows if side else columns):
        i, j = (other, index) if side else (index, other)
        if stack.linear[level, i, j] < np.inf and stack.floor[level, i, j] < least:
            row, column, least = i, j, stack.floor[level, i, j]
    return row, column


@inner_kernel
def _take(
    stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int, row: int, column: int
) -> None:
    """Note the child just entered, and close its orbit to the siblings that follow."""
    stack.bound[level + 1] = stack.floor[level, row, column]
    dive.taken[level, 0] = stack.facility[level, row]
    dive.taken[level, 1] = stack.location[level, column]
    for i in range(rows):
        if dive.orbit[level, 0, i] == dive.orbit[level, 0, row]:
            for j in range(columns):
                if dive.orbit[level, 1, j] == dive.orbit[level, 1, column]:
                    stack.linear[level, i, j] = np.inf
