"""The cost of a decoded plan, with its rows summed afresh and as strictly as `keeps_rows` does."""

import numpy as np

from heuristics.compiled import inner_kernel
from heuristics.structures.ruled.layout import RuledRow, RuledStructure, inlined_kernel
from heuristics.tolerances import ROW_SLACK, SHARED_ROW_SLACK

#: A violation is rounded up to this many steps in a unit, and each step costs a whole penalty, so
#: that the cost only breaks ties. Finer steps would leave the cost too few digits of the sum.
_STEPS_PER_UNIT = 1024


@inlined_kernel
def _count_term(row: RuledRow, term: float) -> None:
    """Neumaier's summation."""
    before, after = row.excess, row.excess + term
    row.lost += (before - after) + term if abs(before) >= abs(term) else (term - after) + before
    row.excess = after
    row.allowed += ROW_SLACK * abs(term)


@inner_kernel
def plan_cost(structure: RuledStructure) -> float:
    """The cost, with a penalty for each step of violation.

    The violation adds up each row's excess in the row's own unit, and the shares that must be
    served and are not.
    """
    rows, log, state = structure.rows, structure.log, structure.state[0]
    for index in range(len(rows)):
        row = rows[index]
        row.excess, row.lost, row.allowed = -row.limit, 0.0, ROW_SLACK * abs(row.limit)
    total = largest = violation = 0.0
    for index in range(len(structure.sites)):
        site = structure.sites[index]
        if site.is_open:
            total += site.opening
            for at in range(site.first_term, site.end_term):
                _count_term(rows[structure.site_terms[at].row], structure.site_terms[at].value)
    for service in range(log.length[0]):
        pair, share = structure.pairs[structure.used[service]], log.share[service]
        total += share * pair.cost
        largest = max(largest, pair.cost)
        for at in range(pair.first_term, pair.end_term):
            row, value = rows[structure.pair_terms[at].row], structure.pair_terms[at].value
            whole = structure.clients[log.client[service]].served if row.any_share else 1.0
            row.allowed += SHARED_ROW_SLACK * abs(value) * (share != 1)
            _count_term(row, value * (share / whole))
    for client in range(len(structure.clients) if state.waiting else 0):
        violation += structure.clients[client].unmet
    for index in range(len(rows)):
        row = rows[index]
        if row.excess + row.lost > row.allowed:
            violation += (row.excess + row.lost) / row.unit
    cost = largest if state.bottleneck else total
    return float(cost + state.penalty * np.ceil(_STEPS_PER_UNIT * violation))
