"""Moves of clients where side rows tie them together.

Each client is served whole. Capacities are rows like any other here, so one rule decides every
move: it must lower the cost plus the penalty.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64
from heuristics.rng import Rng, uniform
from heuristics.tuned.location.base import EVALUATIONS, WORK
from heuristics.tuned.location.ruled.penalties import RowPenalties, price

NO_PAIR = -1
#: The entries of `TiedState.values`, and the two of its `counts` after `WORK` and `EVALUATIONS`.
COST, BEST_COST = range(2)
LOGGED, INTENSIVE_WORK = 2, 3

BATCH_WORK = 4_000_000  # about 10 ms, after which Python checks the budget
_ROUNDS = 4  # of repairs and returns in one descent; later ones gain little
_CHAIN_REPAIRS = 3  # the most clients that make way for one, in each row


class TiedLists(NamedTuple):
    """The lists as in `LocationData`, and the service terms by pair and by row."""

    start: np.ndarray
    site: np.ndarray
    cost: np.ndarray
    load: np.ndarray
    unserved: np.ndarray  # [clients]: always finite
    required: np.ndarray  # [clients]
    opening: np.ndarray
    term_start: np.ndarray  # [pairs + 1]
    term_row: np.ndarray
    term_value: np.ndarray
    member_start: np.ndarray  # [rows + 1]
    member_client: np.ndarray
    member_pair: np.ndarray
    member_value: np.ndarray
    noise: float  # a smaller gain is rounding error


class TiedState(NamedTuple):
    must_open: np.ndarray
    free: bool  # whether the number of open sites may change
    is_open: np.ndarray
    moved: np.ndarray  # [4]: the sites that the move in hand has toggled
    pair: np.ndarray  # [clients]: each one's pair, or NO_PAIR
    values: np.ndarray  # [2]
    counts: np.ndarray  # [4]
    saved_pair: np.ndarray  # [2, clients]: before a move of sites, and before an intensive search
    saved_activity: np.ndarray  # [2, rows]
    log: np.ndarray  # [some, 2]: the clients that a chain has moved, with their former pairs
    offers: np.ndarray  # [clients]: in a repair, each one's best change for each unit of excess
    offered_pair: np.ndarray  # [clients, 2]: the client that makes each offer, and its new pair
    best_open: np.ndarray  # the feasible plan of least cost so far
    best_pair: np.ndarray


@inner_kernel
def count_pair(lists: TiedLists, penalties: RowPenalties, pair: int, sign: float) -> float:
    """Count a pair in (1) or out (-1), or only price it (0). Returns the change in the penalty."""
    change = 0.0
    if pair != NO_PAIR:
        for term in range(lists.term_start[pair], lists.term_start[pair + 1]):
            row, value = int64(lists.term_row[term]), lists.term_value[term]
            change += price(penalties, row, sign * value if sign else value)
            penalties.activity[row] += sign * value
    return change


@inner_kernel
def paid(lists: TiedLists, client: int, pair: int) -> float:
    return float(lists.unserved[client] if pair == NO_PAIR else lists.cost[pair])


@inner_kernel
def assign(
    lists: TiedLists, state: TiedState, penalties: RowPenalties, client: int, pair: int
) -> float:
    """Give a client this pair. Returns the change in cost plus penalty."""
    former = state.pair[client]
    change = paid(lists, client, pair) - paid(lists, client, former)
    state.values[COST] += change
    state.pair[client] = pair
    at = state.counts[LOGGED]
    if at < len(state.log):
        state.log[at, 0], state.log[at, 1] = client, former
        state.counts[LOGGED] += 1
    return (
        change
        + count_pair(lists, penalties, former, -1.0)
        + count_pair(lists, penalties, pair, 1.0)
    )


@inner_kernel
def best_other(
    lists: TiedLists, state: TiedState, penalties: RowPenalties, client: int, forced: np.bool_
) -> tuple[int, float]:
    """The best pair for a client other than its own, and the change that it brings.

    Unless the client is `forced` to leave, only an improvement is looked for. The list is read no
    further than the cost alone allows, so it is for `_repair` to find a far site that a row wants.
    """
    own = state.pair[client]
    staying = paid(lists, client, own) - count_pair(lists, penalties, own, -1.0)
    best, least, read = own, np.inf if forced else staying, 0
    if own != NO_PAIR and (forced or not lists.required[client]) and lists.unserved[client] < least:
        best, least = NO_PAIR, lists.unserved[client]
    for pair in range(lists.start[client], lists.start[client + 1]):
        if lists.cost[pair] >= least and not (best == NO_PAIR and lists.required[client]):
            break
        read += 1
        if state.is_open[lists.site[pair]] and pair != own:
            value = lists.cost[pair] + count_pair(lists, penalties, pair, 0.0)
            state.counts[EVALUATIONS] += 1
            if value < least or (best == NO_PAIR and lists.required[client]):
                best, least = pair, value
    count_pair(lists, penalties, own, 1.0)
    state.counts[WORK] += read + 10
    return best, least - staying


@inner_kernel
def _change(
    lists: TiedLists, state: TiedState, penalties: RowPenalties, client: int, pair: int
) -> float:
    """What `_assign` would return."""
    own = state.pair[client]
    change = paid(lists, client, pair) - paid(lists, client, own)
    change += count_pair(lists, penalties, own, -1.0) + count_pair(lists, penalties, pair, 0.0)
    count_pair(lists, penalties, own, 1.0)
    state.counts[EVALUATIONS] += 1
    state.counts[WORK] += 10
    return change


@inner_kernel
def _repair(
    lists: TiedLists, state: TiedState, penalties: RowPenalties, row: int, most: int, spared: int
) -> float:
    """Move up to `most` clients out of or into a broken row, those first that gain most for each
    unit of its excess, as long as that gains. Returns the change. The client `spared` stays."""
    members = range(lists.member_start[row], lists.member_start[row + 1])
    excess, count, last = penalties.activity[row] - penalties.limit[row], 0, -1
    for member in members:
        client, pair = int64(lists.member_client[member]), int64(lists.member_pair[member])
        value, is_own = lists.member_value[member], state.pair[client] == pair
        if client == spared or is_own != (value > 0) or not state.is_open[lists.site[pair]]:
            continue
        if is_own:
            pair, change = best_other(lists, state, penalties, client, np.bool_(False))
        else:
            change = _change(lists, state, penalties, client, pair)
        if change < -lists.noise:
            offer = change / min(excess, abs(value))
            if client != last:
                count, last = count + 1, client
            elif offer >= state.offers[count - 1]:
                continue
            state.offers[count - 1] = offer
            state.offered_pair[count - 1, 0], state.offered_pair[count - 1, 1] = client, pair
    state.counts[WORK] += lists.member_start[row + 1] - lists.member_start[row]
    total = 0.0
    while most and count and penalties.activity[row] > penalties.limit[row]:
        best = 0
        for at in range(count):
            best = at if state.offers[at] < state.offers[best] else best
        client, pair = state.offered_pair[best, 0], state.offered_pair[best, 1]
        count -= 1
        state.offers[best] = state.offers[count]
        for part in range(2):
            state.offered_pair[best, part] = state.offered_pair[count, part]
        state.counts[WORK] += count
        if _change(lists, state, penalties, client, pair) < -lists.noise:
            total, most = total + assign(lists, state, penalties, client, pair), most - 1
    return total


@inner_kernel
def descend(lists: TiedLists, state: TiedState, penalties: RowPenalties) -> None:
    """Let each client go to a better site, and repair the broken rows, in turns."""
    for _ in range(_ROUNDS):
        total = 0.0
        for row in range(len(penalties.limit)):
            if penalties.activity[row] > penalties.limit[row]:
                total += _repair(lists, state, penalties, row, len(state.pair), int64(-1))
        for client in range(len(state.pair)):
            pair, change = best_other(lists, state, penalties, client, np.bool_(False))
            if change < -lists.noise:
                total += assign(lists, state, penalties, client, pair)
        if not total:
            break


@inner_kernel
def _try_chain(
    lists: TiedLists, state: TiedState, penalties: RowPenalties, client: int, pair: int
) -> None:
    """Give a client this pair, have others mend the rows that it breaks, and undo all unless the
    whole gains. That exchanges two clients between full sites, and moves a group as one."""
    former, state.counts[LOGGED] = state.pair[client], 0
    change = assign(lists, state, penalties, client, pair)
    for side in (former, pair):
        for term in range(lists.term_start[side], lists.term_start[side + 1] if side >= 0 else 0):
            row = int64(lists.term_row[term])
            has_room = state.counts[LOGGED] + _CHAIN_REPAIRS < len(state.log)
            if has_room and penalties.activity[row] > penalties.limit[row]:
                change += _repair(lists, state, penalties, row, int64(_CHAIN_REPAIRS), client)
    logged, state.counts[LOGGED] = state.counts[LOGGED], len(state.log)
    for at in range(logged - 1, -1 if change >= -lists.noise else logged, -1):
        assign(lists, state, penalties, state.log[at, 0], state.log[at, 1])


@inner_kernel
def try_chains(lists: TiedLists, state: TiedState, penalties: RowPenalties, rng: Rng) -> None:
    """A chain for each open site that a client would rather have, for one batch of work."""
    clients, until = len(state.pair), state.counts[WORK] + BATCH_WORK
    offset = int64(uniform(rng) * clients)
    for turn in range(clients):
        client = (offset + turn) % clients
        for pair in range(lists.start[client], lists.start[client + 1]):
            own = state.pair[client]
            most = paid(lists, client, own)
            if _is_broken(lists, penalties, own):  # the client may then go a little farther
                most += count_pair(lists, penalties, own, 0.0)
            if lists.cost[pair] >= most:
                break
            if state.is_open[lists.site[pair]] and pair != own:
                _try_chain(lists, state, penalties, client, pair)
        if state.counts[WORK] > until:
            break


@inner_kernel
def _is_broken(lists: TiedLists, penalties: RowPenalties, pair: int) -> bool:
    for term in range(lists.term_start[pair], lists.term_start[pair + 1] if pair >= 0 else 0):
        if penalties.activity[lists.term_row[term]] > penalties.limit[lists.term_row[term]]:
            return True
    return False
