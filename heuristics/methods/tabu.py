"""Tabu search on swaps. The QAP has its own, which keeps the change of every swap."""

import math
from collections.abc import Callable

import numpy as np

from heuristics.budget import UNLIMITED
from heuristics.methods.operators import draw_pairs
from heuristics.methods.parameters import NoParameters
from heuristics.methods.search import AnySearch
from heuristics.rng import below

_MOST_CANDIDATES = 500  # swaps evaluated in an iteration, as each may take a whole decoding
_PATIENCE = 20  # iterations for each element with no gain, before giving up
_INNER_ITERATIONS = 4  # for each element, so that an inner search can move each several times
_FEWEST_ITERATIONS = 10  # a short search evaluates fewer swaps in each, to get about this many
#: The tenure is at most a quarter of the elements, and at most 20, so that most stay free to move.
_TENURE_DIVISOR, _LONGEST_TENURE = 4, 20


def tabu(search: AnySearch, parameters: NoParameters) -> None:
    search.start(search.random_orders(1)[0])
    improve = improver(search)
    while True:
        improve(math.inf)
        search.start(search.random_orders(1)[0])


def usual_trials(search: AnySearch) -> int:
    return _INNER_ITERATIONS * search.size * _candidates(search)


def improver(search: AnySearch) -> Callable[[float], float]:
    """A function that searches for at most so many trials from the current order.

    It leaves the best order found as the current one, and returns its cost.
    """
    if search.space.assignment is None:
        return lambda trials: _improve(search, trials)

    from heuristics.tuned.assignment.tabu import TabuSearch

    tuned = TabuSearch(search.space.assignment)

    def improve(trials: float) -> float:
        search.check()
        iterations = int(min(max(trials, search.neighbours), UNLIMITED) // search.neighbours)
        cost = tuned.improve(search.order, iterations, search.rng, search.budget)
        search.offer(search.order, cost)
        return cost

    return improve


def _candidates(search: AnySearch) -> int:
    if search.space.assignment:
        return search.neighbours
    return min(search.neighbours, _MOST_CANDIDATES)


def _improve(search: AnySearch, trials: float) -> float:
    """Keep making the best of the next candidate swaps, whose two elements then become tabu.

    It ends early after many iterations with no gain.
    """
    order = search.order
    candidates = int(max(1, min(_candidates(search), trials / _FEWEST_ITERATIONS)))
    best_order, best_cost = order.copy(), search.cost
    tabu_until = np.zeros(search.size, np.int64)
    movable = search.space.head or search.size
    longest_tenure = max(1, min(search.size // _TENURE_DIVISOR, movable // 2, _LONGEST_TENURE))
    iteration = last_gain = 0
    while (iteration + 1) * (candidates + 1) <= trials:
        iteration += 1
        swap = search.take_best_swap(candidates, tabu_until >= iteration)
        if swap is None:
            search.follow(draw_pairs(search.rng, search.size, 1))
        for position in swap or ():
            tabu_until[order[position]] = iteration + 1 + below(search.rng, longest_tenure)
        if search.cost < best_cost:
            best_order, best_cost, last_gain = order.copy(), search.cost, iteration
        elif iteration - last_gain > _PATIENCE * search.size:
            break
    order[:] = best_order
    return best_cost
