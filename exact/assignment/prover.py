"""The way to a proof for a QAP: quick bounds, then branch and bound beside a strong relaxation."""

import math
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from exact.assignment.tree import AssignmentTree
from exact.assignment_instance import AssignmentInstance
from exact.bounds.eigenvalue import projected_eigenvalue, strong_diagonal
from exact.bounds.gilmore_lawler import cheapest_assignment, gilmore_lawler
from exact.bounds.semidefinite import CHECK_EVERY, SemidefiniteBound
from exact.control import Control
from exact.data import AssignmentDataLike, CheckedPlacement, Outcome
from exact.tolerance import conclude, round_up, threshold

#: Roughly what one thread does in a second, in the units of `AssignmentTree.work`.
_WORK_RATE = 2e9
#: The largest sizes for a little branching in `bound`, a full assignment, and the relaxation.
_QUICK_TREE, _LARGEST_ASSIGNMENT, _LARGEST_RELAXATION = 40, 1000, 42
#: The limits on raising the eigenvalue bound: steps, seconds, and a share of the time left.
_ASCENT_STEPS, _ASCENT_SECONDS, _ASCENT_SHARE = 20, 3.0, 0.2


class AssignmentProver:
    """An `exact.control.Prover` for one QAP."""

    def __init__(self, data: AssignmentDataLike) -> None:
        self._problem = AssignmentInstance(data)
        self._best: CheckedPlacement | None = None
        self._bound, self._source = -math.inf, ""
        self._bounded = False
        self._tree: AssignmentTree | None = None
        self._relaxation: SemidefiniteBound | None = None

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        """The Gilmore–Lawler and eigenvalue bounds and, on a small problem, a little branching."""
        with _blas_threads(1):  # more threads would add in another order
            self._begin(incumbent, control)
            if self._problem.size <= _QUICK_TREE and self._tree is None:
                self._branch(replace(control, threads=1), 0.02 * _WORK_RATE)
            self._ascend(control)
        return self._outcome()

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        """Branch and relax in turns of growing length, each only while it can do some good."""
        with _blas_threads(1):
            self._begin(incumbent, control)
        seconds = 0.3
        while self._open(control):
            with _blas_threads(1):
                branching = self._can_finish(control)
                if branching:
                    self._branch(control, seconds * _WORK_RATE * control.threads)
            relaxing = self._can_relax(control)
            if relaxing:
                with _blas_threads(control.threads):
                    self._relax(control, seconds / 2)
            if not (branching or relaxing):
                break
            seconds *= 2
        return self._outcome()

    def _begin(self, incumbent: Any, control: Control) -> None:
        problem = self._problem
        if incumbent is not None:
            self._keep(problem.adopt(incumbent.at))
        if not self._bounded and self._open(Control()):
            seconds = 1e-9 * problem.size**3  # of the longest step, which cannot be stopped

            def hurried() -> bool:
                short = control.stopped or control.remaining < 2 * seconds
                return problem.size > (100 if short else _LARGEST_ASSIGNMENT)

            self._bounded = problem.size > _LARGEST_ASSIGNMENT or not hurried()
            value, at = gilmore_lawler(problem, hurried())
            if at is not None:
                self._keep(problem.placement(at))
            self._raise(value, "the Gilmore–Lawler bound")
            if self._open(control) and control.remaining > seconds / 2:
                value = projected_eigenvalue(problem, hurried())
                self._raise(value, "the projected eigenvalue bound")
            else:
                self._bounded = False
        if self._best is None:
            _, at = cheapest_assignment(np.where(np.isinf(problem.linear), np.inf, 0.0))
            self._keep(problem.placement(at))
        control.report("bounding", self._cost, self._bound)

    def _ascend(self, control: Control) -> None:
        problem = self._problem
        seconds = min(_ASCENT_SECONDS, _ASCENT_SHARE * control.remaining)
        steps = min(_ASCENT_STEPS, int(seconds / (1e-9 * problem.size**2 * (problem.size + 300))))
        if steps >= 4 and self._open(control):
            diagonal = strong_diagonal(problem, self._cost, steps, lambda: control.stopped)
            value = projected_eigenvalue(problem, control.stopped, diagonal)
            self._raise(value, "the projected eigenvalue bound")

    def _can_finish(self, control: Control) -> bool:
        """Whether the branch and bound has a chance to end in the time left."""
        if control.deadline == math.inf:
            return True
        work = control.remaining * _WORK_RATE * control.threads
        if work < 200 * self._problem.busy.sum() * self._problem.size**2:  # a few hundred nodes
            return False
        return self._planted().fits(3 * work, control.within(0.1 * control.remaining))

    def _can_relax(self, control: Control) -> bool:
        size, relaxation = self._problem.size, self._relaxation
        if not self._open(control) or size > _LARGEST_RELAXATION:
            return False
        if relaxation is None:
            return control.remaining > 2 * CHECK_EVERY * self._iteration_seconds
        short = control.remaining < 4 * self._iteration_seconds
        return not (short or relaxation.stalled(self._cost))

    @property
    def _iteration_seconds(self) -> float:
        return 1.2e-10 * self._problem.size**6

    def _branch(self, control: Control, work: float) -> None:
        if self._open(control):
            tree = self._planted()
            tree.grow(control, work, self._bound)
            self._keep(tree.best)
            self._raise(tree.bound, "branch and bound")

    def _planted(self) -> AssignmentTree:
        assert self._best is not None
        if self._tree is None:
            self._tree = AssignmentTree(self._problem, self._best)
        self._tree.best = self._best
        return self._tree

    def _relax(self, control: Control, seconds: float) -> None:
        relaxation = self._relaxation = self._relaxation or SemidefiniteBound(self._problem)
        for _ in range(math.ceil(seconds / max(self._iteration_seconds, 1e-3))):
            if not self._can_relax(control):
                return
            if (nearest := relaxation.iterate()) is not None:
                self._keep(self._problem.placement(nearest))
                self._raise(relaxation.bound, "the doubly nonnegative relaxation")
            control.report("bounding", self._cost, self._bound)

    @property
    def _cost(self) -> float:
        return math.inf if self._best is None else self._best.cost

    def _open(self, control: Control) -> bool:
        """Whether there is a gap, and leave to work on it."""
        return self._bound < threshold(self._cost, self._problem.grain) and not control.stopped

    def _keep(self, placement: CheckedPlacement) -> None:
        if placement.cost < self._cost:
            self._best = placement

    def _raise(self, bound: float, source: str) -> None:
        bound = round_up(bound, self._problem.grain)
        if bound > self._bound:
            self._bound, self._source = bound, source

    def _outcome(self) -> Outcome:
        bound = self._bound
        if bound <= self._cost + 2 * self._problem.cancellation:  # two sums of one solution
            bound = min(bound, self._cost)
        return conclude(self._best, bound, self._problem.grain, self._source)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _blas_threads(count: int) -> AbstractContextManager[Any]:
    """Lower BLAS's number of threads to `count`; never raise it."""
    allowed = [library["num_threads"] or 1 for library in _blas().info()]
    return _blas().limit(limits=min([count, *allowed]))
