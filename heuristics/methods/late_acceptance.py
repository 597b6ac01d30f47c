"""The best general search, for users' problems: late acceptance on swaps, moves and reversals.

A change is accepted if it costs no more than the current order, or less than the current order
did a fixed number of trials ago (Burke and Bykov's rule), so nothing depends on the scale of the
costs. Each time the walk settles it starts afresh with a longer memory, and so goes deeper.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from heuristics.budget import Budget
from heuristics.compiled import lean_kernel
from heuristics.methods.search import Exhausted, PermutationSearch
from heuristics.methods.swap_kernels import improves
from heuristics.rng import Rng, below
from heuristics.structures.interface import CURRENT, SearchSpace, evaluate

_LONGEST_MEMORY = 1_000_000
_LONGEST_STEP = 20_000  # trials


class LateAcceptanceSearch:
    """A search that can be paused between steps."""

    def __init__(self, space: SearchSpace, rng: Rng, budget: Budget) -> None:
        self._search = PermutationSearch(space, budget, rng)
        self._memory = np.empty(0)
        self._counts = np.zeros(3, np.int64)
        self._candidate = np.empty(space.size, np.int64)

    @property
    def best(self) -> Any:
        search = self._search
        if search.best_order is None or search.best_cost >= search.space.ceiling:
            return None
        return search.space.solution(search.best_order, search.best_cost)

    def offer(self, answer: Any) -> None:
        self._search.offer(answer.order, answer.cost)

    def step(self) -> None:
        search = self._search
        search.ensure_best()
        with suppress(Exhausted):
            trials, idle, _ = self._counts.tolist()
            if not len(self._memory) or idle > max(trials // 5, 2 * search.neighbours + 50):
                self._restart()
            left = min(_LONGEST_STEP, 4 * search.neighbours + 50)
            while left > 0:
                state = self._candidate, self._memory, self._counts, search.rng
                left -= search.move(_wander, left, *state)

    def _restart(self) -> None:
        search = self._search
        search.start(search.random_orders(1)[0])
        length = min(3 * len(self._memory) or 1, _LONGEST_MEMORY)
        self._memory = np.full(length, search.cost)
        self._counts[:] = 0, 0, search.space.structure.reach[CURRENT]


@lean_kernel
def _wander(
    structure: Any,
    order: np.ndarray,
    state: np.ndarray,
    candidate: np.ndarray,
    memory: np.ndarray,
    counts: np.ndarray,
    rng: Rng,
    allowance: int,
    record: float,
) -> int:
    """As in `swap_kernels`. `counts` has the trials, those since the cost last fell, and the
    number of leading positions that decide the current order, one of which each change touches."""
    walk = state[0]
    for trial in range(allowance):
        _change(order, candidate, max(counts[2], 1), rng)
        cost = evaluate(structure, candidate)
        slot = counts[0] % len(memory)
        counts[0] += 1
        counts[1] = 0 if improves(cost, walk.cost) else counts[1] + 1
        if cost <= walk.cost or cost < memory[slot]:
            _copy(candidate, order)
            walk.cost, counts[2] = cost, structure.reach[CURRENT]
        memory[slot] = min(memory[slot], walk.cost)
        if improves(walk.cost, record):
            return trial + 1
    return allowance


@lean_kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@lean_kernel
def _change(order: np.ndarray, candidate: np.ndarray, reach: int, rng: Rng) -> None:
    """Swap two elements, move one to the other's place, or reverse the stretch between them."""
    _copy(order, candidate)
    one = below(rng, reach)
    other = (one + 1 + below(rng, len(order) - 1)) % len(order)
    low, high = min(one, other), max(one, other)
    kind = below(rng, 6)
    if kind < 2:
        candidate[low], candidate[high] = order[high], order[low]
        return
    for position in range(low, high + 1):
        if kind == 2:
            candidate[position] = order[position + 1 if position < high else low]
        elif kind == 3:
            candidate[position] = order[position - 1 if position > low else high]
        else:
            candidate[position] = order[low + high - position]
