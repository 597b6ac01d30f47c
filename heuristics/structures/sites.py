"""The sites structure: a site joins if it lowers the total cost."""

from typing import NamedTuple

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.structures import services
from heuristics.structures.interface import LAST_READ, SearchSpace, decode, implements, new_prefix


class SitesStructure(NamedTuple):
    """The elements are the sites that need not open. There is no p and no capacity."""

    lists: services.SiteLists
    required: np.ndarray  # int64: the sites that must open
    candidates: np.ndarray  # int64[elements]
    opening: np.ndarray
    unserved: np.ndarray
    penalty: float
    bottleneck: bool
    is_open: np.ndarray  # bool[sites]
    paid: np.ndarray  # float64[clients]
    site_of: np.ndarray  # int64[clients]
    prefix: np.ndarray


def sites_space(data: LocationData) -> SearchSpace[Plan]:
    clients, penalty = len(data.unserved), services.penalty_of(data)
    sites = SitesStructure(
        services.site_lists(data),
        np.flatnonzero(data.must_open),
        np.flatnonzero(~data.must_open),
        data.opening,
        np.minimum(data.unserved, penalty),
        penalty,
        bool(data.bottleneck),
        np.empty_like(data.must_open),
        np.empty(clients),
        np.empty(clients, np.int64),
        new_prefix(),
    )

    def solution(order: np.ndarray, cost: float) -> Plan:
        return services.whole_plan(cost, sites.is_open, sites.site_of)

    return SearchSpace(sites, len(sites.candidates), solution, len(data.cost), penalty)


@implements(decode, SitesStructure)
def _decode(structure: SitesStructure, order: np.ndarray) -> float:
    """A site's saving only shrinks as others open, so one pass is enough. O(pairs).

    A site's list is read only as far as the most that any client now pays. For a bottleneck the
    openings are free, and a site joins if it is nearer to anyone.
    """
    start, client_of, cost = structure.lists
    paid, site_of, required = structure.paid, structure.site_of, structure.required
    for site in range(len(structure.is_open)):
        structure.is_open[site] = False
    for client in range(len(paid)):
        paid[client] = structure.unserved[client]
        site_of[client] = -1
    structure.prefix[LAST_READ] = 0
    largest = structure.penalty
    opened = 0.0
    for position in range(-len(required), len(order)):
        site = required[position] if position < 0 else structure.candidates[order[position]]
        first, last = np.uint64(start[site]), np.uint64(start[site + 1])
        saving = 0.0
        for pair in range(first, last):
            if cost[pair] >= largest:
                break
            saving += max(paid[client_of[pair]] - cost[pair], 0.0)
        if position >= 0 and saving <= structure.opening[site]:
            continue
        structure.is_open[site] = True
        structure.prefix[LAST_READ] = max(position + 1, 0)
        opened += structure.opening[site]
        for pair in range(first, last):
            if cost[pair] >= largest:
                break
            if cost[pair] < paid[client_of[pair]]:
                paid[client_of[pair]] = cost[pair]
                site_of[client_of[pair]] = site
        largest = 0.0
        for client in range(len(paid)):
            largest = max(largest, paid[client])
    return opened + services.service_cost(paid, structure.bottleneck, structure.penalty)
