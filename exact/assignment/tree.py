"""The open nodes of the branch and bound, shared out among threads."""

import heapq
import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from exact.assignment.diver import AssignmentNode, Cutoffs, Diver, DiveReport
from exact.assignment.symmetry import symmetry_of
from exact.assignment_instance import AssignmentInstance
from exact.bounds.gilmore_lawler import gilmore_lawler
from exact.control import Control
from exact.data import CheckedPlacement
from exact.tolerance import threshold

#: The work of one dive, in units of about half a nanosecond.
_DIVE = 4e7
_MOST_BYTES = 100_000_000
_PATHS = 24


class AssignmentTree:
    """A branch and bound that can be stopped and taken up again.

    The open node with the least bound gets a short depth-first dive, and what the dive leaves
    is put back. While memory is short, the newest node goes first, which adds no more.
    """

    def __init__(self, problem: AssignmentInstance, best: CheckedPlacement) -> None:
        self.best = best
        self.work = 0.0
        self._problem = problem
        self._symmetries = (
            symmetry_of(problem.flow, problem.linear),
            symmetry_of(problem.distance, problem.linear.T),
        )
        self._divers = [Diver(problem, *self._symmetries)]
        self._turn = threading.Condition()
        self._numbers = itertools.count()
        self._heap: list[tuple[float, int, AssignmentNode]] = []
        self._newest: list[AssignmentNode] = []
        self._running: dict[Diver, AssignmentNode] = {}
        self._most_nodes = _MOST_BYTES // (500 + problem.size**2 // 8)
        self._quit = False
        self._record = math.inf  # so that rounding cannot make one solution news twice
        everything = np.packbits(np.ones(int(problem.busy.sum()) * problem.size, bool))
        bound, _ = gilmore_lawler(problem, hurried=problem.size > 200)
        self._top = AssignmentNode(bound, np.full(problem.size, -1, np.int32), everything)
        if problem.busy.any():
            self._add(self._top)

    @property
    def bound(self) -> float:
        """No solution costs less, to within the tolerance of a proof."""
        with self._turn:
            least = min(
                (node.bound for node in (*self._newest, *self._running.values())), default=math.inf
            )
            least = min(least, self._heap[0][0] if self._heap else math.inf)
            if least >= self._limits().cutoff:
                return self.best.cost
            return least - 1e-11 * abs(least) - self._problem.cancellation

    def grow(self, control: Control, work: float = math.inf, floor: float = -math.inf) -> None:
        """Search until done, stopped or `work` is spent. `floor` is a bound known elsewhere."""
        while len(self._divers) < control.threads:
            self._divers.append(Diver(self._problem, *self._symmetries))
        until, self._quit = self.work + work, False
        with ThreadPoolExecutor(control.threads) as pool:
            helpers = [
                pool.submit(self._serve, diver, control, until, None)
                for diver in self._divers[1 : control.threads]
            ]
            self._serve(self._divers[0], control, until, floor)
        for helper in helpers:
            helper.result()

    def fits(self, work: float, control: Control) -> bool:
        """Whether the rest of the tree seems to take at most `work`.

        Knuth's estimate: on a random path each node stands for as many as the numbers of
        children above it multiply to. It errs on the low side more often than not.
        """
        rng, limits = np.random.default_rng(0), self._limits()
        room = _PATHS * (self.work + work)
        for _ in range(_PATHS):
            node: AssignmentNode | None = self._top
            weight = 1.0
            while node is not None and room > 0 and not control.stopped:
                node, children, spent = self._divers[0].sample(node, limits, rng.random())
                room -= weight * spent
                weight *= children
        return room > 0

    def _serve(self, diver: Diver, control: Control, until: float, floor: float | None) -> None:
        try:
            while not (self._quit or control.stopped or self.work >= until):
                with self._turn:
                    limits = self._limits()
                    node = self._next(limits.cutoff)
                    if node is None:
                        if not self._running:
                            return
                        self._turn.wait(0.05)
                        continue
                    self._running[diver] = node
                harvest = DiveReport([node], None, math.inf, 0.0)  # an error must not lose the node
                try:
                    harvest = diver.explore(node, limits, min(_DIVE, 1e5 + self.work / 8))
                finally:
                    self._gather(diver, harvest)
                if floor is not None:
                    control.report("branch and bound", self.best.cost, max(floor, self.bound))
        finally:
            self._quit = True

    def _limits(self) -> Cutoffs:
        problem, cost = self._problem, self.best.cost
        below = threshold(cost, problem.grain)
        return Cutoffs(below + problem.cancellation, min(below, self._record), self._top.bound)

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

    def _gather(self, diver: Diver, harvest: DiveReport) -> None:
        with self._turn:
            if harvest.found is not None:
                found = self._problem.placement(harvest.found)
                self.best = min(self.best, found, key=lambda placement: placement.cost)
                self._record = min(self._record, harvest.record)
            for node in harvest.nodes:
                self._add(node)
            self.work += harvest.work
            del self._running[diver]
            self._turn.notify_all()
