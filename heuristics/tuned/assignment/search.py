"""The method `heuristic` for the QAP: a memetic search, with annealing where that does better.

On a large problem the budget may allow only a few children, since each gets a tabu search. So the
memetic search and annealing each get a short trial first. If annealing wins, it gets a larger
share of the budget, and its solutions seed the population.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heuristics.budget import IDLE_EVALUATIONS, Budget
from heuristics.data import Placement
from heuristics.rng import Rng, shuffle
from heuristics.tuned.assignment.annealing import ADAPTATION_MOVES, SwapAnnealer
from heuristics.tuned.assignment.population import FIRST_DEPTH, Offspring, Population
from heuristics.tuned.assignment.tabu import batch, improve_rows, swaps_per_iteration
from heuristics.tuned.assignment.tabu_state import TabuState, new_tabu_state


@dataclass(frozen=True)
class AssignmentTuning:
    """The constants that divide the budget between the memetic search and annealing.

    Attributes
    ----------
    incumbent_joins_at
        The incumbent joins an epoch only from this progress on, or its copies would take over.
    large_size, trial_share
        From this many facilities on, each of the two gets a trial with this share of the budget.
    few_children, many_children
        If annealing wins, it gets all that is left of a budget that allows at most `few_children`.
        Its share falls with the logarithm of their number, to nothing at `many_children`.
    most_runs, shortest_run
        That share is cut into runs, for a diverse population: at most so many, each of at least
        so many moves times n².
    near_miss
        Annealing still gets half its share if it loses by less than this part of the way down
        from a random start.
    too_few_children, evaluations_per_second
        The memetic search gets no trial if the budget allows no more children than this. The
        speed is a rough figure for turning a time limit into children.
    cooled_by
        The share of the budget by which annealing has cooled, so that it ends in time.
    call_work
        The work of one call of the annealing kernel, in evaluations of the tabu search.
    work_between_costs
        The annealed solution's true cost takes O(n²), so it is found only after this many times
        as much work.
    """

    incumbent_joins_at: float = 0.6
    large_size: int = 60
    trial_share: float = 0.04
    few_children: int = 200
    many_children: int = 100_000
    most_runs: int = 12
    shortest_run: int = 150
    near_miss: float = 0.03
    too_few_children: int = 3
    evaluations_per_second: float = 2e9
    cooled_by: float = 0.99
    call_work: int = 2_000_000
    work_between_costs: int = 100


TUNING = AssignmentTuning()


class AssignmentSearch:
    """One thread's search. Call `step` until the budget is exhausted, then read `best`."""

    def __init__(self, population: Population, rng: Rng, budget: Budget) -> None:
        self.best: Placement | None = None
        self._population, self._rng, self._budget = population, rng, budget
        self._encoding = population.encoding
        self._lowest = np.inf  # in the encoding's units
        self._joined = 0  # the last epoch that was given `best`
        self._annealed_solutions: list[np.ndarray] = []  # these seed each epoch
        self._annealed_share = 0.0  # the share of the budget that annealing took
        self._uncounted = 0  # its work beyond one evaluation a move
        #: The evaluations of one child's tabu search, before its depth has adapted.
        self._child_work = FIRST_DEPTH * self._encoding.size * swaps_per_iteration(self._encoding)
        self._start: np.ndarray | None = None
        self._calls = self._search()

    def step(self) -> None:
        """Search for some milliseconds."""
        encoding, budget = self._encoding, self._budget
        if self.best is None:
            budget.spend(1)
            self._consider(encoding.decode(self._random_start()))
        elif encoding.size < 2 or encoding.active == 0:
            budget.spend(max(1, budget.allowance(IDLE_EVALUATIONS)))  # all solutions cost the same
        else:
            self._advance(batch(encoding, budget) * swaps_per_iteration(encoding) // 2)

    def offer(self, placement: Placement) -> None:
        """Take in a solution from elsewhere."""
        if self._consider(np.array(placement.at, np.int64)):
            self._joined = -1

    def start_from(self, placement: Placement) -> None:
        """Before the first step: take in this solution, and begin with a tabu search from it."""
        self.offer(placement)
        self._start = self._encoding.encode(placement.at)

    @cached_property
    def _state(self) -> TabuState:
        return new_tabu_state(self._encoding)

    def _advance(self, work: int) -> None:
        """Call kernels for about this many evaluations, or fewer while the run is young."""
        until = self._work + min(self._budget.spent, work)
        next(self._calls)
        while self._work < until and not self._budget.exhausted:
            next(self._calls)

    def _consider(self, at: np.ndarray) -> bool:
        """Make a decoded permutation the incumbent if it is better; say whether it is."""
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
        """The share of the budget used, with each annealing move counted at its true work.

        A budget without limits is treated as one that allows `few_children`.
        """
        budget = self._budget
        horizon = budget.evaluations or math.inf
        if min(horizon, budget.time_limit or math.inf) == math.inf:
            horizon = TUNING.few_children * self._child_work
        return max(_share_used(budget), self._work / horizon)

    def _search(self) -> Iterator[None]:
        """Search for ever, with a pause after each call of a kernel."""
        encoding, budget, evolution = self._encoding, self._budget, self._evolve()
        if self._start is not None:
            yield from self._improve(self._population.as_offspring(self._start))
        if encoding.size >= TUNING.large_size:
            by_clock = TUNING.evaluations_per_second * (budget.time_limit or math.inf)
            work = min(budget.evaluations or math.inf, by_clock)
            children, begin = work / self._child_work, self._share_worked()
            if children > TUNING.too_few_children:
                while (worked := self._share_worked()) < begin + TUNING.trial_share:
                    yield next(evolution)
                children = self._work / (self._child_work * (worked - begin))
            if children < TUNING.many_children:
                before = _share_used(budget)
                few, many = TUNING.few_children, TUNING.many_children
                share = math.log(many / children, many / few)
                yield from self._try_annealing(share)
                self._annealed_share = min(_share_used(budget) - before, TUNING.cooled_by)
        yield from evolution

    def _try_annealing(self, end: float) -> Iterator[None]:
        """A short run and, if that beats the best so far, longer ones until the share `end`."""
        assert self.best is not None
        rival = self.best.cost
        annealing = SwapAnnealer(self._population.annealing_data, self._random_start(), self._rng)
        spent, start = self._budget.spent, self._cost_of(annealing)
        yield from self._anneal(annealing, self._share_worked() + TUNING.trial_share)
        margin = TUNING.near_miss * (start - rival)
        if self._budget.threads > 1:  # all threads worked on the rival, but only one annealed
            rival += margin
        if (behind := self._cost_of(annealing) - rival) >= 0:
            end = min(end, 1) / 2
            if behind >= margin or end <= self._share_worked():
                return
        self._annealed_solutions.append(annealing.at.copy())
        annealing.narrow()
        moves = (self._budget.spent - spent) * (end - self._share_worked()) / TUNING.trial_share
        runs = min(int(moves / (TUNING.shortest_run * self._encoding.size**2)), TUNING.most_runs)
        shares = np.linspace(self._share_worked(), min(end, TUNING.cooled_by), max(runs, 1) + 1)
        for last in shares[1:]:
            yield from self._anneal(annealing, last)
            self._annealed_solutions.append(annealing.at.copy())
        while end > TUNING.cooled_by and self._share_worked() < 1:  # too late for a tabu search
            yield from self._anneal(annealing, TUNING.cooled_by)

    def _cost_of(self, annealing: SwapAnnealer) -> float:
        return self._encoding.true_cost(self._encoding.decode(annealing.at))

    def _anneal(self, annealing: SwapAnnealer, end: float) -> Iterator[None]:
        """One cooling, which ends when the share `end` of the budget is used."""
        encoding, budget = self._encoding, self._budget
        begin, looked = self._share_worked(), self._work
        moves = max(ADAPTATION_MOVES, TUNING.call_work // annealing.move_work)
        progress = 0.0
        while progress < 1:
            worked = self._share_worked()
            progress = 1.0 if worked >= end else (worked - begin) / (end - begin)
            count = budget.allowance(moves)
            annealing.advance(progress, count)
            budget.spend(count)
            self._uncounted += count * (annealing.move_work - 1)
            due = self._work > looked + TUNING.work_between_costs * encoding.size**2
            if progress == 1 or budget.exhausted or due:
                self._consider(encoding.decode(annealing.at))
                looked = self._work
            yield

    def _random_start(self) -> np.ndarray:
        at = np.arange(self._encoding.size)
        shuffle(self._rng, at)
        self._encoding.repair(at, self._rng)
        return at

    def _evolve(self) -> Iterator[None]:
        """The memetic search: take offspring, improve them and hand them back, for ever."""
        population, budget = self._population, self._budget
        seeded, waiting = -1, []
        while True:
            used = (_share_used(budget) - self._annealed_share) / (1 - self._annealed_share)
            offspring = population.next_offspring(used, self._rng)
            budget.spend(budget.allowance(offspring.evaluations))
            if self._annealed_solutions and seeded < offspring.epoch:
                seeded, waiting = offspring.epoch, self._annealed_solutions.copy()
            for child in offspring.children[: len(waiting)]:
                child[:] = waiting.pop()
            late = population.progress >= TUNING.incumbent_joins_at
            if self.best and self._joined < offspring.epoch and late:
                offspring.children[0] = self._encoding.encode(self.best.at)
                self._joined = offspring.epoch
            late_gains = yield from self._improve(offspring)
            population.receive(offspring, late_gains)

    def _improve(self, offspring: Offspring) -> Generator[None, None, int]:
        """Give each child its tabu search; return how many gained late in it."""
        encoding, state, budget = self._encoding, self._state, self._budget
        rows, costs, status = offspring.children, offspring.costs, state.status[0]
        status["row"] = status["done"] = status["late_gains"] = 0
        status["tenure"], status["notable_gain"] = offspring.tenure, offspring.notable
        while status["row"] < len(rows):
            iterations = max(1, batch(encoding, budget))
            used = improve_rows(state, rows, costs, offspring.depth, iterations, self._rng)
            budget.spend(used * swaps_per_iteration(encoding))
            best = costs.argmin()
            if costs[best] < self._lowest:
                self._lowest = costs[best]
                self._consider(encoding.decode(rows[best]))
            yield
        return int(status["late_gains"])


def _share_used(budget: Budget) -> float:
    """How much of the tighter limit is gone; 0 if there is none."""
    by_count = budget.spent / budget.evaluations if budget.evaluations else 0.0
    by_clock = budget.elapsed / budget.time_limit if budget.time_limit else 0.0
    return min(1.0, max(by_count, by_clock))
