"""The two decoders. In both, the sites that lower a violation open before any other.

Sites
    The elements are the sites that need not open. With p, the first p that may join open. Without,
    those before the stop marker do; and where a site's saving is cheap to know, only if it is
    worthwhile. Then each client takes the cheapest open site that has room and that the rows allow.
    If one client's choice can limit another's, the clients are elements too. They choose from the
    back of the order, so that its head holds both the open sites and the clients that give way.
Stars
    The elements are the pairs and the loops of `pairs`. A pair joins if the client is waiting, the
    site has room and is open or may open, and the rows allow it.

Refusals are permanent, so a swap behind the last element that joined changes nothing. The stop
marker and the clients' turns are the two exceptions.
"""

import numpy as np

from heuristics.compiled import inner_kernel, int64
from heuristics.structures.interface import LAST_READ
from heuristics.structures.pairs import NOBODY
from heuristics.structures.ruled import look_ahead, savings, steps
from heuristics.structures.ruled.layout import NO_PAIR, RuledStructure, inlined_kernel
from heuristics.structures.ruled.verdict import plan_cost


@inner_kernel
def decode_sites(structure: RuledStructure, order: np.ndarray) -> float:
    state = structure.state[0]
    steps.begin(structure)
    steps.mend(structure, order)
    _join_sites(structure, order)
    steps.reach_p(structure, order)
    all_content = _join_clients(structure, order)
    steps.settle(structure)
    cost = plan_cost(structure)
    # If the clients' first choices make a feasible plan, they get them in any order.
    if state.queued and not (all_content and cost < state.penalty):
        state.read = len(order)
    structure.prefix[LAST_READ] = min(state.read, len(order))
    return cost


@inner_kernel
def decode_stars(structure: RuledStructure, order: np.ndarray) -> float:
    steps.begin(structure)
    steps.mend(structure, order)
    _join_pairs(structure, order)
    steps.reach_p(structure, order)
    steps.settle(structure)
    structure.prefix[LAST_READ] = min(structure.state[0].read, len(order))
    return plan_cost(structure)


@inner_kernel
def _join_sites(structure: RuledStructure, order: np.ndarray) -> None:
    state, marker = structure.state[0], len(order)
    for position in range(len(order)):
        if steps.is_full(state):
            return
        element = structure.elements[order[position]]
        site = int64(element.site)
        if site == NOBODY:
            marker = position if element.client == NOBODY else marker
            continue
        if structure.sites[site].is_open or not look_ahead.may_open(structure, site):
            continue
        if state.by_saving and not savings.is_worthwhile(structure, site):
            continue
        if marker < position and _may_stop(structure):
            # Only the marker keeps this site out, so the marker's place matters.
            state.read = max(state.read, marker + 1)
            return
        steps.open_site(structure, site, position)
        if state.newly_violated:
            steps.mend(structure, order)


@inlined_kernel
def _may_stop(structure: RuledStructure) -> bool:
    """Whether the open sites have room, in total, for the clients that must be served."""
    state, room = structure.state[0], 0.0
    for site in range(len(structure.sites) - 1):
        room += structure.log.capacity[site] if structure.sites[site].is_open else 0.0
    return bool(state.needed_room < 0 or (state.opened > 0 and room >= state.needed_room))


@inner_kernel
def _join_clients(structure: RuledStructure, order: np.ndarray) -> bool:
    """Let each client choose among the open sites. Return whether all got their first choice."""
    state, all_content = structure.state[0], True
    steps.list_options(structure)
    if state.steers:
        look_ahead.narrow(structure)
    for turn in range(len(order) if state.queued else len(structure.clients)):
        client = int64(structure.elements[order[-1 - turn]].client) if state.queued else turn
        if client == NOBODY:
            continue
        own = structure.clients[client]
        for option in range(own.first_pair, own.end_option):
            steps.offer(structure, client, int64(structure.options[option]))
            if own.unmet <= 0:
                break
            all_content = False
    return all_content


@inner_kernel
def _join_pairs(structure: RuledStructure, order: np.ndarray) -> None:
    state, is_narrowed = structure.state[0], False
    for position in range(len(order)):
        element = structure.elements[order[position]]
        client, site, pair = int64(element.client), int64(element.site), int64(element.pair)
        if pair != NO_PAIR and structure.clients[client].unmet <= 0:
            continue
        if site != NOBODY and not structure.sites[site].is_open:
            if steps.is_full(state) or not look_ahead.may_open(structure, site):
                continue
            is_tested = pair != NO_PAIR and state.steers
            if is_tested and look_ahead.allowed_share(structure, client, pair) == 0:
                continue
            steps.open_site(structure, site, position)
        elif pair == NO_PAIR:
            continue
        if pair != NO_PAIR:
            if state.steers and 0 < state.p <= state.opened and not is_narrowed:
                steps.list_options(structure)
                look_ahead.narrow(structure)
                is_narrowed = True
            if steps.offer(structure, client, pair) > 0:
                state.read = max(state.read, position + 1)
        if state.newly_violated:
            steps.mend(structure, order)
        if state.waiting == 0 and (state.opened >= state.p or state.undecided == 0):
            return
