"""Robust tabu search from a given permutation."""

import numpy as np

from heuristics.budget import Budget
from heuristics.data import AssignmentData
from heuristics.rng import Rng
from heuristics.tuned.assignment.encoding import Encoding
from heuristics.tuned.assignment.repair import repair
from heuristics.tuned.assignment.walk import (
    DONE,
    OVERDUE,
    ROW,
    TENURE,
    batch,
    improve_rows,
    new_walk,
    swaps_priced,
)


class TabuSearch:
    """Taillard's robust tabu search (1991), with its buffers. Use one for each thread."""

    def __init__(self, data: AssignmentData) -> None:
        self._encoding = Encoding(data)
        self._walk = new_walk(self._encoding)
        size = self._encoding.size
        self._walk.status[TENURE] = 8 * size
        self._walk.status[OVERDUE] = 5 * size * size

    def improve(self, at: np.ndarray, iterations: int, rng: Rng, budget: Budget) -> float:
        """Search from `at`, overwrite it with the best permutation found, and return its cost.

        A start that uses forbidden pairs is repaired first. The start is one evaluation, and so
        is each swap priced; the budget is overrun by less than one iteration.
        """
        encoding, walk = self._encoding, self._walk
        encoded = encoding.encode(at)
        repair(encoding.forbidden, encoded, rng)
        at[:] = encoding.decode(encoded)
        cost = encoding.true_cost(at)
        budget.spend(1)
        budget.record(cost)
        if encoding.size < 2 or iterations < 1:
            return cost
        rows, costs, depths = (
            encoded[None],
            np.full(1, np.inf),
            np.array([int(min(iterations, 2**52))]),
        )
        walk.status[ROW] = walk.status[DONE] = 0
        while walk.status[ROW] == 0 and not budget.exhausted:
            before = costs[0]
            used = improve_rows(walk, rows, costs, depths, batch(encoding, budget), rng)
            budget.spend(used * swaps_priced(encoding))
            if costs[0] < before:
                found = encoding.decode(encoded)
                if (found_cost := encoding.true_cost(found)) < cost:
                    at[:], cost = found, found_cost
                    budget.record(cost)
        return cost
