"""The activity of a location problem's side rows, and whether a plan keeps them."""

import math

import numpy as np

from exact.data import SideRowsLike
from exact.tolerance import ADDITION_ERROR, ROW_SLACK, SHARED_ROW_SLACK

_WHOLE = 2.0**52  # whole numbers below this add up without error


def owners(start: np.ndarray) -> np.ndarray:
    """For entries that lie owner by owner from these starts, each one's owner."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def terms_of(
    rows: SideRowsLike, sites: int, client: np.ndarray, site: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The service terms that belong to these pairs, and each one's place among the pairs."""
    is_used = np.zeros(sites, bool)
    is_used[site] = True
    term = np.flatnonzero(is_used[rows.service_site])
    of_client = np.searchsorted(rows.client_start, term, side="right") - 1
    keys, wanted = (
        client.astype(np.int64) * sites + site,
        of_client * sites + rows.service_site[term],
    )
    order = np.argsort(keys)
    place = np.searchsorted(keys[order], wanted)
    found = np.append(keys[order], -1)[place] == wanted
    return term[found], order[place[found]]


def _plan_terms(
    rows: SideRowsLike, is_open: np.ndarray, client: np.ndarray, site: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row and the amount of each of a plan's terms, and each row's room for rounded shares."""
    term, service = terms_of(rows, len(is_open), client, site)
    row, value, amount = rows.service_row[term], rows.service_value[term], share[service]
    rounded = SHARED_ROW_SLACK * np.bincount(row, np.abs(value) * (amount != 1), len(rows.limit))
    amount = amount / np.where(rows.any_share[row], np.bincount(client, share)[client[service]], 1)
    opened = np.repeat(is_open, np.diff(rows.site_start))
    terms = np.append(value * amount, rows.site_value[opened])
    return np.append(row, rows.site_row[opened]), terms, rounded


def row_activity(
    rows: SideRowsLike, is_open: np.ndarray, client: np.ndarray, site: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """Each row's activity in the plan with these open sites and these services."""
    row, terms, _ = _plan_terms(rows, is_open, client, site, share)
    return np.bincount(row, terms, len(rows.limit))


def rows_hold(
    rows: SideRowsLike, is_open: np.ndarray, client: np.ndarray, site: np.ndarray, share: np.ndarray
) -> bool:
    """Whether that plan keeps every row. One that is close is added up without rounding."""
    (row, terms, rounded), count = _plan_terms(rows, is_open, client, site, share), len(rows.limit)
    size = np.bincount(row, np.abs(terms), count) + np.abs(rows.limit)
    room = ROW_SLACK * size + rounded
    spare = rows.limit - np.bincount(row, terms, count) + room
    inexact = np.bincount(row, (terms != np.rint(terms)) | (size[row] > _WHOLE), count) > 0
    error = ADDITION_ERROR * size * np.bincount(row, minlength=count)
    for close in np.flatnonzero(inexact & (np.abs(spare) < error)):
        spare[close] = math.fsum([rows.limit[close], *-terms[row == close]]) + room[close]
    return bool((spare >= 0).all())
