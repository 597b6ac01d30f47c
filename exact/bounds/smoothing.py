"""Multipliers for large problems, by a quasi-Newton method (L-BFGS) on a smoothed Lagrangian.

Among thousands of similar sites, the relaxation opens all of its few in whichever region has the
highest multipliers, and a subgradient method takes hundreds of iterations to even them out. If each
site is instead opened by a logistic share of its value, the gradient reflects every region at once.
The smoothing only steers: each bound is that of `relax`, which holds at any multipliers.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exact.bounds import lagrangian
from exact.bounds.lagrangian import FREE, OPEN, relax, set_subgradient
from exact.bounds.priced_rows import PricedRows, relax_with_rows, set_row_gradient
from exact.tolerance import LEAST_CURVATURE, SMOOTHING_TOLERANCE

#: The temperature is halved after each stage of so many steps, to approach the true function.
STAGES, STEPS = 8, 12
MEMORY = 10  # the steps that L-BFGS remembers, a usual choice
_FIRST_STEP = 0.3  # times a client's scale; cautious, as no curvature is known yet
_LONGEST_STEP = 0.5  # times a client's scale, since the curvature is known only nearby
_LINE_SEARCH = 1, 0.3, 0.1, 0.03  # the fractions of a step to try; few, as each costs an evaluation
_STEP_DECAY = 0.1  # when all of them fail, the step was far too long
_SATURATION = 30  # beyond this argument, the logistic function is 0 or 1 to 13 digits
_BISECTIONS = 60  # more than the 53 significant bits of a float64


class SmoothedPoint(NamedTuple):
    multipliers: np.ndarray
    bound: float
    smoothed: float  # the value of the smoothed function
    gradient: np.ndarray


@dataclass
class SmoothedDual:
    """The smoothed Lagrangian function. The fields are the arguments of `relax`."""

    lists: lagrangian.PairLists
    opening: np.ndarray
    p: int
    limits: lagrangian.SiteLimits | None
    state: np.ndarray
    prices: PricedRows | None
    relaxed: lagrangian.RelaxedSolution

    def ascend(
        self, multipliers: np.ndarray, scale: np.ndarray, temperature: float
    ) -> Iterator[SmoothedPoint]:
        """Yield each point tried. Sites within `temperature` in value get similar shares."""
        start, _, cost, most = self.lists
        least, listed = most.copy(), np.diff(start) > 0
        least[listed] = np.minimum(cost[start[:-1][listed]], most[listed])
        step, longest = _FIRST_STEP, _LONGEST_STEP * scale
        if (prices := self.prices) is not None:
            rows = len(prices.limit)
            least[(np.diff(prices.client_start) > 0) & (prices.anchor < 0)] = -np.inf
            least, most = np.append(least, np.zeros(rows)), np.append(most, np.full(rows, np.inf))
            longest[-rows:] *= prices.swing
        history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=MEMORY)
        for stage in range(STAGES):
            yield (current := self._at(multipliers, temperature / 2**stage))
            for _ in range(STEPS):
                movable = np.where(current.gradient > 0, multipliers < most, multipliers > least)
                direction = _direction(current.gradient * movable, history, step * scale) * movable
                direction = np.clip(np.nan_to_num(direction), -longest, longest)
                for fraction in _LINE_SEARCH:
                    trial = np.clip(multipliers + fraction * direction, least, most)
                    yield (tried := self._at(trial, temperature / 2**stage))
                    if tried.smoothed > current.smoothed:
                        break
                else:
                    history.clear()
                    step *= _STEP_DECAY
                    break
                move, change = trial - multipliers, current.gradient - tried.gradient
                if _dot(move, change) > LEAST_CURVATURE * abs(_dot(move, current.gradient)):
                    history.append((move, change))
                    step = _dot(move, change) / _dot(change, scale * change)
                multipliers, current = trial, tried

    def _at(self, multipliers: np.ndarray, temperature: float) -> SmoothedPoint:
        lists, limits, relaxed, state = self.lists, self.limits, self.relaxed, self.state
        arguments, prices = (self.opening, self.p, limits, state, multipliers, relaxed), self.prices
        if prices is None:
            bound, _ = relax(lists, *arguments)
        else:
            bound, _ = relax_with_rows(lists, *arguments, prices)
            lists = prices.profitable if len(prices.service_row) else lists
        if bound == math.inf:
            return SmoothedPoint(multipliers, bound, bound, np.zeros(len(multipliers)))
        supply, need = np.ones(len(state)), float(self.p)
        if limits is not None and not self.p:
            supply, need = limits.supply, limits.need
        need -= supply[state == OPEN].sum()
        value, supply = relaxed.value[state == FREE] / temperature, supply[state == FREE]
        dual = 0.0
        if supply.any() and (self.p or _dot(_logistic(-value), supply) < need):
            dual = _supply_dual(value, supply, need)
        shares = _logistic(dual * supply - value)
        relaxed.chosen[state == FREE] = shares * (shares > SMOOTHING_TOLERANCE)
        set_subgradient(lists, limits, relaxed)
        free = temperature * (dual * need - np.logaddexp(0, dual * supply - value).sum())
        clients = len(relaxed.subgradient)
        smoothed = multipliers[:clients].sum() + relaxed.value[state == OPEN].sum() + free
        if prices is None:
            return SmoothedPoint(multipliers, bound, smoothed, relaxed.subgradient.copy())
        set_row_gradient(limits, relaxed, prices)
        smoothed += prices.constant[0]
        return SmoothedPoint(multipliers, bound, smoothed, prices.gradient.copy())


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    """The dot product on one thread, where `one @ other` would take every core."""
    return np.einsum("i,i", one, other)


def _logistic(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _supply_dual(value: np.ndarray, supply: np.ndarray, need: float) -> float:
    """The dual of the supply constraint at which the sites' shares meet the need, by bisection."""
    value, supply = value[supply > 0], supply[supply > 0]
    low, high = ((value - _SATURATION) / supply).min(), ((value + _SATURATION) / supply).max()
    for _ in range(_BISECTIONS):
        dual = (low + high) / 2
        spare = _dot(_logistic(dual * supply - value), supply) - need
        if abs(spare) < SMOOTHING_TOLERANCE * need:
            break
        low, high = (dual, high) if spare < 0 else (low, dual)
    return float(dual)


def _direction(
    gradient: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray]], scale: np.ndarray
) -> np.ndarray:
    """L-BFGS's two loops, over the past moves and the changes of the gradient that they brought."""
    direction, factors = gradient.copy(), []
    for move, change in reversed(history):
        factors.append(_dot(move, direction) / _dot(move, change))
        direction -= factors[-1] * change
    direction *= scale
    for move, change in history:
        direction += (factors.pop() - _dot(change, direction) / _dot(move, change)) * move
    return direction
