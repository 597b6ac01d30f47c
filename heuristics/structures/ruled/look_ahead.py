"""The join rule: a site or a service joins only if every row can still be kept.

While a plan is built, the least activity that a row can end with is the sum of three parts.

firm
    The terms of the open sites, and of the services given.
floor
    For each waiting client, its least term among its options, times its unmet share.
hope
    The negative terms of the sites that may still open.

That sum never falls, so a refusal is permanent. If firm + floor is over the limit, the row is
violated: it can be kept only if more sites open. With p, a site must also leave room for the least
terms of the sites that have yet to follow it.

Taken one at a time, the least loads of two sites would both count on the same last clients. So
there is one further test, on the local rows: those whose service terms all belong to one site, and
that no site lowers. A client can lower them all together by no more than its relief, and what they
lack must not exceed the relief of the waiting clients.

Both tests are necessary for a feasible plan, so no part of one is ever refused. They are not
sufficient, and they use running sums: `verdict` has the last word.
"""

from heuristics.compiled import inner_kernel, int64
from heuristics.structures.ruled.layout import RuledRow, RuledState, RuledStructure, inlined_kernel
from heuristics.tolerances import MISSING_SHARE


@inlined_kernel
def _lack(row: RuledRow) -> float:
    """By how much services must still lower a local row."""
    return max(0.0, row.firm - row.limit) if row.is_local else 0.0


@inlined_kernel
def shift(state: RuledState, row: RuledRow, firm: float, floor: float) -> None:
    """Add to two parts of a row's activity, and keep the totals over the rows up to date."""
    was_violated, lacked = row.firm + row.floor > row.loose, _lack(row)
    row.firm += firm
    row.floor += floor
    is_violated = row.firm + row.floor > row.loose
    state.violated += int64(is_violated) - int64(was_violated)
    state.newly_violated |= is_violated and not was_violated
    state.spare -= _lack(row) - lacked


@inner_kernel
def reset_rows(structure: RuledStructure) -> None:
    """Go back to where nothing is decided."""
    state = structure.state[0]
    state.violated, state.spare = 0, state.start_spare
    for index in range(len(structure.rows)):
        row = structure.rows[index]
        row.firm, row.floor, row.hope = 0.0, row.start_floor, row.start_hope
        state.violated += row.floor > row.loose
        state.spare -= _lack(row)
    state.newly_violated = state.violated > 0


@inlined_kernel
def may_open(structure: RuledStructure, site: int) -> bool:
    own, state = structure.sites[site], structure.state[0]
    if own.is_barred:
        return False
    added_lack, further = 0.0, max(state.p - state.opened - 1, 0)
    for at in range(own.first_term, own.end_term):
        row, value = structure.rows[structure.site_terms[at].row], structure.site_terms[at].value
        least = row.firm + row.floor + row.hope + further * row.least_term
        if value > 0 and least + value > row.loose:
            own.is_barred = True
            state.undecided -= 1
            return False
        if row.is_local:
            added_lack += max(0.0, row.firm + value - row.limit) - _lack(row)
    return bool(added_lack <= max(state.spare, 0.0) + state.spare_drift)


@inlined_kernel
def lowers_a_violation(structure: RuledStructure, site: int) -> bool:
    for at in range(structure.sites[site].first_term, structure.sites[site].end_term):
        row, value = structure.rows[structure.site_terms[at].row], structure.site_terms[at].value
        if value < 0 and row.firm + row.floor > row.loose:
            return True
    return False


@inlined_kernel
def allowed_share(structure: RuledStructure, client: int, pair: int) -> float:
    """How much of its unmet share a client may take by this pair: all or 0, unless it is split."""
    rows, floors, terms = structure.rows, structure.floors, structure.pair_terms
    own, state = structure.clients[client], structure.state[0]
    first_term, end_term = structure.pairs[pair].first_term, structure.pairs[pair].end_term
    share: float = own.unmet

    # Each row's scratch becomes the rise of its least activity for a whole share.
    for at in range(own.first_floor, own.end_floor):
        rows[floors[at].row].scratch = -floors[at].value
    lowered = lacking = 0.0
    for at in range(first_term, end_term):
        row, value = rows[terms[at].row], terms[at].value
        row.scratch += value
        if value < 0 and _lack(row) > 0:
            lowered, lacking = lowered - value, lacking + _lack(row)
    for at in range(own.first_floor, own.end_floor):
        share = _within_row(rows[floors[at].row], share, own.served > 0)
    for at in range(first_term, end_term):
        share = _within_row(rows[terms[at].row], share, own.served > 0)

    spare = max(state.spare, 0.0)
    if share * own.relief - min(share * lowered, lacking) > spare + state.spare_drift:
        share = min(share, (spare + lacking) / own.relief)
        if own.relief > lowered:
            share = min(share, spare / (own.relief - lowered))
    is_usable = share == own.unmet or (structure.log.split and share > MISSING_SHARE)
    return share if is_usable else 0.0


@inlined_kernel
def _within_row(row: RuledRow, share: float, is_served: bool) -> float:
    """The part of a share for which the row has room. It takes the rise from the row's scratch."""
    rise, row.scratch = row.scratch, 0.0
    least = row.firm + row.floor + row.hope
    if rise <= 0:
        return share
    if row.any_share:
        return share if is_served or least + rise <= row.loose else 0.0
    return share if least + share * rise <= row.loose else (row.limit - least) / rise


@inlined_kernel
def enter_service(
    structure: RuledStructure, client: int, pair: int, share: float, is_first: bool
) -> None:
    """Put a service's terms in the place of the client's floors. In an `any_share` row, the
    client's first service counts for all."""
    own, state, used = structure.clients[client], structure.state[0], structure.pairs[pair]
    for at in range(used.first_term, used.end_term):
        term = structure.pair_terms[at]
        row = structure.rows[term.row]
        counted = 1.0 * is_first if row.any_share else share
        shift(state, row, counted * term.value, 0.0)
    for at in range(own.first_floor, own.end_floor):
        floor = structure.floors[at]
        shift(state, structure.rows[floor.row], 0.0, -share * floor.value)
    state.spare -= share * own.relief


@inner_kernel
def narrow(structure: RuledStructure) -> None:
    """Once no more sites can open, find the floors anew from the options that are left.

    The new floors fill `floors` from its start. Those of the start lie behind them.
    """
    rows, floors, terms = structure.rows, structure.floors, structure.pair_terms
    state, end = structure.state[0], 0
    state.spare = 0.0
    for index in range(len(rows)):
        rows[index].floor = rows[index].hope = 0.0
        state.spare -= _lack(rows[index])
    for client in range(len(structure.clients)):
        own, first = structure.clients[client], end
        own.relief = 0.0
        for option in range(own.first_pair, own.end_option):
            pair, relief = structure.pairs[structure.options[option]], 0.0
            for at in range(pair.first_term, pair.end_term):
                row, value = rows[terms[at].row], terms[at].value
                if row.seen == 0:
                    floors[end].row, row.scratch = terms[at].row, value
                    end += 1
                row.seen += 1
                row.scratch = min(row.scratch, value)
                relief -= min(value, 0.0) * row.is_local
            own.relief = max(own.relief, relief)
        touched, end = end, first
        for at in range(first, touched):
            row = rows[floors[at].row]
            is_unavoidable = row.seen == own.end_option - own.first_pair and not row.any_share
            if row.scratch < 0 or is_unavoidable:
                floors[end].row, floors[end].value = floors[at].row, row.scratch
                row.floor += own.unmet * row.scratch
                end += 1
            row.seen, row.scratch = 0, 0.0
        own.first_floor, own.end_floor = first, end
        state.spare += own.unmet * own.relief
