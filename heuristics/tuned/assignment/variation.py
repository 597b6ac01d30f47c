"""The ways to make a new permutation from the members of a population."""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import int64, kernel
from heuristics.permutations.kernels import half_interval, invert
from heuristics.rng import Rng, below, shuffle, uniform
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.repair import repair

HALF_INTERVAL, UNIFORM, REGION, CLUSTER, REGROW, EXCHANGE, MUTATE, RANDOM = range(8)
#: How many of its strongest flows guide a facility when it is placed greedily.
_PARTNERS = 12

_part = kernel(inline="always")  # each has one caller, and is compiled only as a part of it


class VariationData(NamedTuple):
    """What breeding knows of an encoded problem."""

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
def breed(
    traits: VariationData,
    members: np.ndarray,
    costs: np.ndarray,
    parents: np.ndarray,
    thresholds: np.ndarray,
    children: np.ndarray,
    ways: np.ndarray,
    rng: Rng,
) -> int:
    """Fill `children` from the members listed in `parents`, or at random if there are none.

    Each child takes O(n²). Its way is drawn by the cumulative chances in `thresholds`, and noted
    in `ways`. Returns how many permutations were priced on the way.
    """
    size, priced, count = children.shape[1], 0, len(parents)
    other = np.empty(size, np.int64)
    for c in range(len(children)):
        way, better, worse, child = RANDOM, 0, 0, children[c]
        if count:
            way, chance, drawn = 0, uniform(rng), below(rng, count)
            for threshold in thresholds:
                way += chance >= threshold
            better, worse = parents[drawn], parents[(drawn + 1 + below(rng, count - 1)) % count]
            if costs[worse] < costs[better]:
                better, worse = worse, better
        ways[c], first = way, members[better]
        for i in range(size):
            child[i] = first[i] if count else i
        if way == RANDOM:
            shuffle(rng, child)
        elif way == MUTATE:
            for _ in range(2 + int(traits.active * (0.05 + 0.2 * uniform(rng)))):
                i, j = below(rng, traits.active), below(rng, size)
                child[i], child[j] = child[j], child[i]
        elif way == EXCHANGE:
            _exchange_regions(traits, child, rng)
        else:
            _match_twins(traits.kind, first, members[worse], other)
            if way == HALF_INTERVAL:
                priced += _along_half_interval(traits, other, first, child, rng)
            else:
                _cross(traits, way, other, child, rng)
        repair(traits.forbidden, child, rng)
    return priced


@_part
def _match_twins(kind: np.ndarray, model: np.ndarray, at: np.ndarray, matched: np.ndarray) -> None:
    """The solution `at`, with twins exchanged so that it agrees with `model` where it can."""
    size = len(at)
    holder = np.empty(size, np.int64)
    invert(at, holder)
    for i in range(size):
        matched[i] = at[i]
    for i in range(size):
        j = holder[model[i]]
        if j != i and kind[j] == kind[i]:
            matched[i], matched[j] = matched[j], matched[i]
            holder[matched[i]], holder[matched[j]] = i, j


@_part
def _along_half_interval(
    traits: VariationData, origin: np.ndarray, through: np.ndarray, child: np.ndarray, rng: Rng
) -> int:
    """The best point of a half-interval that is near neither parent; each point costs O(n)."""
    size, flow, distance = len(child), traits.flow, traits.distance
    swaps = np.empty((size - 1, 2), np.int64)
    length = half_interval(origin, through, below(rng, size), swaps)
    radius = max(3, traits.active // 8, length // 3)
    points = min(size - 1, length + 2 * radius)
    for i in range(size):
        child[i] = origin[i]
    cost, least, chosen = 0.0, np.inf, points
    for step in range(points):
        r, s = swaps[step, 0], swaps[step, 1]
        x, y = child[r], child[s]
        linear = traits.linear
        cost += linear[r, y] + linear[s, x] - linear[r, x] - linear[s, y]
        for layer in range(len(flow)):
            cost += flow[layer, r, s] * (distance[layer, y, x] - distance[layer, x, y])
            for k in range(traits.active):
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


@_part
def _exchange_regions(traits: VariationData, child: np.ndarray, rng: Rng) -> None:
    """Let the surroundings of two locations change places, the nearest with the nearest."""
    size = len(child)
    holder = np.empty(size, np.int64)
    invert(child, holder)
    one, other = child[below(rng, traits.active)], below(rng, size)
    for rank in range(min(size, int(3 * (size / 8) ** uniform(rng)))):
        x, y = traits.nearest[one, rank], traits.nearest[other, rank]
        if holder[x] >= 0 and holder[y] >= 0:
            child[holder[x]], child[holder[y]] = y, x
            holder[x] = holder[y] = -1


@_part
def _cross(traits: VariationData, way: int, other: np.ndarray, child: np.ndarray, rng: Rng) -> None:
    """Keep a part of `child`, take what fits from `other`, and place the rest.

    The part is a random half (UNIFORM), the surroundings of a location (REGION) or a group with
    much flow inside it (CLUSTER). REGROW keeps such a group, takes nothing from `other`, and
    puts each further facility where it costs least next to its partners.
    """
    size = len(child)
    order, holder = np.empty(size, np.int64), np.empty(size, np.int64)
    invert(child, holder)
    pivot = below(rng, traits.active)
    for rank in range(size):
        order[rank] = holder[traits.nearest[child[pivot], rank]]
    if way == UNIFORM:
        shuffle(rng, order)
    elif way != REGION:
        _order_by_flow(traits, pivot, order, rng)
    kept = int(size * (0.3 + 0.4 * uniform(rng)))
    if way == REGROW:
        kept = int(traits.active * 0.9 * uniform(rng))
    for rank in range(kept, size):
        holder[child[order[rank]]] = -1
        child[order[rank]] = -1
    for rank in range(kept, size if way != REGROW else 0):
        i = order[rank]
        if holder[other[i]] < 0:
            child[i], holder[other[i]] = other[i], i
    free, count = np.empty(size, np.int64), int64(0)
    for location in range(size):
        if holder[location] < 0:
            free[count] = location
            count += 1
    shuffle(rng, free[:count])
    price = np.empty(size)
    for rank in range(kept, size):
        i = order[rank]
        if child[i] < 0:
            chosen = 0 if way == UNIFORM else _cheapest(traits, i, child, free[:count], price)
            count -= 1
            child[i], free[chosen] = free[chosen], free[count]


@_part
def _order_by_flow(traits: VariationData, pivot: int, order: np.ndarray, rng: Rng) -> None:
    """From `pivot`, always the facility with about the most flow to those before it: O(n²)."""
    size, last = len(order), len(traits.flow) - 1
    pull = np.zeros(size)
    for rank in range(size):
        if order[rank] == pivot:
            order[0], order[rank] = pivot, order[0]
    for rank in range(1, size):
        latest, chosen, most, weight = order[rank - 1], rank, -1.0, 0.5 + uniform(rng)
        for position in range(rank, size):
            i = np.uint64(order[position])
            pull[i] += weight * (abs(traits.flow[0, latest, i]) + abs(traits.flow[last, latest, i]))
            if pull[i] > most:
                chosen, most = position, pull[i]
        order[rank], order[chosen] = order[chosen], order[rank]


@_part
def _cheapest(
    traits: VariationData, i: int, at: np.ndarray, free: np.ndarray, price: np.ndarray
) -> int:
    """The position in `free` where facility i costs least, given its partners that are placed."""
    for position in range(len(free)):
        price[position] = traits.linear[i, free[position]]
    for k in traits.partners[i]:
        for layer in range(len(traits.flow)):
            flow = traits.flow[layer, k, i]
            if at[k] >= 0 and flow != 0:
                for position in range(len(free)):
                    price[position] += flow * traits.distance[layer, at[k], free[position]]
    chosen = 0
    for position in range(len(free)):
        if price[position] < price[chosen]:
            chosen = position
    return chosen
