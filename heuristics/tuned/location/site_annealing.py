"""Annealing over sets of open sites under capacities.

A move must pass three ever dearer tests against the cost that would be accepted: a bound from
the present tolls, the transportation problem, and for single sources the packing itself.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.location.single_source import SingleSourceState, pack_clients, round_flows
from heuristics.tuned.location.transportation import (
    EVALUATIONS,
    WORK,
    TransportationState,
    begin,
    relieve,
    toll_bound,
)

BATCH_WORK = 8_000_000
_MOST_WORK = 30 * BATCH_WORK  # a set that takes longer to price is refused, to keep time limits
CRUMB = 1e-13  # a smaller share is rounding noise
_ROUNDS = 12  # descents of the packing for a set of sites that is met for the first time
#: Places in `SiteAnnealingState.values`.
CURRENT, BEST = range(2)


class SiteAnnealingState(NamedTuple):
    opening: np.ndarray
    must_open: np.ndarray
    free: bool  # whether the number of open sites may change
    split: bool
    least_room: float  # the capacity that the open sites need between them
    fine: np.ndarray  # [clients] for leaving out even a crumb of one that must be served
    is_open: np.ndarray
    toll: np.ndarray  # of the present sites
    values: np.ndarray
    moved: np.ndarray  # the sites that the move in hand has toggled
    site_key: np.ndarray  # [sites] random bits; those of the open sites, xored, name a set
    known_key: np.ndarray  # a table of sets seen before, by the low bits of their name
    known_floor: np.ndarray  # a lower bound on each one's cost
    known_cost: np.ndarray  # its least cost so far
    known_visits: np.ndarray


@inner_kernel
def _toggle(walk: SiteAnnealingState, site: int, count: int) -> int:
    if site < 0 or walk.must_open[site]:
        return count
    walk.is_open[site], walk.moved[count] = not walk.is_open[site], site
    return count + 1


@inner_kernel
def _draw(
    walk: SiteAnnealingState, net: TransportationState, rng: Rng, client: int, is_open: np.bool_
) -> int:
    """An open or a closed site, the likelier the earlier it is in this client's list; or -1."""
    first, end = net.start[client], net.start[client + 1]
    if first == end or uniform(rng) < 0.1:
        offset = below(rng, len(walk.is_open))
        for step in range(len(walk.is_open)):
            site = (offset + step) % len(walk.is_open)
            if walk.is_open[site] == is_open:
                return site
        return -1
    chance, found = 0.6 if is_open else 0.05 + 0.4 * uniform(rng), -1
    for pair in range(first, end):
        if walk.is_open[net.site[pair]] == is_open:
            found = net.site[pair]
            if uniform(rng) < chance:
                break
    return found


@inner_kernel
def _propose(walk: SiteAnnealingState, net: TransportationState, rng: Rng) -> int:
    """Close up to two sites near a random client and open up to two; returns how many moved."""
    closing = opening = 1 if uniform(rng) < 0.8 else 2
    if walk.free and uniform(rng) < 0.5:
        closing, opening = (closing - 1, opening) if uniform(rng) < 0.5 else (closing, opening - 1)
    client, count = below(rng, len(net.load)), int64(0)
    for turn in range(2):
        out = _draw(walk, net, rng, client, np.bool_(True)) if turn < closing else -1
        into = _draw(walk, net, rng, client, np.bool_(False)) if turn < opening else -1
        if walk.free or (out >= 0 and into >= 0 and not walk.must_open[out]):
            count = _toggle(walk, into, _toggle(walk, out, count))
        if uniform(rng) < 0.5:
            client = below(rng, len(net.load))
    return count


@lean_kernel
def shortfall(walk: SiteAnnealingState, net: TransportationState) -> float:
    """What puts shares that leave out part of a client behind every feasible plan."""
    arc = net.head[len(walk.is_open)]
    while arc >= 0:
        if net.flow[arc] > CRUMB and walk.fine[net.arc_client[arc]] > 0:
            return walk.fine[net.arc_client[arc]]
        arc = net.next_arc[arc]
    return 0.0


@inner_kernel
def _price(
    walk: SiteAnnealingState,
    net: TransportationState,
    pack: SingleSourceState,
    rng: Rng,
    accepted: float,
) -> float:
    """The cost of the open sites, or infinity if it is certainly above `accepted`.

    Only a cost below the best comes with its plan in `net` or `pack`. A set that is met again
    and could still beat the best is packed again, for longer, at its 2nd, 4th, 8th... visit.
    """
    opening, room, key = 0.0, 0.0, np.uint64(1)
    for site in range(len(walk.is_open)):
        if walk.is_open[site]:
            opening, room = opening + walk.opening[site], room + net.capacity[site]
            key ^= walk.site_key[site]
    net.counts[WORK] += len(walk.is_open) + 60
    if room < walk.least_room and walk.values[CURRENT] < np.inf:
        return np.inf
    at = key & np.uint64(len(walk.known_key) - 1)
    if walk.known_key[at] != key:
        walk.known_key[at], walk.known_visits[at], walk.known_cost[at] = key, 0, np.inf
        walk.known_floor[at] = opening + toll_bound(net, walk.is_open, walk.toll)
    if walk.known_floor[at] > accepted:
        return np.inf
    if walk.known_cost[at] < walk.values[BEST] * (1 - 1e-12):  # its plan is no longer at hand
        walk.known_visits[at], walk.known_cost[at] = 0, np.inf
    visits = walk.known_visits[at]
    hopeful = walk.known_floor[at] < walk.values[BEST] * (1 - 1e-12)
    if visits and not (hopeful and visits & (visits + 1) == 0):
        walk.known_visits[at] += 1
        return walk.known_cost[at]
    total, solved = relieve(net, begin(net, walk.is_open), accepted - opening, int64(_MOST_WORK))
    walk.known_floor[at] = max(walk.known_floor[at], opening + total)
    if not solved or opening + total > accepted:
        return np.inf
    if walk.split:
        total += shortfall(walk, net)
    else:
        wanted = min(accepted, walk.known_cost[at]) - opening
        unit = round_flows(pack, net, rng, wanted - total)
        rounds = _ROUNDS + min(visits, 300) if hopeful else _ROUNDS
        total = pack_clients(pack, net, rng, unit, rounds, wanted, total * (1 + 1e-12))
        if total >= wanted:
            total = np.inf
    walk.known_visits[at] += 1
    walk.known_cost[at] = min(walk.known_cost[at], opening + total)
    return walk.known_cost[at]


@lean_kernel
def walk_sites(
    walk: SiteAnnealingState,
    net: TransportationState,
    pack: SingleSourceState,
    rng: Rng,
    heat: np.ndarray,
    step: int,
    allowance: int,
) -> tuple[int, bool]:
    """Try a move at each temperature of `heat` from `step` on, for one batch.

    Returns the next step, and whether it has stopped at a new best.
    """
    while step < len(heat):
        if net.counts[WORK] >= BATCH_WORK or net.counts[EVALUATIONS] >= allowance:
            break
        accepted = walk.values[CURRENT] - heat[step] * math.log(1 - uniform(rng))
        step += 1
        count = _propose(walk, net, rng) if uniform(rng) < 0.97 else 0
        cost = _price(walk, net, pack, rng, accepted)
        net.counts[EVALUATIONS] += 1
        if cost > accepted:
            for at in range(count):
                walk.is_open[walk.moved[at]] = not walk.is_open[walk.moved[at]]
            continue
        walk.values[CURRENT] = cost
        for site in range(len(walk.toll)):
            walk.toll[site] = net.toll[site]
        if cost < walk.values[BEST] * (1 - 1e-12):
            walk.values[BEST] = cost
            return step, True
    return step, False
