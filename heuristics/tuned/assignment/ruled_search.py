"""The method `heuristic` for a QAP with side rules: the memetic search around `ruled_tabu`.

Crossover ignores the rules, and each child's tabu search repairs it. A child that stays infeasible
ranks behind all feasible ones, by its violation, so the population also works towards feasibility.
"""

from collections.abc import Generator, Iterator

import numpy as np

from heuristics.budget import IDLE_EVALUATIONS, Budget
from heuristics.data import AssignmentData
from heuristics.rng import Rng
from heuristics.structures.placement_rules import PlacementRules
from heuristics.structures.placement_violations import measure, new_violations
from heuristics.tuned.assignment.annealing import SwapAnnealer
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.population import TUNING as POPULATION_TUNING
from heuristics.tuned.assignment.population import Offspring, Population
from heuristics.tuned.assignment.ruled_tabu import improve_ruled_rows, new_ruled_state
from heuristics.tuned.assignment.search import TUNING, AssignmentSearch
from heuristics.tuned.assignment.tabu import batch, swaps_per_iteration

#: An iteration takes about this many times as long as one without rules, so a call makes fewer.
_SLOWDOWN = 4
#: Annealing ends by this share of the budget, since its solutions have yet to be repaired.
_LAST_ANNEALING = 0.7


def ruled_encoding(data: AssignmentData, rules: PlacementRules) -> EncodedQap:
    """An encoding in which facilities or locations are twins only if the rules treat them alike."""
    size, rng = len(data.flow), np.random.default_rng(0)
    marks = np.zeros((size, size))
    terms = rules.value / (np.bincount(rules.row, np.abs(rules.value))[rules.row])
    hashes = terms * (1 + rng.random(len(rules.limit)))[rules.row]
    np.add.at(marks, (rules.facility, rules.location), hashes)
    limited = np.union1d(rules.first, rules.second)
    one_way = not np.array_equal(data.distance, data.distance.T)
    marks[limited] += 1 + rng.random((len(limited), size if one_way else 1))
    return EncodedQap(data, marks)


class RuledAssignmentSearch(AssignmentSearch):
    """One thread's search. `best` is None until a layout keeps all the rules."""

    def __init__(
        self, population: Population, rules: PlacementRules, rng: Rng, budget: Budget
    ) -> None:
        super().__init__(population, rng, budget)
        self._tabu, self._violations = new_ruled_state(self._encoding, rules)
        self._judge = new_violations(rules, self._encoding.data.distance)
        self._deviation = 0.0  # of the costs of recent feasible children

    def step(self) -> None:
        """Search for some milliseconds."""
        encoding, budget = self._encoding, self._budget
        if encoding.size < 2:
            budget.spend(max(1, budget.allowance(IDLE_EVALUATIONS)))
            self._consider(np.arange(encoding.size))
        elif budget.spent == 0:
            budget.spend(1)
            self._consider(encoding.decode(self._random_start()))
        else:
            self._advance(batch(encoding, budget) * swaps_per_iteration(encoding) // _SLOWDOWN)

    def _consider(self, at: np.ndarray) -> bool:
        return measure(self._judge, at) == 0 and super()._consider(at)

    def _try_annealing(self, end: float) -> Iterator[None]:
        """Anneal without the rules and repair: briefly and, if that beats the best, at length."""
        annealing = SwapAnnealer(self._population.annealing_data, self._random_start(), self._rng)
        for last in (self._share_worked() + TUNING.trial_share, min(end, _LAST_ANNEALING)):
            if last <= self._share_worked():
                return
            rival = self.best
            yield from self._anneal(annealing, last)
            repaired = self._population.as_offspring(annealing.at.astype(np.int64))
            yield from self._improve(repaired)
            if self.best is rival:
                return
            self._annealed_solutions.append(repaired.children[0])
            annealing.narrow()

    def _improve(self, offspring: Offspring) -> Generator[None, None, int]:
        encoding, state, budget = self._encoding, self._tabu, self._budget
        rows, costs, status = offspring.children, offspring.costs, state.status[0]
        status["row"] = status["done"] = status["late_gains"] = 0
        status["tenure"] = offspring.tenure
        status["notable_gain"] = POPULATION_TUNING.notable_gain * self._deviation
        while status["row"] < len(rows):
            limits = offspring.depth, max(1, batch(encoding, budget) // _SLOWDOWN)
            used = improve_ruled_rows(state, self._violations, rows, costs, *limits, self._rng)
            budget.spend(used * swaps_per_iteration(encoding))
            best = costs.argmin()
            if costs[best] < self._lowest:
                self._lowest = costs[best]
                self._consider(encoding.decode(rows[best]))
            yield
        if len(feasible := costs[costs <= state.ceiling]) > 1:
            rate = POPULATION_TUNING.deviation_rate
            self._deviation += rate * (feasible.std(ddof=1) - self._deviation)
        return int(status["late_gains"])
