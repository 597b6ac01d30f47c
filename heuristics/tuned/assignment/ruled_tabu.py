"""Tabu search for a QAP with side rules, which crosses layouts that break them at a price.

A swap is judged by its change in cost plus its change in the penalty. The first is kept for all
swaps, by one outer product an iteration, with the table G of `tabu_state`. The second is computed
only for a swap that could be the best if it mended every rule that its two facilities break.

A rule's weight grows while it is broken, and all weights fall while none is. So the search keeps
close to the border of the feasible layouts, where the optimum under a binding rule lies.
"""

from typing import NamedTuple, Protocol

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.rng import Rng, below, uniform
from heuristics.structures.placement_rules import PlacementRules
from heuristics.structures.placement_violations import (
    Violations,
    measure,
    new_violations,
    penalty_change,
)
from heuristics.tolerances import COST_TOLERANCE
from heuristics.tuned.assignment.encoding import EncodedQap

#: The factors on a weight in one iteration: if its rule is broken, and if no rule is.
_GROWTH, _DECAY = 1.1, 0.95
#: While a rule is broken, each weight moves this part of the way to the mean. Otherwise a rule
#: that has long held would be left so far behind that breaking it cost nothing.
_SMOOTHING = 0.01
#: The least weight and the greatest mean, as multiples of a typical swap's change in cost. Above
#: that mean all weights shrink alike, so that their ratios still steer the search.
_LEAST_WEIGHT, _MOST_WEIGHT = 0.02, 1000


class RuledStatus(Protocol):
    """The settings and progress of a search, which improves the rows of an array in turn."""

    tenure: float  # the longest tabu tenure
    notable_gain: float
    late_gains: int  # how many rows have gained more than that in their second half
    row: int  # the row being improved
    done: int  # the iterations made on it
    halfway: float  # its best cost after half its iterations
    cost: float  # of the current permutation, without the penalty
    penalty: float
    violation: float  # the sum without weights


class RuledTabuState(NamedTuple):
    """The arrays of one search. Facilities and costs are those of the encoding."""

    flow: np.ndarray  # float64[layers, n, n]
    distance: np.ndarray  # float64[layers, n, n]
    linear: np.ndarray  # float64[n, n]
    forbidden: np.ndarray  # bool[n, n]
    facility_kind: np.ndarray  # uint32[n]: equal for twins, which are never swapped
    location_kind: np.ndarray  # uint32[n]
    active: int  # the facilities from here on are idle
    noise: float  # a smaller gain is rounding error
    typical: float  # roughly what a swap changes the cost by
    ceiling: float  # more than any cost's size
    member_start: np.ndarray  # int64[rules + 1]: where each rule's facilities begin in `member`
    member: np.ndarray  # int64[:]
    placed: np.ndarray  # float64[n, n]: G, by facility and location
    delta: np.ndarray  # float64[n, n]: the change in cost of each swap i < j
    relief: np.ndarray  # float64[n]: the penalty of the rules that each facility is in
    scratch: np.ndarray  # float64[3, n]
    expiry: np.ndarray  # int64[n, n]: until when a facility may not return to a location
    at: np.ndarray  # int64[n]: the current permutation
    status: np.ndarray  # one record with the fields of `RuledStatus`


def new_ruled_state(
    encoding: EncodedQap, rules: PlacementRules
) -> tuple[RuledTabuState, Violations]:
    """The state for rules that are numbered as the caller's problem is."""
    size, rows = encoding.size, len(rules.limit)
    rules = rules.renumbered(np.argsort(encoding.order), np.arange(size))
    flow, distance = encoding.flow.astype(float), encoding.distance.astype(float)
    linear = np.where(encoding.forbidden, 0.0, encoding.linear)
    spread = np.sqrt((flow**2).sum() / encoding.active) * distance.std() + linear.std()
    pair = rows + np.arange(len(rules.first))
    keys = rules.row * size + rules.facility, pair * size + rules.first, pair * size + rules.second
    rule, member = np.divmod(np.unique(np.concatenate(keys)), size)
    state = RuledTabuState(
        flow=flow,
        distance=distance,
        linear=linear,
        forbidden=encoding.forbidden,
        facility_kind=encoding.facility_kind,
        location_kind=encoding.location_kind,
        active=encoding.active,
        noise=float(encoding.noise),
        typical=float(spread) or 1.0,
        ceiling=float(abs(flow).sum() * abs(distance).max() + linear.max(axis=1).sum()) or 1.0,
        member_start=np.searchsorted(rule, np.arange(rows + len(pair) + 1)),
        member=member,
        placed=np.zeros((size, size)),
        delta=np.zeros((size, size)),
        relief=np.zeros(size),
        scratch=np.zeros((3, size)),
        expiry=np.zeros((size, size), np.int64),
        at=np.arange(size),
        status=np.zeros(1, np.dtype(list(RuledStatus.__annotations__.items()))),
    )
    violations = new_violations(rules, encoding.data.distance)
    violations.weight[:] = state.typical
    return state, violations


@lean_kernel
def improve_ruled_rows(
    state: RuledTabuState,
    rules: Violations,
    rows: np.ndarray,
    costs: np.ndarray,
    depth: int,
    iterations: int,
    rng: Rng,
) -> int:
    """Improve each row in place by `depth` iterations, as `tabu.improve_rows` does.

    A row for which no feasible layout is met becomes the one of least violation, with a cost
    above `state.ceiling`. It counts as a late gain, since a longer search may have found one.
    """
    at, status, size, used = state.at, state.status[0], len(state.at), 0
    while status.row < len(rows) and iterations > 0:
        row, clock = status.row, status.done + 1
        if status.done == 0:
            _start(state, rows[row])
            measure(rules, at)
            _reweigh(state, rules)
            costs[row] = status.halfway = _rank(state)
        r, s = _best_swap(state, rules, clock, costs[row] - status.cost - state.noise, rng)
        if r < 0:
            r = below(rng, max(1, min(state.active, size - 1)))
            s = r + 1 + below(rng, size - 1 - r)
        if not (state.forbidden[r, at[s]] or state.forbidden[s, at[r]]):
            for i in (r, s):
                state.expiry[i, at[i]] = clock + 2 + int(uniform(rng) ** 3 * status.tenure)
            penalty_change(rules, at, r, s, np.bool_(True))
            _swap(state, r, s)
        _reweigh(state, rules)
        if _rank(state) < costs[row] - state.noise:
            costs[row] = _rank(state)
            for i in range(size):
                rows[row, i] = at[i]

        used, iterations, status.done = used + 1, iterations - 1, clock
        if status.done == depth // 2:
            status.halfway = costs[row]
        if status.done == depth:
            late = status.halfway - costs[row] > status.notable_gain
            status.late_gains += late or costs[row] > state.ceiling
            status.row, status.done = row + 1, 0
            iterations -= size // 2
    return used


@inner_kernel
def _rank(state: RuledTabuState) -> float:
    """The current cost if all rules hold, and otherwise a number above all costs."""
    status = state.status[0]
    return state.ceiling * (2 + status.violation) if status.violation else status.cost


@inner_kernel
def _start(state: RuledTabuState, permutation: np.ndarray) -> None:
    """Begin at a permutation with nothing tabu: O(n * flows)."""
    at, placed, size, cost = state.at, state.placed, len(state.at), 0.0
    for i in range(size):
        at[i] = permutation[i]
    for i in range(size):
        for location in range(size):
            placed[i, location], state.expiry[i, location] = state.linear[i, location], 0
        for layer in range(len(state.flow)):
            for k in range(size):
                flow, distance = state.flow[layer, k, i], state.distance[layer, at[k]]
                if flow != 0:
                    for location in range(size):
                        placed[i, location] += flow * distance[location]
        cost += (placed[i, at[i]] + state.linear[i, at[i]]) / 2
    state.status[0].cost = cost
    for i in range(state.active):
        _refresh(state, int64(i))


@inner_kernel
def _refresh(state: RuledTabuState, r: int) -> None:
    """Work out the change of every swap of r from G: O(n)."""
    at, placed, here = state.at, state.placed, np.uint64(state.at[r])
    for k in range(len(at)):
        there = np.uint64(at[k])
        change = placed[r, there] - placed[r, here] + placed[k, here] - placed[k, there]
        for layer in range(len(state.flow)):
            apart = state.distance[layer, here, there] + state.distance[layer, there, here]
            change += state.flow[layer, r, k] * apart
        state.delta[np.uint64(min(r, k)), np.uint64(max(r, k))] = change


@inner_kernel
def _swap(state: RuledTabuState, r: int, s: int) -> None:
    """Swap r < s, and update G and every swap's change: O(n²), in vectors."""
    at, size = state.at, len(state.at)
    flows, by_location, by_facility = state.scratch[0], state.scratch[1], state.scratch[2]
    state.status[0].cost += state.delta[r, s]
    x, y = at[r], at[s]
    at[r], at[s] = y, x
    for layer in range(len(state.flow)):
        for k in range(size):
            flows[k] = state.flow[layer, r, k] - state.flow[layer, s, k]
            by_location[k] = state.distance[layer, y, k] - state.distance[layer, x, k]
        for k in range(size):
            by_facility[k] = by_location[np.uint64(at[k])]
        for i in range(state.active):
            flow, distance, placed, delta = (
                flows[i],
                by_facility[i],
                state.placed[i],
                state.delta[i],
            )
            if flow != 0:
                for location in range(size):
                    placed[location] += flow * by_location[location]
            for j in range(np.uint64(i + 1), np.uint64(size)):
                delta[j] += (flow - flows[j]) * (by_facility[j] - distance)
    _refresh(state, r)
    _refresh(state, s)


@inner_kernel
def _reweigh(state: RuledTabuState, rules: Violations) -> None:
    """Adapt the weights to the current permutation, and add up its penalty."""
    status, weight, violation = state.status[0], rules.weight, rules.violation
    status.violation = status.penalty = mean = 0.0
    for rule in range(len(weight)):
        status.violation += violation[rule]
        mean += weight[rule] / len(weight)
    for i in range(len(state.relief)):
        state.relief[i] = 0.0
    factor = min(1.0, _MOST_WEIGHT * state.typical / mean) if status.violation else _DECAY
    smoothing = _SMOOTHING if status.violation else 0.0
    for rule in range(len(weight)):
        smoothed = weight[rule] + smoothing * (mean - weight[rule])
        weight[rule] = max(factor * smoothed, _LEAST_WEIGHT * state.typical)
        if violation[rule] == 0:
            continue
        weight[rule] *= _GROWTH
        status.penalty += weight[rule] * violation[rule]
        for entry in range(state.member_start[rule], state.member_start[rule + 1]):
            state.relief[state.member[entry]] += weight[rule] * violation[rule]


@inner_kernel
def _best_swap(
    state: RuledTabuState, rules: Violations, clock: int, aspiration: float, rng: Rng
) -> tuple[int, int]:
    """The best swap that is not tabu, or that keeps all rules and changes the cost by less than
    `aspiration`; (-1, -1) if there is none. The scan begins anywhere, so that ties vary."""
    at, relief, penalty = state.at, state.relief, state.status[0].penalty
    best_i, best_j, least, offset = int64(-1), int64(-1), np.inf, below(rng, state.active)
    for step in range(state.active):
        i = step + offset - state.active * (step + offset >= state.active)
        delta, own, here = state.delta[i], relief[i], at[i]
        lower = 0  # counted in vectors, which passes over most rows at once
        for k in range(np.uint64(i + 1), np.uint64(len(at))):
            lower += delta[k] - min(own + relief[k], penalty) < least
        for k in range(np.uint64(i + 1), np.uint64(len(at) if lower else 0)):
            if delta[k] - min(own + relief[k], penalty) >= least:
                continue
            j, there = int64(k), at[k]
            tabu = min(state.expiry[i, there], state.expiry[j, here]) > clock
            if (tabu and delta[k] >= aspiration) or state.forbidden[i, there]:
                continue
            twins = state.facility_kind[i] == state.facility_kind[j]
            twins |= state.location_kind[here] == state.location_kind[there]
            if twins or state.forbidden[j, here]:
                continue
            change = penalty_change(rules, at, i, j, np.bool_(False))
            mends = penalty + change <= COST_TOLERANCE * penalty
            if delta[k] + change < least and (mends or not tabu):
                best_i, best_j, least = i, j, delta[k] + change
    return best_i, best_j
