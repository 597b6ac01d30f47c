"""The sites structure with p: the first p sites open, and swaps are evaluated incrementally."""

from typing import NamedTuple

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.structures import interface, services
from heuristics.structures.interface import SearchSpace, implements, kernel_helper


class MediansStructure(NamedTuple):
    """The elements are the sites that need not open; the first `to_open` of them do."""

    lists: services.SiteLists
    start: np.ndarray  # the lists by client, as in LocationData
    site: np.ndarray
    cost: np.ndarray
    must_open: np.ndarray
    candidates: np.ndarray  # int64[elements]
    to_open: int
    opening: np.ndarray
    unserved: np.ndarray
    penalty: float
    bottleneck: bool
    is_open: np.ndarray  # bool[sites]
    nearest: np.ndarray  # int64[2, clients]: the two cheapest open sites, or -1
    paid: np.ndarray  # float64[2, clients]: their costs, or the cost of being unserved
    trial: np.ndarray  # float64[clients]


def medians_space(data: LocationData) -> SearchSpace[Plan]:
    clients, penalty = len(data.unserved), services.penalty_of(data)
    to_open = int(data.p - data.must_open.sum())
    medians = MediansStructure(
        services.site_lists(data),
        data.start,
        data.site,
        data.cost,
        data.must_open,
        np.flatnonzero(~data.must_open),
        to_open,
        data.opening,
        np.minimum(data.unserved, penalty),
        penalty,
        bool(data.bottleneck),
        np.empty_like(data.must_open),
        np.empty((2, clients), np.int64),
        np.empty((2, clients)),
        np.empty(clients),
    )

    def solution(order: np.ndarray, cost: float) -> Plan:
        return services.whole_plan(cost, medians.is_open, medians.nearest[0])

    size = len(medians.candidates)
    work = 4 * clients + size  # a swap makes a few passes over the clients and one over the sites
    return SearchSpace(medians, size, solution, work, penalty, head=to_open, tail=to_open)


@kernel_helper()
def _open(lists: services.SiteLists, site: int, nearest: np.ndarray, paid: np.ndarray) -> None:
    """Offer a site to its clients as their cheapest or second cheapest. O(its list)."""
    for pair in range(lists.start[site], lists.start[site + 1]):
        client, cost = lists.client[pair], lists.cost[pair]
        if cost < paid[0, client]:
            nearest[1, client], paid[1, client] = nearest[0, client], paid[0, client]
            nearest[0, client], paid[0, client] = site, cost
        elif cost < paid[1, client]:
            nearest[1, client], paid[1, client] = site, cost


@implements(interface.evaluate, MediansStructure)
def _evaluate(structure: MediansStructure, order: np.ndarray) -> float:
    """Open the leading sites, and find each client's two cheapest. O(p × clients)."""
    is_open, nearest, paid = structure.is_open, structure.nearest, structure.paid
    for client in range(len(structure.unserved)):
        nearest[0, client] = nearest[1, client] = -1
        paid[0, client] = paid[1, client] = structure.unserved[client]
    for site in range(len(is_open)):
        is_open[site] = structure.must_open[site]
    for position in range(structure.to_open):
        is_open[structure.candidates[order[position]]] = True
    opened = 0.0
    for site in range(len(is_open)):
        if is_open[site]:
            opened += structure.opening[site]
            _open(structure.lists, site, nearest, paid)
    return opened + services.service_cost(paid[0], structure.bottleneck, structure.penalty)


@implements(interface.swap_cost, MediansStructure)
def _swap_cost(
    structure: MediansStructure, order: np.ndarray, cost: float, first: int, second: int
) -> float:
    """The leaving site's clients fall back on their second site; then any may move. O(clients)."""
    if not first < structure.to_open <= second:
        return cost
    leaving = structure.candidates[order[first]]
    entering = structure.candidates[order[second]]
    lists, trial, paid = structure.lists, structure.trial, structure.paid
    for client in range(len(trial)):
        cheapest, fallback = paid[0, client], paid[1, client]
        trial[client] = fallback if structure.nearest[0, client] == leaving else cheapest
    for pair in range(np.uint64(lists.start[entering]), np.uint64(lists.start[entering + 1])):
        trial[lists.client[pair]] = min(trial[lists.client[pair]], lists.cost[pair])
    opened = 0.0  # summed afresh, so that no rounding error builds up
    for site in range(len(structure.opening)):
        if (structure.is_open[site] and site != leaving) or site == entering:
            opened += structure.opening[site]
    return opened + services.service_cost(trial, structure.bottleneck, structure.penalty)


@implements(interface.make_swap, MediansStructure)
def _make_swap(structure: MediansStructure, order: np.ndarray, first: int, second: int) -> None:
    """Only clients that lose one of their two sites read their own lists again."""
    leaving = structure.candidates[order[first]]
    entering = structure.candidates[order[second]]
    order[first], order[second] = order[second], order[first]
    if not first < structure.to_open <= second:
        return
    is_open, nearest, paid = structure.is_open, structure.nearest, structure.paid
    is_open[leaving], is_open[entering] = False, True
    _open(structure.lists, entering, nearest, paid)
    for client in range(len(structure.unserved)):
        if nearest[0, client] != leaving and nearest[1, client] != leaving:
            continue
        pair, end = structure.start[client], structure.start[client + 1]
        for rank in range(2):
            while pair < end and not is_open[structure.site[pair]]:
                pair += 1
            nearest[rank, client] = structure.site[pair] if pair < end else -1
            paid[rank, client] = structure.cost[pair] if pair < end else structure.unserved[client]
            pair += 1
