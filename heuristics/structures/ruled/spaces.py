"""Builds the sites or the stars structure from a problem's lists and its side rows."""

from dataclasses import replace

import numpy as np

from heuristics.compiled import lean_kernel
from heuristics.data import LocationData, Plan, SideRows
from heuristics.rows import loose_limits, pair_terms, typical_terms
from heuristics.structures import services
from heuristics.structures.interface import SearchSpace, new_prefix
from heuristics.structures.pairs import NOBODY
from heuristics.structures.ruled import layout
from heuristics.structures.ruled.decoders import decode_sites, decode_stars
from heuristics.structures.ruled.layout import NO_PAIR, RuledStructure, records
from heuristics.structures.ruled.linking import Decoder, link
from heuristics.structures.ruled.look_ahead import narrow
from heuristics.structures.ruled.steps import list_options
from heuristics.tolerances import LOAD_DRIFT, ROW_DRIFT

#: Among sites and clients, a local search swaps with the head of the order only, since few other
#: swaps change anything. The head is this many times as long as the stretch that should hold the
#: open sites, and long enough for a small problem to keep all its swaps.
_HEAD_FACTOR, _SHORTEST_HEAD = 2, 24


def ruled_sites_space(data: LocationData, rows: SideRows) -> SearchSpace[Plan]:
    """The elements are the sites that need not open, then any clients, and then any marker."""
    has_services, chooses = len(rows.service_row) > 0, data.capacitated or rows.ties
    term_client = np.repeat(np.arange(len(data.load)), np.diff(rows.client_start))
    queued = data.capacitated or (rows.ties and _varies(rows, term_client).any())
    has_both = np.isin(rows.site_row, np.unique(rows.service_row)).any()
    by_saving = not (data.p or chooses or has_both or data.bottleneck)
    # Where every site before the marker opens, the clients are elements even if their order is
    # nothing to them: a swap of a site with a client then opens or shuts just that site.
    has_clients = queued or not (data.p or by_saving)
    # A site that saves cost can do harm only by a row that it raises and that others lower.
    is_mixed = _has_site_term(rows, rows.site_value > 0) & _has_site_term(rows, rows.site_value < 0)
    has_marker = not data.p and (not by_saving or is_mixed.any())

    sites, clients = np.flatnonzero(~data.must_open), np.arange(len(data.load) * has_clients)
    size = len(sites) + len(clients) + int(has_marker)
    elements = records(layout.RuledElement, size, client=NOBODY, site=NOBODY, pair=NO_PAIR)
    elements["site"][: len(sites)] = sites
    elements["client"][len(sites) + clients] = clients
    structure = _structure(data, _with_nowhere(data), rows, elements)
    state = structure.state
    state["by_saving"], state["queued"] = by_saving, queued
    state["steers"], state["depth"] = chooses and has_services, state["depth"] if chooses else 1
    required = data.load[np.isinf(data.unserved)]
    state["needed_room"] = required.sum() * (1 - LOAD_DRIFT) if len(required) else -1
    if by_saving:
        structure.rows["start_standing"] = _worst_activity(structure)
    space = _space(structure, decode_sites)
    if not data.p:
        return space
    to_open = int(data.p - data.must_open.sum())
    if not queued:
        # Any feasible set of p sites opens if it leads, so exchanges with the leaders reach all.
        return replace(space, head=to_open, tail=to_open)
    head = max(_SHORTEST_HEAD, _HEAD_FACTOR * to_open * size // max(len(sites), 1))
    return replace(space, head=min(head, size)) if to_open else space


def ruled_stars_space(data: LocationData, rows: SideRows, loops: bool) -> SearchSpace[Plan]:
    """The elements, by rising cost, are the pairs and the loops. A row may call for a site that
    serves nobody, or for leaving a client out, so both kinds of loop exist with p and without."""
    lists = _with_nowhere(data)
    is_loop = lists.site == len(data.opening)
    pairs, sites = np.flatnonzero(~is_loop | loops), np.flatnonzero(~data.must_open & loops)
    elements = records(layout.RuledElement, len(pairs) + len(sites), client=NOBODY, pair=NO_PAIR)
    elements["site"] = np.append(np.where(is_loop, NOBODY, lists.site)[pairs], sites)
    elements["client"][: len(pairs)] = services.pair_clients(lists)[pairs]
    elements["pair"][: len(pairs)] = pairs
    elements = elements[
        np.argsort(np.append(lists.cost[pairs], data.opening[sites]), kind="stable")
    ]
    structure = _structure(data, lists, rows, elements)
    structure.state["stars"], structure.state["steers"] = True, len(rows.service_row) > 0

    def as_given() -> np.ndarray:
        """The sites' loops; then client by client, its loop and its sites in their order."""
        return np.lexsort((elements["site"], elements["client"]))

    return replace(_space(structure, decode_stars), as_given=as_given)


def _space(structure: RuledStructure, decoder: Decoder) -> SearchSpace[Plan]:
    link(structure, decoder)

    def solution(order: np.ndarray, cost: float) -> Plan:
        plan = structure.log.plan(cost, structure.sites["is_open"][:-1])
        real = plan.site < len(plan.is_open)
        return Plan(cost, plan.is_open, plan.client[real], plan.site[real], plan.share[real])

    parts = structure.pairs, structure.rows, structure.site_terms, structure.pair_terms
    work, penalty = sum(map(len, parts)), float(structure.state["penalty"][0])
    return SearchSpace(structure, len(structure.elements), solution, work, penalty)


def _with_nowhere(data: LocationData) -> LocationData:
    """The lists with one more site, which stands for leaving a client out."""
    client, is_optional = services.pair_clients(data), np.isfinite(data.unserved)
    worthwhile = np.bincount(client[data.cost <= data.unserved[client]], minlength=len(data.load))
    places = (data.start[:-1] + worthwhile)[is_optional]
    return data._replace(
        start=data.start + np.append(0, np.cumsum(is_optional)),
        site=np.insert(data.site, places, len(data.opening)),
        cost=np.insert(data.cost, places, data.unserved[is_optional]),
        opening=np.append(data.opening, 0.0),
        must_open=np.append(data.must_open, True),
        load=data.load.astype(np.float64),
        capacity=np.append(data.capacity, np.inf),
        max_clients=np.append(data.max_clients.astype(np.int64), np.iinfo(np.int64).max),
    )


def _has_site_term(rows: SideRows, wanted: np.ndarray) -> np.ndarray:
    """Whether each row has one of the wanted site terms."""
    return np.bincount(rows.site_row[wanted], minlength=len(rows.limit)) > 0


def _varies(rows: SideRows, owner: np.ndarray) -> np.ndarray:
    """Whether each row has service terms of more than one owner, given the owner of each term."""
    some = np.zeros(len(rows.limit), owner.dtype)
    some[rows.service_row] = owner
    differing = rows.service_row[owner != some[rows.service_row]]
    return np.bincount(differing, minlength=len(rows.limit)) > 0


def _worst_activity(structure: RuledStructure) -> np.ndarray:
    """The service terms of each row, with every client at the end of its list; -inf for none."""
    clients, pairs, terms = structure.clients, structure.pairs, structure.pair_terms
    is_last = np.zeros(len(pairs), bool)
    is_last[clients["end_pair"][clients["end_pair"] > clients["first_pair"]] - 1] = True
    counted = np.repeat(is_last, pairs["end_term"] - pairs["first_term"])
    total = np.bincount(terms["row"], terms["value"] * counted, len(structure.rows))
    return np.where(np.bincount(terms["row"], minlength=len(total)) > 0, total, -np.inf)


def _row_records(rows: SideRows, must_open: np.ndarray) -> np.ndarray:
    count, is_free = len(rows.limit), ~must_open[rows.row_site]
    row = np.repeat(np.arange(count), np.diff(rows.row_start))[is_free]
    least = np.full(count, np.inf)
    np.minimum.at(least, row, rows.row_value[is_free])
    has_all = np.bincount(row, minlength=count) == max((~must_open).sum(), 1)
    can_be_lowered = np.bincount(rows.service_row[rows.service_value < 0], minlength=count) > 0
    is_local = ~_varies(rows, rows.service_site) & ~_has_site_term(rows, rows.site_value < 0)
    return records(
        layout.RuledRow,
        count,
        limit=rows.limit,
        loose=loose_limits(rows),
        unit=typical_terms(rows),
        any_share=rows.any_share,
        is_local=is_local & can_be_lowered,
        least_term=np.where(has_all, np.maximum(least, 0), 0),
        start_hope=np.bincount(rows.site_row, np.minimum(rows.site_value, 0), count),
    )


def _structure(
    data: LocationData, lists: LocationData, rows: SideRows, elements: np.ndarray
) -> RuledStructure:
    """What both structures have. `lists` is `data` with nowhere."""
    terms, client = pair_terms(lists, rows), services.pair_clients(lists)
    pairs, sites, clients = len(lists.site), len(lists.opening), len(lists.load)
    by_site = np.lexsort((lists.cost, lists.site))
    site_start = np.searchsorted(lists.site[by_site], np.arange(sites + 1))
    left_out, leaving = np.full(clients, NO_PAIR), by_site[site_start[-2] :]
    left_out[client[leaving]] = leaving
    # A pair gives one service at most, and `settle` may leave a client out once more.
    most = pairs + clients if data.split else clients
    structure = RuledStructure(
        elements,
        records(
            layout.RuledPair,
            pairs,
            site=lists.site,
            cost=lists.cost,
            first_term=terms.start[:-1],
            end_term=terms.start[1:],
        ),
        records(
            layout.PairOfSite, pairs, client=client[by_site], pair=by_site, cost=lists.cost[by_site]
        ),
        records(
            layout.RuledSite,
            sites,
            opening=lists.opening,
            first_term=rows.site_start,
            end_term=np.append(rows.site_start[1:], rows.site_start[-1]),
            first_pair=site_start[:-1],
            end_pair=site_start[1:],
            must_open=lists.must_open,
            is_open=True,
        ),
        records(
            layout.RuledClient,
            clients,
            first_pair=lists.start[:-1],
            end_pair=lists.start[1:],
            left_out=left_out,
            unmet=1.0,
        ),
        _row_records(rows, data.must_open),
        records(layout.RuledTerm, len(rows.site_row), row=rows.site_row, value=rows.site_value),
        records(layout.RuledTerm, len(terms.row), row=terms.row, value=terms.value),
        records(layout.RuledTerm, 2 * len(terms.row)),
        np.empty(pairs, np.int32),
        records(
            layout.RuledState,
            1,
            p=data.p,
            bottleneck=data.bottleneck,
            penalty=services.penalty_of(data),
            depth=sites,
            opened=sites,
        ),
        services.new_service_log(lists, most),
        np.empty(most, np.int64),
        new_prefix(),
    )
    _keep_start_floors(structure)
    return structure


def _keep_start_floors(structure: RuledStructure) -> None:
    """Find the floors with every site open, and put them where each decoding starts from."""
    _find_floors(structure)
    clients, rows, half = structure.clients, structure.rows, len(structure.floors) // 2
    structure.floors[half:] = structure.floors[:half]
    clients["first_start_floor"] = half + clients["first_floor"]
    clients["end_start_floor"] = half + clients["end_floor"]
    clients["start_relief"], rows["start_floor"] = clients["relief"], rows["floor"]
    relief = clients["relief"].sum()
    structure.state["start_spare"] = relief
    structure.state["spare_drift"] = ROW_DRIFT * (relief + abs(rows["limit"]) @ rows["is_local"])
    structure.sites["is_listed"] = False  # nowhere is always open, so the options are listed anew


@lean_kernel
def _find_floors(structure: RuledStructure) -> None:
    list_options(structure)
    narrow(structure)
