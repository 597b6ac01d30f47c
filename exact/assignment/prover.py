"""The prover for the QAP: quick bounds, then branch and bound in turns with a strong relaxation.

Amounts of work follow from estimated times, not from the clock, so that the same input gives the
same result wherever no deadline interferes.
"""

import math
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from exact.assignment.feasibility import FeasibilitySearch
from exact.assignment.rules import PlacementRulesLike
from exact.assignment.tree import AssignmentTree
from exact.assignment_instance import AssignmentInstance
from exact.bounds.assignment_rows import priced_assignment
from exact.bounds.eigenvalue import improved_diagonal, projected_eigenvalue
from exact.bounds.gilmore_lawler import cheapest_assignment, gilmore_lawler, least_costs, lowered
from exact.bounds.semidefinite import BOUND_EVERY, SemidefiniteBound
from exact.control import Control
from exact.data import AssignmentDataLike, CheckedPlacement, Outcome, PlacementLike
from exact.tolerance import conclude, proof_threshold, round_up

_WORK_RATE = 2e9  # roughly what one thread does in a second, in units of `AssignmentTree.work`
_CUBIC_SECONDS = 1e-9  # times n³: about the time of a linear assignment or of the eigenvalues
_RELAXATION_SECONDS = 1.2e-10  # times n⁶: about the time of an iteration of the relaxation
_LEAST_SECONDS = 1e-3  # of an iteration however small, for Python's share

#: Up to this size, `bound` branches for this long. A larger tree gains nothing in so short a time.
_QUICK_TREE, _QUICK_SECONDS = 40, 0.02
#: A linear assignment cannot be interrupted, so it is solved only up to the first size, and when
#: time is short up to the second. Beyond them it is only bounded.
_LARGEST_ASSIGNMENT, _INSTANT_ASSIGNMENT = 1000, 100
_LARGEST_RELAXATION = 42  # beyond this size, one iteration takes most of a second
_LEAST_ITERATIONS = 4  # the relaxation stops when fewer fit, so that none overruns the deadline
#: The eigenvalue bound is raised for at most so many steps and seconds, and this share of the time
#: left, since the first steps gain most. With fewer than the least steps it is not worth starting.
_ASCENT_STEPS, _ASCENT_SECONDS, _ASCENT_SHARE, _LEAST_STEPS = 20, 3.0, 0.2, 4
_STEP_OVERHEAD = 300  # a step takes n²(n + this) times `_CUBIC_SECONDS`, as small n run slower
_FIRST_TURN = 0.3  # seconds; turns then double, so that easy problems end early
_RELAXATION_TURN = 0.5  # times the tree's turn, since only the tree is sure to end in a proof
_MODEL_TURN = 4  # the same for HiGHS's search for any solution, since it begins anew each time
_LEAST_NODES = 200  # with time for fewer, a tree is not worth building
#: The tree's size is estimated for this share of the time left. The estimate is rough, so the tree
#: is tried if it seems to need at most this multiple of the time left.
_ESTIMATE_SHARE, _OPTIMISM = 0.1, 3


class AssignmentProver:
    """An `exact.control.Prover` for one QAP.

    Under side `rules` there may be no solution, so it settles that before it branches on costs.
    """

    def __init__(self, data: AssignmentDataLike, rules: PlacementRulesLike | None = None) -> None:
        self._problem = AssignmentInstance(data, rules)
        self._feasibility: FeasibilitySearch | None = None
        self._best: CheckedPlacement | None = None
        self._bound, self._source = -math.inf, ""
        self._bounded = False  # whether the quick bounds have been computed in full
        self._tree: AssignmentTree | None = None
        self._relaxation: SemidefiniteBound | None = None
        self._iteration_seconds = _RELAXATION_SECONDS * self._problem.size**6

    def bound(self, incumbent: PlacementLike | None, control: Control) -> Outcome[PlacementLike]:
        """The Gilmore–Lawler and eigenvalue bounds and, on a small problem, a little branching."""
        with _blas_threads(1):  # more threads would add in another order
            self._begin(incumbent, control)
            if self._problem.size <= _QUICK_TREE and self._tree is None:
                self._seek_solution(replace(control, threads=1), _QUICK_SECONDS, 0)
                self._branch(replace(control, threads=1), _QUICK_SECONDS * _WORK_RATE)
            self._improve_eigenvalue_bound(control)
        return self._outcome()

    def prove(self, incumbent: PlacementLike | None, control: Control) -> Outcome[PlacementLike]:
        """Branch and relax in turns of growing length, each only while it can do some good."""
        with _blas_threads(1):
            self._begin(incumbent, control)
        seconds = _FIRST_TURN
        while self._best is None and self._has_gap(control):
            self._seek_solution(control, seconds, _MODEL_TURN * seconds)
            seconds *= 2
        seconds = _FIRST_TURN
        while self._has_gap(control):
            with _blas_threads(1):
                branching = self._can_finish(control)
                if branching:
                    self._branch(control, seconds * _WORK_RATE * control.threads)
            relaxing = self._can_relax(control)
            if relaxing:
                with _blas_threads(control.threads):
                    self._relax(control, _RELAXATION_TURN * seconds)
            if not (branching or relaxing):
                break
            seconds *= 2
        return self._outcome()

    def _begin(self, incumbent: PlacementLike | None, control: Control) -> None:
        """Take in the incumbent, compute the quick bounds once, and try for a solution."""
        problem = self._problem
        if incumbent is not None:
            self._keep(problem.adopt(incumbent.at))
        if not self._bounded and self._has_gap(Control()):
            seconds = _CUBIC_SECONDS * problem.size**3  # a rough time for a step that cannot stop

            def quick() -> bool:
                """Whether to bound a linear assignment instead of solving it."""
                short = control.stopped or control.remaining < 2 * seconds
                return problem.size > (_INSTANT_ASSIGNMENT if short else _LARGEST_ASSIGNMENT)

            self._bounded = problem.size > _LARGEST_ASSIGNMENT or not quick()
            value, at = gilmore_lawler(problem, quick())
            if at is not None:
                self._keep(problem.placement(at))
            self._raise_bound(value, "the Gilmore–Lawler bound")
            if problem.side_rows is not None and self._has_gap(control) and not quick():
                value, _ = priced_assignment(least_costs(problem), problem.side_rows)
                self._raise_bound(lowered(value, problem), "the Gilmore–Lawler bound")
            if self._has_gap(control) and control.remaining > seconds / 2:
                value = projected_eigenvalue(problem, quick())
                self._raise_bound(value, "the projected eigenvalue bound")
            else:
                self._bounded = False
        if self._best is None:
            _, at = cheapest_assignment(np.where(np.isinf(problem.linear), np.inf, 0.0))
            self._keep(problem.placement(at))
        control.report("bounding", self._cost, self._bound)

    def _seek_solution(self, control: Control, in_tree: float, in_model: float) -> None:
        """While there is no solution, look for any, for these seconds in the tree and in HiGHS."""
        if self._best is not None or not self._has_gap(control):
            return
        control.report("looking for a solution", self._cost, self._bound)
        search = self._feasibility = self._feasibility or FeasibilitySearch(self._problem)
        with _blas_threads(1):
            search.branch(control, in_tree * _WORK_RATE * control.threads)
        if in_model and not search.decided:
            search.solve_model(control.within(in_model))
        if search.found is not None:
            self._keep(self._problem.adopt(search.found))
        elif search.refuted_by:
            self._raise_bound(math.inf, search.refuted_by)

    def _improve_eigenvalue_bound(self, control: Control) -> None:
        problem = self._problem
        seconds = min(_ASCENT_SECONDS, _ASCENT_SHARE * control.remaining)
        step_seconds = _CUBIC_SECONDS * problem.size**2 * (problem.size + _STEP_OVERHEAD)
        steps = min(_ASCENT_STEPS, int(seconds / step_seconds))
        if steps >= _LEAST_STEPS and self._has_gap(control):
            diagonal = improved_diagonal(problem, self._cost, steps, lambda: control.stopped)
            value = projected_eigenvalue(problem, control.stopped, diagonal)
            self._raise_bound(value, "the projected eigenvalue bound")

    def _can_finish(self, control: Control) -> bool:
        """Whether the branch and bound has a chance to end in the time left."""
        if control.deadline == math.inf:
            return True
        work = control.remaining * _WORK_RATE * control.threads
        if work < _LEAST_NODES * self._problem.active.sum() * self._problem.size**2:
            return False
        estimating = control.within(_ESTIMATE_SHARE * control.remaining)
        return self._current_tree().fits(_OPTIMISM * work, estimating)

    def _can_relax(self, control: Control) -> bool:
        size, relaxation = self._problem.size, self._relaxation
        if not self._has_gap(control) or size > _LARGEST_RELAXATION:
            return False
        if relaxation is None:  # it is worth building if there is time for two of its bounds
            return control.remaining > 2 * BOUND_EVERY * self._iteration_seconds
        short = control.remaining < _LEAST_ITERATIONS * self._iteration_seconds
        return not (short or relaxation.stalled(self._cost))

    def _branch(self, control: Control, work: float) -> None:
        if self._best is not None and self._has_gap(control):
            tree = self._current_tree()
            tree.grow(control, work, self._bound)
            self._keep(tree.best)
            self._raise_bound(tree.bound, "branch and bound")

    def _current_tree(self) -> AssignmentTree:
        assert self._best is not None
        if self._tree is None:
            self._tree = AssignmentTree(self._problem, self._best)
        self._tree.best = self._best
        return self._tree

    def _relax(self, control: Control, seconds: float) -> None:
        relaxation = self._relaxation = self._relaxation or SemidefiniteBound(self._problem)
        for _ in range(math.ceil(seconds / max(self._iteration_seconds, _LEAST_SECONDS))):
            if not self._can_relax(control):
                return
            if (nearest := relaxation.iterate()) is not None:
                self._keep(self._problem.placement(nearest))
                self._raise_bound(relaxation.bound, "the doubly nonnegative relaxation")
            control.report("bounding", self._cost, self._bound)

    @property
    def _cost(self) -> float:
        return math.inf if self._best is None else self._best.cost

    def _has_gap(self, control: Control) -> bool:
        """Whether a gap is left, and `control` allows more work on it."""
        proof_at = proof_threshold(self._cost, self._problem.granularity)
        return self._bound < proof_at and not control.stopped

    def _keep(self, placement: CheckedPlacement) -> None:
        if placement.cost < self._cost:
            self._best = placement

    def _raise_bound(self, bound: float, source: str) -> None:
        bound = round_up(bound, self._problem.granularity)
        if bound > self._bound:
            self._bound, self._source = bound, source

    def _outcome(self) -> Outcome[PlacementLike]:
        bound = self._bound
        # The bound and the cost may be two sums of one solution, each with its own error.
        if bound <= self._cost + 2 * self._problem.cancellation_error:
            bound = min(bound, self._cost)
        return conclude(self._best, bound, self._problem.granularity, self._source)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _blas_threads(count: int) -> AbstractContextManager[object]:
    """Lower BLAS's number of threads to `count`; never raise it."""
    allowed = [library["num_threads"] or 1 for library in _blas().info()]
    return _blas().limit(limits=min([count, *allowed]))
