"""Finds a layout that keeps a QAP's side rules, or proves that there is none.

Without the costs, only the facilities in a rule or a forbidden pair need to be placed, and the
model has no products. The tree is quick on distance limits, and HiGHS on rows, so they take turns.
"""

import math
from contextlib import suppress

import numpy as np

from exact.assignment.tree import AssignmentTree
from exact.assignment_instance import AssignmentInstance
from exact.control import Control
from exact.data import CheckedPlacement, TooLarge


class FeasibilitySearch:
    """After a turn, `found` may hold a permutation, or `refuted_by` name what rules all out."""

    def __init__(self, problem: AssignmentInstance) -> None:
        self.found: np.ndarray | None = None
        self.refuted_by = ""
        self._problem = problem.without_costs()
        # Every layout costs 0, so the tree takes any as better than this stand-in.
        self._tree = AssignmentTree(self._problem, CheckedPlacement(1.0, np.empty(0, np.int64)))

    @property
    def decided(self) -> bool:
        return self.found is not None or bool(self.refuted_by)

    def branch(self, control: Control, work: float) -> None:
        """Search the tree for about this much work."""
        tree = self._tree
        tree.grow(Control(control.deadline, control.threads, control.stop, control.now), work)
        if tree.best.cost == 0:
            self.found = tree.best.at
        elif tree.bound >= tree.best.cost:
            self.refuted_by = "branch and bound"

    def solve_model(self, control: Control) -> None:
        """Give HiGHS the time that `control` allows, unless the model is too large."""
        with control.paused():
            from exact.assignment.ruled_mip import solve_ruled_assignment
        problem = self._problem
        assert problem.rules is not None
        silent = Control(control.deadline, 1, control.stop, control.now, control.paused)
        with suppress(TooLarge):
            outcome = solve_ruled_assignment(problem.given, problem.rules, silent)
            if outcome.best is not None:
                self.found = outcome.best.at
            elif outcome.bound == math.inf:
                self.refuted_by = outcome.source
