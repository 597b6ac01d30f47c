"""What the side rules say about single placements, found before any search.

A pair of a facility and a location is struck out if no layout that keeps the rules can use it, and
a rule is dropped if all layouts on the remaining pairs keep it. So a rule that only forbids or
forces placements disappears, and the problem is solved as one without it.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from exact.assignment.rules import conflicts
from heuristics.structures.placement_rules import PlacementRules
from locmodel.core.tolerances import ROUNDING
from locmodel.families.qap.arrays import allowed_pairs
from locmodel.families.qap.rules.rows import placement_rules
from locmodel.families.qap.statement import AssignmentStatement

_CACHED_ENTRIES = 50_000_000  # of the tables of locations that suit a distance limit

#: For a least and a greatest distance, which two locations may hold the pair.
Suitable = Callable[[float, float], np.ndarray]


class ReducedRules(NamedTuple):
    """The same layouts in fewer pairs and rules.

    Wherever a facility with a distance limit may stand, its partner has a location that suits.
    """

    allowed: np.ndarray  # bool[facilities, locations]; a row has no pair if there is no layout
    rules: PlacementRules | None
    causes: list[str]  # the rules that struck out a pair


def reduced_rules(problem: AssignmentStatement) -> ReducedRules:
    """Strike out pairs until no rule finds another."""
    allowed, (rules, names) = allowed_pairs(problem), placement_rules(problem)
    if rules is None:
        return ReducedRules(allowed, None, [])
    distances, causes = problem.distances, []
    suitable = lru_cache(_CACHED_ENTRIES // distances.size)(partial(_suitable, distances))
    count = -1
    while count != (count := int(allowed.sum())) and allowed.any(axis=1).all():
        for by_location in (False, True):
            causes += [names[row] for row in _strike_by_rows(rules, allowed, by_location)]
        for pair in _strike_by_distances(rules, allowed, suitable):
            limits = {"min_distance": rules.least[pair], "max_distance": rules.most[pair]}
            causes += [name for name, limit in limits.items() if math.isfinite(limit)]
        for facility in np.flatnonzero(allowed.sum(axis=1) == 1):
            taken = allowed[facility].copy()
            allowed[:, taken] = False
            allowed[facility] = taken
    return ReducedRules(allowed, _still_needed(rules, allowed, suitable), [*dict.fromkeys(causes)])


def _suitable(distances: np.ndarray, least: float, most: float) -> np.ndarray:
    return ~conflicts(distances, least, most) & ~np.eye(len(distances), dtype=bool)


class _Groups(NamedTuple):
    """The allowed terms, grouped by row and facility, or by row and location.

    A layout takes at most one term from each group.
    """

    term: np.ndarray  # the terms' places in the rules
    group: np.ndarray  # of each term
    row: np.ndarray  # of each group
    owner: np.ndarray  # each group's facility or location
    least: np.ndarray  # that each group adds to its row
    most: np.ndarray


def _groups(rules: PlacementRules, allowed: np.ndarray, by_location: bool) -> _Groups:
    term = np.flatnonzero(allowed[rules.facility, rules.location])
    facilities, size = allowed.shape
    owners = rules.location if by_location else rules.facility
    keys, group = np.unique(rules.row[term] * size + owners[term], return_inverse=True)
    row, owner = np.divmod(keys, size)
    choices = allowed.sum(axis=0) + (facilities < size) if by_location else allowed.sum(axis=1)
    may_add_nothing = np.bincount(group, minlength=len(keys)) < choices[owner]
    least, most = (np.where(may_add_nothing, 0.0, bound) for bound in (np.inf, -np.inf))
    np.minimum.at(least, group, rules.value[term])
    np.maximum.at(most, group, rules.value[term])
    return _Groups(term, group, row, owner, least, most)


def _strike_by_rows(rules: PlacementRules, allowed: np.ndarray, by_location: bool) -> list[int]:
    """Strike out each pair that breaks a row even if all other groups add their least.

    Returns the rows that did so.
    """
    term, group, row, owner, least, _ = _groups(rules, allowed, by_location)
    count = len(rules.limit)
    magnitude = np.bincount(rules.row, np.abs(rules.value), count) + np.abs(rules.limit)
    slack = rules.limit - np.bincount(row, least, count) + ROUNDING * magnitude
    if (slack < 0).any():
        allowed[:] = False
        return [int(slack.argmin())]
    too_large = term[rules.value[term] - least[group] > slack[row[group]]]
    allowed[rules.facility[too_large], rules.location[too_large]] = False
    causes = np.unique(rules.row[too_large]).tolist()
    lines, others = (allowed.T, rules.facility) if by_location else (allowed, rules.location)
    for needed in np.flatnonzero(-least > slack[row]):  # one of this group's terms must be taken
        outside = lines[owner[needed]].copy()
        outside[others[term[group == needed]]] = False
        lines[owner[needed], outside] = False
        causes += [int(row[needed])] * bool(outside.any())
    return causes


def _strike_by_distances(
    rules: PlacementRules, allowed: np.ndarray, suitable: Suitable
) -> list[int]:
    """Strike out each location that leaves a facility's partner none. Returns those limits."""
    causes = []
    for pair, ends in enumerate(zip(rules.first, rules.second, strict=True)):
        suits = suitable(rules.least[pair], rules.most[pair])
        for one, other in (ends, ends[::-1]):
            alone = allowed[one] & ~suits[allowed[other]].any(axis=0)
            if alone.any():
                allowed[one, alone] = False
                causes.append(pair)
    return causes


def _still_needed(
    rules: PlacementRules, allowed: np.ndarray, suitable: Suitable
) -> PlacementRules | None:
    """The rules that some layout on the allowed pairs may break, with only the allowed terms."""
    needed = np.ones(len(rules.limit), bool)
    for by_location in (False, True):
        groups = _groups(rules, allowed, by_location)
        parts = np.split(groups.most, np.searchsorted(groups.row, np.arange(1, len(needed))))
        needed &= np.array([math.fsum(part) for part in parts]) > rules.limit
    pairs = []
    for pair, (one, other) in enumerate(zip(rules.first, rules.second, strict=True)):
        breaks = ~suitable(rules.least[pair], rules.most[pair])
        np.fill_diagonal(breaks, False)
        if breaks[allowed[one]][:, allowed[other]].any():
            pairs.append(pair)
    if not (needed.any() or pairs):
        return None
    term = needed[rules.row] & allowed[rules.facility, rules.location]
    return PlacementRules(
        rules.limit[needed],
        (np.cumsum(needed) - 1)[rules.row[term]],
        *(part[term] for part in (rules.facility, rules.location, rules.value)),
        *(part[pairs] for part in (rules.first, rules.second, rules.least, rules.most)),
    )
