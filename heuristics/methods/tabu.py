"""Tabu search on swaps. The QAP has its own, which keeps the change of every swap."""

import math
from collections.abc import Callable

import numpy as np

from heuristics.methods.operators import draw_pairs
from heuristics.methods.parameters import TabuParameters
from heuristics.methods.search import PermutationSearch
from heuristics.rng import below

_MOST_CANDIDATES = 500  # swaps looked at in an iteration, where each takes a decoding
_PATIENCE = 20  # iterations for each element with no gain, before giving up


def tabu(search: PermutationSearch, parameters: TabuParameters) -> None:
    search.start(search.random_orders(1)[0])
    improve = improver(search)
    while True:
        improve(math.inf)
        search.start(search.random_orders(1)[0])


def usual_trials(search: PermutationSearch) -> int:
    return 4 * search.size * _candidates(search)


def improver(search: PermutationSearch) -> Callable[[float], float]:
    """A search of at most so many trials. It leaves its best as the current order, and its cost."""
    if search.space.assignment is None:
        return lambda trials: _improve(search, trials)

    from heuristics.tuned.assignment.tabu import TabuSearch

    tuned = TabuSearch(search.space.assignment)

    def improve(trials: float) -> float:
        search.check()
        iterations = int(min(max(trials, search.neighbours), 2**62) // search.neighbours)
        cost = tuned.improve(search.order, iterations, search.rng, search.budget)
        search.offer(search.order, cost)
        return cost

    return improve


def _candidates(search: PermutationSearch) -> int:
    return (
        search.neighbours if search.space.assignment else min(search.neighbours, _MOST_CANDIDATES)
    )


def _improve(search: PermutationSearch, trials: float) -> float:
    """Take the best swap of a stretch of the ring; its two elements then rest for a while.

    It ends early after many iterations with no gain.
    """
    order, candidates = search.order, int(max(1, min(_candidates(search), trials / 10)))
    best_order, best_cost = order.copy(), search.cost
    rests_until = np.zeros(search.size, np.int64)
    longest_rest = max(1, min(search.size // 4, (search.space.head or search.size) // 2, 20))
    iteration = last_gain = 0
    while (iteration + 1) * (candidates + 1) <= trials:
        iteration += 1
        swap = search.take_best_swap(candidates, rests_until >= iteration)
        if swap is None:
            search.follow(draw_pairs(search.rng, search.size, 1))
        for position in swap or ():
            rests_until[order[position]] = iteration + 1 + below(search.rng, longest_rest)
        if search.cost < best_cost:
            best_order, best_cost, last_gain = order.copy(), search.cost, iteration
        elif iteration - last_gain > _PATIENCE * search.size:
            break
    order[:] = best_order
    return best_cost
