"""The arrays of a problem with side rules: its lists of pairs, and its rows."""

from typing import NamedTuple

import numpy as np

from heuristics.data import LocationData, SideRows
from heuristics.grouping import small_order, starts
from locmodel.core.linear.constraints import SUBJECT_TO
from locmodel.core.tolerances import CAPACITY_SLACK
from locmodel.families.location.arrays import LocationFields, limits_can_bind, usable_sites
from locmodel.families.location.rules.rows import ListedPairs, RowBlock, rule_rows

#: The keywords that `ruled_arrays` holds beside those of the plain arrays.
SIDE_RULES = frozenset(
    {"unit_cost", "unserved_cost", "max_p", "group", "group_min", "group_max", "budget"}
    | {"min_load", "min_separation", "site_distances", "service_level", "backup", SUBJECT_TO}
)


class RuledArrays(NamedTuple):
    data: LocationData
    rows: SideRows | None  # None where all the rules have come down to costs
    names: list[str]  # of the rule behind each row


def ruled_arrays(problem: LocationFields, reach: LocationData) -> RuledArrays:
    """`reach` lists every allowed pair of `problem._reach()`, with its distance as the cost."""
    sites, form = usable_sites(problem), problem._objective.arrays(problem)
    client = np.repeat(np.arange(len(problem.clients), dtype=np.int32), np.diff(reach.start))
    in_reach = ListedPairs(client, reach.site, reach.cost)
    cost = reach.cost * form.weight[client]
    if problem.unit_cost.any():
        cost += problem.load[client] * problem.unit_cost[sites][reach.site]
    unserved = np.full(len(problem.clients), np.inf) if form.unserved is None else form.unserved
    kept = _usable_pairs(problem, in_reach, cost <= unserved[client])
    if problem.unit_cost.any():
        kept = kept[np.lexsort((cost[kept], client[kept]))]
    is_whole = len(kept) == len(cost) and not problem.unit_cost.any()
    pairs = in_reach if is_whole else ListedPairs(*(part[kept] for part in in_reach))
    capacitated = limits_can_bind(problem)
    data = reach._replace(
        start=np.searchsorted(pairs.client, np.arange(len(problem.clients) + 1)),
        site=pairs.site,
        cost=cost if is_whole else cost[kept],
        unserved=unserved.copy(),
        opening=problem.opening_cost[sites] * problem._objective.counts_opening_cost,
        must_open=problem._site_mask(problem.must_open)[sites],
        p=problem.p or 0,
        load=problem.load.copy(),
        capacity=problem.capacity[sites],
        max_clients=np.minimum(problem.max_clients[sites], len(unserved)).astype(np.int64),
        capacitated=capacitated,
        split=capacitated and problem.split_demand,
        bottleneck=form.shape == "minimax",
    )
    if problem._objective.maximise:  # as in `whole_lists`
        data.unserved[np.diff(data.start) == 0] = 0
    blocks = [block for block in rule_rows(problem, pairs, in_reach) if len(block.limit)]
    if not blocks:
        return RuledArrays(data, None, [])
    rows = _side_rows(blocks, data, pairs)
    data = data._replace(split=problem.split_demand and (capacitated or rows.ties))
    names = [name for block in blocks for name in block.names or [block.rule] * len(block.limit)]
    return RuledArrays(data, rows._replace(any_share=rows.any_share & data.split), names)


def _usable_pairs(
    problem: LocationFields, pairs: ListedPairs, worthwhile: np.ndarray
) -> np.ndarray:
    """The pairs whose site can take the client. One that costs more than leaving the client out is
    kept only if some rule may call for it."""
    sites = usable_sites(problem)
    on_serve = problem._constraints.entries.column >= len(problem.sites)
    may_call = problem.min_load[sites].any() or problem.service_level or on_serve.any()
    usable = worthwhile | bool(may_call)
    usable &= (problem.max_clients[sites] > 0)[pairs.site]
    if not problem.split_demand and np.isfinite(problem.capacity).any():
        room = problem.capacity[sites] * (1 + CAPACITY_SLACK)
        usable &= problem.load[pairs.client] <= room[pairs.site]
    return np.flatnonzero(usable)


def _side_rows(blocks: list[RowBlock], data: LocationData, pairs: ListedPairs) -> SideRows:
    """The blocks one below another, with their terms in the orders that the engines read."""
    first = np.cumsum([0, *(len(block.limit) for block in blocks)])

    def stacked(field: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        terms = [getattr(block, field) for block in blocks]
        row = np.concatenate([own.row + at for own, at in zip(terms, first, strict=False)])
        place, value = (np.concatenate([own[part] for own in terms]) for part in (1, 2))
        used = value != 0
        return row[used].astype(np.int64), place[used].astype(np.int64), value[used].astype(float)

    row, site, value = stacked("on_sites")
    by_row, by_site = np.argsort(row, kind="stable"), small_order(site)
    term_row, pair, term_value = stacked("on_pairs")
    by_pair = np.argsort(pair, kind="stable")
    term_row, pair, term_value = term_row[by_pair], pair[by_pair], term_value[by_pair]
    return SideRows(
        np.concatenate([block.limit for block in blocks]).astype(float),
        *(starts(row, first[-1]), site[by_row], value[by_row]),
        *(starts(site, len(data.opening)), row[by_site], value[by_site]),
        np.searchsorted(pair, data.start),
        *(pairs.site[pair], term_row.astype(np.int32), term_value),
        np.repeat([block.any_share for block in blocks], np.diff(first)),
        ties=any(block.ties for block in blocks)
        or not _nearest_is_best(data, pairs, term_row, pair, term_value),
    )


def _nearest_is_best(
    data: LocationData, pairs: ListedPairs, row: np.ndarray, pair: np.ndarray, value: np.ndarray
) -> bool:
    """Whether, in every row and in the cost, no client's terms ever fall along its list.

    A pair without a term counts 0, and so does having no site, which comes last where it is
    allowed. The terms come in the order of their pairs.
    """
    if (data.cost > data.unserved[pairs.client]).any():
        return False
    order = small_order(row)
    row, pair, value = row[order], pair[order], value[order]
    client = pairs.client[pair]
    follows = (np.diff(row) == 0) & (np.diff(pair) == 1) & (np.diff(client) == 0)
    before, after = np.zeros(len(pair)), np.zeros(len(pair))
    before[1:], after[:-1] = value[:-1] * follows, value[1:] * follows
    is_first = pair == data.start[client]
    is_last = (pair == data.start[client + 1] - 1) & np.isinf(data.unserved[client])
    return bool(((is_first | (before <= value)) & (is_last | (value <= after))).all())
