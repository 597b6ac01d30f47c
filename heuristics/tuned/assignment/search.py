"""The H-method with a tabu search inside: the method `heuristic` for the QAP."""

from collections.abc import Iterator

import numpy as np

from heuristics.budget import Budget
from heuristics.data import Placement
from heuristics.rng import Rng, shuffle
from heuristics.tuned.assignment.population import Brood, Population
from heuristics.tuned.assignment.repair import repair
from heuristics.tuned.assignment.tabu import batch, improve_rows, swaps_priced
from heuristics.tuned.assignment.walk import DONE, LATE_GAINS, ROW, TENURE, new_walk

#: The best solution so far joins an epoch only from this progress on, lest it take over.
_REUNION = 0.6


class AssignmentSearch:
    """One thread's search. Call `step` until the budget is exhausted, then read `best`."""

    def __init__(self, population: Population, rng: Rng, budget: Budget) -> None:
        self.best: Placement | None = None
        self._population, self._rng, self._budget = population, rng, budget
        self._encoding = population.encoding
        self._walk = new_walk(self._encoding)
        self._lowest = np.inf  # in the encoding's units
        self._joined = 0  # the last epoch that was given `best`
        self._calls = self._search()

    def step(self) -> None:
        """Search for some milliseconds."""
        encoding, budget = self._encoding, self._budget
        if self.best is None:
            at = np.arange(encoding.size)
            shuffle(self._rng, at)
            repair(encoding.forbidden, at, self._rng)
            budget.spend(1)
            self._consider(encoding.decode(at))
        elif encoding.size < 2 or encoding.active == 0:
            budget.spend(max(1, budget.allowance(100_000)))  # all solutions cost the same
        else:
            share = min(budget.spent, batch(encoding, budget) * swaps_priced(encoding) // 2)
            until = budget.spent + share
            next(self._calls)
            while budget.spent < until and not budget.exhausted:
                next(self._calls)

    def offer(self, at: np.ndarray) -> None:
        """Take in a solution from elsewhere."""
        if self._consider(np.array(at, np.int64)):
            self._joined = -1

    def _consider(self, at: np.ndarray) -> bool:
        cost = self._encoding.true_cost(at)
        if cost >= (np.inf if self.best is None else self.best.cost):
            return False
        self.best = Placement(cost, at)
        self._budget.record(cost)
        return True

    def _search(self) -> Iterator[None]:
        """Breed and improve for ever, with a pause after each call of the tabu search."""
        population, budget = self._population, self._budget
        while True:
            brood = population.brood(_share_used(budget), self._rng)
            budget.spend(budget.allowance(brood.priced))
            if self.best and self._joined < brood.epoch and population.progress >= _REUNION:
                brood.children[0] = self._encoding.encode(self.best.at)
                self._joined = brood.epoch
            yield from self._improve(brood)
            population.receive(brood, self._walk.status[LATE_GAINS])

    def _improve(self, brood: Brood) -> Iterator[None]:
        encoding, walk, budget = self._encoding, self._walk, self._budget
        rows, costs, status = brood.children, brood.costs, walk.status
        status[ROW] = status[DONE] = status[LATE_GAINS] = 0
        status[TENURE] = brood.tenure
        while status[ROW] < len(rows):
            iterations = max(1, batch(encoding, budget))
            used = improve_rows(walk, rows, costs, brood.depth, iterations, self._rng)
            budget.spend(used * swaps_priced(encoding))
            best = costs.argmin()
            if costs[best] < self._lowest:
                self._lowest = costs[best]
                self._consider(encoding.decode(rows[best]))
            yield


def _share_used(budget: Budget) -> float:
    """How much of the tighter limit is gone; 0 if there is none."""
    by_count = budget.spent / budget.evaluations if budget.evaluations else 0.0
    by_clock = budget.elapsed / budget.time_limit if budget.time_limit else 0.0
    return min(1.0, max(by_count, by_clock))
