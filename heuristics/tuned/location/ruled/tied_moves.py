"""Moves of sites where side rows tie clients together.

After a move the clients find their places again, and the Metropolis rule then judges the whole.
"""

import math

import numpy as np

from heuristics.compiled import inner_kernel, lean_kernel
from heuristics.rng import Rng, uniform
from heuristics.tolerances import COST_TOLERANCE
from heuristics.tuned.location.base import EVALUATIONS, WORK
from heuristics.tuned.location.ruled.client_moves import (
    BATCH_WORK,
    BEST_COST,
    COST,
    INTENSIVE_WORK,
    NO_PAIR,
    TiedLists,
    TiedState,
    assign,
    best_other,
    count_pair,
    descend,
    paid,
    try_chains,
)
from heuristics.tuned.location.ruled.penalties import (
    ADAPT_EVERY,
    DECAY,
    RowPenalties,
    adapt,
    count_sites,
    toggle_site,
    total_penalty,
)
from heuristics.tuned.location.site_moves import propose

_PROMISING = 0.002  # a set within this fraction of the best is searched harder
#: To end at a feasible plan, the weights are raised by this factor, up to so many times.
_BOOST, _BOOSTS = 6.0, 6


@inner_kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inner_kernel
def _record(lists: TiedLists, state: TiedState, penalties: RowPenalties) -> bool:
    """Keep the plan if it is feasible and the best so far. Says whether it keeps the rows."""
    if total_penalty(penalties):
        return False
    if state.values[COST] < state.values[BEST_COST] * (1 - COST_TOLERANCE):
        for client in range(len(state.pair)):
            if state.pair[client] == NO_PAIR and lists.required[client]:
                return True
        state.values[BEST_COST] = max(0.0, state.values[COST])
        _copy(state.is_open, state.best_open)
        _copy(state.pair, state.best_pair)
    return True


@lean_kernel
def intensify(lists: TiedLists, state: TiedState, penalties: RowPenalties, rng: Rng) -> None:
    """Search the assignment to the open sites harder, with ever higher weights until it is feasible
    or no longer below the best. The outcome stays if it is better at the usual weights."""
    cost, began = state.values[COST], state.counts[WORK]
    before, factor = cost + total_penalty(penalties), 1.0
    _copy(state.pair, state.saved_pair[1])
    _copy(penalties.activity, state.saved_activity[1])
    for _ in range(_BOOSTS):
        try_chains(lists, state, penalties, rng)
        descend(lists, state, penalties)
        if _record(lists, state, penalties) or state.values[COST] > state.values[BEST_COST]:
            break
        factor *= _BOOST
        for row in range(len(penalties.weight)):
            penalties.weight[row] *= _BOOST
        descend(lists, state, penalties)
    for row in range(len(penalties.weight)):
        penalties.weight[row] /= factor
    if state.values[COST] + total_penalty(penalties) > before:
        state.values[COST] = cost
        _copy(state.saved_pair[1], state.pair)
        _copy(state.saved_activity[1], penalties.activity)
    state.counts[INTENSIVE_WORK] += 2 * (state.counts[WORK] - began)


@lean_kernel
def load(lists: TiedLists, state: TiedState, penalties: RowPenalties) -> None:
    """Start afresh from `is_open` and `pair`, and descend. A client whose site is shut, or that has
    none, takes the best that it finds."""
    count_sites(penalties, state.is_open)
    state.values[COST] = 0.0
    for site in range(len(state.is_open)):
        state.values[COST] += lists.opening[site] * state.is_open[site]
    for client in range(len(state.pair)):
        state.values[COST] += paid(lists, client, state.pair[client])
        count_pair(lists, penalties, state.pair[client], 1.0)
    _settle(lists, state, penalties)
    _record(lists, state, penalties)


@inner_kernel
def _settle(lists: TiedLists, state: TiedState, penalties: RowPenalties) -> None:
    """Find the clients their places once the sites have changed."""
    for client in range(len(state.pair)):
        own = state.pair[client]
        is_shut = own != NO_PAIR and not state.is_open[lists.site[own]]
        pair, change = best_other(lists, state, penalties, client, np.bool_(is_shut))
        if is_shut or change < -lists.noise or (own == NO_PAIR and lists.required[client]):
            assign(lists, state, penalties, client, pair)
    descend(lists, state, penalties)


@inner_kernel
def _least_cost(lists: TiedLists, state: TiedState, penalties: RowPenalties) -> float:
    """No assignment to the open sites has a lower cost plus penalty."""
    total, read = 0.0, 0
    for site in range(len(state.is_open)):
        total += lists.opening[site] * state.is_open[site]
    for row in range(len(penalties.limit)):
        if lists.member_start[row] == lists.member_start[row + 1]:
            total += penalties.weight[row] * max(
                0.0, penalties.activity[row] - penalties.limit[row]
            )
    for client in range(len(state.pair)):
        least = lists.unserved[client]
        for pair in range(lists.start[client], lists.start[client + 1]):
            read += 1
            if state.is_open[lists.site[pair]]:
                least = min(least, lists.cost[pair])
                break
        total += least
    state.counts[WORK] += read + len(state.is_open) + len(penalties.limit)
    return total


@inner_kernel
def _count_moved(lists: TiedLists, state: TiedState, penalties: RowPenalties, count: int) -> None:
    """Count in or out the sites that a move has toggled. One toggled twice has not moved."""
    for site in state.moved[:count]:
        times = 0
        for other in state.moved[:count]:
            times += other == site
        sign = (2.0 * state.is_open[site] - 1) * (times % 2) / times
        state.values[COST] += sign * lists.opening[site]
        toggle_site(penalties, site, sign)


@lean_kernel
def anneal(
    lists: TiedLists,
    state: TiedState,
    penalties: RowPenalties,
    rng: Rng,
    schedule: np.ndarray,
    step: int,
    allowance: int,
) -> int:
    """Try a move of sites at each temperature of `schedule` from `step` on, for one batch. Returns
    the next step. Up to half of the work goes into sets that promise a new best."""
    while step < len(schedule):
        if state.counts[WORK] >= BATCH_WORK or state.counts[EVALUATIONS] >= allowance:
            break
        began, cost = state.counts[WORK], state.values[COST]
        if step % ADAPT_EVERY == 0 and not adapt(penalties, DECAY):
            descend(lists, state, penalties)
            _record(lists, state, penalties)
            cost = state.values[COST]
        accepted = cost + total_penalty(penalties) - schedule[step] * math.log(1 - uniform(rng))
        step += 1
        state.counts[EVALUATIONS] += 1
        _copy(penalties.activity, state.saved_activity[0])
        count = propose(state, lists, rng)
        _count_moved(lists, state, penalties, count)
        is_taken = _least_cost(lists, state, penalties) <= accepted
        if is_taken:
            _copy(state.pair, state.saved_pair[0])
            _settle(lists, state, penalties)
            _record(lists, state, penalties)
            value = state.values[COST] + total_penalty(penalties)
            if (
                value <= state.values[BEST_COST] * (1 + _PROMISING)
                and state.counts[INTENSIVE_WORK] <= 0
            ):
                intensify(lists, state, penalties, rng)
            is_taken = state.values[COST] + total_penalty(penalties) <= accepted
            if not is_taken:
                _copy(state.saved_pair[0], state.pair)
        if not is_taken:
            state.values[COST] = cost
            _copy(state.saved_activity[0], penalties.activity)
            for site in state.moved[:count]:
                state.is_open[site] = not state.is_open[site]
        state.counts[INTENSIVE_WORK] = max(
            0, state.counts[INTENSIVE_WORK] - (state.counts[WORK] - began)
        )
    return step
