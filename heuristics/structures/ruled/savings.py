"""Whether a site is worth opening, where p is free and each client takes its cheapest open site.

A site is worth it if it lowers the cost, or a row of service terms that the plan so far breaks.
Both gains only shrink as other sites open, so a refusal is permanent.
"""

from heuristics.compiled import inner_kernel, int64
from heuristics.structures.ruled.layout import NO_PAIR, RuledStructure, inlined_kernel


@inner_kernel
def reset(structure: RuledStructure) -> None:
    """With no site open, each client pays for having none, and has the last terms of its list."""
    state, rows = structure.state[0], structure.rows
    state.dearest, state.falls_short = state.penalty, False
    for client in range(len(structure.clients)):
        own = structure.clients[client]
        own.paid = state.penalty if own.left_out == NO_PAIR else structure.pairs[own.left_out].cost
        own.nearest = own.end_pair - 1
    for index in range(len(rows)):
        rows[index].standing = rows[index].start_standing
        state.falls_short |= rows[index].standing > rows[index].loose


@inner_kernel
def attract(structure: RuledStructure, site: int) -> None:
    """Move the clients that prefer a site which has just opened."""
    state, clients, rows = structure.state[0], structure.clients, structure.rows
    for at in range(structure.sites[site].first_pair, structure.sites[site].end_pair):
        offered = structure.by_site[at]
        own = clients[offered.client]
        own.paid = min(own.paid, offered.cost)
        if state.falls_short and offered.pair < own.nearest:
            for pair, sign in ((int64(offered.pair), 1.0), (own.nearest, -1.0)):
                for term in range(structure.pairs[pair].first_term, structure.pairs[pair].end_term):
                    row = rows[structure.pair_terms[term].row]
                    row.standing += sign * structure.pair_terms[term].value
            own.nearest = offered.pair
    dearest, falls_short = 0.0, False
    for client in range(len(clients)):
        dearest = max(dearest, clients[client].paid)
    for index in range(len(rows) if state.falls_short else 0):
        falls_short |= rows[index].standing > rows[index].loose
    state.dearest, state.falls_short = dearest, falls_short


@inlined_kernel
def is_worthwhile(structure: RuledStructure, site: int) -> bool:
    own, state, saving = structure.sites[site], structure.state[0], 0.0
    for at in range(own.first_pair, own.end_pair if state.falls_short else 0):
        offered = structure.by_site[at]
        new, old = int64(offered.pair), structure.clients[offered.client].nearest
        if new < old and _in_broken_rows(structure, new) < _in_broken_rows(structure, old):
            return True
    dearest = state.dearest
    for at in range(own.first_pair, own.end_pair):
        offered = structure.by_site[at]
        if offered.cost >= dearest:
            break
        saving += max(structure.clients[offered.client].paid - offered.cost, 0.0)
    return bool(saving > own.opening)


@inlined_kernel
def _in_broken_rows(structure: RuledStructure, pair: int) -> float:
    """The sum of a pair's terms in the rows that the plan so far breaks."""
    total = 0.0
    for at in range(structure.pairs[pair].first_term, structure.pairs[pair].end_term):
        row = structure.rows[structure.pair_terms[at].row]
        total += structure.pair_terms[at].value * (row.standing > row.loose)
    return total
