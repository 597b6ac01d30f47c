"""What the location searches have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from heuristics.budget import IDLE_EVALUATIONS, UNLIMITED, Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng

#: A search is a generator that yields after each batch, so that it reads as one loop.
Batches = Iterator[None]
Data = TypeVar("Data")

#: The first entries of the array `counts` that each search's kernels keep. Work is roughly the
#: array entries read, and sizes a batch without a clock.
WORK, EVALUATIONS = range(2)
_IDLE_SECONDS = 0.001  # an idle search sleeps this long in each step, and so frees its core


class LocationSearch(ABC, Generic[Data]):
    """One thread's search. Call `step` until the budget is exhausted, then read `best`."""

    def __init__(self, data: Data, rng: Rng, budget: Budget) -> None:
        self.data, self.rng, self.budget = data, rng, budget
        self.best: Plan | None = None
        self._start: np.ndarray | None = None
        self._offered: Plan | None = None
        self._work = 0
        self._batches = self._search()

    def step(self) -> None:
        """Search for one batch, which takes some milliseconds."""
        spent = self.budget.spent
        next(self._batches)
        if self.budget.spent == spent:  # a budget of evaluations must run out in the end
            self.budget.spend(1)

    def offer(self, plan: Plan) -> None:
        """Take in a feasible plan; the search turns to it by the end of its present phase."""
        self._offered = Plan(*plan)
        self._keep(self._offered)

    def start_from(self, is_open: np.ndarray | None) -> None:
        """Before the first step: begin with these sites, which need not be feasible."""
        self._start = is_open

    @abstractmethod
    def _search(self) -> Batches:
        """Search without end."""

    def _keep(self, plan: Plan | None) -> None:
        """Make a feasible plan the best one if it is cheaper."""
        if plan is not None and (self.best is None or plan.cost < self.best.cost):
            self.best = plan
            self.budget.record(plan.cost)

    def _take_offer(self) -> Plan | None:
        offered, self._offered = self._offered, None
        return offered

    def _idle(self) -> Batches:
        """Let the budget run out, once nothing better can exist. A search reports no proofs."""
        while True:
            if self.budget.evaluations is None:
                self.budget.stop.wait(_IDLE_SECONDS)
            self.budget.spend(self.budget.allowance(IDLE_EVALUATIONS))
            yield

    def _step_inner(self, inner: "LocationSearch[LocationData]") -> None:
        """Take a step of a search on a related problem, at the expense of this one's budget."""
        before = inner.budget.spent
        inner.budget.evaluations = before + self._allowance()
        inner.step()
        self.budget.spend(inner.budget.spent - before)

    def _account(self, counts: np.ndarray) -> None:
        """Charge the kernels' evaluations to the budget, and reset their counters."""
        self.budget.spend(counts[EVALUATIONS])
        self._work += int(counts[WORK])
        counts[WORK] = counts[EVALUATIONS] = 0

    def _allowance(self) -> int:
        return max(1, self.budget.allowance(UNLIMITED))
