"""One site for each client, within capacities, starting from the solved transportation problem.

The split clients are rounded, which overloads some sites. A descent then shifts single clients,
swaps pairs and ejects one client to make room for another, with each site's overload priced at a
weight of its own. Weights rise while a site is overloaded and fall once all fit, so the search
keeps crossing the edge of feasibility, where the good plans lie.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.data import CAPACITY_SLACK, LocationData
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.location.transportation import WORK, TransportationState

_RISE = 0.6  # the most that an overloaded site's weight grows in a round, once a plan is known
_FALL = 0.5  # the mean factor on every weight after a round in which all clients fit


class SingleSourceState(NamedTuple):
    """Arcs are those of the `TransportationState`; the last site stands for "unserved"."""

    load: np.ndarray
    capacity: np.ndarray  # [sites + 1]
    seats: np.ndarray  # [sites + 1] max_clients
    seat_load: float  # how much overload a client too many counts as
    arc: np.ndarray  # [clients] the arc in use
    best_arc: np.ndarray  # the same in the best plan of this call
    first_option: np.ndarray  # [clients + 1] each client's arcs that a better plan could use
    option: np.ndarray
    movable: np.ndarray  # the clients with more than one
    used: np.ndarray  # [sites + 1]
    seated: np.ndarray
    weight: np.ndarray
    head: np.ndarray  # [sites + 1] a linked list of each site's movable clients
    after: np.ndarray
    before: np.ndarray
    changed: np.ndarray  # [sites + 1] when its clients or its weight last changed
    examined: np.ndarray  # [clients] when it last had no improving move
    clock: np.ndarray  # [1]


def new_packing(data: LocationData, net: TransportationState) -> SingleSourceState:
    clients, sites = len(data.load), len(data.opening) + 1

    def indices(count: int) -> np.ndarray:
        return np.zeros(count, dtype=np.int64)

    return SingleSourceState(
        data.load,
        np.append(data.capacity * (1 + CAPACITY_SLACK / 2), np.inf),
        np.append(data.max_clients, clients),
        float(data.load.mean()) or 1.0,
        arc=indices(clients),
        best_arc=indices(clients),
        first_option=indices(clients + 1),
        option=indices(len(net.flow)),
        movable=indices(clients),
        used=np.zeros(sites),
        seated=indices(sites),
        weight=np.zeros(sites),
        head=indices(sites),
        after=indices(clients),
        before=indices(clients + 1),
        changed=indices(sites),
        examined=indices(clients),
        clock=indices(1),
    )


@inner_kernel
def _overload(pack: SingleSourceState, site: int, load: float, clients: int) -> float:
    """A site's overload after it takes on this much more."""
    crowd = max(0, pack.seated[site] + clients - pack.seats[site])
    return max(0.0, pack.used[site] + load - pack.capacity[site]) + crowd * pack.seat_load


@inner_kernel
def _charge(pack: SingleSourceState, site: int, load: float, clients: int) -> float:
    """The change in a site's priced overload."""
    return pack.weight[site] * (
        _overload(pack, site, load, clients) - _overload(pack, site, 0.0, int64(0))
    )


@inner_kernel
def _seat(pack: SingleSourceState, net: TransportationState, client: int, arc: int) -> None:
    site = net.arc_site[arc]
    pack.arc[client] = arc
    pack.used[site] += pack.load[client]
    pack.seated[site] += 1
    pack.clock[0] += 1
    pack.changed[site] = pack.clock[0]
    if pack.first_option[client + 1] - pack.first_option[client] > 1:
        other = pack.head[site]
        pack.after[client], pack.before[client], pack.before[other] = other, -1, client
        pack.head[site] = client


@inner_kernel
def _shift(pack: SingleSourceState, net: TransportationState, client: int, arc: int) -> None:
    site, before, after = net.arc_site[pack.arc[client]], pack.before[client], pack.after[client]
    pack.used[site] -= pack.load[client]
    pack.seated[site] -= 1
    if pack.seated[site] == 0:
        pack.used[site] = 0.0
    pack.changed[site] = pack.clock[0] + 1
    if before < 0:
        pack.head[site] = after
    else:
        pack.after[before] = after
    pack.before[after] = before
    _seat(pack, net, client, arc)


@lean_kernel
def round_flows(
    pack: SingleSourceState, net: TransportationState, rng: Rng, margin: float
) -> float:
    """Seat each client at one of its sites, drawn by share. Returns a typical weight.

    An arc whose reduced cost exceeds `margin` is in no plan within that margin of the
    transportation cost, and is left out of the client's options.
    """
    for site in range(len(pack.head)):
        pack.head[site], pack.used[site], pack.seated[site] = -1, 0.0, 0
    options, regret, choosers = 0, 0.0, 0
    for client in range(len(pack.arc)):
        first, end = int64(net.first_arc[client]), int64(net.first_arc[client + 1])
        chosen, left = first, uniform(rng)
        for arc in range(first, end):
            if net.flow[arc] > 0 and left >= 0:
                chosen, left = arc, left - net.flow[arc]
        paid = net.arc_cost[chosen] + net.toll[net.arc_site[chosen]] * net.load[client]
        for arc in range(first, end):
            reduced = net.arc_cost[arc] + net.toll[net.arc_site[arc]] * net.load[client] - paid
            if reduced <= margin or net.flow[arc] > 0:
                pack.option[options] = arc
                options += 1
        if end - first > 2 or (end - first == 2 and regret == 0):
            regret += net.arc_cost[first + 1] - net.arc_cost[first]
            choosers += 1
        pack.first_option[client + 1], pack.examined[client] = options, -1
        _seat(pack, net, client, chosen)
    unit = (regret / choosers if regret > 0 else 1.0) / pack.seat_load
    for site in range(len(pack.head)):
        pack.weight[site] = min(net.toll[site], 100 * unit) + 0.1 * unit
    net.counts[WORK] += 6 * int64(net.first_arc[-1])
    return unit


@inner_kernel
def _improve(pack: SingleSourceState, net: TransportationState, client: int, noise: float) -> bool:
    """Make this client's best shift, swap or ejection, if it gains more than `noise`.

    Of the two halves of an improving swap one improves by itself, so the other site's clients
    are tried only if leaving pays before any overload at that site is counted.
    """
    arc, load, read = pack.arc[client], pack.load[client], 4
    home = int64(net.arc_site[arc])
    relief = _charge(pack, home, -load, int64(-1))
    least, best, ejected, onward = -noise, int64(-1), int64(-1), int64(-1)
    for at in range(pack.first_option[client], pack.first_option[client + 1]):
        target = pack.option[at]
        site, dearer = int64(net.arc_site[target]), net.arc_cost[target] - net.arc_cost[arc]
        if dearer + relief >= 0:
            break
        if site == home or max(pack.changed[site], pack.changed[home]) <= pack.examined[client]:
            continue
        crowding = _charge(pack, site, load, int64(1))
        if dearer + relief + crowding < least:
            least, best, ejected = dearer + relief + crowding, target, -1
        other = pack.head[site] if crowding > 0 else -1
        while other >= 0:
            other_load, other_cost = pack.load[other], net.arc_cost[pack.arc[other]]
            half = dearer + _charge(pack, site, load - other_load, int64(0)) - other_cost
            for step in range(pack.first_option[other], pack.first_option[other + 1]):
                further = pack.option[step]
                delta, third = half + net.arc_cost[further], int64(net.arc_site[further])
                read += 3
                if delta + relief >= least:
                    break
                if third == home:
                    delta += _charge(pack, home, other_load - load, int64(0))
                else:
                    delta += relief + _charge(pack, third, other_load, int64(1))
                if delta < least and third != site:
                    least, best, ejected, onward = delta, target, other, further
            other = pack.after[other]
    net.counts[WORK] += read
    if best < 0:
        pack.examined[client] = pack.clock[0]
        return False
    if ejected >= 0:
        _shift(pack, net, ejected, onward)
    _shift(pack, net, client, best)
    return True


@lean_kernel
def pack_clients(
    pack: SingleSourceState,
    net: TransportationState,
    rng: Rng,
    unit: float,
    rounds: int,
    best: float,
    floor: float,
) -> float:
    """Run so many descents, or until a plan's service cost reaches `floor`.

    Returns the cost of the best plan below `best`, which is then in `best_arc`; or else `best`.
    """
    clients, movable = len(pack.arc), 0
    for client in range(clients):
        if pack.first_option[client + 1] - pack.first_option[client] > 1:
            pack.movable[movable] = client
            movable += 1
    noise = 1e-9 * unit * pack.seat_load
    for _ in range(rounds):
        at, idle = below(rng, movable), 0
        for _ in range(20 * movable):
            at = at + 1 if at + 1 < movable else 0
            idle = 0 if _improve(pack, net, pack.movable[at], noise) else idle + 1
            if idle >= movable:
                break
        pack.clock[0] += 1
        fits = True
        for site in range(len(pack.head)):
            if pack.seated[site] and _overload(pack, site, 0.0, int64(0)) > 0:
                fits = False
                rise = 1 + (_RISE if best < np.inf else 2.0) * uniform(rng)
                pack.weight[site] = min(pack.weight[site] * rise + 0.02 * unit, 1e150)
                pack.changed[site] = pack.clock[0]
        net.counts[WORK] += 2 * len(pack.head)
        if fits:
            total = 0.0
            for client in range(clients):
                total += net.arc_cost[pack.arc[client]]
            if total < best:
                best = total
                for client in range(clients):
                    pack.best_arc[client] = pack.arc[client]
            if best <= floor:
                break
            for site in range(len(pack.head)):
                pack.weight[site] *= _FALL * (0.5 + uniform(rng))
                pack.changed[site] = pack.clock[0]
            net.counts[WORK] += 2 * clients
    return best
