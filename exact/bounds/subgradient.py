"""A deflected subgradient method that raises the Lagrangian bound; any iterate gives a bound."""

from typing import NamedTuple

import numpy as np

from exact.bounds.lagrangian import PairLists, RelaxedSolution, SiteLimits, relax
from exact.bounds.priced_rows import PricedRows, relax_with_rows
from heuristics.compiled import kernel

#: The entries of `SubgradientState.progress`.
BEST, STEP, STALLED, ITERATIONS, WORK = range(5)

_LEAST_GAIN = 1e-3  # a gain below this part of what the step aimed at counts as a stall
_STEP_DECAY = 0.6  # after a stall; Polyak's step is too long while its target exceeds the optimum
_USAGE_WEIGHT = 0.04  # of the newest iterate, so that `usage` averages about the last 25
_FARTHEST_TARGET = 0.5  # as a fraction above the best bound, since `upper` may be far too high
#: An iterate has diverged, and goes back to the best, if it is this many times as far below the
#: target as the best is. That distance counts as at least the given fraction of the best bound.
_DIVERGED, _LEAST_DISTANCE = 1e3, 0.1
_DIVERGED_WITH_ROWS = (
    2.0  # far less, since a multiplier of a row that has overshot is slow to return
)


class StepSchedule(NamedTuple):
    """The step starts at `step` and shrinks after each `patience` iterations without a gain.

    The ascent ends when the step falls below `least_step`, or after `iterations`.
    """

    step: float
    least_step: float
    patience: int
    iterations: int
    deflection: float  # the weight of the newest subgradient in the direction


class SubgradientState(NamedTuple):
    """The state between calls. With side rows, these follow the clients in each array."""

    multipliers: np.ndarray  # [clients]: the best so far
    trial: np.ndarray  # [clients]
    direction: np.ndarray  # [clients]
    scale: np.ndarray  # [clients]: a client's multiplier moves in proportion to this
    usage: np.ndarray  # [sites]: a running mean of `chosen`, near the LP's solution
    progress: np.ndarray


@kernel
def subgradient_ascent(
    lists: PairLists,
    opening: np.ndarray,
    p: int,
    limits: SiteLimits | None,
    state: np.ndarray,
    prices: PricedRows | None,
    iterate: SubgradientState,
    relaxed: RelaxedSolution,
    schedule: StepSchedule,
    upper: float,
    prune_at: float,
    work: float,
) -> bool:
    """Iterate for about this much work; True once the schedule ends or `prune_at` is reached.

    Steps are Polyak's, toward `upper`. Unless the bound reached `prune_at`, `relaxed` is left with
    the solution at the best multipliers. Every client must have a pair or a finite `unserved`.
    """
    multipliers, trial, direction, scale, usage, progress = iterate
    start, _, cost, unserved = lists
    clients, gradient = len(unserved), relaxed.subgradient
    if prices is not None:
        gradient = prices.gradient
    work += progress[WORK]
    ended = last_pass = False
    while True:
        at = multipliers if last_pass else trial
        if prices is None:
            bound, spent = relax(lists, opening, p, limits, state, at, relaxed)
        else:
            bound, spent = relax_with_rows(lists, opening, p, limits, state, at, relaxed, prices)
        progress[WORK] += spent
        if last_pass:
            return ended
        progress[ITERATIONS] += 1
        progress[STALLED] += 1
        best = progress[BEST]
        if bound > best:
            if not bound - best < _LEAST_GAIN * (upper - bound) * progress[STEP]:
                progress[STALLED] = 0
            progress[BEST] = best = bound
            for i in range(len(multipliers)):
                multipliers[i] = trial[i]
            if bound >= prune_at:
                return True
        weight = max(_USAGE_WEIGHT, 1 / progress[ITERATIONS])
        for j in range(len(usage)):
            usage[j] += weight * (relaxed.chosen[j] - usage[j])
        weight = max(schedule.deflection, 1 / progress[ITERATIONS])
        direction_norm = gradient_norm = total_scale = 0.0
        for i in range(len(multipliers)):
            subgradient = gradient[i]
            if prices is not None and i >= clients:
                if subgradient < 0 and trial[i] <= 0:
                    subgradient = direction[i] = 0.0
            elif subgradient > 0 and trial[i] >= unserved[i]:
                subgradient = direction[i] = 0.0
            direction[i] += weight * (subgradient - direction[i])
            direction_norm += scale[i] * direction[i] ** 2
            gradient_norm += scale[i] * subgradient**2
            total_scale += scale[i] if prices is None or i < clients else 0.0
        target = min(upper, best + max(_FARTHEST_TARGET * abs(best), total_scale))
        diverged = False
        if progress[STALLED] >= schedule.patience:
            progress[STEP] *= _STEP_DECAY
            progress[STALLED] = 0
            distance = max(target - best, _LEAST_DISTANCE * abs(best))
            factor = _DIVERGED if prices is None else _DIVERGED_WITH_ROWS
            diverged = not target - bound < factor * distance
        if diverged:
            for i in range(len(multipliers)):
                trial[i], direction[i] = multipliers[i], 0.0
        elif gradient_norm > 0:
            squared_norm = max(direction_norm, weight**2 * gradient_norm)
            step = progress[STEP] * (target - bound) / squared_norm
            for row in range(clients, len(multipliers)):
                trial[row] = max(0.0, trial[row] + step * scale[row] * direction[row])
            for i in range(clients):
                least = cost[start[i]] if start[i] < start[i + 1] else unserved[i]
                if prices is not None:
                    least += prices.lowest[i]
                trial[i] = min(unserved[i], max(least, trial[i] + step * scale[i] * direction[i]))
        converged = gradient_norm == 0 or progress[STEP] < schedule.least_step
        ended = converged or progress[ITERATIONS] >= schedule.iterations
        last_pass = ended or progress[WORK] >= work
