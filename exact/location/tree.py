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

NODE = StepSchedule(1.2, 0.1, 5, 30, 0.5)
#: While the waiting nodes take more bytes than this, the search goes depth first.
MEMORY = 200e6
#: Children get lists of their own only if these are this much shorter, or memory would grow with
#: the depth of the tree times the size of the problem.
SHORTER = 0.7
#: Python's share of a node, in the kernels' unit of work.
NODE_WORK = 4e4


class LocationTree:
    """Every plan that beats the incumbent lies in a waiting node or in a leaf.

    A leaf has all its sites fixed, but limits leave its assignment to be solved by the caller.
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
        self._sharing: Counter[int] = Counter()  # the waiting nodes, by the id of their lists
        self._next_search = 0.0
        self._push(root)

    @property
    def waiting(self) -> bool:
        return bool(self.stack) or (bool(self.heap) and self.heap[0][0] < self.incumbent.enough)

    @property
    def bound(self) -> float:
        bounds = [node.bound for node in self.stack + self.leaves]
        return min([*bounds, self.heap[0][0] if self.heap else math.inf])

    def nodes(self) -> list[LocationNode]:
        """All that could still hold a better plan."""
        nodes = [entry[2] for entry in self.heap] + self.stack + self.leaves
        return [node for node in nodes if node.bound < self.incumbent.enough]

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
            site = np.where(free, np.abs(self.relaxation.usage - 0.5), 2).argmin()
            relaxed, level = self.relaxation.relaxed, self.relaxation.level
            for choice, rise in ((CLOSED, relaxed.if_closed), (OPEN, relaxed.if_open)):
                bound = max(node.bound, level + rise[site])
                child = replace(node, bound=bound, state=node.state.copy())
                child.state[site] = choice
                self._push(child)
        else:
            self._settle(node)

    def _push(self, node: LocationNode) -> None:
        self._account(node, 1)
        if self._bytes > MEMORY or self.stack:
            self.stack.append(node)
        else:
            heapq.heappush(self.heap, (node.bound, -next(self._order), node))

    def _account(self, node: LocationNode, change: int) -> None:
        """Count a waiting node's bytes in or out. It shares its prices with its sibling."""
        self._bytes += change * (700 + len(node.state) + 4 * len(node.prices))
        key = id(node.lists)
        if self._sharing[key] + min(change, 0) == 0:
            self._bytes += change * sum(array.nbytes for array in node.lists)
        self._sharing[key] += change
        if not self._sharing[key]:
            del self._sharing[key]

    def tighten(self, node: LocationNode, control: Control) -> bool:
        """Bound and fix in turn while that pays; False once the node can hold no better plan."""
        relaxation, incumbent = self.relaxation, self.incumbent
        if node.bound >= incumbent.enough or not relaxation.restrict(node):
            return False
        while True:
            for _ in relaxation.climb(node, NODE, incumbent.goal):
                if control.stopped:
                    return True
            if node.bound < incumbent.enough:
                self._try_relaxed_sites(node)
            if node.bound >= incumbent.enough:
                return False
            room = incumbent.enough - relaxation.level
            fixed, free = fix_sites(node.state, relaxation.relaxed, room)
            if not relaxation.restrict(node, room):
                return False
            if fixed <= free // 4:
                return True

    def _try_relaxed_sites(self, node: LocationNode) -> None:
        """The relaxation's sites are a plan of their own, and now and then a start for a search."""
        relaxation, incumbent = self.relaxation, self.incumbent
        chosen, problem = relaxation.relaxed.chosen, relaxation.problem
        better = not problem.capacitated and (
            nearest_cost(node.lists, problem.opening, chosen) < incumbent.enough
        )
        if better or self.expanded >= self._next_search:
            self._next_search = 1.1 * self.expanded + 3
            incumbent.search_from(chosen > 0)

    def _settle(self, node: LocationNode) -> None:
        problem, is_open = self.relaxation.problem, node.state == OPEN
        if problem.p not in (0, is_open.sum()):
            return
        plan = problem.nearest_plan(is_open)
        self.incumbent.offer(plan)
        if plan is None and problem.capacitated:
            self.leaves.append(node)
