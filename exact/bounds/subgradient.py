"""A deflected subgradient method that raises the Lagrangian bound; any iterate gives a bound."""

from typing import Any, NamedTuple

import numpy as np

from exact.bounds.lagrangian import PairLists, RelaxedSolution, relax
from heuristics.compiled import kernel

#: The entries of `SubgradientState.progress`.
BEST, STEP, STALLED, ITERATIONS, WORK = range(5)


class StepSchedule(NamedTuple):
    """The step starts at `step` and shrinks after each `patience` iterations without a gain."""

    step: float
    least_step: float
    patience: int
    iterations: int
    deflection: float  # the weight of the newest subgradient in the direction


class SubgradientState(NamedTuple):
    """The state between calls."""

    prices: np.ndarray  # [clients]: the best so far
    trial: np.ndarray  # [clients]
    direction: np.ndarray  # [clients]
    scale: np.ndarray  # [clients]: a client's price moves in proportion to this
    usage: np.ndarray  # [sites]: a running mean of `chosen`, near the LP's solution
    progress: np.ndarray


@kernel
def ascend(
    lists: PairLists,
    opening: np.ndarray,
    p: int,
    limits: Any,
    state: np.ndarray,
    ascent: SubgradientState,
    relaxed: RelaxedSolution,
    schedule: StepSchedule,
    upper: float,
    enough: float,
    work: float,
) -> bool:
    """Iterate for about this much work; True once the schedule ends or the bound is `enough`.

    Steps are Polyak's, toward `upper`. On return `relaxed` is the solution at the best prices,
    unless the bound is enough. Every client must have a pair or a finite `unserved`.
    """
    prices, trial, direction, scale, usage, progress = ascent
    start, _, cost, unserved = lists
    work += progress[WORK]
    ended = leaving = False
    while True:
        at = prices if leaving else trial
        bound, spent = relax(lists, opening, p, limits, state, at, relaxed)
        progress[WORK] += spent
        if leaving:
            return ended
        progress[ITERATIONS] += 1
        progress[STALLED] += 1
        best = progress[BEST]
        if bound > best:
            if not bound - best < 1e-3 * (upper - bound) * progress[STEP]:
                progress[STALLED] = 0
            progress[BEST] = best = bound
            for i in range(len(prices)):
                prices[i] = trial[i]
            if bound >= enough:
                return True
        fresh = max(0.04, 1 / progress[ITERATIONS])
        for j in range(len(usage)):
            usage[j] += fresh * (relaxed.chosen[j] - usage[j])
        fresh = max(schedule.deflection, 1 / progress[ITERATIONS])
        length = steepness = extent = 0.0
        for i in range(len(prices)):
            lack = relaxed.lack[i]
            if lack > 0 and trial[i] >= unserved[i]:
                lack = direction[i] = 0.0
            direction[i] += fresh * (lack - direction[i])
            length += scale[i] * direction[i] ** 2
            steepness += scale[i] * lack**2
            extent += scale[i]
        target = min(upper, best + max(0.5 * abs(best), extent))  # `upper` may be far too high
        lost = False
        if progress[STALLED] >= schedule.patience:
            progress[STEP] *= 0.6
            progress[STALLED] = 0
            lost = not target - bound < 1e3 * max(target - best, 0.1 * abs(best))
        if lost:
            for i in range(len(prices)):
                trial[i], direction[i] = prices[i], 0.0
        elif steepness > 0:
            step = progress[STEP] * (target - bound) / max(length, fresh**2 * steepness)
            for i in range(len(prices)):
                least = cost[start[i]] if start[i] < start[i + 1] else unserved[i]
                trial[i] = min(unserved[i], max(least, trial[i] + step * scale[i] * direction[i]))
        ended = (
            steepness == 0
            or progress[STEP] < schedule.least_step
            or progress[ITERATIONS] >= schedule.iterations
        )
        leaving = ended or progress[WORK] >= work
