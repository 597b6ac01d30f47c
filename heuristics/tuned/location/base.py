"""What the location searches have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng

#: A search is a generator that yields after each batch, so that it reads as one loop.
Batches = Iterator[None]


class LocationSearch(ABC):
    def __init__(self, data: LocationData, rng: Rng, budget: Budget) -> None:
        self.data, self.rng, self.budget = data, rng, budget
        self.best: Plan | None = None
        self._start: np.ndarray | None = None
        self._offered: Plan | None = None
        self._batches = self._search()

    def step(self) -> None:
        spent = self.budget.spent
        next(self._batches)
        if self.budget.spent == spent:  # a budget of evaluations must run out in the end
            self.budget.spend(1)

    def offer(self, plan: Any) -> None:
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
        if plan is not None and (self.best is None or plan.cost < self.best.cost):
            self.best = plan
            self.budget.record(plan.cost)

    def _take_offer(self) -> Plan | None:
        offered, self._offered = self._offered, None
        return offered

    def _idle(self) -> Batches:
        """When nothing better can exist. Proofs are not our business, so the budget runs out."""
        while True:
            if self.budget.evaluations is None:
                self.budget.stop.wait(0.001)
            self.budget.spend(self.budget.allowance(100_000))
            yield

    def _step_inner(self, inner: "LocationSearch") -> None:
        """Take a step of a search on a related problem, at the expense of this one's budget."""
        before = inner.budget.spent
        inner.budget.evaluations = before + self._allowance()
        inner.step()
        self.budget.spend(inner.budget.spent - before)

    def _allowance(self) -> int:
        return max(1, self.budget.allowance(2**62))
