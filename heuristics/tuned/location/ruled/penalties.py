"""The price of broken rows: each row's excess times a weight that adapts during the search.

A row's weight grows while it is broken, until keeping it pays. All weights shrink while no row is
broken. So the search stays near the border of the feasible plans, where the best ones lie.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, lean_kernel
from heuristics.data import SideRows
from heuristics.grouping import small_order, starts
from heuristics.rows import loose_limits, typical_terms

#: The factors for a broken row's weight, and for all weights when none is broken. Growth is the
#: faster, since many rows may each need their turn before a plan is feasible.
GROWTH, DECAY = 1.25, 0.95
#: A weight starts at the first of these times a typical cost, for one typical coefficient of
#: excess, and never falls below the second.
_FIRST_WEIGHT, _LEAST_WEIGHT = 0.1, 1e-3
#: A row is broken by as little as this fraction of a typical coefficient only in rare data, so a
#: weight need not exceed the cost of the worst plan divided by it.
_FINEST_EXCESS = 1e-6
#: A search that tries random moves, of which it accepts few, adapts the weights after so many.
ADAPT_EVERY = 8


class RowPenalties(NamedTuple):
    """The site terms as in `SideRows`, but with each site's positive terms first."""

    limit: np.ndarray
    row_start: np.ndarray
    row_site: np.ndarray
    row_value: np.ndarray
    site_start: np.ndarray
    site_row: np.ndarray
    site_value: np.ndarray
    activity: np.ndarray  # [rows]
    weight: np.ndarray  # [rows]: the price of a unit of excess
    unit: np.ndarray  # [rows]: a typical coefficient
    weight_range: np.ndarray  # [2]: the least and the most of weight times unit


class SiteTerms(NamedTuple):
    """Rows on the open sites alone. Row ``row[k]`` has ``value[k]`` for ``site[k]``."""

    limit: np.ndarray
    row: np.ndarray
    site: np.ndarray
    value: np.ndarray

    @classmethod
    def of(cls, rows: SideRows) -> "SiteTerms":
        row = np.repeat(np.arange(len(rows.limit)), np.diff(rows.row_start))
        return cls(rows.limit, row, rows.row_site, rows.row_value)

    def only(self, kept: np.ndarray) -> "SiteTerms":
        """With the rows in this mask."""
        own, number = kept[self.row], np.cumsum(kept) - 1
        return SiteTerms(self.limit[kept], number[self.row[own]], self.site[own], self.value[own])

    def above(self, other: "SiteTerms") -> "SiteTerms":
        """With the other's rows after its own."""
        moved = other._replace(row=other.row + len(self.limit))
        return SiteTerms(*map(np.concatenate, zip(self, moved, strict=True)))

    def as_rows(self, clients: int, sites: int) -> SideRows:
        by_row = np.argsort(self.row, kind="stable")
        by_site = small_order(2 * self.site + (self.value < 0))
        return SideRows(
            self.limit,
            *(starts(self.row, len(self.limit)), self.site[by_row], self.value[by_row]),
            *(starts(self.site, sites), self.row[by_site], self.value[by_site]),
            *(np.zeros(clients + 1, np.int64), np.empty(0, np.int32), np.empty(0, np.int32)),
            *(np.empty(0), np.zeros(len(self.limit), bool), False),
        )


def new_penalties(
    terms: SiteTerms,
    sites: int,
    typical_cost: float,
    worst_cost: float,
    unit: np.ndarray | None = None,
) -> RowPenalties:
    """`unit` has each row's typical coefficient, if its site terms are not all that it has."""
    rows = terms.as_rows(0, sites)
    unit = typical_terms(rows) if unit is None else unit
    return RowPenalties(
        loose_limits(rows),
        *(rows.row_start, rows.row_site, rows.row_value),
        *(rows.site_start, rows.site_row, rows.site_value),
        activity=np.zeros(len(unit)),
        weight=_FIRST_WEIGHT * typical_cost / unit,
        unit=unit,
        weight_range=np.array([_LEAST_WEIGHT * typical_cost, worst_cost / _FINEST_EXCESS]),
    )


@inner_kernel
def price(penalties: RowPenalties, row: int, amount: float) -> float:
    """What it would cost to add this amount to a row's activity."""
    excess = penalties.activity[row] - penalties.limit[row]
    return penalties.weight[row] * (max(0.0, excess + amount) - max(0.0, excess))


@inner_kernel
def toggle_site(penalties: RowPenalties, site: int, sign: float) -> float:
    """Count a site in (1) or out (-1). Returns the change in the penalty."""
    change = 0.0
    for term in range(penalties.site_start[site], penalties.site_start[site + 1]):
        row, amount = penalties.site_row[term], sign * penalties.site_value[term]
        change += price(penalties, row, amount)
        penalties.activity[row] += amount
    return change


@lean_kernel
def count_sites(penalties: RowPenalties, is_open: np.ndarray) -> None:
    """Start afresh from the site terms of these sites."""
    for row in range(len(penalties.activity)):
        penalties.activity[row] = 0.0
    for site in range(len(penalties.site_start) - 1):
        if is_open[site]:
            toggle_site(penalties, site, 1.0)


@lean_kernel
def total_penalty(penalties: RowPenalties) -> float:
    """It is 0 just if no row is broken."""
    total = 0.0
    for row in range(len(penalties.activity)):
        total += penalties.weight[row] * max(0.0, penalties.activity[row] - penalties.limit[row])
    return total


@lean_kernel
def adapt(penalties: RowPenalties, decay: float) -> bool:
    """Raise the weights of the broken rows, or lower all by `decay`. Says whether none is broken.

    Once a weight would pass its limit, the others are lowered instead.
    """
    weight, least, most = penalties.weight, penalties.weight_range[0], penalties.weight_range[1]
    broken, highest = 0, 0.0
    for row in range(len(weight)):
        if penalties.activity[row] > penalties.limit[row]:
            weight[row] *= GROWTH
            broken, highest = broken + 1, max(highest, weight[row] * penalties.unit[row])
    if highest > most or not broken:
        factor = 1 / GROWTH if broken else decay
        for row in range(len(weight)):
            weight[row] = max(weight[row] * factor, least / penalties.unit[row])
    return broken == 0
