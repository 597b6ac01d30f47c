"""The Lagrangian bound with side rows, which are relaxed like the constraints to serve clients.

Row r, a y + b x <= limit, gets a multiplier w[r] >= 0. That adds w[r] a[j] to site j's opening
cost, shifts a pair's cost by w[r] b[i, j], and takes w[r] limit off the bound. What remains is the
problem of `exact.bounds.lagrangian`, so its bound, and all fixing by reduced cost, hold as before.

The multipliers come in one array: the clients', and then the rows'.

Where rows raise every cost of a client alike, its multiplier must rise with them, and an ascent
would zigzag. So a client may have an anchor, a site that no row ever shifts more than it does the
client's others. Its multiplier is then counted from the anchor's shift.
"""

from typing import NamedTuple

import numpy as np

from exact.bounds.lagrangian import (
    CLOSED,
    FREE,
    OPEN,
    PairLists,
    RelaxedSolution,
    SiteLimits,
    relax,
)
from exact.tolerance import ADDITION_ERROR, EXTRA_ADDITIONS, RELAXED_ROW_SLACK
from heuristics.compiled import kernel


class PricedRows(NamedTuple):
    """The rows as in `SideRowsLike`, and what the latest multipliers make of the costs."""

    limit: np.ndarray
    row_start: np.ndarray
    row_site: np.ndarray
    row_value: np.ndarray
    site_start: np.ndarray
    site_row: np.ndarray
    site_value: np.ndarray
    client_start: np.ndarray
    service_site: np.ndarray  # uint32
    service_row: np.ndarray  # uint32
    service_value: np.ndarray
    size: np.ndarray  # [rows]: the sum of the magnitudes of a row's limit and coefficients
    least_service: np.ndarray  # [rows]: the least that its service terms can add up to
    swing: np.ndarray  # [rows]: about how much its activity changes when a site opens
    anchor: np.ndarray  # [clients]: a site, or -1
    constant: np.ndarray  # [1]: what the rows add to the bound beside their prices
    opening: np.ndarray  # [sites], with the rows' prices
    lowest: np.ndarray  # [clients]: no pair's shift is lower, counted from the anchor's
    profitable: PairLists  # the pairs that cost less than their multiplier, with their shifts
    by_site: np.ndarray  # [sites]: all zero between calls
    gradient: np.ndarray  # [clients + rows]; `RelaxedSolution.subgradient` is its first part


@kernel
def _shift_pairs(
    lists: PairLists, multipliers: np.ndarray, prices: PricedRows
) -> tuple[float, int]:
    """Fill `profitable` and `lowest`. Returns the sum of the anchors' shifts, and the work."""
    start, site, cost, _ = lists
    kept, shift, clients = prices.profitable, prices.by_site, len(prices.anchor)
    weights, anchored, count, read = multipliers[clients:], 0.0, 0, 0
    for i in range(clients):
        terms = range(np.uint64(prices.client_start[i]), np.uint64(prices.client_start[i + 1]))
        for term in terms:
            shift[prices.service_site[term]] += (
                weights[prices.service_row[term]] * prices.service_value[term]
            )
        base = lowest = 0.0
        if prices.anchor[i] >= 0:
            base = shift[prices.anchor[i]]
        else:
            for term in terms:
                lowest = min(lowest, shift[prices.service_site[term]])
        anchored, prices.lowest[i], kept.start[i] = anchored + base, lowest, count
        for pair in range(np.uint64(start[i]), np.uint64(start[i + 1])):
            if cost[pair] + lowest >= multipliers[i]:
                break
            shifted = cost[pair] + (shift[site[pair]] - base)
            kept.site[count], kept.cost[count] = site[pair], shifted
            count += shifted < multipliers[i]
            read += 1
        for term in terms:
            shift[prices.service_site[term]] = 0.0
    kept.start[clients] = count
    return anchored, read + 3 * len(prices.service_row)


@kernel
def set_row_gradient(
    limits: SiteLimits | None, relaxed: RelaxedSolution, prices: PricedRows
) -> None:
    """Each row's activity less its limit, once the clients' subgradient has been set."""
    clients, chosen, share = len(prices.anchor), relaxed.chosen, prices.by_site
    excess, pairs = prices.gradient[clients:], prices.profitable
    for row in range(len(excess)):
        excess[row] = -prices.limit[row]
    for j in range(len(chosen)):
        if chosen[j] > 0:
            for at in range(prices.site_start[j], prices.site_start[j + 1]):
                excess[prices.site_row[at]] += chosen[j] * prices.site_value[at]
    if not len(prices.service_row):
        return
    items = np.zeros(len(chosen), np.int64)  # of each site's knapsack, those read so far
    for i in range(clients):
        own = range(np.uint64(pairs.start[i]), np.uint64(pairs.start[i + 1]))
        for pair in own:
            site = pairs.site[pair]
            share[site] = chosen[site]
            if limits is not None:
                share[site] *= limits.taken[limits.first[site] + items[site]]
                items[site] += 1
        anchor = prices.anchor[i]
        if anchor >= 0:
            share[anchor] += relaxed.subgradient[i]
        for term in range(np.uint64(prices.client_start[i]), np.uint64(prices.client_start[i + 1])):
            amount = share[prices.service_site[term]]
            if amount:
                excess[prices.service_row[term]] += amount * prices.service_value[term]
        for pair in own:
            share[pairs.site[pair]] = 0.0
        share[max(anchor, 0)] = 0.0


@kernel
def relax_with_rows(
    lists: PairLists,
    opening: np.ndarray,
    p: int,
    limits: SiteLimits | None,
    state: np.ndarray,
    multipliers: np.ndarray,
    relaxed: RelaxedSolution,
    prices: PricedRows,
) -> tuple[float, int]:
    """`relax` for the multipliers of the clients and the rows. It also sets `prices.gradient`."""
    clients = len(prices.anchor)
    constant, magnitude, work = 0.0, 0.0, len(prices.limit) + len(opening)
    for j in range(len(opening)):
        prices.opening[j] = opening[j]
    for row in range(len(prices.limit)):
        weight = multipliers[clients + row]
        if weight:
            constant -= weight * prices.limit[row]
            magnitude += weight * prices.size[row]
            for term in range(prices.row_start[row], prices.row_start[row + 1]):
                prices.opening[prices.row_site[term]] += weight * prices.row_value[term]
            work += prices.row_start[row + 1] - prices.row_start[row]
    constant -= RELAXED_ROW_SLACK * magnitude
    if len(prices.service_row):
        anchored, read = _shift_pairs(lists, multipliers, prices)
        lists, constant, work = prices.profitable, constant + anchored, work + read
    prices.constant[0] = constant
    bound, spent = relax(lists, prices.opening, p, limits, state, multipliers[:clients], relaxed)
    if bound == np.inf:
        return bound, work + spent
    set_row_gradient(limits, relaxed, prices)
    # `relax` allows for terms that are all positive. Negative ones have hidden some of its error.
    for i in range(clients):
        magnitude -= min(0.0, multipliers[i])
    additions = len(multipliers) + len(opening) + EXTRA_ADDITIONS
    return bound + constant - 4 * additions * ADDITION_ERROR * magnitude, work + spent


@kernel
def least_service(start: np.ndarray, row: np.ndarray, value: np.ndarray, rows: int) -> np.ndarray:
    """The sum over the clients of each one's lowest term in a row, where that is below 0."""
    total, lowest = np.zeros(rows), np.zeros(rows)
    for client in range(len(start) - 1):
        for term in range(start[client], start[client + 1]):
            lowest[row[term]] = min(lowest[row[term]], value[term])
        for term in range(start[client], start[client + 1]):
            total[row[term]] += lowest[row[term]]
            lowest[row[term]] = 0.0
    return total


@kernel
def propagate(prices: PricedRows, p: int, state: np.ndarray) -> bool:
    """Fix each free site whose other choice would break a row whatever else happens, until no more
    follow. False if some row cannot hold.

    With p, no more sites can help a row than may still open.
    """
    changed = True
    while changed:
        changed, wanted = False, p if p else len(state)
        for j in range(len(state)):
            wanted -= state[j] == OPEN
        for row in range(len(prices.limit)):
            terms = range(prices.row_start[row], prices.row_start[row + 1])
            spare = prices.limit[row] + RELAXED_ROW_SLACK * prices.size[row]
            spare -= prices.least_service[row]
            relief = most_relief = largest = 0.0
            for term in terms:
                value, choice = prices.row_value[term], state[prices.row_site[term]]
                if choice == OPEN:
                    spare -= value
                elif choice == FREE:
                    relief, most_relief = relief + max(0.0, -value), max(most_relief, -value)
                    largest = max(largest, abs(value))
            if spare + min(relief, max(wanted, 0) * most_relief) < 0:
                return False
            if largest > spare + relief:
                for term in terms:
                    value, j = prices.row_value[term], prices.row_site[term]
                    if state[j] == FREE and abs(value) > spare + relief:
                        state[j], changed = CLOSED if value > 0 else OPEN, True
    return True
