"""The H-method with a tabu search inside: the method `heuristic` for the QAP."""

from collections.abc import Iterator

import numpy as np

from heuristics.budget import Budget
from heuristics.data import AssignmentData, Placement
from heuristics.rng import Rng, bits
from heuristics.tuned.assignment.breeding import RANDOM, breed, traits_of
from heuristics.tuned.assignment.encoding import Encoding
from heuristics.tuned.assignment.population import admit
from heuristics.tuned.assignment.repair import repair
from heuristics.tuned.assignment.walk import (
    DONE,
    ROW,
    TENURE,
    batch,
    improve_rows,
    new_walk,
    swaps_priced,
)

P = dict(m=16, grow=1.5, depth=2.0, tenure=1.0, radius=0.15, stall=6, ways=(0, 1, 2, 3, 4, 5, 6))


class AssignmentSearch:
    """One thread's search. Call `step` until the budget is exhausted, then read `best`."""

    def __init__(self, data: AssignmentData, rng: Rng, budget: Budget) -> None:
        self.best: Placement | None = None
        self._rng, self._budget = rng, budget
        self._choice = np.random.default_rng(int(bits(rng)))
        self._encoding = Encoding(data)
        self._walk = new_walk(self._encoding)
        self._traits = traits_of(self._encoding)
        self._offered: list[np.ndarray] = []
        self._lowest = np.inf  # in the encoding's units
        self._steps = self._search()
        self.stats = np.zeros((2, 8))

    def step(self) -> None:
        """Search for some milliseconds."""
        if self.best is None:
            at = self._choice.permutation(self._encoding.size)
            repair(self._encoding.forbidden, at, self._rng)
            self._budget.spend(1)
            self._consider(self._encoding.decode(at))
        elif self._encoding.size < 2 or self._encoding.active == 0:
            self._budget.spend(max(1, self._budget.allowance(100_000)))  # all cost the same
        else:
            next(self._steps)

    def offer(self, at: np.ndarray) -> None:
        """Take in a solution from elsewhere; it joins the next generation."""
        if self._consider(np.array(at, np.int64)):
            self._offered = [self._encoding.encode(at)]

    def _consider(self, at: np.ndarray) -> bool:
        cost = self._encoding.true_cost(at)
        if cost >= (np.inf if self.best is None else self.best.cost):
            return False
        self.best = Placement(cost, at)
        self._budget.record(cost)
        return True

    def _search(self) -> Iterator[None]:
        count = P["m"]
        while True:
            yield from self._epoch(int(count))
            count *= P["grow"]

    def _epoch(self, count: int) -> Iterator[None]:
        size, choice = self._encoding.size, self._choice
        members, costs = np.tile(np.arange(size), (count, 1)), np.full(count, np.inf)
        self._walk.status[TENURE] = P["tenure"] * size
        radius = P["radius"] * self._encoding.active
        idle = born = 0
        brood = 8
        while idle < P["stall"] * count:
            ways = choice.choice(P["ways"], brood) if born >= count else np.full(brood, RANDOM)
            ranked = np.argsort(costs)[: max(1, np.isfinite(costs).sum())]
            parents = ranked[np.sort(choice.integers(len(ranked), size=(brood, 2)))]
            children = np.empty((brood, size), np.int64)
            priced = breed(self._traits, members, ways, parents, children, self._rng)
            self._budget.spend(self._budget.allowance(priced))
            if self._offered:
                children[0] = self._offered.pop()
            found, gains = np.full(brood, np.inf), np.empty(brood)
            yield from self._improve(children, found, np.full(brood, int(P["depth"] * size) + 1))
            before = costs.min()
            admit(self._traits.kind, members, costs, children, found, radius, gains)
            np.add.at(self.stats[0], ways, 1)
            np.add.at(self.stats[1], ways, gains > 0)
            born += brood
            idle = 0 if costs.min() < before else idle + brood

    def _improve(self, rows: np.ndarray, costs: np.ndarray, depths: np.ndarray) -> Iterator[None]:
        encoding, walk, budget = self._encoding, self._walk, self._budget
        walk.status[ROW] = walk.status[DONE] = 0
        while walk.status[ROW] < len(rows):
            iterations = max(1, batch(encoding, budget))
            used = improve_rows(walk, rows, costs, depths, iterations, self._rng)
            budget.spend(used * swaps_priced(encoding))
            if costs.min() < self._lowest:
                self._lowest = costs.min()
                self._consider(encoding.decode(rows[costs.argmin()]))
            yield
