"""The steps that both decoders take: opening sites, listing options and serving clients."""

import numpy as np

from heuristics.compiled import inner_kernel, int64
from heuristics.structures import services
from heuristics.structures.pairs import NOBODY
from heuristics.structures.ruled import look_ahead, savings
from heuristics.structures.ruled.layout import NO_PAIR, RuledState, RuledStructure, inlined_kernel

#: The position that is given for a site that no element has opened.
NO_POSITION = -1


@inner_kernel
def begin(structure: RuledStructure) -> None:
    """Start an empty plan, in which only the sites that must open are open."""
    state = structure.state[0]
    services.clear(structure.log)
    look_ahead.reset_rows(structure)
    state.opened, state.read, state.waiting = 0, 0, len(structure.clients)
    state.undecided = len(structure.sites) - 1
    if state.by_saving:
        savings.reset(structure)
    for client in range(len(structure.clients)):
        own = structure.clients[client]
        own.unmet, own.served, own.relief = 1.0, 0.0, own.start_relief
        own.first_floor, own.end_floor = own.first_start_floor, own.end_start_floor
    for site in range(len(structure.sites) - 1):
        structure.sites[site].is_open = structure.sites[site].is_barred = False
        if structure.sites[site].must_open:
            open_site(structure, site, int64(NO_POSITION))


@inlined_kernel
def is_full(state: RuledState) -> bool:
    """Whether no further site can join."""
    return state.undecided == 0 or 0 < state.p <= state.opened


@inner_kernel
def open_site(structure: RuledStructure, site: int, position: int) -> None:
    """Open a site because of the element at this position of the order."""
    own, state = structure.sites[site], structure.state[0]
    own.is_open = True
    state.opened += 1
    state.undecided -= not own.is_barred
    state.read = max(state.read, position + 1)
    for at in range(own.first_term, own.end_term):
        row, value = structure.rows[structure.site_terms[at].row], structure.site_terms[at].value
        row.hope -= min(value, 0.0)
        look_ahead.shift(state, row, value, 0.0)
    if state.by_saving:
        savings.attract(structure, site)


@inlined_kernel
def _shut_site_at(structure: RuledStructure, order: np.ndarray, position: int) -> int:
    """The site of the element at a position, if it has one that is not open; or else NOBODY.

    Without loops some sites are in no element. So all the sites follow the order once more.
    """
    site = position - len(order)
    if site < 0:
        site = int64(structure.elements[order[position]].site)
    return NOBODY if site == NOBODY or structure.sites[site].is_open else site


@inner_kernel
def mend(structure: RuledStructure, order: np.ndarray) -> None:
    """While a row is violated, open the first site that lowers a violation and may join."""
    state, position = structure.state[0], 0
    state.newly_violated = False
    while state.violated and not is_full(state) and position < len(order) + len(structure.sites):
        site = _shut_site_at(structure, order, position)
        position += 1
        if site == NOBODY or not look_ahead.lowers_a_violation(structure, site):
            continue
        if look_ahead.may_open(structure, site):
            open_site(structure, site, position - 1)
            if state.newly_violated:  # a site that was passed over may be of use now
                state.newly_violated, position = False, 0


@inner_kernel
def reach_p(structure: RuledStructure, order: np.ndarray) -> None:
    """If fewer than p sites are open, open those that may join, and then any.

    The plan then breaks a row, and the amount tells a search how far it is from a feasible one.
    """
    state = structure.state[0]
    for forced in range(2):
        for position in range(len(order) + len(structure.sites)):
            if state.opened >= state.p:
                return
            if not forced and state.undecided == 0:
                break
            site = _shut_site_at(structure, order, position)
            if site != NOBODY and (forced or look_ahead.may_open(structure, site)):
                open_site(structure, site, position)
                if state.newly_violated:
                    mend(structure, order)


@inner_kernel
def list_options(structure: RuledStructure) -> None:
    """List each client's cheapest pairs with open sites, unless those sites are listed already.

    A few open sites are quicker to put into the clients' options than to find on their lists.
    """
    sites, clients, options = structure.sites, structure.clients, structure.options
    depth, opened, changed = structure.state[0].depth, structure.state[0].opened, False
    for site in range(len(sites)):
        changed |= sites[site].is_listed != sites[site].is_open
        sites[site].is_listed = sites[site].is_open
    if not changed:
        return
    by_sites = opened * opened <= len(sites)
    for client in range(len(clients)):
        first = end = clients[client].first_pair
        for pair in range(first, first if by_sites else clients[client].end_pair):
            options[end] = pair
            end += sites[structure.pairs[pair].site].is_open
            if end - first == depth:
                break
        clients[client].end_option = end
    for site in range(len(sites) if by_sites else 0):
        for at in range(sites[site].first_pair, sites[site].end_pair * sites[site].is_open):
            own, pair = clients[structure.by_site[at].client], structure.by_site[at].pair
            place = own.end_option
            if place - own.first_pair < depth:
                own.end_option += 1
            elif pair < options[place - 1]:
                place -= 1
            else:
                continue
            while place > own.first_pair and options[place - 1] > pair:
                options[place] = options[place - 1]
                place -= 1
            options[place] = pair


@inlined_kernel
def offer(structure: RuledStructure, client: int, pair: int) -> float:
    """Let a client take what the rows allow from the open site of a pair; return that share."""
    own, steers = structure.clients[client], structure.state[0].steers
    share, is_first = own.unmet, own.served == 0
    if steers:
        share = look_ahead.allowed_share(structure, client, pair)
    if share > 0:
        share = _serve(structure, client, pair, share)
    if share > 0 and steers:
        look_ahead.enter_service(structure, client, pair, share, is_first)
    return float(share)


@inlined_kernel
def _serve(structure: RuledStructure, client: int, pair: int, wanted: float) -> float:
    """Give a client as much of the wanted share as the site has room for; return that."""
    own, site, log = structure.clients[client], structure.pairs[pair].site, structure.log
    share = services.serve(log, client, site, wanted)
    if share > 0:
        structure.used[log.length[0] - 1] = pair
        own.unmet -= share
        own.served += share * (site < len(structure.sites) - 1)
        structure.state[0].waiting -= own.unmet <= 0
    return share


@inner_kernel
def settle(structure: RuledStructure) -> None:
    """Place the clients that still wait, whatever the rows say.

    One that may be left out is. One that has nothing yet takes the cheapest open site with room.
    """
    for client in range(len(structure.clients) if structure.state[0].waiting else 0):
        own = structure.clients[client]
        first, end = own.first_pair, own.end_pair if own.unmet == 1 else 0
        if own.left_out != NO_PAIR:
            first, end = own.left_out, own.left_out + 1
        for pair in range(first, end):
            if own.unmet <= 0:
                break
            if structure.sites[structure.pairs[pair].site].is_open:
                _serve(structure, client, pair, own.unmet)
