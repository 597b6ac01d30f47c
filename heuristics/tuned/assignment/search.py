"""The H-method with a tabu search inside: the method `heuristic` for the QAP."""

import math
from collections.abc import Iterator

import numpy as np

from heuristics.budget import Budget
from heuristics.data import Placement
from heuristics.rng import Rng, shuffle
from heuristics.tuned.assignment.annealing import SwapAnnealer
from heuristics.tuned.assignment.population import Offspring, Population
from heuristics.tuned.assignment.repair import repair
from heuristics.tuned.assignment.tabu import batch, improve_rows, swaps_priced
from heuristics.tuned.assignment.tabu_state import (
    DONE,
    LATE_GAINS,
    NOTABLE,
    ROW,
    TENURE,
    new_tabu_state,
)

#: The best solution so far joins an epoch only from this progress on, lest it take over.
_REUNION = 0.6
#: From this size on, breeding and annealing each get a trial with this share of the budget.
_LARGE, _TRIAL = 60, 0.04
#: If annealing wins, it gets all that is left of a budget that affords at most the first number
#: of children, and less and less up to the second.
_FEW_CHILDREN, _MANY_CHILDREN = 200, 100_000
#: Its share is cut into at most so many runs, each of at least so many moves times n².
_MOST_RUNS, _SHORTEST_RUN = 12, 150
#: Its share is halved if it loses by less than this much of the way down from a random start.
_NEARLY = 0.03
#: Breeding gets no trial if the budget affords so few, at about this many evaluations a second.
_NO_CHILDREN, _RATE = 3, 2e9
#: The share of the budget by which annealing has cooled, at the latest.
_LAST = 0.99
#: The work of one call of the annealing, in evaluations of the tabu search.
_CALL = 2_000_000


class AssignmentSearch:
    """One thread's search. Call `step` until the budget is exhausted, then read `best`."""

    def __init__(self, population: Population, rng: Rng, budget: Budget) -> None:
        self.best: Placement | None = None
        self._population, self._rng, self._budget = population, rng, budget
        self._encoding = population.encoding
        self._walk = new_tabu_state(self._encoding)
        self._lowest = np.inf  # in the encoding's units
        self._joined = 0  # the last epoch that was given `best`
        self._founders: list[np.ndarray] = []  # annealed solutions, which begin each epoch
        self._annealed = 0.0  # the share of the budget that annealing took
        self._uncounted = 0  # its work beyond one evaluation a move
        self._calls = self._search()

    def step(self) -> None:
        """Search for some milliseconds."""
        encoding, budget = self._encoding, self._budget
        if self.best is None:
            budget.spend(1)
            self._consider(encoding.decode(self._random_start()))
        elif encoding.size < 2 or encoding.active == 0:
            budget.spend(max(1, budget.allowance(100_000)))  # all solutions cost the same
        else:
            share = min(budget.spent, batch(encoding, budget) * swaps_priced(encoding) // 2)
            until = self._work + share
            next(self._calls)
            while self._work < until and not budget.exhausted:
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

    @property
    def _work(self) -> int:
        return self._budget.spent + self._uncounted

    def _share_worked(self) -> float:
        """The share used if annealing were charged for its work. An endless budget gets an end."""
        budget, encoding = self._budget, self._encoding
        horizon = budget.evaluations or math.inf
        if min(horizon, budget.time_limit or math.inf) == math.inf:
            horizon = 2 * _FEW_CHILDREN * encoding.size * swaps_priced(encoding)
        return max(_share_used(budget), self._work / horizon)

    def _search(self) -> Iterator[None]:
        """Search for ever, with a pause after each call of a kernel."""
        encoding, budget, breeding = self._encoding, self._budget, self._breed()
        if encoding.size >= _LARGE:
            child = 2 * encoding.size * swaps_priced(encoding)
            work = min(budget.evaluations or math.inf, _RATE * (budget.time_limit or math.inf))
            children, begin = work / child, self._share_worked()
            if children > _NO_CHILDREN:
                while (worked := self._share_worked()) < begin + _TRIAL:
                    yield next(breeding)
                children = self._work / (child * (worked - begin))
            if children < _MANY_CHILDREN:
                before = _share_used(budget)
                share = math.log(_MANY_CHILDREN / children, _MANY_CHILDREN / _FEW_CHILDREN)
                yield from self._try_annealing(share)
                self._annealed = min(_share_used(budget) - before, _LAST)
        yield from breeding

    def _try_annealing(self, end: float) -> Iterator[None]:
        """A short run and, if that beats the best so far, longer ones until the share `end`."""
        assert self.best is not None
        rival = self.best.cost
        annealing = SwapAnnealer(self._population.links, self._random_start(), self._rng)
        spent, start = self._budget.spent, self._cost_of(annealing)
        yield from self._anneal(annealing, self._share_worked() + _TRIAL)
        margin = _NEARLY * (start - rival)
        if self._budget.threads > 1:  # the rival was bred by all threads, and one annealed
            rival += margin
        if (behind := self._cost_of(annealing) - rival) >= 0:
            end = min(end, 1) / 2
            if behind >= margin or end <= self._share_worked():
                return
        self._founders.append(annealing.at.copy())
        annealing.narrow()
        moves = (self._budget.spent - spent) * (end - self._share_worked()) / _TRIAL
        runs = min(int(moves / (_SHORTEST_RUN * self._encoding.size**2)), _MOST_RUNS)
        for last in np.linspace(self._share_worked(), min(end, _LAST), max(runs, 1) + 1)[1:]:
            yield from self._anneal(annealing, last)
            self._founders.append(annealing.at.copy())
        while end > _LAST and self._share_worked() < 1:  # too late to begin a tabu search
            yield from self._anneal(annealing, _LAST)

    def _cost_of(self, annealing: SwapAnnealer) -> float:
        return self._encoding.true_cost(self._encoding.decode(annealing.at))

    def _anneal(self, annealing: SwapAnnealer, end: float) -> Iterator[None]:
        encoding, budget = self._encoding, self._budget
        begin, looked = self._share_worked(), self._work
        moves = max(1024, _CALL // annealing.move_work)
        progress = 0.0
        while progress < 1:
            worked = self._share_worked()
            progress = 1.0 if worked >= end else (worked - begin) / (end - begin)
            count = budget.allowance(moves)
            annealing.advance(progress, count)
            budget.spend(count)
            self._uncounted += count * (annealing.move_work - 1)
            if progress == 1 or budget.exhausted or self._work > looked + 100 * encoding.size**2:
                self._consider(encoding.decode(annealing.at))
                looked = self._work
            yield

    def _random_start(self) -> np.ndarray:
        at = np.arange(self._encoding.size)
        shuffle(self._rng, at)
        repair(self._encoding.forbidden, at, self._rng)
        return at

    def _breed(self) -> Iterator[None]:
        """Breed and improve for ever."""
        population, budget = self._population, self._budget
        founded, waiting = -1, []
        while True:
            used = (_share_used(budget) - self._annealed) / (1 - self._annealed)
            brood = population.brood(used, self._rng)
            budget.spend(budget.allowance(brood.priced))
            if self._founders and founded < brood.epoch:
                founded, waiting = brood.epoch, self._founders.copy()
            for child in brood.children[: len(waiting)]:
                child[:] = waiting.pop()
            if self.best and self._joined < brood.epoch and population.progress >= _REUNION:
                brood.children[0] = self._encoding.encode(self.best.at)
                self._joined = brood.epoch
            yield from self._improve(brood)
            population.receive(brood, self._walk.status[LATE_GAINS])

    def _improve(self, brood: Offspring) -> Iterator[None]:
        encoding, walk, budget = self._encoding, self._walk, self._budget
        rows, costs, status = brood.children, brood.costs, walk.status
        status[ROW] = status[DONE] = status[LATE_GAINS] = 0
        status[TENURE], status[NOTABLE] = brood.tenure, brood.notable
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
