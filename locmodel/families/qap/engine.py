"""A QAP as square arrays."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from heuristics.data import AssignmentData
from locmodel.core.engine import Encoding, Search, engine
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution

if TYPE_CHECKING:
    from exact.control import Control, Prover
    from exact.data import Outcome
    from heuristics.budget import Budget
    from heuristics.rng import Rng
    from locmodel.solver.method import Method


def allowed_pairs(problem: QuadraticAssignment) -> np.ndarray:
    """Which facility may stand at which location."""
    allowed = np.isfinite(problem.placement_cost)
    for pair in problem.forbidden:
        allowed[problem._pair(pair, "forbidden")] = False
    for pair in problem.fixed.items():
        row, column = problem._pair(pair, "fixed")
        kept = allowed[row, column]
        allowed[row, :] = allowed[:, column] = False
        allowed[row, column] = kept
    return allowed


def assignment_data(problem: QuadraticAssignment, pinned: dict[int, int]) -> AssignmentData:
    """The arrays for the facilities and locations that `pinned` leaves free.

    Flows to and from pinned facilities become placement costs. Their own cost is a constant,
    which joins the first free facility's row, so that an engine's cost is the objective.
    """
    flows, distances = problem.flows, problem.distances
    held, taken = (np.array(list(side), dtype=int) for side in (pinned, pinned.values()))
    rows = np.setdiff1d(np.arange(len(flows)), held)
    columns = np.setdiff1d(np.arange(len(distances)), taken)
    free = np.ix_(rows, columns)
    size, count = len(columns), len(rows)

    linear = np.zeros((size, size))
    linear[:count] = np.where(allowed_pairs(problem), problem.placement_cost, np.inf)[free]
    linear[:count] += np.outer(flows.diagonal(), distances.diagonal())[free]
    linear[:count] += flows[np.ix_(rows, held)] @ distances[np.ix_(columns, taken)].T
    linear[:count] += flows[np.ix_(held, rows)].T @ distances[np.ix_(taken, columns)]
    linear[0] += (flows[np.ix_(held, held)] * distances[np.ix_(taken, taken)]).sum()
    linear[0] += problem.placement_cost[held, taken].sum()

    flow = np.zeros((size, size))
    flow[:count, :count] = flows[np.ix_(rows, rows)]
    distance = np.ascontiguousarray(distances[np.ix_(columns, columns)])
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(distance, 0)
    return AssignmentData(flow, distance, linear, count)


class AssignmentEncoding(Encoding):
    def __init__(self, problem: QuadraticAssignment) -> None:
        self.problem = problem
        pairs = [problem._pair(pair, "fixed") for pair in problem.fixed.items()]
        self._pinned = dict(pairs[: len(problem.facilities) - 1])  # the engines need a facility
        self.data = assignment_data(problem, self._pinned)
        self._population: Any = None
        self._turn = threading.Lock()
        size = len(self.data.flow)
        self.patience = size**4
        placement = np.nan_to_num(problem.placement_cost, posinf=0)
        if min(problem.flows.min(), problem.distances.min(), placement.min()) < 0:
            travel = np.abs(problem.flows).sum() * np.abs(problem.distances).max()
            self.magnitude = travel + np.abs(placement).max(axis=1).sum()

    def search(self, rng: Rng, budget: Budget) -> Search:
        """Threads breed from one population, unless the run must repeat: then each has its own."""
        tuned = engine("heuristics.tuned.assignment")
        with self._turn:
            if self._population is None:
                self._population = tuned.Population(tuned.EncodedQap(self.data))
            elif budget.time_limit is None:
                self._population = tuned.Population(self._population.encoding)
            population = self._population
        return tuned.AssignmentSearch(population, rng, budget)

    def named(self, method: Method, rng: Rng, budget: Budget) -> Any:
        return engine("locmodel.solver.method").run_named(method, self.data, budget, rng)

    def prover(self) -> Prover:
        return engine("exact.assignment").AssignmentProver(self.data)

    def mip(self, control: Control) -> Outcome:
        return engine("exact.mip").solve_assignment(self.data, control)

    def offered(self, answer: Any) -> np.ndarray:
        return np.array(answer.at, dtype=np.int64)

    def decode(self, answer: Any) -> AssignmentSolution:
        at = np.full(len(self.problem.facilities), -1)
        at[list(self._pinned)] = list(self._pinned.values())
        columns = np.setdiff1d(np.arange(len(self.problem.locations)), at)
        at[at < 0] = columns[answer.at[: self.data.facilities]]
        return AssignmentSolution(self.problem, at)
