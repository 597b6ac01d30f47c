"""The side rules of a QAP, and whether a permutation keeps them."""

import math
from typing import Protocol

import numpy as np

from exact.tolerance import ROW_SLACK


class PlacementRulesLike(Protocol):
    """Rows of the form activity <= limit, and limits on the distance between two facilities.

    `heuristics.structures.placement_rules` documents each field.
    """

    @property
    def limit(self) -> np.ndarray: ...
    @property
    def row(self) -> np.ndarray: ...
    @property
    def facility(self) -> np.ndarray: ...
    @property
    def location(self) -> np.ndarray: ...
    @property
    def value(self) -> np.ndarray: ...
    @property
    def first(self) -> np.ndarray: ...
    @property
    def second(self) -> np.ndarray: ...
    @property
    def least(self) -> np.ndarray: ...
    @property
    def most(self) -> np.ndarray: ...


def conflicts(distance: np.ndarray, least: float, most: float) -> np.ndarray:
    """Which two distinct locations break these limits, in either direction."""
    breaks = (distance < least) | (distance > most)
    np.fill_diagonal(breaks, False)
    return np.asarray(breaks | breaks.T)


def rules_hold(rules: PlacementRulesLike, distance: np.ndarray, at: np.ndarray) -> bool:
    """Whether the permutation keeps every rule. Rows are added up without rounding."""
    here, there = at[rules.first], at[rules.second]
    for between in (distance[here, there], distance[there, here]):
        if ((between < rules.least) | (between > rules.most)).any():
            return False
    used = at[rules.facility] == rules.location
    values = rules.value[used].tolist()
    start = np.searchsorted(rules.row[used], np.arange(len(rules.limit) + 1)).tolist()
    for row, limit in enumerate(rules.limit.tolist()):
        terms = [*values[start[row] : start[row + 1]], -limit]
        if math.fsum(terms) > ROW_SLACK * sum(map(abs, terms)):
            return False
    return True
