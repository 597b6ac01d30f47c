"""Operations on the clients' lists of sites, which `LocationData` holds sorted by cost."""

import math

import numpy as np

from heuristics.compiled import kernel, lean_kernel
from heuristics.data import LocationData, Plan


def dot(one: np.ndarray, other: np.ndarray) -> float:
    """The dot product. ``@`` would wake the BLAS's threads, which spin on other searches' cores."""
    return float(np.einsum("i,i", one, other))


def last_costs(data: LocationData) -> np.ndarray:
    """The last cost in each client's list, or 0."""
    last = np.zeros(len(data.unserved))
    listed = np.diff(data.start) > 0
    last[listed] = data.cost[data.start[1:][listed] - 1]
    return last


def penalty(data: LocationData) -> float:
    """The cost of leaving out a client that must be served: more than any feasible plan costs."""
    worst = np.where(np.isfinite(data.unserved), data.unserved, last_costs(data))
    return 2 * float(worst.sum() + data.opening.sum()) or 1.0


def nearest_plan(data: LocationData, is_open: np.ndarray) -> Plan | None:
    """Each client at its cheapest open site; None if one that must be served has none."""
    pair = first_open(data.start, data.site, is_open)
    client = np.flatnonzero(pair >= 0)
    costs = data.cost[pair[client]]
    if data.bottleneck:
        cost = costs.max(initial=0) + data.unserved[pair < 0].sum()
    else:
        cost = costs.sum() + data.unserved[pair < 0].sum() + data.opening[is_open].sum()
    if math.isinf(cost):
        return None
    site = data.site[pair[client]].astype(np.int64)
    return Plan(float(cost), is_open.copy(), client, site, np.ones(len(client)))


@kernel
def first_open(start: np.ndarray, site: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """Each client's first pair with an open site, or -1."""
    found = np.empty(len(start) - 1, dtype=np.int64)
    for client in range(len(found)):
        found[client] = -1
        for pair in range(start[client], start[client + 1]):
            if is_open[site[pair]]:
                found[client] = pair
                break
    return found


def columns(data: LocationData, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs that cost less than their client's `limit`, by site: starts, clients, costs."""
    # A counting sort. Site j is counted in entry j + 2, so that the running sum puts its start in
    # entry j + 1. Placing its pairs then advances that entry to the start of site j + 1.
    start = np.zeros(len(data.opening) + 2, dtype=np.int64)
    _count(data, limit, start)
    np.cumsum(start, out=start)
    client, cost = np.empty(start[-1], dtype=np.uint32), np.empty(start[-1])
    _scatter(data, limit, start, client, cost)
    return start[:-1].astype(np.uint64), client, cost


@lean_kernel
def _count(data: LocationData, limit: np.ndarray, counts: np.ndarray) -> None:
    for client in range(len(limit)):
        for pair in range(data.start[client], data.start[client + 1]):
            if data.cost[pair] >= limit[client]:
                break
            counts[data.site[pair] + 2] += 1


@lean_kernel
def _scatter(
    data: LocationData, limit: np.ndarray, start: np.ndarray, clients: np.ndarray, costs: np.ndarray
) -> None:
    for client in range(len(limit)):
        for pair in range(data.start[client], data.start[client + 1]):
            if data.cost[pair] >= limit[client]:
                break
            at = start[data.site[pair] + 1]
            clients[at], costs[at] = client, data.cost[pair]
            start[data.site[pair] + 1] = at + 1


def service_costs(data: LocationData, plan: Plan) -> np.ndarray:
    """The listed cost of each of a plan's services; infinite where the pair is not listed."""
    costs = np.full(len(plan.client), np.inf)
    _look_up(data, plan.client, plan.site, costs)
    return costs


@lean_kernel
def _look_up(data: LocationData, clients: np.ndarray, sites: np.ndarray, costs: np.ndarray) -> None:
    for at in range(len(clients)):
        for pair in range(data.start[clients[at]], data.start[clients[at] + 1]):
            if data.site[pair] == sites[at]:
                costs[at] = data.cost[pair]
                break


def only_pairs(data: LocationData, kept: np.ndarray) -> LocationData:
    """The same problem with only the pairs of this mask."""
    start = np.append(0, np.cumsum(kept))[data.start]
    return data._replace(start=start, site=data.site[kept], cost=data.cost[kept])
