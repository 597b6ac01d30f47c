"""Lagrangian bounds on a linear assignment under a QAP's side rows.

For multipliers u >= 0, a layout that keeps the rows Ax <= b costs at least its own cost plus
u(Ax - b). That term is linear in the placements, so it joins the costs of any linear assignment.
"""

from typing import NamedTuple

import numpy as np

from exact.assignment.rules import PlacementRulesLike
from exact.bounds.gilmore_lawler import cheapest_assignment
from exact.tolerance import QAP_TREE_ERROR

#: The subgradient method makes at most so many steps, and fewer where n³ times their number would
#: pass this amount of work, which takes some tenths of a second.
_MOST_STEPS, _MOST_WORK = 80, 2e8
#: A step aims this far above the best value: further after a gain, and less far after a loss.
_REACH_GROWTH, _REACH_DECAY = 1.3, 0.7


class RowPrices(NamedTuple):
    """The term u(Ax - b), less its rounding error."""

    placement: np.ndarray  # float64[n, n]: uA
    constant: float


def row_prices(rules: PlacementRulesLike, multipliers: np.ndarray, size: int) -> RowPrices:
    terms = multipliers[rules.row] * rules.value
    placement = np.bincount(rules.facility * size + rules.location, terms, size * size)
    magnitude = np.abs(terms).sum() + multipliers @ np.abs(rules.limit)
    constant = -multipliers @ rules.limit - QAP_TREE_ERROR * magnitude
    return RowPrices(placement.reshape(size, size).astype(float), float(constant))


def row_norms(rules: PlacementRulesLike) -> np.ndarray:
    """Each row's Euclidean norm, or 1 if it has no term."""
    norms = np.sqrt(np.bincount(rules.row, rules.value**2, len(rules.limit)))
    return np.where(norms > 0, norms, 1.0)


def priced_assignment(costs: np.ndarray, rules: PlacementRulesLike) -> tuple[float, RowPrices]:
    """A bound on the cheapest assignment that keeps the rows, and the prices that give it.

    The multipliers follow Polyak's steps towards a level that adapts, on rows of equal norm.
    """
    size, norms = len(costs), row_norms(rules)
    multipliers = np.zeros(len(norms))
    highest, best = -np.inf, row_prices(rules, multipliers, size)
    reach = float(costs[np.isfinite(costs)].std())
    for _ in range(max(1, min(_MOST_STEPS, int(_MOST_WORK / size**3)))):
        prices = row_prices(rules, multipliers, size)
        value, at = cheapest_assignment(costs + prices.placement)
        value += prices.constant
        reach *= _REACH_GROWTH if value > highest else _REACH_DECAY
        if value > highest:
            highest, best = value, prices
        used = at[rules.facility] == rules.location
        activity = np.bincount(rules.row[used], rules.value[used], len(norms))
        subgradient = (activity - rules.limit) / norms
        subgradient[(multipliers == 0) & (subgradient < 0)] = 0
        # A row that is out by a rounding error alone would call for an enormous step.
        if (length := subgradient @ subgradient) < QAP_TREE_ERROR:
            break
        step = (highest + reach - value) / length
        multipliers = np.maximum(multipliers + step * subgradient / norms, 0)
    return highest, best
