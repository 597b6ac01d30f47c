"""The open nodes of the branch and bound, shared out among threads."""

import heapq
import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from exact.assignment.diver import AssignmentNode, Cutoffs, Diver, DiveReport
from exact.assignment.symmetry import symmetries_of
from exact.assignment_instance import AssignmentInstance
from exact.bounds.assignment_rows import RowPrices, priced_assignment
from exact.bounds.gilmore_lawler import gilmore_lawler, least_costs
from exact.control import Control
from exact.data import CheckedPlacement
from exact.tolerance import QAP_TREE_ERROR, proof_threshold

_DIVE_WORK = 4e7  # of one dive, after which the clock is read; a unit is about half a nanosecond
#: Dives start short and grow with the work done so far, so that all threads soon have nodes.
_FIRST_DIVE_WORK, _DIVE_DIVISOR = 1e5, 8
_MOST_BYTES = 100_000_000  # of the open nodes, before the search turns depth first
_NODE_BYTES = 500  # roughly what a node takes beside its bits for the allowed pairs
_LARGEST_FULL_ROOT = 200  # beyond this size the root's bound is the quick one, to start at once
_PATHS = 24  # random paths for an estimate of the tree's size, which need only be rough
_WAIT_SECONDS = 0.05  # an idle thread looks at the stop flag this often
#: Pricing the side rows doubles a node's work, which pays if it closes this part of the root's gap.
_LEAST_PRICED_GAIN = 0.25


class AssignmentTree:
    """A branch and bound that can be stopped and taken up again.

    The open node with the least bound gets a short depth-first dive, and what the dive leaves
    is put back. While memory is short, the newest node goes first, so that few more are added.
    """

    def __init__(self, problem: AssignmentInstance, best: CheckedPlacement) -> None:
        self.best = best
        self.work = 0.0
        self._problem = problem
        self._symmetries = symmetries_of(problem)
        self._prices = _useful_prices(problem, best.cost)
        self._divers = [Diver(problem, self._symmetries, self._prices)]
        self._lock = threading.Condition()
        self._numbers = itertools.count()
        self._heap: list[tuple[float, int, AssignmentNode]] = []
        self._newest: list[AssignmentNode] = []
        self._running: dict[Diver, AssignmentNode] = {}
        self._most_nodes = _MOST_BYTES // (_NODE_BYTES + problem.size**2 // 8)
        self._quit = False
        self._best_cost = math.inf  # as the kernel sums it, so no solution is found twice
        everything = np.packbits(np.ones(int(problem.active.sum()) * problem.size, bool))
        bound, _ = gilmore_lawler(problem, quick=problem.size > _LARGEST_FULL_ROOT)
        self._root = AssignmentNode(bound, np.full(problem.size, -1, np.int32), everything)
        if problem.active.any():
            self._add(self._root)

    @property
    def bound(self) -> float:
        """No solution costs less, to within the tolerance of a proof."""
        with self._lock:
            bounds = [node.bound for node in (*self._newest, *self._running.values())]
            least = min([*bounds, self._heap[0][0] if self._heap else math.inf])
            if least >= self._cutoffs().cutoff:
                return self.best.cost
            return least - QAP_TREE_ERROR * abs(least) - self._problem.cancellation_error

    def grow(self, control: Control, work: float, known_bound: float = -math.inf) -> None:
        """Search until done, stopped or `work` is spent. `known_bound` is only for reports."""
        while len(self._divers) < control.threads:
            self._divers.append(Diver(self._problem, self._symmetries, self._prices))
        until, self._quit = self.work + work, False
        with ThreadPoolExecutor(control.threads) as pool:
            futures = [
                pool.submit(self._work_on_nodes, diver, control, until, None)
                for diver in self._divers[1 : control.threads]
            ]
            self._work_on_nodes(self._divers[0], control, until, known_bound)
        for future in futures:
            future.result()

    def fits(self, work: float, control: Control) -> bool:
        """Whether the rest of the tree seems to take at most `work`.

        This is Knuth's estimate: each node of a random path counts as often as the product of its
        ancestors' numbers of children. It errs on the low side more often than not.
        """
        rng, cutoffs = np.random.default_rng(0), self._cutoffs()
        budget = _PATHS * (self.work + work)
        for _ in range(_PATHS):
            node: AssignmentNode | None = self._root
            weight = 1.0
            while node is not None and budget > 0 and not control.stopped:
                node, children, spent = self._divers[0].sample(node, cutoffs, rng.random())
                budget -= weight * spent
                weight *= children
        return budget > 0

    def _work_on_nodes(
        self, diver: Diver, control: Control, until: float, known_bound: float | None
    ) -> None:
        """One thread's loop. Only the thread that is given a `known_bound` reports progress."""
        try:
            while not (self._quit or control.stopped or self.work >= until):
                with self._lock:
                    cutoffs = self._cutoffs()
                    node = self._next(cutoffs.cutoff)
                    if node is None:
                        if not self._running:
                            return
                        self._lock.wait(_WAIT_SECONDS)
                        continue
                    self._running[diver] = node
                report = DiveReport([node], None, math.inf, 0.0)  # an error must not lose the node
                try:
                    work = min(_DIVE_WORK, _FIRST_DIVE_WORK + self.work / _DIVE_DIVISOR)
                    report = diver.explore(node, cutoffs, work)
                finally:
                    self._collect(diver, report)
                if known_bound is not None:
                    control.report("branch and bound", self.best.cost, max(known_bound, self.bound))
        finally:
            self._quit = True

    def _cutoffs(self) -> Cutoffs:
        problem, cost = self._problem, self.best.cost
        below = proof_threshold(cost, problem.granularity)
        cutoff = below + problem.cancellation_error
        return Cutoffs(cutoff, min(below, self._best_cost), self._root.bound)

    def _next(self, cutoff: float) -> AssignmentNode | None:
        while self._newest or self._heap:
            node = self._newest.pop() if self._newest else heapq.heappop(self._heap)[2]
            if node.bound < cutoff:
                return node
        return None

    def _add(self, node: AssignmentNode) -> None:
        if len(self._heap) < self._most_nodes:
            heapq.heappush(self._heap, (node.bound, -next(self._numbers), node))
        else:
            self._newest.append(node)

    def _collect(self, diver: Diver, report: DiveReport) -> None:
        with self._lock:
            if report.found is not None:
                found = self._problem.placement(report.found)
                self.best = min(self.best, found, key=lambda placement: placement.cost)
                self._best_cost = min(self._best_cost, report.best_cost)
            for node in report.nodes:
                self._add(node)
            self.work += report.work
            del self._running[diver]
            self._lock.notify_all()


def _useful_prices(problem: AssignmentInstance, cost: float) -> RowPrices | None:
    """The root's prices for the side rows, if they are worth a second bound at every node."""
    if problem.side_rows is None or problem.size > _LARGEST_FULL_ROOT:
        return None
    plain, _ = gilmore_lawler(problem, quick=False)
    priced, prices = priced_assignment(least_costs(problem), problem.side_rows)
    return prices if priced - plain > _LEAST_PRICED_GAIN * (cost - plain) else None
