"""Simulated annealing on swaps, with temperatures set from chances of acceptance."""

import math

import numpy as np

from heuristics.methods.operators import draw_pairs
from heuristics.methods.parameters import AnnealingParameters
from heuristics.methods.search import AcceptanceRule, AnySearch
from heuristics.tolerances import COST_TOLERANCE

_LEVELS = 100  # temperatures in a cooling: enough that each is close to the last
_COOLING_SHARE = 0.95  # of a run's trials; the rest is for a final descent
#: The trials that measure the changes in cost: a small sample, and at most a tenth of the run.
_PROBES, _TRIALS_PER_PROBE = 100, 10
#: The quantiles of that sample that count as a small and as a typical worsening.
_QUANTILES = 0.1, 0.5


def annealing(search: AnySearch, parameters: AnnealingParameters) -> None:
    """Cool once over the whole budget. If it has no end, cool again and again, ever slower."""
    trials = math.inf if search.limited else usual_trials(search)
    while True:
        search.start(search.random_orders(1)[0])
        improve(search, parameters, trials, share=1.0 - search.progress)
        trials *= 2


def usual_trials(search: AnySearch) -> int:
    return _LEVELS * search.neighbours


def improve(
    search: AnySearch, parameters: AnnealingParameters, trials: float, share: float
) -> None:
    """One cooling from the current order, in at most these trials and this share of the budget."""
    used = int(min(_PROBES, min(trials, search.affordable(share)) / _TRIALS_PER_PROBE))
    first, last = _temperatures(search, parameters, used)
    for level in range(_LEVELS):
        allowed = _COOLING_SHARE * min(trials, search.affordable(share))
        temperature = first * (last / first) ** (level / (_LEVELS - 1)) if first else 0.0
        goal = allowed * (level + 1) / _LEVELS
        while goal - used >= 1:
            used += search.scan(goal - used, AcceptanceRule(temperature, metropolis=True))
            if search.stuck:
                break
    search.scan(min(trials, search.affordable(share)) - used)


def _temperatures(
    search: AnySearch, parameters: AnnealingParameters, probes: int
) -> tuple[float, float]:
    """The first and the last temperature, from random swaps that are made and undone.

    Both are 0 if none of those swaps changes the cost.
    """
    swaps = draw_pairs(search.rng, search.size, max(probes // 2, 1))
    swaps[:, 0] %= search.space.head or search.size
    swaps = swaps[swaps[:, 0] != swaps[:, 1]]
    costs = search.follow(np.repeat(swaps, 2, axis=0))
    costs = costs[costs < math.inf]
    changes = np.abs(np.diff(costs))
    changes = changes[changes > COST_TOLERANCE * np.abs(costs[1:])]
    if (changes < search.space.infeasible_cost / 2).any():  # leave out changes of penalty
        changes = changes[changes < search.space.infeasible_cost / 2]
    if len(changes) == 0:
        return 0.0, 0.0
    small, typical = np.quantile(changes, _QUANTILES)
    first = typical / -math.log(parameters.start_acceptance)
    return first, min(first, small / -math.log(parameters.end_acceptance))
