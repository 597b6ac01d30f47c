"""The engine for the QAP: every search, bound and proof, on square arrays."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from exact.control import Control, Prover
from exact.data import Outcome, PlacementLike
from heuristics import clock
from heuristics.budget import Budget
from heuristics.data import Placement
from heuristics.rng import Rng
from heuristics.structures.interface import SearchSpace
from heuristics.structures.placement_rules import PlacementRules
from locmodel.core.engine import Engine, Search
from locmodel.families.qap.arrays import ARRAY_RULES, assignment_data
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.rules.presolve import reduced_rules
from locmodel.families.qap.rules.rows import SIDE_RULES
from locmodel.families.qap.solution import AssignmentSolution

if TYPE_CHECKING:
    from heuristics.tuned.assignment import Population

#: Under side rules most iterations pass through layouts that break one, so gains come more slowly.
_PATIENCE_UNDER_RULES = 10


class AssignmentEngine(Engine[QuadraticAssignment, AssignmentSolution, PlacementLike]):
    """Where the side rules come down to forbidden pairs, the plain methods run."""

    rules = ARRAY_RULES | SIDE_RULES

    def __init__(self, problem: QuadraticAssignment) -> None:
        super().__init__(problem)
        allowed, rules = None, None
        if SIDE_RULES.isdisjoint(problem._rules):
            pairs = [problem._pair(pair, "fixed") for pair in problem.fixed.items()]
        else:
            allowed, rules, _ = reduced_rules(problem)
            settled = allowed.sum(axis=1) == 1
            if rules is not None:
                settled[rules.involved()] = False
            pairs = [
                (row, column) for row, column in np.argwhere(allowed & settled[:, None]).tolist()
            ]
        self._pinned = dict(pairs[: len(problem.facilities) - 1])  # the arrays need a facility
        self.data = assignment_data(problem, self._pinned, allowed)
        #: The side rules that are left, by position in the arrays.
        self.side_rules = None if rules is None else self._among_free(rules)
        self._population: Population | None = None
        self._lock = threading.Lock()
        self.patience = len(self.data.flow) ** 4  # about n² iterations of a tabu search
        if rules is not None:
            self.patience *= _PATIENCE_UNDER_RULES
        placement = np.nan_to_num(problem.placement_cost, posinf=0)
        if min(problem.flows.min(), problem.distances.min(), placement.min()) < 0:
            travel = np.abs(problem.flows).sum() * np.abs(problem.distances).max()
            self.magnitude = travel + np.abs(placement).max(axis=1).sum()

    def search(self, rng: Rng, budget: Budget) -> Search[PlacementLike]:
        """Threads share one population, unless the run must repeat: then each has its own."""
        with clock.paused():
            from heuristics.tuned.assignment import AssignmentSearch, EncodedQap, Population

            if (rules := self.side_rules) is not None:
                from heuristics.tuned.assignment.ruled_search import (
                    RuledAssignmentSearch,
                    ruled_encoding,
                )
        with self._lock:
            if self._population is None:
                encoding = ruled_encoding(self.data, rules) if rules else EncodedQap(self.data)
                self._population = Population(encoding)
            elif budget.time_limit is None:
                self._population = Population(self._population.encoding)
            population = self._population
        if rules is None:
            search = AssignmentSearch(population, rng, budget)
        else:
            search = RuledAssignmentSearch(population, rules, rng, budget)
        if self.start is not None:
            search.start_from(cast(Placement, self.start))
        return cast(Search[PlacementLike], search)

    def structure(self, parameters: Mapping[str, object], label: str) -> SearchSpace[PlacementLike]:
        with clock.paused():
            from heuristics.structures.assignment import assignment_space

            if (rules := self.side_rules) is not None:
                from heuristics.structures.ruled_assignment import ruled_assignment_space
        space = ruled_assignment_space(self.data, rules) if rules else assignment_space(self.data)
        return replace(space, start=self.start.at if self.start else None)

    def prover(self) -> Prover[PlacementLike]:
        with clock.paused():
            from exact.assignment.prover import AssignmentProver
        return AssignmentProver(self.data, self.side_rules)

    def mip(self, control: Control) -> Outcome[PlacementLike]:
        with clock.paused():
            from exact.assignment.ruled_mip import solve_ruled_assignment
            from exact.mip import solve_assignment
        if self.side_rules is not None:
            return solve_ruled_assignment(self.data, self.side_rules, control, self.start)
        return solve_assignment(self.data, control, self.start)

    def encode(self, solution: AssignmentSolution) -> PlacementLike:
        free = np.delete(solution._at, list(self._pinned))
        at = np.searchsorted(self._free_locations(), free)
        empty = np.setdiff1d(np.arange(len(self.data.flow)), at)
        return Placement(solution.objective, np.concatenate((at, empty)).astype(np.int64))

    def decode(self, answer: PlacementLike) -> AssignmentSolution:
        at = np.full(len(self.problem.facilities), -1)
        at[list(self._pinned)] = list(self._pinned.values())
        at[at < 0] = self._free_locations()[answer.at[: self.data.facilities]]
        return AssignmentSolution(self.problem, at)

    def _among_free(self, rules: PlacementRules) -> PlacementRules:
        """The rules, none of which speaks of a pinned facility, by position in the arrays."""
        rows, columns = np.ones(self.problem.size, int), np.ones(len(self.problem.locations), int)
        rows[list(self._pinned)] = columns[list(self._pinned.values())] = 0
        return rules.renumbered(np.cumsum(rows) - 1, np.cumsum(columns) - 1)

    def _free_locations(self) -> np.ndarray:
        """Those that no pinned facility takes: the locations of the arrays."""
        return np.delete(np.arange(len(self.problem.locations)), list(self._pinned.values()))
