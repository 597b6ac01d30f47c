"""The sites structure with capacities, where the order also says which clients choose first."""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import int64
from heuristics.data import LocationData, Plan
from heuristics.structures.interface import (
    LAST_READ,
    SearchSpace,
    decode,
    implements,
    new_reach,
    part,
)
from heuristics.structures.services import (
    Ledger,
    clear,
    new_ledger,
    penalty_of,
    prices_of,
    serve,
    shortage_cost,
)


class CapacitatedSites(NamedTuple):
    """The elements are the sites that need not open, and after them the clients.

    In their order, the clients take the cheapest open site that has room. In theirs, the sites
    join if that lowers the total cost, or until p are open.
    """

    start: np.ndarray  # the lists by client, as in LocationData
    site: np.ndarray
    cost: np.ndarray
    must_open: np.ndarray
    candidates: np.ndarray  # int64
    wanted: int  # how many candidates open; -1 leaves the number free
    opening: np.ndarray
    price: np.ndarray
    penalty: float
    bottleneck: bool
    ledger: Ledger
    is_open: np.ndarray  # bool[sites]
    queue: np.ndarray  # int64[clients]
    reach: np.ndarray


def capacitated_space(data: LocationData) -> SearchSpace:
    clients, penalty = len(data.unserved), penalty_of(data)
    sites = CapacitatedSites(
        data.start,
        data.site,
        data.cost,
        data.must_open,
        np.flatnonzero(~data.must_open),
        int(data.p - data.must_open.sum()) if data.p else -1,
        data.opening,
        prices_of(data, penalty),
        penalty,
        bool(data.bottleneck),
        new_ledger(data),
        np.empty_like(data.must_open),
        np.empty(clients, np.int64),
        new_reach(),
    )

    def solution(order: np.ndarray, cost: float) -> Plan:
        return sites.ledger.plan(cost, sites.is_open)

    work = len(data.cost) * (1 if data.p else len(data.opening))
    return SearchSpace(sites, len(sites.candidates) + clients, solution, work, penalty)


@part()
def _assign(sites: CapacitatedSites, limit: float) -> float:
    """Serve the queue from the open sites; give up once the cost reaches `limit`. O(pairs)."""
    ledger, is_open = sites.ledger, sites.is_open
    clear(ledger)
    total = largest = 0.0
    for site in range(len(is_open)):
        if is_open[site]:
            total += sites.opening[site]
    for client in sites.queue:
        wanted = 1.0
        for pair in range(sites.start[client], sites.start[client + 1]):
            if not is_open[sites.site[pair]]:
                continue
            share = serve(ledger, client, int64(sites.site[pair]), wanted)
            if not sites.bottleneck:
                total += share * sites.cost[pair]
            elif share > 0:
                largest = max(largest, sites.cost[pair])
            wanted -= share
            if wanted <= 0:
                break
        if wanted > 0:
            total += shortage_cost(wanted, sites.price[client], sites.penalty)
        if total >= limit:
            break
    return total + largest


@implements(decode, CapacitatedSites)
def _decode(structure: CapacitatedSites, order: np.ndarray) -> float:
    """One assignment with p; else one for each site, in a single pass.

    For a bottleneck with no p the openings are free, so every site opens.
    """
    candidates, is_open = structure.candidates, structure.is_open
    structure.reach[LAST_READ] = len(order)
    for site in range(len(is_open)):
        is_open[site] = structure.must_open[site]
    by_cost = structure.wanted < 0 and not structure.bottleneck
    queued = opened = 0
    for element in order:
        if element >= len(candidates):
            structure.queue[queued] = element - len(candidates)
            queued += 1
        elif not by_cost and opened != structure.wanted:
            is_open[candidates[element]] = True
            opened += 1
    if by_cost:
        cost = _assign(structure, np.inf)
        for element in order:
            if element < len(candidates):
                is_open[candidates[element]] = True
                with_site = _assign(structure, cost)
                is_open[candidates[element]] = with_site < cost
                cost = min(cost, with_site)
    return _assign(structure, np.inf)
