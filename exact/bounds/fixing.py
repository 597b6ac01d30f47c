"""Reduced-cost fixing: remove the sites and pairs that no better plan can use.

`gap` is the distance from the bound up to the cost that a plan must beat. A choice whose reduced
cost is at least `gap` cannot be part of such a plan.
"""

import numpy as np

from exact.bounds.lagrangian import CLOSED, FREE, OPEN, PairLists, RelaxedSolution
from heuristics.compiled import kernel

#: How clients are served: by their nearest open site, whole within limits, or in shares.
NEAREST, WHOLE, SHARED = range(3)


@kernel
def fix_sites(state: np.ndarray, relaxed: RelaxedSolution, gap: float) -> tuple[int, int]:
    """Open and close sites by reduced cost; returns how many were fixed, and how many are free."""
    fixed = free = 0
    for site in range(len(state)):
        if state[site] == FREE:
            if relaxed.rise_if_open[site] >= gap:
                state[site] = CLOSED
            elif relaxed.rise_if_closed[site] >= gap:
                state[site] = OPEN
            fixed += state[site] != FREE
            free += state[site] == FREE
    return fixed, free


@kernel
def restrict(
    lists: PairLists,
    state: np.ndarray,
    service: int,
    load: np.ndarray,
    multipliers: np.ndarray,
    relaxed: RelaxedSolution,
    gap: float,
    kept: PairLists,
) -> int:
    """Write what is left into `kept`; returns its pairs, or -1 if a client has nowhere to go.

    Serving i from j raises the bound by `rise_if_open[j]` and by the pair's reduced cost. A
    small share pays only part of that cost, so with split demand a pair is removed only with its
    site. Without limits a client never passes an open site, whose cost therefore becomes its
    `unserved`. Costs one pass over the lists.
    """
    start, site, cost, unserved = lists
    count = 0
    for i in range(len(multipliers)):
        fallback = unserved[i]
        kept.start[i] = count
        for pair in range(start[i], start[i + 1]):
            j, reduced = site[pair], cost[pair] - multipliers[i]
            if state[j] == CLOSED:
                continue
            if service == NEAREST and state[j] == OPEN:
                fallback = cost[pair]
                break
            if service != SHARED and gap < np.inf:
                if reduced >= gap:
                    break
                if service == WHOLE:
                    with_load = reduced + relaxed.capacity_dual[j] * load[i]
                    reduced = max(reduced, with_load - relaxed.integrality_gap[j])
                if relaxed.rise_if_open[j] + max(reduced, 0.0) >= gap:
                    continue
            kept.site[count], kept.cost[count] = j, cost[pair]
            count += 1
        while service == NEAREST and count > kept.start[i] and kept.cost[count - 1] >= fallback:
            count -= 1
        if count == kept.start[i] and fallback == np.inf:
            return -1
        kept.unserved[i] = fallback
    kept.start[len(multipliers)] = count
    return count


@kernel
def nearest_cost(lists: PairLists, opening: np.ndarray, chosen: np.ndarray) -> float:
    """The cost of the chosen sites with every client at the nearest one on its list."""
    total = 0.0
    for j in range(len(opening)):
        total += opening[j] * chosen[j]
    for i in range(len(lists.unserved)):
        paid = lists.unserved[i]
        for pair in range(lists.start[i], lists.start[i + 1]):
            if chosen[lists.site[pair]] > 0:
                paid = lists.cost[pair]
                break
        total += paid
    return total
