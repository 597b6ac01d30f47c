"""The Lagrangian bound for location: each client pays a price instead of being served.

For any prices u with u[i] <= unserved[i], no plan costs less than

    sum of u[i]  +  the least sum of value[j] over an allowed set of sites, where
    value[j] = opening[j] - the most that site j can earn from u[i] - cost[i, j].

A site without limits takes every client that pays; one with limits solves a knapsack. Lists are
sorted, so an evaluation reads only the pairs that cost less than their client's price.
"""

from typing import Any, NamedTuple

import numpy as np

from exact.bounds.knapsack import pack
from heuristics.compiled import int64, kernel

FREE, OPEN, CLOSED = 0, 1, 2
#: Four times the rounding error of one addition.
ROUNDING = 2.0**-51


class PairLists(NamedTuple):
    """The pairs that are still in play, as in `LocationDataLike`."""

    start: np.ndarray
    site: np.ndarray  # uint32, which spares the kernels a test for negative indices
    cost: np.ndarray
    unserved: np.ndarray


class SiteLimits(NamedTuple):
    """What sites can hold, and room for their knapsacks."""

    load: np.ndarray  # [clients]
    capacity: np.ndarray  # [sites], with its slack
    max_clients: np.ndarray  # [sites]
    whole: bool
    supply: np.ndarray  # [sites]: the open sites' supplies add up to at least `need`
    need: float
    first: np.ndarray  # [sites]: where each site's items begin
    end: np.ndarray  # [sites]
    client: np.ndarray  # [pairs]
    profit: np.ndarray  # [pairs]
    weight: np.ndarray  # [pairs]
    taken: np.ndarray  # [pairs]


class RelaxedSolution(NamedTuple):
    """The relaxed problem's solution at some prices."""

    value: np.ndarray  # [sites]
    chosen: np.ndarray  # [sites]: 1 if open; a fraction only where `pack` gives one
    if_open: np.ndarray  # [sites]: the least rise of the bound if the site must open
    if_closed: np.ndarray  # [sites]
    rent: np.ndarray  # [sites]: the price of a unit of capacity in the fractional knapsack
    surplus: np.ndarray  # [sites]: what the fractional knapsack earns beyond the one used
    lack: np.ndarray  # [clients]: 1 less the times that the client is served: the subgradient
    reach: np.ndarray  # uint64[clients]: the end of the pairs that cost less than the price


@kernel
def _rank(values: np.ndarray, count: int, rank: int) -> float:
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
def _choose(state: np.ndarray, p: int, relaxed: RelaxedSolution) -> bool:
    """Open the p sites of least value, or all of negative value; False if p cannot be met.

    Forcing a site in pushes out the worst chosen one, and forcing one out lets in the next.
    """
    value, chosen, scratch = relaxed.value, relaxed.chosen, relaxed.if_open
    worst_in, best_out, ties = 0.0, 0.0, 0
    if p:
        free, wanted = int64(0), p
        for site in range(len(state)):
            wanted -= state[site] == OPEN
            scratch[free] = value[site]
            free += state[site] == FREE
        if wanted < 0 or wanted > free:
            return False
        worst_in = _rank(scratch, free, wanted - 1) if wanted else -np.inf
        best_out, ties = np.inf, wanted
        for at in range(wanted):
            ties -= scratch[at] < worst_in
        for at in range(wanted, free):
            best_out = min(best_out, scratch[at])
    for site in range(len(state)):
        relaxed.if_open[site] = relaxed.if_closed[site] = 0.0
        if state[site] != FREE:
            chosen[site] = state[site] == OPEN
        elif value[site] < worst_in or (value[site] == worst_in and ties > 0):
            ties -= value[site] == worst_in
            chosen[site] = 1.0
            relaxed.if_closed[site] = best_out - value[site]
        else:
            chosen[site] = 0.0
            relaxed.if_open[site] = value[site] - worst_in
    return True


@kernel
def _choose_enough(state: np.ndarray, limits: SiteLimits, relaxed: RelaxedSolution) -> bool:
    """Open the cheapest sites that supply the need: a knapsack of the sites to leave closed."""
    value, supply = relaxed.value, limits.supply
    profit, weight, shut = np.empty(len(state)), np.empty(len(state)), np.empty(len(state))
    count, total = 0, 0.0
    for site in range(len(state)):
        if state[site] != CLOSED:
            total += supply[site]
        if state[site] == FREE and value[site] > 0:
            profit[count], weight[count] = value[site], supply[site]
            count += 1
    room = total * (1 + 1e-11) - limits.need
    if room < 0:
        return False
    _, price, surplus = pack(profit[:count], weight[:count], room, count > 0, shut)
    count = 0
    for site in range(len(state)):
        relaxed.chosen[site] = state[site] != CLOSED
        if state[site] == FREE and value[site] > 0:
            relaxed.chosen[site] -= shut[count]
            count += 1
        reduced = value[site] - price * supply[site]
        relaxed.if_open[site] = max(0.0, reduced - surplus) if state[site] == FREE else 0.0
        relaxed.if_closed[site] = max(0.0, -reduced - surplus) if state[site] == FREE else 0.0
    return True


@kernel
def _fill_sites(opening: np.ndarray, limits: SiteLimits, relaxed: RelaxedSolution) -> float:
    """Value each site by its knapsack; with two limits, by the one that earns less.

    Returns the sum of all profits on offer, to which the rounding error is proportional.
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
        rent = surplus = 0.0
        if load > limits.capacity[site]:
            weight = limits.weight[first:end]
            earned, rent, surplus = pack(profit, weight, limits.capacity[site], limits.whole, taken)
        if end - first > limits.max_clients[site]:
            heads, few = np.ones(end - first), np.empty(end - first)
            less, _, _ = pack(profit, heads, float(limits.max_clients[site]), rent < 0, few)
            if less < earned:
                surplus += earned - less
                earned = less
                for item in range(end - first):
                    taken[item] = few[item]
        relaxed.value[site] = opening[site] - earned
        relaxed.rent[site], relaxed.surplus[site] = rent, surplus
    return offered


@kernel
def count_lack(lists: PairLists, limits: Any, relaxed: RelaxedSolution) -> None:
    """Set `lack` for the sites in `chosen`, each with the clients that `relax` last gave it."""
    start, site, _, _ = lists
    chosen, lack, reach = relaxed.chosen, relaxed.lack, relaxed.reach
    for i in range(len(lack)):
        served = 0.0
        if limits is None:
            for at in range(np.uint64(start[i]), reach[i]):
                served += chosen[site[at]]
        lack[i] = 1 - served
    if limits is not None:
        for j in range(len(chosen)):
            if chosen[j] > 0:
                for item in range(limits.first[j], limits.end[j]):
                    lack[limits.client[item]] -= chosen[j] * limits.taken[item]


@kernel
def relax(
    lists: PairLists,
    opening: np.ndarray,
    p: int,
    limits: Any,
    state: np.ndarray,
    prices: np.ndarray,
    relaxed: RelaxedSolution,
) -> tuple[float, int]:
    """The bound at these prices, less its greatest rounding error, and the work that it took.

    `limits` is None for sites without limits. Costs O(clients + sites + pairs below the prices).
    """
    start, site, cost, _ = lists
    value, chosen, reach = relaxed.value, relaxed.chosen, relaxed.reach
    one = np.uint64(1)
    for j in range(len(opening)):
        value[j] = opening[j]
        if limits is not None:
            limits.end[j] = limits.first[j]
    bound, work = 0.0, 4 * len(prices) + 2 * len(opening)
    for i in range(len(prices)):
        price, pair, end = prices[i], np.uint64(start[i]), np.uint64(start[i + 1])
        bound += price
        while pair < end and cost[pair] < price:
            if limits is None:
                value[site[pair]] -= price - cost[pair]
            else:
                item = limits.end[site[pair]]
                limits.end[site[pair]] += 1
                limits.client[item] = i
                limits.profit[item], limits.weight[item] = price - cost[pair], limits.load[i]
            pair += one
        reach[i] = pair
        work += int64(pair) - start[i]
    magnitude = bound
    if limits is None:
        feasible = _choose(state, p, relaxed)
    else:
        work *= 12
        magnitude += _fill_sites(opening, limits, relaxed)
        feasible = _choose(state, p, relaxed) if p else _choose_enough(state, limits, relaxed)
    if not feasible:
        return np.inf, work
    for j in range(len(opening)):
        bound += chosen[j] * value[j]
        if chosen[j] > 0 or (limits is not None and state[j] == FREE):
            magnitude += 2 * opening[j] - value[j]
    count_lack(lists, limits, relaxed)
    return bound - (len(prices) + len(opening) + 8) * ROUNDING * magnitude, work
