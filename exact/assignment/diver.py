"""One thread's share of the branch and bound: from an open node to the open nodes it leaves."""

from typing import NamedTuple

import numpy as np

from exact.assignment import dive
from exact.assignment.node_bound import NodeStack
from exact.assignment.node_rules import node_rules
from exact.assignment.symmetry import Symmetry
from exact.assignment_instance import AssignmentInstance
from exact.bounds.assignment_rows import RowPrices
from exact.bounds.gilmore_lawler import sorted_rows

_MOST_STACK_ENTRIES = 2_000_000  # in each array; this limits the depth of a dive on large problems
#: A node with this much of the root's gap left has a large subtree, so it pays to bound all its
#: possible children before branching (strong branching).
_WIDE = 0.65


class AssignmentNode(NamedTuple):
    bound: float
    at: np.ndarray  # int32[size]: the location of each placed facility, or -1
    allowed: np.ndarray  # packed bits: the pairs of rows and columns that are still open


class Cutoffs(NamedTuple):
    cutoff: float  # a node with this bound is pruned
    best_cost: float  # only a solution below this cost is reported
    root: float  # the bound of the whole tree


class DiveReport(NamedTuple):
    """The open nodes that a dive leaves, and the solution that it found."""

    nodes: list[AssignmentNode]  # the shallowest first
    found: np.ndarray | None  # a permutation that seems to beat the best cost
    best_cost: float  # its cost as the kernel added it up
    work: float


class Diver:
    """Owns the arrays in which one thread runs its dives."""

    def __init__(
        self,
        problem: AssignmentInstance,
        symmetries: tuple[Symmetry, Symmetry],
        prices: RowPrices | None,
    ) -> None:
        """`symmetries` are those of the facilities and the locations, `prices` of the side rows."""
        self._problem, self._symmetries = problem, symmetries
        size, rows = problem.size, max(1, int(problem.active.sum()))
        levels = max(2, min(rows + 1, _MOST_STACK_ENTRIES // size**2))
        self._stack = NodeStack(
            flow=problem.flow,
            distance=problem.distance,
            facility=np.zeros((levels, rows), np.uint32),
            location=np.zeros((levels, size), np.uint32),
            fixed_cost=np.zeros(levels),
            linear=np.zeros((levels, rows, size)),
            flows=np.zeros((levels, rows, rows)),
            distances=np.zeros((levels, size, size)),
            child_bound=np.zeros((levels, rows, size)),
            column_dual=np.zeros((levels, size)),
            bound=np.zeros(levels),
            row_dual=np.zeros(rows),
            column_of=np.zeros(rows, np.int32),
            row_of=np.zeros(size, np.int32),
            shortest=np.zeros(size),
            came_from=np.zeros(size, np.int32),
            unscanned=np.zeros(size, np.uint32),
        )
        self._rules = None
        if problem.rules is not None:
            self._rules = node_rules(problem.rules, problem.given.distance, prices, self._stack)
        maps = np.vstack([symmetry.maps for symmetry in symmetries])
        self._state = dive.DiveState(
            twin=np.stack([symmetry.twin for symmetry in symmetries]),
            maps=maps,
            stabiliser=np.zeros((2, len(maps)), np.int32),
            stabiliser_size=np.zeros((levels, 2), np.int64),
            orbit=np.zeros((levels, 2, size), np.int32),
            line=np.zeros((levels, 2), np.int64),
            taken=np.zeros((levels, 2), np.int64),
            completion=np.zeros(size, np.int64),
            seen=np.zeros(size, np.int64),
            status=np.zeros(6),
        )

    def explore(self, node: AssignmentNode, cutoffs: Cutoffs, work: float) -> DiveReport:
        """Search below a node for about this much work."""
        stack, state, status = self._stack, self._state, self._state.status
        rows, columns = self._load(node)
        status[dive.CUTOFF], status[dive.BEST_COST] = cutoffs.cutoff, cutoffs.best_cost
        status[dive.NEGATIVE] = self._problem.negative_terms
        status[dive.WIDE_GAP] = _WIDE * (cutoffs.cutoff - cutoffs.root)
        last = dive.search(stack, state, self._rules, rows, columns, float(work))
        nodes, at = [], node.at
        for level in range(last + 1):
            part = np.s_[level, : rows - level, : columns - level]
            allowed = stack.linear[part] < np.inf
            bound = stack.bound[level]
            if level < last:
                side, index = state.line[level]
                bound = np.where(allowed, stack.child_bound[part], np.inf).take(index, side).min()
            if bound < cutoffs.cutoff:
                nodes.append(AssignmentNode(float(bound), at, np.packbits(allowed)))
            if level < last:
                at = at.copy()
                at[state.taken[level, 0]] = state.taken[level, 1]
        found = None
        if status[dive.FOUND]:
            found = at.astype(np.int64)
            found[stack.facility[last, : rows - last]] = state.completion[: rows - last]
            found[found < 0] = np.setdiff1d(np.arange(len(found)), found)
        return DiveReport(nodes, found, float(status[dive.BEST_COST]), float(status[dive.WORK]))

    def sample(
        self, node: AssignmentNode, cutoffs: Cutoffs, chance: float
    ) -> tuple[AssignmentNode | None, int, float]:
        """A child picked by `chance` in [0, 1), the number of children, and the node's work."""
        report = self.explore(node, cutoffs._replace(best_cost=-np.inf), 0)
        if len(report.nodes) < 2:
            return next(iter(report.nodes), None), len(report.nodes), report.work
        stack, state = self._stack, self._state
        placed = np.count_nonzero(node.at >= 0)
        rows, columns = stack.linear.shape[1] - placed, len(node.at) - placed
        allowed = stack.linear[0, :rows, :columns] < np.inf
        side, index = state.line[0]
        others = np.flatnonzero(allowed.take(index, side))
        others = others[np.unique(state.orbit[0, 1 - side, others], return_index=True)[1]]
        child, pick = report.nodes[1], int(chance * (len(others) + 1))
        if pick < len(others):
            row, column = (others[pick], index) if side else (index, others[pick])
            at = node.at.copy()
            at[stack.facility[0, row]] = stack.location[0, column]
            allowed = np.delete(np.delete(allowed, row, 0), column, 1)
            bound = float(stack.child_bound[0, row, column])
            child = AssignmentNode(bound, at, np.packbits(allowed))
        return child, len(others) + 1, report.work

    def _load(self, node: AssignmentNode) -> tuple[int, int]:
        """Write a node to level 0, from the problem's own matrices."""
        problem, stack, state = self._problem, self._stack, self._state
        flow, distance = problem.flow, problem.distance
        placed = np.flatnonzero(node.at >= 0)
        sites = node.at[placed]
        free = np.ones(problem.size, bool)
        free[sites] = False
        facility, location = np.flatnonzero(problem.active & (node.at < 0)), np.flatnonzero(free)
        rows, columns = len(facility), len(location)
        row, column = facility[:, None], location[:, None]
        linear = problem.linear[row, location]
        linear += flow[row, placed] @ distance[column, sites].T
        linear += flow.T[row, placed] @ distance.T[column, sites].T
        allowed = np.unpackbits(node.allowed, count=rows * columns).reshape(rows, columns)
        travel = flow[placed[:, None], placed] * distance[sites[:, None], sites]
        stack.fixed_cost[0] = travel.sum() + problem.linear[placed, sites].sum()
        stack.bound[0], stack.column_dual[0] = node.bound, 0.0
        stack.facility[0, :rows], stack.location[0, :columns] = facility, location
        stack.linear[0, :rows, :columns] = np.where(allowed, linear, np.inf)
        stack.flows[0, :rows, : rows - 1] = sorted_rows(flow[row, facility])[:, ::-1]
        stack.distances[0, : columns - 1, :columns] = sorted_rows(distance[column, location]).T
        if self._rules is not None:
            self._rules.root_at[:] = node.at
        first = 0
        for side, points in enumerate((placed, sites)):
            maps = self._symmetries[side].maps
            stabiliser = first + np.flatnonzero((maps[:, points] == points).all(axis=1))
            state.stabiliser[side, : len(stabiliser)] = stabiliser
            state.stabiliser_size[0, side] = len(stabiliser)
            first += len(maps)
        return rows, columns
