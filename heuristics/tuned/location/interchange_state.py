"""A set of open sites without capacities, with every add, drop and swap quick to evaluate.

With each client's cheapest and second cheapest open costs, near and far:

    gain[j]     = sum over clients of max(0, near - cost to j), less j's opening cost
    loss[r]     = sum over r's clients of far - near, less r's opening cost
    extra[j, r] = sum over r's clients of max(0, far - max(cost to j, near))

Opening j changes the total by -gain[j], closing r by loss[r], and both together by
loss[r] - gain[j] - extra[j, r] (Resende and Werneck). Gains are kept up to date; a column of
`extra` is found when it is needed, which takes no more time and no matrix.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.data import LocationData
from heuristics.tuned.location.base import EVALUATIONS, WORK
from heuristics.tuned.location.lists import columns, last_costs, penalty

OPEN = 2  # the index in `counts` of the number of open sites
_LIST_WORK = 8  # the work of turning to another list, beside that of its entries


class InterchangeLists(NamedTuple):
    """The problem's pairs by client, as in `LocationData`, and by site (the columns).

    They never change. Indices are unsigned, which spares numba a test for negative ones.
    """

    start: np.ndarray
    site: np.ndarray
    cost: np.ndarray
    column_start: np.ndarray
    column_client: np.ndarray
    column_cost: np.ndarray
    unserved: np.ndarray  # [clients] what a client pays without a site; always finite
    fallback: np.ndarray  # [clients] a site whose opening serves it at that cost, or -1
    opening: np.ndarray
    must_open: np.ndarray


class InterchangeState(NamedTuple):
    """The open sites, and the quantities that the module's docstring defines."""

    lists: InterchangeLists
    is_open: np.ndarray
    opened: np.ndarray  # the open sites come first; counts[OPEN] of them
    slot: np.ndarray  # each open site's place in `opened`
    first: np.ndarray  # [clients] the cheapest open site, or -1
    second: np.ndarray  # [clients] the second cheapest, or -1
    near: np.ndarray  # [clients] the cost from `first`, or of being unserved
    far: np.ndarray  # [clients] the same for `second`
    head: np.ndarray  # [sites + 1] a linked list of each site's clients; the last is for none
    after: np.ndarray  # [clients] the next client in that list, or -1
    before: np.ndarray  # [clients + 1] the previous one; the last entry absorbs writes to -1
    gain: np.ndarray
    extra: np.ndarray  # all zero between calls
    touched: np.ndarray  # the sites whose `extra` is not zero
    total: np.ndarray  # [1] the cost of the plan
    counts: np.ndarray  # [3] indexed by WORK, EVALUATIONS and OPEN


def new_state(data: LocationData) -> InterchangeState:
    clients, sites = len(data.unserved), len(data.opening)
    unserved, fallback = np.minimum(data.unserved, penalty(data)), np.full(clients, -1)
    if data.p:  # a client with so long a list is always served, and needs no large penalty
        unserved = np.where(np.diff(data.start) > sites - data.p, last_costs(data), unserved)
    else:
        _cap_unserved_costs(data, unserved, fallback)
    return state_for(data, unserved, fallback)


def state_for(data: LocationData, unserved: np.ndarray, fallback: np.ndarray) -> InterchangeState:
    """The state with these fields of `InterchangeLists`."""
    clients, sites = len(data.unserved), len(data.opening)
    rows = data.start.view(np.uint64), data.site.view(np.uint32), data.cost
    by_site = columns(data, unserved)
    lists = InterchangeLists(*rows, *by_site, unserved, fallback, data.opening, data.must_open)
    return InterchangeState(
        lists,
        is_open=np.zeros(sites, dtype=bool),
        opened=np.zeros(sites, dtype=np.int32),
        slot=np.zeros(sites, dtype=np.int32),
        first=np.zeros(clients, dtype=np.int32),
        second=np.zeros(clients, dtype=np.int32),
        near=np.zeros(clients),
        far=np.zeros(clients),
        head=np.zeros(sites + 1, dtype=np.int32),
        after=np.zeros(clients, dtype=np.int32),
        before=np.zeros(clients + 1, dtype=np.int32),
        gain=np.zeros(sites),
        extra=np.zeros(sites),
        touched=np.zeros(sites + 1, dtype=np.uint32),
        total=np.zeros(1),
        counts=np.zeros(3, dtype=np.int64),
    )


@lean_kernel
def _cap_unserved_costs(data: LocationData, unserved: np.ndarray, fallback: np.ndarray) -> None:
    """Cap each client's cost of being unserved at that of opening a site for it alone."""
    for client in range(len(unserved)):
        for pair in range(data.start[client], data.start[client + 1]):
            if data.cost[pair] > unserved[client]:
                break
            alone = data.cost[pair] + data.opening[data.site[pair]]
            if alone <= unserved[client]:
                unserved[client], fallback[client] = alone, data.site[pair]


@lean_kernel
def load(state: InterchangeState, is_open: np.ndarray) -> None:
    """Start afresh from these sites, which also clears any rounding drift."""
    lists = state.lists
    count, total = 0, 0.0
    for site in range(len(is_open)):
        state.is_open[site], state.gain[site] = is_open[site], -lists.opening[site]
        state.head[site] = -1
        if is_open[site]:
            state.opened[count], state.slot[site] = site, count
            count += 1
            total += lists.opening[site]
    state.head[-1], state.counts[OPEN] = -1, count
    for client in range(len(state.first)):
        state.first[client] = -1
        _find_second(state, client)
        state.first[client], state.near[client] = state.second[client], state.far[client]
        _find_second(state, client)
        _link(state, client)
        _shift_gains(state, client, 0.0, state.near[client], 1.0)
        total += state.near[client]
    state.total[0] = total


@inner_kernel
def _find_second(state: InterchangeState, client: int) -> None:
    lists = state.lists
    second, far, first = -1, lists.unserved[client], state.first[client]
    read = 0
    for pair in range(lists.start[client], lists.start[client + 1]):
        read += 1
        if lists.cost[pair] >= far:
            break
        if state.is_open[lists.site[pair]] and lists.site[pair] != first:
            second, far = lists.site[pair], lists.cost[pair]
            break
    state.second[client], state.far[client] = second, far
    state.counts[WORK] += read + _LIST_WORK


@inner_kernel
def _link(state: InterchangeState, client: int) -> None:
    other = state.head[state.first[client]]
    state.after[client], state.before[client], state.before[other] = other, -1, client
    state.head[state.first[client]] = client


@inner_kernel
def _move(state: InterchangeState, client: int, site: int, cost: float) -> None:
    """Make this the client's cheapest site."""
    before, after, near = state.before[client], state.after[client], state.near[client]
    if before < 0:
        state.head[state.first[client]] = after
    else:
        state.after[before] = after
    state.before[after] = before
    state.first[client], state.near[client] = site, cost
    _link(state, client)
    _shift_gains(state, client, min(cost, near), max(cost, near), 1.0 if cost > near else -1.0)
    state.total[0] += cost - near


@inner_kernel
def _shift_gains(
    state: InterchangeState, client: int, low: float, high: float, sign: float
) -> None:
    """The change in all gains as a client's near cost goes from low to high, times `sign`."""
    lists, read = state.lists, 0
    for pair in range(lists.start[client], lists.start[client + 1]):
        if lists.cost[pair] >= high:
            break
        state.gain[lists.site[pair]] += sign * (high - max(lists.cost[pair], low))
        read += 1
    state.counts[WORK] += read + _LIST_WORK


@inner_kernel
def _open_site(state: InterchangeState, site: int) -> None:
    lists = state.lists
    state.is_open[site] = True
    state.opened[state.counts[OPEN]], state.slot[site] = site, state.counts[OPEN]
    state.counts[OPEN] += 1
    state.total[0] += lists.opening[site]
    for at in range(lists.column_start[site], lists.column_start[site + 1]):
        client, cost = lists.column_client[at], lists.column_cost[at]
        if cost < state.far[client]:
            if cost < state.near[client]:
                state.second[client], state.far[client] = state.first[client], state.near[client]
                _move(state, int64(client), site, cost)
            else:
                state.second[client], state.far[client] = site, cost
    read = int64(lists.column_start[site + 1] - lists.column_start[site])
    state.counts[WORK] += read + _LIST_WORK


@inner_kernel
def _close_site(state: InterchangeState, site: int) -> None:
    lists = state.lists
    state.is_open[site] = False
    state.counts[OPEN] -= 1
    last = state.opened[state.counts[OPEN]]
    state.opened[state.slot[site]], state.slot[last] = last, state.slot[site]
    state.total[0] -= lists.opening[site]
    while state.head[site] >= 0:
        client = int64(state.head[site])
        _move(state, client, int64(state.second[client]), state.far[client])
        _find_second(state, client)
    for at in range(lists.column_start[site], lists.column_start[site + 1]):
        if state.second[lists.column_client[at]] == site:
            _find_second(state, int64(lists.column_client[at]))


@lean_kernel
def exchange(state: InterchangeState, closing: int, opening: int) -> None:
    """Make a move; -1 stands for no site."""
    if opening >= 0:
        _open_site(state, opening)
    if closing >= 0:
        _close_site(state, closing)


@lean_kernel
def evaluate_closing(state: InterchangeState, site: int) -> tuple[float, int]:
    """An open site's loss, and the number of sites in `touched` whose `extra` is not zero.

    The caller sets these back to zero. It reads the lists of this site's clients up to `far`.
    """
    lists, extra, touched = state.lists, state.extra, state.touched
    loss, count, read = -lists.opening[site], np.uint64(0), 0
    client = state.head[site]
    while client >= 0:
        near, far = state.near[client], state.far[client]
        if far > near:
            loss += far - near
            for pair in range(lists.start[client], lists.start[client + 1]):
                if lists.cost[pair] >= far:
                    break
                other = lists.site[pair]
                touched[count] = other
                count += np.uint64(extra[other] == 0)
                extra[other] += far - max(lists.cost[pair], near)
                read += 1
        read += _LIST_WORK
        client = state.after[client]
    state.counts[WORK] += read + _LIST_WORK
    state.counts[EVALUATIONS] += int64(count) + 1
    return loss, int64(count)
