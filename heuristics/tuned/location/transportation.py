"""The cheapest way to serve all clients from a given set of sites, if demand may be split."""

# In a kernel, int and np.int64 are one type.

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.data import CAPACITY_SLACK, LocationData
from heuristics.tuned.location.lists import penalty

#: Places in `TransportationState.counts`.
WORK, EVALUATIONS, WIDTH = range(3)

_FULL = CAPACITY_SLACK / 4
_NOTHING = 1e-150  # a share of a smaller overload could round to 0, and never leave


class TransportationState(NamedTuple):
    """Each client's arcs to the open sites, cheapest first, and the flow on them.

    One more site, the last, stands for "unserved". It has no limit and ends every client's arcs,
    so a solution always exists. `load` and `capacity` count clients if only max_clients binds.
    """

    start: np.ndarray  # the problem's lists
    site: np.ndarray
    cost: np.ndarray
    price: np.ndarray  # [clients] of being unserved; always finite
    load: np.ndarray
    capacity: np.ndarray  # [sites + 1]
    first_arc: np.ndarray  # [clients + 1]
    arc_client: np.ndarray
    arc_site: np.ndarray
    arc_cost: np.ndarray
    flow: np.ndarray  # [arcs] the client's share
    next_arc: np.ndarray  # [arcs] links the arcs with flow at one site
    head: np.ndarray  # [sites + 1]
    used: np.ndarray
    toll: np.ndarray  # [sites + 1] the dual price of a unit of capacity
    distance: np.ndarray  # [sites + 1] infinite between calls
    leaving: np.ndarray  # [sites + 1] on the shortest path here, the arc that loses flow
    entering: np.ndarray  # and the arc that gains it
    reached: np.ndarray
    counts: np.ndarray


def new_transport(data: LocationData, width: int) -> TransportationState:
    """Buffers for at most `width` open sites in each client's list."""
    clients, sites = len(data.unserved), len(data.opening)
    load, capacity = data.load, data.capacity
    if (capacity >= load.sum()).all():
        load, capacity = np.ones(clients), data.max_clients.astype(float)
    else:
        heaviest = np.append(0, np.cumsum(np.sort(load)[::-1]))
        capacity = np.minimum(capacity, heaviest[data.max_clients] * (1 + _FULL))
    arcs = int(np.minimum(np.diff(data.start), width).sum()) + clients
    return TransportationState(
        data.start,
        data.site,
        data.cost,
        np.minimum(data.unserved, penalty(data)),
        load,
        np.append(capacity, np.inf),
        first_arc=np.zeros(clients + 1, dtype=np.uint64),
        arc_client=np.zeros(arcs, dtype=np.uint32),
        arc_site=np.zeros(arcs, dtype=np.uint32),
        arc_cost=np.zeros(arcs),
        flow=np.zeros(arcs),
        next_arc=np.zeros(arcs, dtype=np.int64),
        head=np.zeros(sites + 1, dtype=np.int64),
        used=np.zeros(sites + 1),
        toll=np.zeros(sites + 1),
        distance=np.full(sites + 1, np.inf),
        leaving=np.zeros(sites + 1, dtype=np.int64),
        entering=np.zeros(sites + 1, dtype=np.int64),
        reached=np.zeros(sites + 1, dtype=np.int64),
        counts=np.array([0, 0, width], dtype=np.int64),
    )


@lean_kernel
def toll_bound(net: TransportationState, is_open: np.ndarray, toll: np.ndarray) -> float:
    """A lower bound on the service cost from any tolls: each client pays its least cost plus
    toll, and each site's toll on its whole capacity is paid back."""
    total, read = 0.0, 0
    for site in range(len(is_open)):
        if is_open[site] and toll[site] > 0:
            total -= toll[site] * net.capacity[site]
    for client in range(len(net.load)):
        least = net.price[client]
        for pair in range(net.start[client], net.start[client + 1]):
            read += 1
            if is_open[net.site[pair]]:
                if net.cost[pair] >= least:
                    break
                least = min(least, net.cost[pair] + toll[net.site[pair]] * net.load[client])
                if toll[net.site[pair]] == 0:
                    break
        total += least
    net.counts[WORK] += read + 8 * len(net.load)
    return total


@lean_kernel
def begin(net: TransportationState, is_open: np.ndarray) -> float:
    """Lay the arcs, send each client to its cheapest site, and return the cost of that."""
    for place in range(len(net.head)):
        net.head[place], net.used[place], net.toll[place] = -1, 0.0, 0.0
    arc, total = 0, 0.0
    for client in range(len(net.load)):
        first = arc
        for pair in range(net.start[client], net.start[client + 1]):
            site = net.site[pair]
            if is_open[site] and (net.capacity[site] > 0 or net.load[client] == 0):
                net.arc_site[arc], net.arc_cost[arc] = site, net.cost[pair]
                arc += 1
                if arc - first == net.counts[WIDTH]:
                    break
        net.arc_site[arc], net.arc_cost[arc] = len(is_open), net.price[client]
        arc += 1
        for other in range(first, arc):
            net.arc_client[other], net.flow[other] = client, 0.0
        net.first_arc[client + 1] = arc
        total += net.arc_cost[first]
        if net.load[client] > 0:
            _add_flow(net, int64(first), 1.0)
        net.flow[first] = 1.0
    net.counts[WORK] += len(net.site) + 4 * arc + len(is_open)
    return total


@inner_kernel
def _add_flow(net: TransportationState, arc: int, share: float) -> None:
    site = net.arc_site[arc]
    if net.flow[arc] == 0:
        net.next_arc[arc], net.head[site] = net.head[site], arc
    net.flow[arc] += share
    net.used[site] += share * net.load[net.arc_client[arc]]


@inner_kernel
def _take_flow(net: TransportationState, arc: int, share: float) -> float:
    """Take about this share off an arc, and return how much it was: no crumbs stay behind."""
    site = net.arc_site[arc]
    if share >= net.flow[arc] * (1 - 1e-15):
        share = net.flow[arc]
        if net.head[site] == arc:
            net.head[site] = net.next_arc[arc]
        else:
            before = net.head[site]
            while net.next_arc[before] != arc:
                before = net.next_arc[before]
            net.next_arc[before] = net.next_arc[arc]
    net.flow[arc] -= share
    net.used[site] -= share * net.load[net.arc_client[arc]]
    return share


@inner_kernel
def _has_room(net: TransportationState, site: int) -> bool:
    """Rounding can leave `used` below 0, which is no room at a site without capacity."""
    return max(0.0, net.used[site]) < net.capacity[site] * (1 - _FULL)


@inner_kernel
def _shortest_path(net: TransportationState, source: int) -> int:
    """Dijkstra's search from an overloaded site to the nearest one with room, which it returns.

    A step hands a unit of some client's load from one site to another. Tolls keep its reduced
    cost from being negative, and are raised so that the path found has a reduced cost of 0.
    """
    distance, reached = net.distance, net.reached
    distance[source], reached[0] = 0.0, source
    settled, count, nearest_room, read = 0, 1, np.inf, 0
    while True:
        for at in range(settled + 1, count):
            if distance[reached[at]] < distance[reached[settled]]:
                reached[at], reached[settled] = reached[settled], reached[at]
        here = reached[settled]
        if _has_room(net, here):
            break
        settled += 1
        arc = net.head[here]
        while arc >= 0:
            if here != source and arc == net.entering[here]:
                # Its client could have gone straight on; by way of here it would go in crumbs.
                arc = net.next_arc[arc]
                continue
            client = net.arc_client[arc]
            per_unit = 1 / net.load[client]
            for other in range(net.first_arc[client], net.first_arc[client + 1]):
                step = (net.arc_cost[other] - net.arc_cost[arc]) * per_unit - net.toll[here]
                read += 2
                if distance[here] + step >= nearest_room:
                    break
                there = net.arc_site[other]
                farther = distance[here] + max(0.0, step + net.toll[there])
                if farther < distance[there]:
                    if distance[there] == np.inf:
                        reached[count] = there
                        count += 1
                    distance[there], net.leaving[there], net.entering[there] = farther, arc, other
                    if _has_room(net, there):
                        nearest_room = min(nearest_room, farther)
            arc = net.next_arc[arc]
        read += count
    length = distance[here]
    for at in range(count):
        net.toll[reached[at]] += max(0.0, length - distance[reached[at]])
        distance[reached[at]] = np.inf
    net.counts[WORK] += read + 20
    return here


@lean_kernel
def relieve(net: TransportationState, total: float, cutoff: float, work: int) -> tuple[float, bool]:
    """Move load off overloaded sites along shortest paths; returns the cost, and if it is final.

    The cost only rises and is a lower bound throughout, so this stops once it passes `cutoff`.
    It also stops when the work counter reaches `work`, and can then be called again.
    """
    for source in range(len(net.head) - 1):
        full = net.capacity[source] * (1 + _FULL) + _NOTHING
        while net.used[source] > full and net.head[source] >= 0:
            if total > cutoff or net.counts[WORK] >= work:
                return total, False
            sink = _shortest_path(net, source)
            amount = min(
                net.used[source] - net.capacity[source], net.capacity[sink] - net.used[sink]
            )
            site = sink
            while site != source:
                arc = net.leaving[site]
                amount = min(amount, net.flow[arc] * net.load[net.arc_client[arc]])
                site = int64(net.arc_site[arc])
            site = sink
            while site != source:
                arc, other = net.leaving[site], net.entering[site]
                share = _take_flow(net, arc, amount / net.load[net.arc_client[arc]])
                _add_flow(net, int64(other), share)
                total += share * (net.arc_cost[other] - net.arc_cost[arc])
                site = int64(net.arc_site[arc])
    return total, True
