"""Prices for large problems, by a quasi-Newton method on a smoothed Lagrangian.

Among thousands of similar sites, the best few crowd into whichever corner has the highest prices,
and a subgradient method takes hundreds of iterations to level them. Opening each site by a logistic
share of its value gives a gradient that speaks for the whole map. The smoothing only steers: each
bound is that of `relax`, which holds at any prices.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exact.bounds.lagrangian import (
    FREE,
    OPEN,
    PairLists,
    RelaxedSolution,
    SiteLimits,
    count_lack,
    relax,
)

#: The heat is halved after each stage of so many steps.
STAGES, STEPS = 8, 12
#: The steps that the quasi-Newton method remembers.
MEMORY = 10


class SmoothedPoint(NamedTuple):
    prices: np.ndarray
    bound: float
    height: float  # of the smoothed function
    slope: np.ndarray


@dataclass
class SmoothedDual:
    """The fields are the arguments of `relax`."""

    lists: PairLists
    opening: np.ndarray
    p: int
    limits: SiteLimits | None
    state: np.ndarray
    relaxed: RelaxedSolution

    def climb(self, prices: np.ndarray, scale: np.ndarray, heat: float) -> Iterator[SmoothedPoint]:
        """Yield each point tried. `heat` is the difference in value at which sites look alike."""
        start, _, cost, most = self.lists
        least, listed = most.copy(), np.diff(start) > 0
        least[listed] = np.minimum(cost[start[:-1][listed]], most[listed])
        history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=MEMORY)
        stride = 0.3
        for stage in range(STAGES):
            yield (here := self._at(prices, heat / 2**stage))
            for _ in range(STEPS):
                loose = np.where(here.slope > 0, prices < most, prices > least)
                way = _direction(here.slope * loose, history, stride * scale) * loose
                way = np.clip(np.nan_to_num(way), -scale / 2, scale / 2)
                for part in (1, 0.3, 0.1, 0.03):
                    trial = np.clip(prices + part * way, least, most)
                    yield (there := self._at(trial, heat / 2**stage))
                    if there.height > here.height:
                        break
                else:
                    history.clear()
                    stride *= 0.1
                    break
                moved, turned = trial - prices, here.slope - there.slope
                if _dot(moved, turned) > 1e-3 * abs(_dot(moved, here.slope)):
                    history.append((moved, turned))
                    stride = _dot(moved, turned) / _dot(turned, scale * turned)
                prices, here = trial, there

    def _at(self, prices: np.ndarray, heat: float) -> SmoothedPoint:
        lists, limits, relaxed, state = self.lists, self.limits, self.relaxed, self.state
        bound, _ = relax(lists, self.opening, self.p, limits, state, prices, relaxed)
        if bound == math.inf:
            return SmoothedPoint(prices, bound, bound, np.zeros(len(prices)))
        supply, need = np.ones(len(state)), float(self.p)
        if limits is not None and not self.p:
            supply, need = limits.supply, limits.need
        need -= supply[state == OPEN].sum()
        value, supply = relaxed.value[state == FREE] / heat, supply[state == FREE]
        level = 0.0
        if supply.any() and (self.p or _dot(_logistic(-value), supply) < need):
            level = _level(value, supply, need)
        shares = _logistic(level * supply - value)
        relaxed.chosen[state == FREE] = shares * (shares > 1e-5)
        count_lack(lists, limits, relaxed)
        free = heat * (level * need - np.logaddexp(0, level * supply - value).sum())
        height = prices.sum() + relaxed.value[state == OPEN].sum() + free
        return SmoothedPoint(prices, bound, height, relaxed.lack.copy())


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    """On one thread, where `one @ other` would take every core."""
    return np.einsum("i,i", one, other)


def _logistic(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _level(value: np.ndarray, supply: np.ndarray, need: float) -> float:
    """The price of a unit of supply at which the sites' shares meet the need."""
    value, supply = value[supply > 0], supply[supply > 0]
    low, high = ((value - 30) / supply).min(), ((value + 30) / supply).max()
    for _ in range(60):
        level = (low + high) / 2
        spare = _dot(_logistic(level * supply - value), supply) - need
        if abs(spare) < 1e-5 * need:
            break
        low, high = (level, high) if spare < 0 else (low, level)
    return float(level)


def _direction(
    slope: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray]], scale: np.ndarray
) -> np.ndarray:
    """L-BFGS's two loops, over the past moves and the turns of the slope that they brought."""
    way, factors = slope.copy(), []
    for moved, turned in reversed(history):
        factors.append(_dot(moved, way) / _dot(moved, turned))
        way -= factors[-1] * turned
    way *= scale
    for moved, turned in history:
        way += (factors.pop() - _dot(turned, way) / _dot(moved, turned)) * moved
    return way
