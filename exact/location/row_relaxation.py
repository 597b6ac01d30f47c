"""The Lagrangian relaxation of a problem with side rows."""

import math

import numpy as np

from exact.bounds.lagrangian import PairLists
from exact.bounds.priced_rows import PricedRows, least_service, propagate
from exact.data import SideRowsLike
from exact.location.relaxation import LagrangianRelaxation, LocationNode
from exact.location_instance import LocationInstance
from exact.side_rows import owners

#: Times the scale that `_row_sizes` derives. Bounds are alike from 1 to 4, and lower below.
_ROW_STEP = 1.5
_SAMPLED_TERMS = 400_000  # from which the sites of each row are counted, which only steers


class RowRelaxation(LagrangianRelaxation):
    """A node's multipliers are the clients', and then the rows'."""

    def __init__(self, problem: LocationInstance, rows: SideRowsLike) -> None:
        super().__init__(problem)
        weight, swing = _row_sizes(problem, rows, self.scale)
        self.prices = self._prices = _row_prices(problem, rows, swing)
        self.relaxed = self.relaxed._replace(subgradient=self._prices.gradient[: problem.clients])
        self.step_scale = np.append(self.scale, _ROW_STEP * weight / swing**2)

    def root(self) -> LocationNode:
        node = super().root()
        node.multipliers = np.append(node.multipliers, np.zeros(len(self._prices.limit)))
        return node

    def restrict(self, node: LocationNode, gap: float = math.inf) -> bool:
        self.work += len(self._prices.row_site)
        consistent = propagate(self._prices, int(self.problem.p), node.state)
        return consistent and super().restrict(node, gap)

    def nearest_will_do(self) -> bool:
        excess = self._prices.gradient[self.problem.clients :]
        return not self.problem.counts_services and bool((excess <= 0).all())

    def _earnings(self, node: LocationNode) -> np.ndarray:
        return np.asarray(node.multipliers[: self.problem.clients] - self._prices.lowest)


def relaxation_of(problem: LocationInstance) -> LagrangianRelaxation:
    rows = problem.rows
    return LagrangianRelaxation(problem) if rows is None else RowRelaxation(problem, rows)


def _row_prices(problem: LocationInstance, rows: SideRowsLike, swing: np.ndarray) -> PricedRows:
    count, clients, sites = len(rows.limit), problem.clients, problem.sites
    size = np.abs(rows.limit) + np.bincount(rows.site_row, np.abs(rows.site_value), count)
    size += np.bincount(rows.service_row, np.abs(rows.service_value), count)
    anchor = np.full(clients, -1)
    if not rows.ties:
        has_one = np.isinf(problem.unserved) & (np.diff(problem.start) > 0)
        anchor[has_one] = problem.site[problem.start[:-1][has_one]]
    pairs = len(problem.site) if len(rows.service_row) else 0
    start = np.zeros(clients + 1, np.int64)
    return PricedRows(
        *(rows.limit, rows.row_start, rows.row_site, rows.row_value),
        *(rows.site_start, rows.site_row, rows.site_value, rows.client_start),
        *(rows.service_site.view(np.uint32), rows.service_row.view(np.uint32), rows.service_value),
        size=size,
        least_service=least_service(rows.client_start, rows.service_row, rows.service_value, count),
        swing=swing,
        anchor=anchor,
        constant=np.zeros(1),
        opening=np.zeros(sites),
        lowest=np.zeros(clients),
        profitable=PairLists(start, np.empty(pairs, np.uint32), np.empty(pairs), problem.unserved),
        by_site=np.zeros(sites),
        gradient=np.zeros(clients + count),
    )


def _row_sizes(
    problem: LocationInstance, rows: SideRowsLike, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's weight, which is how much of the clients' `scale` it stands for, and its swing.

    A step in a row's multiplier is to change a site's value about as much as the steps of the
    site's clients do, so its scale is weight / swing². Rows that share a site share its weight.
    """
    count = len(rows.limit)
    star = problem.clients / (problem.p or math.sqrt(problem.sites))  # the clients of an open site

    def mean(row: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(row, values, count) / np.maximum(1, np.bincount(row, minlength=count))

    sharing = np.repeat(np.diff(rows.site_start), np.diff(rows.site_start))
    weight = star * scale.mean() * mean(rows.site_row, 1 / sharing)
    swing = np.sqrt(mean(rows.site_row, rows.site_value**2))
    if len(rows.service_row):
        row = rows.service_row
        every = max(1, len(row) // _SAMPLED_TERMS) | 1
        keys = np.unique(row[::every].astype(np.int64) * problem.sites + rows.service_site[::every])
        touched = np.maximum(1, np.bincount(keys // problem.sites, minlength=count))
        at_a_site = np.bincount(row, minlength=count) / touched
        clients = np.minimum(at_a_site, max(1, star))
        weight = np.maximum(weight, clients * mean(row, scale[owners(rows.client_start)]))
        swing = np.maximum(swing, clients * mean(row, np.abs(rows.service_value)))
    return np.where(swing > 0, weight, scale.mean()), np.where(swing > 0, swing, 1)
