"""The Lagrangian bound for location, which relaxes the constraint that each client be served.

For any multipliers u with u[i] <= unserved[i], no plan costs less than

    sum of u[i]  +  the least sum of value[j] over an allowed set of sites, where
    value[j] = opening[j] - the most that site j can earn from the profits u[i] - cost[i, j].

A site without limits takes every client with a positive profit; one with limits solves a knapsack.
Lists are sorted, so an evaluation reads only the pairs that cost less than their multiplier.

Work is counted in place of time, so that the same input gives the same result. Its unit is the
reading of one pair.
"""

from typing import NamedTuple

import numpy as np

from exact.bounds.knapsack import knapsack
from exact.tolerance import ADDITION_ERROR, EXTRA_ADDITIONS, SUPPLY_SLACK
from heuristics.compiled import int64, kernel

FREE, OPEN, CLOSED = 0, 1, 2  # the entries of `state`, one for each site
_CLIENT_WORK, _SITE_WORK = 4, 2  # a client or a site takes a few steps beside those for its pairs
_KNAPSACK_WORK = 12  # limits multiply the work, since a knapsack passes over its items often


class PairLists(NamedTuple):
    """The pairs that have not been ruled out, as in `LocationDataLike`."""

    start: np.ndarray
    site: np.ndarray  # uint32, which spares the kernels a test for negative indices
    cost: np.ndarray
    unserved: np.ndarray


class SiteLimits(NamedTuple):
    """What sites can hold, and the arrays for the items of their knapsacks."""

    load: np.ndarray  # [clients]
    capacity: np.ndarray  # [sites], with its slack
    max_clients: np.ndarray  # [sites]
    whole: bool  # a client cannot be split
    supply: np.ndarray  # [sites]: the open sites' supplies add up to at least `need`
    need: float
    first: np.ndarray  # [sites]: where each site's items begin
    end: np.ndarray  # [sites]
    client: np.ndarray  # [pairs]
    profit: np.ndarray  # [pairs]
    weight: np.ndarray  # [pairs]
    taken: np.ndarray  # [pairs]


class RelaxedSolution(NamedTuple):
    """The relaxed problem's solution at some multipliers."""

    value: np.ndarray  # [sites]
    chosen: np.ndarray  # [sites]: 1 if open; a fraction only where `knapsack` gives one
    rise_if_open: np.ndarray  # [sites]: the least rise of the bound if the site must open
    rise_if_closed: np.ndarray  # [sites]
    capacity_dual: np.ndarray  # [sites]: the dual of the capacity in the fractional knapsack
    integrality_gap: np.ndarray  # [sites]: the fractional knapsack's profit less the one used
    subgradient: np.ndarray  # [clients]: 1 less the times that the client is served
    profitable_end: np.ndarray  # uint64[clients]: where its pairs with a positive profit end


@kernel
def _select(values: np.ndarray, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, by Hoare's selection; reorders them."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return values[rank]


@kernel
def _choose_sites(state: np.ndarray, p: int, relaxed: RelaxedSolution) -> bool:
    """Open the p sites of least value, or all of negative value; False if p cannot be met.

    Forcing a site in pushes out the worst chosen one, and forcing one out lets in the next.
    """
    value, chosen, scratch = relaxed.value, relaxed.chosen, relaxed.rise_if_open
    worst_in, best_out, ties = 0.0, 0.0, 0
    if p:
        free, wanted = int64(0), p
        for site in range(len(state)):
            wanted -= state[site] == OPEN
            scratch[free] = value[site]
            free += state[site] == FREE
        if wanted < 0 or wanted > free:
            return False
        worst_in = _select(scratch, free, wanted - 1) if wanted else -np.inf
        best_out, ties = np.inf, wanted
        for at in range(wanted):
            ties -= scratch[at] < worst_in
        for at in range(wanted, free):
            best_out = min(best_out, scratch[at])
    for site in range(len(state)):
        relaxed.rise_if_open[site] = relaxed.rise_if_closed[site] = 0.0
        if state[site] != FREE:
            chosen[site] = state[site] == OPEN
        elif value[site] < worst_in or (value[site] == worst_in and ties > 0):
            ties -= value[site] == worst_in
            chosen[site] = 1.0
            relaxed.rise_if_closed[site] = best_out - value[site]
        else:
            chosen[site] = 0.0
            relaxed.rise_if_open[site] = value[site] - worst_in
    return True


@kernel
def _choose_supply(state: np.ndarray, limits: SiteLimits, relaxed: RelaxedSolution) -> bool:
    """Open the cheapest sites that supply the need: a knapsack of the sites to leave closed."""
    value, supply = relaxed.value, limits.supply
    profit, weight, closed = np.empty(len(state)), np.empty(len(state)), np.empty(len(state))
    count, total = 0, 0.0
    for site in range(len(state)):
        if state[site] != CLOSED:
            total += supply[site]
        if state[site] == FREE and value[site] > 0:
            profit[count], weight[count] = value[site], supply[site]
            count += 1
    spare = total * (1 + SUPPLY_SLACK) - limits.need
    if spare < 0:
        return False
    _, dual, gap = knapsack(profit[:count], weight[:count], spare, count > 0, closed)
    count = 0
    for site in range(len(state)):
        relaxed.chosen[site] = state[site] != CLOSED
        if state[site] == FREE and value[site] > 0:
            relaxed.chosen[site] -= closed[count]
            count += 1
        reduced = value[site] - dual * supply[site]
        relaxed.rise_if_open[site] = max(0.0, reduced - gap) if state[site] == FREE else 0.0
        relaxed.rise_if_closed[site] = max(0.0, -reduced - gap) if state[site] == FREE else 0.0
    return True


@kernel
def _solve_knapsacks(opening: np.ndarray, limits: SiteLimits, relaxed: RelaxedSolution) -> float:
    """Value each site by its knapsack; with two limits, by the one that earns less.

    Returns the sum of all items' profits, to which the rounding error is proportional.
    """
    offered = 0.0
    for site in range(len(opening)):
        first, end = limits.first[site], limits.end[site]
        earned, load = 0.0, 0.0
        for item in range(first, end):
            earned += limits.profit[item]
            load += limits.weight[item]
            limits.taken[item] = 1.0
        offered += earned
        profit, taken = limits.profit[first:end], limits.taken[first:end]
        dual = gap = 0.0
        if load > limits.capacity[site]:
            weight = limits.weight[first:end]
            earned, dual, gap = knapsack(profit, weight, limits.capacity[site], limits.whole, taken)
        if end - first > limits.max_clients[site]:
            ones, taken_by_count = np.ones(end - first), np.empty(end - first)
            most = float(limits.max_clients[site])
            # The flag is always False. As a literal, it would have numba compile a second copy.
            by_count, _, _ = knapsack(profit, ones, most, dual < 0, taken_by_count)
            if by_count < earned:
                gap += earned - by_count
                earned = by_count
                for item in range(end - first):
                    taken[item] = taken_by_count[item]
        relaxed.value[site] = opening[site] - earned
        relaxed.capacity_dual[site], relaxed.integrality_gap[site] = dual, gap
    return offered


@kernel
def set_subgradient(lists: PairLists, limits: SiteLimits | None, relaxed: RelaxedSolution) -> None:
    """Set the subgradient for the chosen sites, each with the clients that `relax` gave it."""
    start, site, _, _ = lists
    chosen, subgradient, end = relaxed.chosen, relaxed.subgradient, relaxed.profitable_end
    for i in range(len(subgradient)):
        served = 0.0
        if limits is None:
            for at in range(np.uint64(start[i]), end[i]):
                served += chosen[site[at]]
        subgradient[i] = 1 - served
    if limits is not None:
        for j in range(len(chosen)):
            if chosen[j] > 0:
                for item in range(limits.first[j], limits.end[j]):
                    subgradient[limits.client[item]] -= chosen[j] * limits.taken[item]


@kernel
def relax(
    lists: PairLists,
    opening: np.ndarray,
    p: int,
    limits: SiteLimits | None,
    state: np.ndarray,
    multipliers: np.ndarray,
    relaxed: RelaxedSolution,
) -> tuple[float, int]:
    """The bound at these multipliers, less its greatest rounding error, and the work that it took.

    `limits` is None for sites without limits. Costs O(clients + sites + profitable pairs).
    """
    start, site, cost, _ = lists
    value, chosen, profitable_end = relaxed.value, relaxed.chosen, relaxed.profitable_end
    one = np.uint64(1)
    for j in range(len(opening)):
        value[j] = opening[j]
        if limits is not None:
            limits.end[j] = limits.first[j]
    bound, work = 0.0, _CLIENT_WORK * len(multipliers) + _SITE_WORK * len(opening)
    for i in range(len(multipliers)):
        multiplier, pair, end = multipliers[i], np.uint64(start[i]), np.uint64(start[i + 1])
        bound += multiplier
        while pair < end and cost[pair] < multiplier:
            if limits is None:
                value[site[pair]] -= multiplier - cost[pair]
            else:
                item = limits.end[site[pair]]
                limits.end[site[pair]] += 1
                limits.client[item] = i
                limits.profit[item], limits.weight[item] = multiplier - cost[pair], limits.load[i]
            pair += one
        profitable_end[i] = pair
        work += int64(pair) - start[i]
    magnitude = bound  # of all the terms that are added up, for the rounding error
    if limits is None:
        feasible = _choose_sites(state, p, relaxed)
    else:
        work *= _KNAPSACK_WORK
        magnitude += _solve_knapsacks(opening, limits, relaxed)
        feasible = _choose_sites(state, p, relaxed) if p else _choose_supply(state, limits, relaxed)
    if not feasible:
        return np.inf, work
    for j in range(len(opening)):
        bound += chosen[j] * value[j]
        if chosen[j] > 0 or (limits is not None and state[j] == FREE):
            magnitude += 2 * opening[j] - value[j]
    set_subgradient(lists, limits, relaxed)
    additions = len(multipliers) + len(opening) + EXTRA_ADDITIONS
    return bound - additions * ADDITION_ERROR * magnitude, work
