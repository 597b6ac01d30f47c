"""Branch and bound on the sites, with the Lagrangian bound and fixing at every node."""

import heapq
import math
from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np

from exact.bounds.fixing import fix_sites, nearest_cost
from exact.bounds.lagrangian import CLOSED, FREE, OPEN
from exact.bounds.subgradient import StepSchedule
from exact.control import Control
from exact.location.incumbent import Incumbent
from exact.location.relaxation import LagrangianRelaxation, LocationNode

#: Short, since a node starts from its parent's multipliers, which are nearly right.
NODE_SCHEDULE = StepSchedule(step=1.2, least_step=0.1, patience=5, iterations=30, deflection=0.5)
MOST_BYTES = 200e6  # of the open nodes; beyond it the search goes depth first, which adds few
NODE_BYTES = 700  # roughly what a node's Python objects take beside their arrays
NODE_WORK = 4e4  # Python's share of a node, in the kernels' unit of work
#: Children get lists of their own only if these are at most this fraction of the inherited ones.
#: Otherwise memory would grow with the depth of the tree times the size of the problem.
SHORTER = 0.7
REPEAT_FIXING = 4  # bound a node again if it fixed more sites than the free ones divided by this
#: After a local search at node k, the next is at node k * growth + spacing, so they become rare.
SEARCH_GROWTH, SEARCH_SPACING = 1.1, 3


class LocationTree:
    """Every plan that beats the incumbent lies in an open node or in a leaf.

    Nodes are taken by least bound, and split on the site whose usage is nearest to a half. A leaf
    has all its sites fixed, but if clients are tied the caller must still solve its assignment.
    """

    def __init__(
        self, relaxation: LagrangianRelaxation, incumbent: Incumbent, root: LocationNode
    ) -> None:
        self.relaxation, self.incumbent = relaxation, incumbent
        self.heap: list[tuple[float, int, LocationNode]] = []
        self.stack: list[LocationNode] = []
        self.leaves: list[LocationNode] = []
        self.expanded = 0
        self._order = count()
        self._bytes = 0
        self._sharing: Counter[int] = Counter()  # the open nodes, by the id of their lists
        self._next_search = 0.0
        self._push(root)

    @property
    def has_open_nodes(self) -> bool:
        return bool(self.stack) or (bool(self.heap) and self.heap[0][0] < self.incumbent.prune_at)

    @property
    def bound(self) -> float:
        bounds = [node.bound for node in self.stack + self.leaves]
        return min([*bounds, self.heap[0][0] if self.heap else math.inf])

    def nodes(self) -> list[LocationNode]:
        """The open nodes and leaves that could still hold a better plan."""
        nodes = [entry[2] for entry in self.heap] + self.stack + self.leaves
        return [node for node in nodes if node.bound < self.incumbent.prune_at]

    def step(self, control: Control) -> None:
        """Work on the next node: discard it, split it in two, or find that it is a leaf."""
        node = self.stack.pop() if self.stack else heapq.heappop(self.heap)[2]
        self._account(node, -1)
        inherited = node.lists
        self.expanded += 1
        self.relaxation.work += NODE_WORK
        if not self.tighten(node, control):
            return
        free = node.state == FREE
        if control.stopped:
            self._push(node)
        elif free.any():
            if len(node.lists.site) > SHORTER * len(inherited.site):
                node.lists = inherited
            site = np.where(free, np.abs(self.relaxation.usage - 0.5), np.inf).argmin()
            relaxed, dual_value = self.relaxation.relaxed, self.relaxation.dual_value
            for choice, rise in ((CLOSED, relaxed.rise_if_closed), (OPEN, relaxed.rise_if_open)):
                bound = max(node.bound, dual_value + rise[site])
                child = replace(node, bound=bound, state=node.state.copy())
                child.state[site] = choice
                self._push(child)
        else:
            self._close_leaf(node)

    def _push(self, node: LocationNode) -> None:
        self._account(node, 1)
        if self._bytes > MOST_BYTES or self.stack:
            self.stack.append(node)
        else:
            heapq.heappush(self.heap, (node.bound, -next(self._order), node))

    def _account(self, node: LocationNode, change: int) -> None:
        """Count an open node's bytes in or out. It shares its multipliers with its sibling."""
        self._bytes += change * (NODE_BYTES + len(node.state) + node.multipliers.nbytes // 2)
        key = id(node.lists)
        if self._sharing[key] + min(change, 0) == 0:  # the first node to use them, or the last
            self._bytes += change * sum(array.nbytes for array in node.lists)
        self._sharing[key] += change
        if not self._sharing[key]:
            del self._sharing[key]

    def tighten(self, node: LocationNode, control: Control) -> bool:
        """Bound and fix in turn while that pays; False once the node can hold no better plan."""
        relaxation, incumbent = self.relaxation, self.incumbent
        if node.bound >= incumbent.prune_at or not relaxation.restrict(node):
            return False
        while True:
            for _ in relaxation.ascend(node, NODE_SCHEDULE, incumbent.targets):
                if control.stopped:
                    return True
            if node.bound < incumbent.prune_at:
                self._try_relaxed_sites(node)
            if node.bound >= incumbent.prune_at:
                return False
            gap = incumbent.prune_at - relaxation.dual_value
            fixed, free = fix_sites(node.state, relaxation.relaxed, gap)
            if not relaxation.restrict(node, gap):
                return False
            if relaxation.prices is not None:  # they may have fixed more
                left = int((node.state == FREE).sum())
                fixed, free = fixed + free - left, left
            if fixed <= free // REPEAT_FIXING:
                return True

    def _try_relaxed_sites(self, node: LocationNode) -> None:
        """The relaxation's sites are a plan of their own, and now and then a start for a search."""
        relaxation, incumbent = self.relaxation, self.incumbent
        chosen, problem = relaxation.relaxed.chosen, relaxation.problem
        is_plan = relaxation.nearest_will_do()
        cost = nearest_cost(node.lists, problem.opening, chosen) if is_plan else np.inf
        if cost < incumbent.prune_at or self.expanded >= self._next_search:
            self._next_search = SEARCH_GROWTH * self.expanded + SEARCH_SPACING
            incumbent.search_from(chosen > 0)

    def _close_leaf(self, node: LocationNode) -> None:
        """With all sites fixed, the nearest assignment is optimal unless it breaks a limit."""
        problem, is_open = self.relaxation.problem, node.state == OPEN
        if problem.p not in (0, is_open.sum()):
            return
        plan = problem.nearest_plan(is_open)
        self.incumbent.offer(plan)
        if plan is None and problem.tied:
            self.leaves.append(node)
