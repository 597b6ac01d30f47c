"""Changes to many sites at once, for capacitated problems too large to try one move at a time."""

import numpy as np

from heuristics.compiled import kernel
from heuristics.data import LocationData, Plan
from heuristics.tolerances import UNSERVED_SHARE
from heuristics.tuned.location.lists import dot, service_costs


def relocate(data: LocationData, plan: Plan) -> Plan:
    """Move each open site, with all its clients, to the closed site that serves them best."""
    sites = len(data.opening)
    order = np.argsort(plan.site, kind="stable")
    first = np.searchsorted(plan.site[order], np.arange(sites + 1))
    load = np.bincount(plan.site, plan.share * data.load[plan.client], sites)
    is_open, target = plan.is_open.copy(), np.arange(sites)
    services = first, plan.client[order], plan.share[order]
    _move_sites(data, *services, load, is_open, target)
    return recomputed(data, plan._replace(is_open=is_open, site=target[plan.site]))


def recomputed(data: LocationData, plan: Plan) -> Plan:
    """The plan with its cost summed afresh, free of the rounding error of a running total."""
    rest = 1 - np.bincount(plan.client, plan.share, len(data.load))
    missed = np.isfinite(data.unserved) & (rest > UNSERVED_SHARE)
    cost = dot(service_costs(data, plan), plan.share) + data.opening[plan.is_open].sum()
    return plan._replace(cost=float(cost + dot(rest[missed], data.unserved[missed])))


@kernel
def _move_sites(
    data: LocationData,
    first: np.ndarray,
    client: np.ndarray,
    share: np.ndarray,
    load: np.ndarray,
    is_open: np.ndarray,
    target: np.ndarray,
) -> None:
    """Write each site's new place into `target`. Costs one pass over the lists."""
    total, listed = np.zeros(len(load)), np.zeros(len(load), np.int64)
    for site in range(len(load)):
        count = first[site + 1] - first[site]
        if count == 0 or data.must_open[site]:
            continue
        own = range(data.start[client[first[site]]], data.start[client[first[site]] + 1])
        for pair in own:
            total[data.site[pair]], listed[data.site[pair]] = data.opening[data.site[pair]], 0
        for at in range(first[site], first[site + 1]):
            for pair in range(data.start[client[at]], data.start[client[at] + 1]):
                total[data.site[pair]] += share[at] * data.cost[pair]
                listed[data.site[pair]] += 1
        best = site
        for pair in own:
            other = data.site[pair]
            fits = load[site] <= data.capacity[other] and count <= data.max_clients[other]
            if fits and listed[other] == count and not is_open[other]:
                best = other if total[other] < total[best] else best
        is_open[site], target[site] = False, best
        is_open[best] = True


@kernel
def open_for(data: LocationData, unmet: np.ndarray, is_open: np.ndarray) -> bool:
    """Open sites for the unserved shares of clients, greedily; say whether any site opened."""
    room, places = np.zeros(len(is_open)), np.zeros(len(is_open), np.int64)
    opened = False
    for client in range(len(unmet)):
        load, best, least = unmet[client] * data.load[client], -1, np.inf
        for pair in range(data.start[client], data.start[client + 1] if unmet[client] else 0):
            site = data.site[pair]
            if places[site] > 0 and room[site] >= load:
                best = site
                break
            if not is_open[site] and data.capacity[site] >= load:
                part = max(1 / data.max_clients[site], data.load[client] / data.capacity[site])
                if data.cost[pair] + part * data.opening[site] < least:
                    best, least = site, data.cost[pair] + part * data.opening[site]
        if best >= 0:
            if not is_open[best]:
                opened = is_open[best] = True
                room[best], places[best] = data.capacity[best], data.max_clients[best]
            room[best] -= load
            places[best] -= 1
    return opened
