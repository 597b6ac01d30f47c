"""What the searches and the structures share about `SideRows`."""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import int64, kernel
from heuristics.data import LocationData, Plan, SideRows
from heuristics.grouping import starts
from heuristics.tolerances import ROW_DRIFT, ROW_SLACK, SHARED_ROW_SLACK


class PairTerms(NamedTuple):
    """The service terms by the position of their pair in the lists."""

    start: np.ndarray  # int64[pairs + 1]
    row: np.ndarray  # int32
    value: np.ndarray


def pair_terms(data: LocationData, rows: SideRows) -> PairTerms:
    """The terms of pairs that are not listed are left out."""
    pair = _pairs_of_terms(data, rows)
    order = np.argsort(pair, kind="stable")[(pair < 0).sum() :]
    start = starts(pair[order], len(data.site))
    return PairTerms(start, rows.service_row[order], rows.service_value[order])


@kernel
def _pairs_of_terms(data: LocationData, rows: SideRows) -> np.ndarray:
    pair_at, found = np.full(len(data.opening), -1), np.empty(len(rows.service_site), np.int64)
    for client in range(len(data.unserved)):
        first = data.start[client]
        for pair in range(first, data.start[client + 1]):
            pair_at[data.site[pair]] = pair
        for term in range(rows.client_start[client], rows.client_start[client + 1]):
            pair = pair_at[rows.service_site[term]]
            found[term] = pair if pair >= first else -1
    return found


def typical_terms(rows: SideRows) -> np.ndarray:
    """The mean magnitude of each row's coefficients, or 1: the unit in which to measure by how
    much it is broken."""
    count, row = len(rows.limit), np.append(rows.site_row, rows.service_row)
    total = np.bincount(row, np.abs(np.append(rows.site_value, rows.service_value)), count)
    return np.where(total > 0, total / np.maximum(1, np.bincount(row, minlength=count)), 1.0)


def loose_limits(rows: SideRows) -> np.ndarray:
    """The limits with room for the error of a running activity. They only steer."""
    return np.asarray(rows.limit + ROW_DRIFT * (np.abs(rows.limit) + typical_terms(rows)))


def keeps_rows(rows: SideRows, plan: Plan) -> bool:
    """Whether a plan truly keeps every row."""
    order = np.argsort(plan.client, kind="stable")
    client, site = plan.client[order].astype(np.int64), plan.site[order].astype(np.int64)
    return _holds(rows, plan.is_open, client, site, plan.share[order])


@kernel(inline="always")
def _add(sums: np.ndarray, row: int, term: float) -> None:
    """Add a term to a row's sum, to what rounding has lost of it (Neumaier), and to its room."""
    before, after = sums[row, 0], sums[row, 0] + term
    sums[row, 1] += (before - after) + term if abs(before) >= abs(term) else (term - after) + before
    sums[row, 0] = after
    sums[row, 2] += ROW_SLACK * abs(term)


@kernel
def _holds(
    rows: SideRows, is_open: np.ndarray, client: np.ndarray, site: np.ndarray, share: np.ndarray
) -> bool:
    sums, taken = np.zeros((len(rows.limit), 3)), np.zeros(len(is_open))
    for row in range(len(rows.limit)):
        _add(sums, row, -rows.limit[row])
    for j in range(len(is_open)):
        for term in range(rows.site_start[j], rows.site_start[j + 1] * is_open[j]):
            _add(sums, rows.site_row[term], rows.site_value[term])
    first = 0
    while first < len(client) and len(rows.service_row):
        end, served = first, 0.0
        while end < len(client) and client[end] == client[first]:
            taken[site[end]] = share[end]
            served += share[end]
            end += 1
        for term in range(rows.client_start[client[first]], rows.client_start[client[first] + 1]):
            amount, value = taken[rows.service_site[term]], rows.service_value[term]
            if amount > 0:
                row = int64(rows.service_row[term])
                sums[row, 2] += SHARED_ROW_SLACK * abs(value) * (amount != 1)
                _add(sums, row, value * (amount / served if rows.any_share[row] else amount))
        for at in range(first, end):
            taken[site[at]] = 0.0
        first = end
    broken = 0
    for row in range(len(rows.limit)):
        broken += sums[row, 0] + sums[row, 1] > sums[row, 2]
    return broken == 0
