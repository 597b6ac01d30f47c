"""The compiled depth-first search of the branch and bound.

Symmetry is broken by orbital branching. Once the child "facility i at location j" is taken, its
later siblings exclude every pair that is equivalent to it under the symmetries that fix all
placed facilities and their locations. If any optimum of the node has such a pair, another has
(i, j) itself, and lies in that child.

Without side rules, `rules` is None, and numba compiles the search without their code.
"""

from typing import NamedTuple

import numpy as np

from exact.assignment.node_bound import NodeStack, bound_node, descend
from exact.assignment.node_rules import NodeRules, enforce, keeps
from exact.tolerance import LARGEST_DUAL_RATIO
from heuristics.compiled import inner_kernel, int64, lean_kernel

#: The entries of `DiveState.status`. The caller sets the bound that prunes, the cost to beat, the
#: size of the negative terms in a cost, and the least gap for strong branching. Two are results.
CUTOFF, BEST_COST, NEGATIVE, WIDE_GAP, WORK, FOUND = range(6)
_NODE_WORK, _PAIR_WORK = 200, 10  # a node's fixed work, and that for each entry of its matrices
_RULE_WORK = 3  # for each term of a side row, and each location of a distance limit
#: Strong branching bounds every possible child first. It is skipped with few rows, where the whole
#: subtree is cheaper, and where it would take too long, because it cannot be interrupted.
_FEW_ROWS, _MOST_LOOKAHEAD = 5, 5e7
_CHILD_SCORE = 0.1  # added for each child, since even one with no gap left must be bounded


class DiveState(NamedTuple):
    """The search's state beside its `NodeStack`. Side 0 is the facilities, side 1 the locations."""

    twin: np.ndarray  # int32[2, size]
    maps: np.ndarray  # int32[symmetries, size]: those of side 0, then those of side 1
    stabiliser: np.ndarray  # int32[2, :]: rows of `maps`; first those that fix all placed so far
    stabiliser_size: np.ndarray  # int64[levels, 2]
    orbit: np.ndarray  # int32[levels, 2, n]: equivalent rows, or columns, have equal entries
    line: np.ndarray  # int64[levels, 2]: the side and the index of the row or column branched on
    taken: np.ndarray  # int64[levels, 2]: the facility and the location of the current child
    completion: np.ndarray  # int64[size]: the locations of the last node's rows, if FOUND
    seen: np.ndarray  # int64[size]: scratch
    status: np.ndarray  # float64[6]


@lean_kernel
def search(
    stack: NodeStack, dive: DiveState, rules: NodeRules | None, rows: int, columns: int, work: float
) -> int:
    """Search below level 0, whose bound so far is in place; return the level where it stopped.

    That is -1 if nothing is left. It stops after `work`, at the last level, or with FOUND set
    when a node's linear assignment is a solution below the cutoff. What is left then is that
    node, with its bound, and the children of its ancestors that `linear` still allows.
    """
    status = dive.status
    level = int64(0)  # from a plain 0, numba would compile each callee twice
    status[WORK] = status[FOUND] = 0
    while True:
        if not _expand(stack, dive, rules, level, rows - level, columns - level):
            level -= 1
        elif status[FOUND]:
            return level
        row = int64(-1)
        column = row
        while level >= 0 and row < 0:
            row, column = _best_child(stack, dive, level, rows - level, columns - level)
            level -= row < 0
        if level < 0:
            return -1
        descend(stack, level, rows - level, columns - level, row, column)
        _enter_child(stack, dive, level, rows - level, columns - level, row, column)
        level += 1
        if status[WORK] >= work or level + 1 == len(stack.bound):
            return level


@inner_kernel
def _expand(
    stack: NodeStack, dive: DiveState, rules: NodeRules | None, level: int, rows: int, columns: int
) -> bool:
    """Bound a node and its children, and choose where to branch; False if it is pruned."""
    status, child_bound, linear = dive.status, stack.child_bound[level], stack.linear[level]
    cutoff = status[CUTOFF]
    work = _NODE_WORK + columns * (_PAIR_WORK * columns + rows * (rows + _PAIR_WORK))
    if rules is not None:
        work += work * (len(rules.price) > 0) + _RULE_WORK * (
            len(rules.value) + columns * len(rules.ends)
        )
    status[WORK] += work
    if rules is not None:
        least = enforce(stack, rules, dive.taken, level, rows, columns, cutoff)
        if least >= cutoff:
            return False
        stack.bound[level] = max(least, stack.bound[level])
    value = bound_node(stack, level, rows, columns, cutoff)
    if value >= cutoff:
        return False
    stack.bound[level] = bound = max(value, stack.bound[level])
    completed, dual_size = stack.fixed_cost[level], 0.0
    for i in range(rows):
        one = dive.completion[i] = stack.location[level, stack.column_of[i]]
        completed += linear[i, stack.column_of[i]]
        for k in range(i):
            first, second = stack.facility[level, i], stack.facility[level, k]
            other = np.uint64(dive.completion[k])
            completed += stack.flow[first, second] * stack.distance[one, other]
            completed += stack.flow[second, first] * stack.distance[other, one]
    if rules is not None:
        for i in range(rows):
            rules.at[stack.facility[level, i]] = dive.completion[i]
        if completed < status[BEST_COST] and not keeps(rules):
            completed = np.inf
    if completed < status[BEST_COST] or rows == 1:
        status[FOUND] = completed < status[BEST_COST]
        status[BEST_COST] = min(status[BEST_COST], completed)
        return status[FOUND] > 0

    # Forcing a pair adds at least its reduced cost to the linear assignment.
    for i in range(rows):
        for j in range(columns):
            reduced = child_bound[i, j] - stack.row_dual[i] - stack.column_dual[level, j]
            child_bound[i, j] = max(bound, value + reduced)
            linear[i, j] = linear[i, j] if child_bound[i, j] < cutoff else np.inf
    for j in range(columns):
        dual_size += abs(stack.column_dual[level, j])
    if dual_size > LARGEST_DUAL_RATIO * (abs(value) + status[NEGATIVE]):
        for j in range(columns):
            stack.column_dual[level, j] = 0.0
    _find_orbits(stack, dive, level, rows, columns)
    wide = cutoff - bound > status[WIDE_GAP]
    if wide and rows > _FEW_ROWS and work * rows * columns < _MOST_LOOKAHEAD:
        for i in range(rows):
            for j in range(columns):
                if linear[i, j] < np.inf:
                    status[WORK] += work
                    descend(stack, level, rows, columns, i, j)
                    below, child = (level + 1, rows - 1, columns - 1, cutoff), -np.inf
                    if rules is not None:
                        dive.taken[level, 0] = stack.facility[level, i]
                        dive.taken[level, 1] = stack.location[level, j]
                        child = enforce(stack, rules, dive.taken, *below)
                    if child < cutoff:
                        child = max(child, bound_node(stack, *below))
                    child_bound[i, j] = max(child_bound[i, j], child)
                    linear[i, j] = linear[i, j] if child < cutoff else np.inf
    _choose_branching(stack, dive, level, rows, columns)
    return True


@inner_kernel
def _find_orbits(stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int) -> None:
    """Keep the symmetries that fix the last pair placed, and label the orbits of the rest."""
    for side in range(2):
        stabiliser, count = dive.stabiliser[side], dive.stabiliser_size[max(0, level - 1), side]
        if level > 0:
            point, candidates, count = dive.taken[level - 1, side], count, 0
            for position in range(candidates):
                symmetry = stabiliser[position]
                if dive.maps[symmetry, point] == point:
                    stabiliser[position], stabiliser[count] = stabiliser[count], symmetry
                    count += 1
            dive.stabiliser_size[level, side] = count
            dive.status[WORK] += 2 * candidates
        dive.status[WORK] += 2 * count * columns
        for index in range(columns if side else rows):
            point = stack.location[level, index] if side else stack.facility[level, index]
            label = dive.twin[side, point]
            for position in range(count):
                label = min(label, dive.twin[side, dive.maps[stabiliser[position], point]])
            dive.orbit[level, side, index] = label


@inner_kernel
def _choose_branching(
    stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int
) -> None:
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
                left = (cutoff - stack.child_bound[level, i, j]) / gap
                score += _CHILD_SCORE + left * left
        if line == 0 or score < least:
            least, dive.line[level, 0], dive.line[level, 1] = score, side, index


@inner_kernel
def _best_child(
    stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int
) -> tuple[int, int]:
    """The open child with the least bound in the row or column branched on, or (-1, -1)."""
    side, index = dive.line[level, 0], dive.line[level, 1]
    row, column, least = -1, -1, np.inf
    for other in range(rows if side else columns):
        i, j = (other, index) if side else (index, other)
        if stack.linear[level, i, j] < np.inf and stack.child_bound[level, i, j] < least:
            row, column, least = i, j, stack.child_bound[level, i, j]
    return row, column


@inner_kernel
def _enter_child(
    stack: NodeStack, dive: DiveState, level: int, rows: int, columns: int, row: int, column: int
) -> None:
    """Note the child just entered, and close its orbit to the siblings that follow."""
    stack.bound[level + 1] = stack.child_bound[level, row, column]
    dive.taken[level, 0] = stack.facility[level, row]
    dive.taken[level, 1] = stack.location[level, column]
    for i in range(rows):
        if dive.orbit[level, 0, i] == dive.orbit[level, 0, row]:
            for j in range(columns):
                if dive.orbit[level, 1, j] == dive.orbit[level, 1, column]:
                    stack.linear[level, i, j] = np.inf
