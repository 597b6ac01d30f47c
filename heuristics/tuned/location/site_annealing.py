"""Annealing over sets of open sites under capacities.

The highest cost that the Metropolis rule would accept is drawn first. A move must then pass three
tests against it, each slower than the last: a Lagrangian bound from the current duals, the
transportation problem, and, if demand is not split, the assignment of clients to single sites.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.rng import Rng, uniform
from heuristics.tolerances import COST_TOLERANCE, NEGLIGIBLE_SHARE
from heuristics.tuned.location import transportation
from heuristics.tuned.location.base import EVALUATIONS, WORK
from heuristics.tuned.location.ruled.penalties import (
    ADAPT_EVERY,
    DECAY,
    RowPenalties,
    adapt,
    count_sites,
    total_penalty,
)
from heuristics.tuned.location.single_source import Packing, pack_clients, round_flows
from heuristics.tuned.location.site_moves import propose
from heuristics.tuned.location.transportation import BATCH_WORK, FlowNetwork

_MOST_WORK = 30 * BATCH_WORK  # a set that takes longer to evaluate is refused, to keep time limits
_SET_WORK = 60  # the overhead of looking at one set
#: The descents for assigning clients to a new set, and the most that are added for a promising one.
_ROUNDS, _MOST_EXTRA_ROUNDS = 12, 300
#: Some trials move nothing, so that the current set gets another try at assigning its clients.
_MOVE_CHANCE = 0.97
#: Indices into `SiteAnnealingState.values`.
CURRENT, BEST = range(2)


class SiteAnnealingState(NamedTuple):
    """The current set of open sites, and a hash table of the sets evaluated so far."""

    opening: np.ndarray
    must_open: np.ndarray
    free: bool  # whether the number of open sites may change
    split: bool
    least_capacity: float  # the capacity that the open sites need between them
    penalty: np.ndarray  # [clients] for leaving out any part of one that must be served
    is_open: np.ndarray
    dual: np.ndarray  # [sites] of the capacities, for the current set
    values: np.ndarray  # [2] the current cost and the best
    moved: np.ndarray  # the sites that the move in hand has toggled
    site_key: np.ndarray  # [sites] random bits; a set's hash is the xor of its sites' keys
    known_key: np.ndarray  # the hashes of sets seen before, indexed by their low bits
    known_bound: np.ndarray  # a lower bound on each one's cost
    known_cost: np.ndarray  # its least cost so far
    known_visits: np.ndarray  # how often it has been evaluated


@lean_kernel
def unserved_penalty(state: SiteAnnealingState, net: FlowNetwork) -> float:
    """The penalty if the flows leave out part of a client that must be served, or else 0."""
    arc = net.head[len(state.is_open)]
    while arc >= 0:
        if net.flow[arc] > NEGLIGIBLE_SHARE and state.penalty[net.arc_client[arc]] > 0:
            return state.penalty[net.arc_client[arc]]
        arc = net.next_arc[arc]
    return 0.0


@inner_kernel
def _evaluate(
    state: SiteAnnealingState, net: FlowNetwork, pack: Packing, rng: Rng, accepted: float
) -> float:
    """The cost of the open sites, or infinity if it is certainly above `accepted`.

    Only a cost below the best comes with its plan in `net` or `pack`. A set that is met again
    and could still beat the best is packed again, for longer, at its 2nd, 4th, 8th... visit.
    """
    opening, room, key = 0.0, 0.0, np.uint64(1)
    for site in range(len(state.is_open)):
        if state.is_open[site]:
            opening, room = opening + state.opening[site], room + net.capacity[site]
            key ^= state.site_key[site]
    net.counts[WORK] += len(state.is_open) + _SET_WORK
    if room < state.least_capacity and state.values[CURRENT] < np.inf:
        return np.inf
    at = key & np.uint64(len(state.known_key) - 1)
    if state.known_key[at] != key:
        state.known_key[at], state.known_visits[at], state.known_cost[at] = key, 0, np.inf
        bound = transportation.lagrangian_bound(net, state.is_open, state.dual)
        state.known_bound[at] = opening + bound
    if state.known_bound[at] > accepted:
        return np.inf
    if state.known_cost[at] < state.values[BEST] * (1 - COST_TOLERANCE):  # its plan is lost
        state.known_visits[at], state.known_cost[at] = 0, np.inf
    visits = state.known_visits[at]
    promising = state.known_bound[at] < state.values[BEST] * (1 - COST_TOLERANCE)
    if visits and not (promising and visits & (visits + 1) == 0):
        state.known_visits[at] += 1
        return state.known_cost[at]
    total = transportation.start_flows(net, state.is_open)
    total, solved = transportation.augment(net, total, accepted - opening, int64(_MOST_WORK))
    state.known_bound[at] = max(state.known_bound[at], opening + total)
    if not solved or opening + total > accepted:
        return np.inf
    if state.split:
        total += unserved_penalty(state, net)
    else:
        wanted = min(accepted, state.known_cost[at]) - opening
        unit = round_flows(pack, net, rng, wanted - total)
        rounds = _ROUNDS + min(visits, _MOST_EXTRA_ROUNDS) if promising else _ROUNDS
        total = pack_clients(pack, net, rng, unit, rounds, wanted, total * (1 + COST_TOLERANCE))
        if total >= wanted:
            total = np.inf
    state.known_visits[at] += 1
    state.known_cost[at] = min(state.known_cost[at], opening + total)
    return state.known_cost[at]


@inner_kernel
def _penalty(
    state: SiteAnnealingState, net: FlowNetwork, penalties: RowPenalties, adapting: np.bool_
) -> float:
    """The price of the rows that the open sites break, after adapting the weights if asked."""
    count_sites(penalties, state.is_open)
    if adapting:
        adapt(penalties, DECAY)
    net.counts[WORK] += len(penalties.activity) + len(state.is_open)
    return total_penalty(penalties)


@lean_kernel
def anneal_sites(
    state: SiteAnnealingState,
    net: FlowNetwork,
    pack: Packing,
    penalties: RowPenalties | None,
    rng: Rng,
    schedule: np.ndarray,
    step: int,
    allowance: int,
) -> tuple[int, bool]:
    """Try a move at each temperature of `schedule` from `step` on, for one batch.

    Returns the next step, and whether it has stopped at a new best. Side rows on the sites add
    their `penalties` to a set's cost, and a set that breaks one is no new best.
    """
    penalty = 0.0
    while step < len(schedule):
        if net.counts[WORK] >= BATCH_WORK or net.counts[EVALUATIONS] >= allowance:
            break
        accepted = state.values[CURRENT] - schedule[step] * math.log(1 - uniform(rng))
        step += 1
        if penalties is not None:
            accepted += _penalty(state, net, penalties, np.bool_(step % ADAPT_EVERY == 0))
        count = propose(state, net, rng) if uniform(rng) < _MOVE_CHANCE else 0
        if penalties is not None:
            penalty = _penalty(state, net, penalties, np.bool_(False))
            accepted -= penalty
        cost = _evaluate(state, net, pack, rng, accepted)
        net.counts[EVALUATIONS] += 1
        if cost > accepted:
            for at in range(count):
                state.is_open[state.moved[at]] = not state.is_open[state.moved[at]]
            continue
        state.values[CURRENT] = cost
        for site in range(len(state.dual)):
            state.dual[site] = net.dual[site]
        if cost < state.values[BEST] * (1 - COST_TOLERANCE) and not penalty:
            state.values[BEST] = cost
            return step, True
    return step, False
