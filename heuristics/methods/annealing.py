"""Simulated annealing on swaps, with temperatures set from chances of acceptance."""

import math

import numpy as np

from heuristics.methods.operators import draw_pairs
from heuristics.methods.parameters import AnnealingParameters
from heuristics.methods.search import AcceptanceRule, PermutationSearch

_LEVELS = 100
_PROBES = 100


def annealing(search: PermutationSearch, parameters: AnnealingParameters) -> None:
    """Cool once over the whole budget. If it has no end, cool again and again, ever slower."""
    trials = math.inf if search.limited else usual_trials(search)
    while True:
        search.start(search.random_orders(1)[0])
        improve(search, parameters, trials, share=1.0 - search.progress)
        trials *= 2


def usual_trials(search: PermutationSearch) -> int:
    return _LEVELS * search.neighbours


def improve(
    search: PermutationSearch, parameters: AnnealingParameters, trials: float, share: float
) -> None:
    """One cooling from the current order, in at most these trials and this share of the budget."""
    used = int(min(_PROBES, trials / 10, search.affordable(share) / 10))
    first, last = _temperatures(search, parameters, used)
    for level in range(_LEVELS):
        allowed = 0.95 * min(trials, search.affordable(share))
        temperature = first * (last / first) ** (level / (_LEVELS - 1)) if first else 0.0
        goal = allowed * (level + 1) / _LEVELS
        while goal - used >= 1:
            used += search.scan(goal - used, AcceptanceRule(temperature, metropolis=True))
            if search.stuck:
                break
    search.scan(min(trials, search.affordable(share)) - used)


def _temperatures(
    search: PermutationSearch, parameters: AnnealingParameters, probes: int
) -> tuple[float, float]:
    """From the changes in cost when random swaps are made and undone. Both 0 if there is none."""
    swaps = draw_pairs(search.rng, search.size, max(probes // 2, 1))
    swaps[:, 0] %= search.space.head or search.size
    swaps = swaps[swaps[:, 0] != swaps[:, 1]]
    costs = search.follow(np.repeat(swaps, 2, axis=0))
    costs = costs[costs < math.inf]
    changes = np.abs(np.diff(costs))
    changes = changes[changes > 1e-12 * np.abs(costs[1:])]
    if (changes < search.space.ceiling / 2).any():  # leave out changes in the penalty
        changes = changes[changes < search.space.ceiling / 2]
    if len(changes) == 0:
        return 0.0, 0.0
    small, typical = np.quantile(changes, [0.1, 0.5])
    first = typical / -math.log(parameters.start_acceptance)
    return first, min(first, small / -math.log(parameters.end_acceptance))
