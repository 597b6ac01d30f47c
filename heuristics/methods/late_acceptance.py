"""The best general search, for users' problems: late acceptance on swaps, moves and reversals.

A change is accepted if it costs no more than the current order, or less than the current order
did a fixed number of trials ago (Burke and Bykov's rule), so nothing depends on the scale of the
costs. Each time the search stagnates it restarts with a longer history of costs, which makes it
converge more slowly and to better solutions.
"""

from contextlib import suppress

import numpy as np

from heuristics.budget import Budget
from heuristics.compiled import lean_kernel
from heuristics.methods.search import BudgetExhausted, PermutationSearch
from heuristics.methods.swap_kernels import improves
from heuristics.rng import Rng, below
from heuristics.structures.custom import CustomStructure, Ordering
from heuristics.structures.interface import CURRENT, SearchSpace, evaluate

#: The history grows by this factor at each restart, up to a length that bounds its memory.
_HISTORY_GROWTH, _LONGEST_HISTORY = 3, 1_000_000
#: A run ends when a fifth of its trials, and two neighbourhoods' worth, have brought no gain.
_IDLE_DIVISOR, _IDLE_SCANS = 5, 2
#: A step tries this many neighbourhoods' worth of changes, but few enough to return soon.
_STEP_SCANS, _LONGEST_STEP = 4, 20_000
_EXTRA_TRIALS = 50  # are added to both counts, for problems with very few elements


class LateAcceptanceSearch:
    """A search that can be paused between steps."""

    def __init__(self, space: SearchSpace[Ordering], rng: Rng, budget: Budget) -> None:
        assert isinstance(space.structure, CustomStructure)
        self._structure = space.structure
        self._search = PermutationSearch(space, budget, rng)
        self._history = np.empty(0)
        self._counts = np.zeros(3, np.int64)
        self._candidate = np.empty(space.size, np.int64)

    @property
    def best(self) -> Ordering | None:
        search = self._search
        if search.best_order is None or search.best_cost >= search.space.infeasible_cost:
            return None
        return search.space.solution(search.best_order, search.best_cost)

    def offer(self, answer: Ordering) -> None:
        self._search.offer(answer.order, answer.cost)

    def step(self) -> None:
        search = self._search
        search.ensure_best()
        with suppress(BudgetExhausted):
            trials, idle, _ = self._counts.tolist()
            patience = max(trials // _IDLE_DIVISOR, _IDLE_SCANS * search.neighbours + _EXTRA_TRIALS)
            if not len(self._history) or idle > patience:
                self._restart()
            left = min(_LONGEST_STEP, _STEP_SCANS * search.neighbours + _EXTRA_TRIALS)
            while left > 0:
                state = self._candidate, self._history, self._counts, search.rng
                left -= search.move(_try_changes, left, *state)

    def _restart(self) -> None:
        search = self._search
        search.start(search.random_orders(1)[0])
        length = min(_HISTORY_GROWTH * len(self._history) or 1, _LONGEST_HISTORY)
        self._history = np.full(length, search.cost)
        self._counts[:] = 0, 0, self._structure.prefix[CURRENT]


@lean_kernel
def _try_changes(
    structure: CustomStructure,
    order: np.ndarray,
    state: np.ndarray,
    candidate: np.ndarray,
    history: np.ndarray,
    counts: np.ndarray,
    rng: Rng,
    allowance: int,
    to_beat: float,
) -> int:
    """Try random changes under the late acceptance rule; it returns as the `swap_kernels` do.

    `counts` holds the trials so far, the trials since the cost last fell, and the length of the
    prefix that decides the current order. Every change touches a position in that prefix.
    """
    scan = state[0]
    for trial in range(allowance):
        _change(order, candidate, max(counts[2], 1), rng)
        cost = evaluate(structure, candidate)
        slot = counts[0] % len(history)
        counts[0] += 1
        counts[1] = 0 if improves(cost, scan.cost) else counts[1] + 1
        if cost <= scan.cost or cost < history[slot]:
            _copy(candidate, order)
            scan.cost, counts[2] = cost, structure.prefix[CURRENT]
        history[slot] = min(history[slot], scan.cost)
        if improves(scan.cost, to_beat):
            return trial + 1
    return allowance


@lean_kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@lean_kernel
def _change(order: np.ndarray, candidate: np.ndarray, prefix: int, rng: Rng) -> None:
    """Swap two elements, move one to the other's place, or reverse the stretch between them.

    The three are equally likely. Of the six values of `kind`, the moves take one each way.
    """
    _copy(order, candidate)
    one = below(rng, prefix)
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
