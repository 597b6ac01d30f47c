"""The crossover and mutation operators, which make offspring from a population's members.

HALF_INTERVAL
    The best point, away from both parents, on a path of swaps through them.
UNIFORM, REGION, CLUSTER
    A part of the better parent, and what fits of the other. The part is a random set of
    facilities, the surroundings of one location, or a group with much flow inside it.
REGROW
    Such a group, with each further facility put where it costs least.
EXCHANGE
    The better parent, in which the surroundings of two locations change places.
MUTATE
    The better parent after some random swaps.
RANDOM
    A random permutation, for filling a new population.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import int64, kernel
from heuristics.permutations.kernels import exclusion_radius, half_interval, invert, repair
from heuristics.rng import Rng, below, shuffle, uniform
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.swap_deltas import inlined

HALF_INTERVAL, UNIFORM, REGION, CLUSTER, REGROW, EXCHANGE, MUTATE, RANDOM = range(8)
#: A facility is placed greedily by only its strongest flows, which keeps that step at O(n).
_PARTNERS = 12
#: A mutation makes two swaps, and more for 5% to 25% of the facilities. One swap would be undone.
_LEAST_SWAPS, _LEAST_MUTATED, _MUTATED_SPREAD = 2, 0.05, 0.2
#: An exchanged region has from 3 to 3 n / 8 locations, log-uniformly, so that all scales are tried.
_SMALLEST_REGION, _REGION_DIVISOR = 3, 8
#: A crossover keeps 30% to 70% of the better parent, so that both parents count. REGROW has no
#: second parent, and keeps anything up to 90%.
_LEAST_KEPT, _KEPT_SPREAD, _MOST_KEPT_TO_REGROW = 0.3, 0.4, 0.9
#: As a cluster grows, flows are weighted by 0.5 to 1.5 at random, so that clusters vary.
_LEAST_FLOW_WEIGHT = 0.5


class VariationData(NamedTuple):
    """What the operators know of an encoded problem."""

    flow: np.ndarray  # float64[layers, n, n]
    distance: np.ndarray  # float64[layers, n, n]
    linear: np.ndarray  # float64[n, n]
    forbidden: np.ndarray  # bool[n, n]
    kind: np.ndarray  # uint32[n]: equal for twin facilities
    active: int
    nearest: np.ndarray  # int32[n, n]: for each location, itself and then the others by distance
    partners: np.ndarray  # int32[n, k]: for each facility, those with which it has most flow


def variation_data(encoding: EncodedQap) -> VariationData:
    flow, distance = encoding.flow.astype(float), encoding.distance.astype(float)
    apart = distance.sum(axis=0)
    np.fill_diagonal(apart, -np.inf)
    return VariationData(
        flow=flow,
        distance=distance,
        linear=encoding.linear.astype(float),
        forbidden=encoding.forbidden,
        kind=encoding.facility_kind,
        active=encoding.active,
        nearest=np.argsort(apart, kind="stable").astype(np.int32),
        partners=np.argsort(-abs(flow).sum(axis=0), kind="stable")[:, :_PARTNERS].astype(np.int32),
    )


@kernel
def make_offspring(
    data: VariationData,
    members: np.ndarray,
    costs: np.ndarray,
    parents: np.ndarray,
    thresholds: np.ndarray,
    children: np.ndarray,
    operators: np.ndarray,
    rng: Rng,
) -> int:
    """Fill `children` from the members listed in `parents`, or at random if there are none.

    Each child takes O(n²). Its operator is drawn by the cumulative probabilities in `thresholds`,
    and noted in `operators`. Returns how many permutations were evaluated in making the children.
    """
    size, evaluations, count = children.shape[1], 0, len(parents)
    other, scratch = np.empty(size, np.int64), np.empty((4, size), np.int64)
    for c in range(len(children)):
        operator, better, worse, child = RANDOM, 0, 0, children[c]
        if count:
            operator, chance, drawn = 0, uniform(rng), below(rng, count)
            for threshold in thresholds:
                operator += chance >= threshold
            better, worse = parents[drawn], parents[(drawn + 1 + below(rng, count - 1)) % count]
            if costs[worse] < costs[better]:
                better, worse = worse, better
        operators[c], first = operator, members[better]
        for i in range(size):
            child[i] = first[i] if count else i
        if operator == RANDOM:
            shuffle(rng, child)
        elif operator == MUTATE:
            mutated = _LEAST_MUTATED + _MUTATED_SPREAD * uniform(rng)
            for _ in range(_LEAST_SWAPS + int(data.active * mutated)):
                i, j = below(rng, data.active), below(rng, size)
                child[i], child[j] = child[j], child[i]
        elif operator == EXCHANGE:
            _exchange_regions(data, child, rng)
        else:
            _match_twins(data.kind, first, members[worse], other)
            if operator == HALF_INTERVAL:
                evaluations += _along_half_interval(data, other, first, child, rng)
            else:
                _cross(data, operator, other, child, rng)
        repair(data.forbidden, child, scratch, rng)
    return evaluations


@inlined
def _match_twins(kind: np.ndarray, model: np.ndarray, at: np.ndarray, matched: np.ndarray) -> None:
    """The solution `at`, with twins exchanged so that it agrees with `model` where it can."""
    size = len(at)
    occupant = np.empty(size, np.int64)
    invert(at, occupant)
    for i in range(size):
        matched[i] = at[i]
    for i in range(size):
        j = occupant[model[i]]
        if j != i and kind[j] == kind[i]:
            matched[i], matched[j] = matched[j], matched[i]
            occupant[matched[i]], occupant[matched[j]] = i, j


@inlined
def _along_half_interval(
    data: VariationData, origin: np.ndarray, through: np.ndarray, child: np.ndarray, rng: Rng
) -> int:
    """The best point of a half-interval that is near neither parent; each point costs O(n)."""
    size, flow, distance = len(child), data.flow, data.distance
    swaps = np.empty((size - 1, 2), np.int64)
    length = half_interval(origin, through, below(rng, size), swaps)
    radius = exclusion_radius(data.active, length)
    points = min(size - 1, length + 2 * radius)
    for i in range(size):
        child[i] = origin[i]
    cost, least, chosen = 0.0, np.inf, points
    for step in range(points):
        r, s = swaps[step, 0], swaps[step, 1]
        x, y = child[r], child[s]
        linear = data.linear
        cost += linear[r, y] + linear[s, x] - linear[r, x] - linear[s, y]
        for layer in range(len(flow)):
            cost += flow[layer, r, s] * (distance[layer, y, x] - distance[layer, x, y])
            for k in range(data.active):
                if k != r and k != s:
                    there = np.uint64(child[k])
                    moved = distance[layer, y, there] - distance[layer, x, there]
                    cost += (flow[layer, r, k] - flow[layer, s, k]) * moved
        child[r], child[s] = y, x
        if step + 1 >= radius and abs(step + 1 - length) >= radius and cost < least:
            least, chosen = cost, step + 1
    for step in range(points - 1, chosen - 1, -1):
        r, s = swaps[step, 0], swaps[step, 1]
        child[r], child[s] = child[s], child[r]
    return points


@inlined
def _exchange_regions(data: VariationData, child: np.ndarray, rng: Rng) -> None:
    """Let the surroundings of two locations change places, the nearest with the nearest."""
    size = len(child)
    occupant = np.empty(size, np.int64)
    invert(child, occupant)
    one, other = child[below(rng, data.active)], below(rng, size)
    for rank in range(min(size, int(_SMALLEST_REGION * (size / _REGION_DIVISOR) ** uniform(rng)))):
        x, y = data.nearest[one, rank], data.nearest[other, rank]
        if occupant[x] >= 0 and occupant[y] >= 0:
            child[occupant[x]], child[occupant[y]] = y, x
            occupant[x] = occupant[y] = -1


@inlined
def _cross(
    data: VariationData, operator: int, other: np.ndarray, child: np.ndarray, rng: Rng
) -> None:
    """Keep a part of `child`, take what fits from `other`, and place the rest.

    This is UNIFORM, REGION, CLUSTER and REGROW. They differ in the `order` of the facilities, of
    which the first are kept. All but UNIFORM place the rest greedily.
    """
    size = len(child)
    order, occupant = np.empty(size, np.int64), np.empty(size, np.int64)
    invert(child, occupant)
    pivot = below(rng, data.active)
    for rank in range(size):
        order[rank] = occupant[data.nearest[child[pivot], rank]]
    if operator == UNIFORM:
        shuffle(rng, order)
    elif operator != REGION:
        _order_by_flow(data, pivot, order, rng)
    kept = int(size * (_LEAST_KEPT + _KEPT_SPREAD * uniform(rng)))
    if operator == REGROW:
        kept = int(data.active * _MOST_KEPT_TO_REGROW * uniform(rng))
    for rank in range(kept, size):
        occupant[child[order[rank]]] = -1
        child[order[rank]] = -1
    for rank in range(kept, size if operator != REGROW else 0):
        i = order[rank]
        if occupant[other[i]] < 0:
            child[i], occupant[other[i]] = other[i], i
    free, count = np.empty(size, np.int64), int64(0)
    for location in range(size):
        if occupant[location] < 0:
            free[count] = location
            count += 1
    shuffle(rng, free[:count])
    costs = np.empty(size)
    for rank in range(kept, size):
        i = order[rank]
        if child[i] < 0:
            chosen = 0 if operator == UNIFORM else _cheapest(data, i, child, free[:count], costs)
            count -= 1
            child[i], free[chosen] = free[chosen], free[count]


@inlined
def _order_by_flow(data: VariationData, pivot: int, order: np.ndarray, rng: Rng) -> None:
    """Order the facilities from `pivot` on, each with about the most flow to those before it."""
    size, last = len(order), len(data.flow) - 1
    affinity = np.zeros(size)
    for rank in range(size):
        if order[rank] == pivot:
            order[0], order[rank] = pivot, order[0]
    for rank in range(1, size):
        latest, chosen, most = order[rank - 1], rank, -1.0
        weight = _LEAST_FLOW_WEIGHT + uniform(rng)
        for position in range(rank, size):
            i = np.uint64(order[position])
            affinity[i] += weight * (abs(data.flow[0, latest, i]) + abs(data.flow[last, latest, i]))
            if affinity[i] > most:
                chosen, most = position, affinity[i]
        order[rank], order[chosen] = order[chosen], order[rank]


@inlined
def _cheapest(
    data: VariationData, i: int, at: np.ndarray, free: np.ndarray, costs: np.ndarray
) -> int:
    """The position in `free` where facility i costs least, given its partners that are placed."""
    for position in range(len(free)):
        costs[position] = data.linear[i, free[position]]
    for k in data.partners[i]:
        for layer in range(len(data.flow)):
            flow = data.flow[layer, k, i]
            if at[k] >= 0 and flow != 0:
                for position in range(len(free)):
                    costs[position] += flow * data.distance[layer, at[k], free[position]]
    chosen = 0
    for position in range(len(free)):
        if costs[position] < costs[chosen]:
            chosen = position
    return chosen
