"""The sites structure with capacities, where the order also says which clients choose first."""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import int64
from heuristics.data import LocationData, Plan
from heuristics.structures import interface, services
from heuristics.structures.interface import (
    LAST_READ,
    SearchSpace,
    implements,
    kernel_helper,
    new_prefix,
)


class CapacitatedStructure(NamedTuple):
    """The elements are the sites that need not open, and after them the clients.

    The sites are taken in the order given, and each opens if that lowers the total cost, or until
    p are open. The clients are taken in the order given too, and each gets the cheapest open site
    that has room.
    """

    start: np.ndarray  # the lists by client, as in LocationData
    site: np.ndarray
    cost: np.ndarray
    must_open: np.ndarray
    candidates: np.ndarray  # int64
    to_open: int  # how many candidates open; -1 leaves the number free
    opening: np.ndarray
    unserved: np.ndarray
    penalty: float
    bottleneck: bool
    log: services.ServiceLog
    is_open: np.ndarray  # bool[sites]
    queue: np.ndarray  # int64[clients]
    prefix: np.ndarray


def capacitated_space(data: LocationData) -> SearchSpace[Plan]:
    clients, penalty = len(data.unserved), services.penalty_of(data)
    sites = CapacitatedStructure(
        data.start,
        data.site,
        data.cost,
        data.must_open,
        np.flatnonzero(~data.must_open),
        int(data.p - data.must_open.sum()) if data.p else -1,
        data.opening,
        np.minimum(data.unserved, penalty),
        penalty,
        bool(data.bottleneck),
        services.new_service_log(data),
        np.empty_like(data.must_open),
        np.empty(clients, np.int64),
        new_prefix(),
    )

    def solution(order: np.ndarray, cost: float) -> Plan:
        return sites.log.plan(cost, sites.is_open)

    work = len(data.cost) * (1 if data.p else len(data.opening))
    return SearchSpace(sites, len(sites.candidates) + clients, solution, work, penalty)


@kernel_helper()
def _assign(sites: CapacitatedStructure, limit: float) -> float:
    """Serve the queue from the open sites; give up once the cost reaches `limit`. O(pairs)."""
    log, is_open = sites.log, sites.is_open
    services.clear(log)
    total = largest = 0.0
    for site in range(len(is_open)):
        if is_open[site]:
            total += sites.opening[site]
    for client in sites.queue:
        unmet = 1.0
        for pair in range(sites.start[client], sites.start[client + 1]):
            if not is_open[sites.site[pair]]:
                continue
            share = services.serve(log, client, int64(sites.site[pair]), unmet)
            if not sites.bottleneck:
                total += share * sites.cost[pair]
            elif share > 0:
                largest = max(largest, sites.cost[pair])
            unmet -= share
            if unmet <= 0:
                break
        if unmet > 0:
            total += services.shortage_cost(unmet, sites.unserved[client], sites.penalty)
        if total >= limit:
            break
    return total + largest


@implements(interface.decode, CapacitatedStructure)
def _decode(structure: CapacitatedStructure, order: np.ndarray) -> float:
    """With p, the clients are assigned once. Without, they are assigned anew for each site tried.

    For a bottleneck with no p the openings are free, so every site opens.
    """
    candidates, is_open = structure.candidates, structure.is_open
    structure.prefix[LAST_READ] = len(order)
    for site in range(len(is_open)):
        is_open[site] = structure.must_open[site]
    by_cost = structure.to_open < 0 and not structure.bottleneck
    queued = opened = 0
    for element in order:
        if element >= len(candidates):
            structure.queue[queued] = element - len(candidates)
            queued += 1
        elif not by_cost and opened != structure.to_open:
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
