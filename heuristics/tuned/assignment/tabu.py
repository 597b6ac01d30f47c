"""Robust tabu search from given permutations."""

import numpy as np

from heuristics.budget import UNLIMITED, Budget
from heuristics.compiled import kernel
from heuristics.data import AssignmentData
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.swap_deltas import change, inlined, refresh, start, swap, sweep
from heuristics.tuned.assignment.tabu_state import TabuState, new_tabu_state

#: Times must fit 16 bits, so the iteration clock is put back after each period. A period plus the
#: longest tenure stays below 32,767.
CLOCK_PERIOD, _LONGEST_TENURE = 20_000, 12_000
#: `TabuSearch` has no population to diversify it, so its memory is long: a tenure of up to 8 n,
#: and a move is forced once it has not been made for 5 n² iterations.
_TENURE_PER_FACILITY, _OVERDUE_PER_PAIR = 8, 5
_OVERDUE_INTERVAL = 4  # iterations between two looks for such a move, as each takes O(n)
#: A call of the kernel does about this much work, in evaluations, so that it returns soon. Beside
#: its swaps, an iteration has overheads for each facility and once.
_CALL_WORK, _FACILITY_OVERHEAD, _ITERATION_OVERHEAD = 20_000_000, 30, 500


class TabuSearch:
    """Taillard's robust tabu search (1991), with its buffers. Use one for each thread."""

    def __init__(self, data: AssignmentData) -> None:
        self._encoding = EncodedQap(data)
        self._state = new_tabu_state(self._encoding)
        size = self._encoding.size
        self._state.status["tenure"] = _TENURE_PER_FACILITY * size
        self._state.status["overdue"] = _OVERDUE_PER_PAIR * size * size

    def improve(self, at: np.ndarray, iterations: int, rng: Rng, budget: Budget) -> float:
        """Search from `at`, overwrite it with the best permutation found, and return its cost.

        A start that uses forbidden pairs is repaired first. The start is one evaluation, and so
        is each swap evaluated; the budget is overrun by less than one iteration.
        """
        encoding, state, status = self._encoding, self._state, self._state.status[0]
        encoded = encoding.encode(at)
        encoding.repair(encoded, rng)
        at[:] = encoding.decode(encoded)
        cost = encoding.true_cost(at)
        budget.spend(1)
        budget.record(cost)
        if encoding.size < 2 or iterations < 1:
            return cost
        rows, costs, depth = encoded[None], np.full(1, np.inf), int(min(iterations, UNLIMITED))
        status["row"] = status["done"] = 0
        while status["row"] == 0 and not budget.exhausted:
            before = costs[0]
            used = improve_rows(state, rows, costs, depth, batch(encoding, budget), rng)
            budget.spend(used * swaps_per_iteration(encoding))
            if costs[0] < before:
                found = encoding.decode(encoded)
                if (found_cost := encoding.true_cost(found)) < cost:
                    at[:], cost = found, found_cost
                    budget.record(cost)
        return cost


def swaps_per_iteration(encoding: EncodedQap) -> int:
    """The evaluations in one iteration: all swaps but those of two idle facilities."""
    active = encoding.active
    return max(1, active * (active - 1) // 2 + active * (encoding.size - active))


def batch(encoding: EncodedQap, budget: Budget) -> int:
    """The iterations for one kernel call: some milliseconds, or what the budget has left."""
    swaps = swaps_per_iteration(encoding)
    work = swaps + _FACILITY_OVERHEAD * encoding.size + _ITERATION_OVERHEAD
    iterations = 1 + _CALL_WORK // work
    return -(-budget.allowance(iterations * swaps) // swaps)


@kernel(_nrt=False)
def improve_rows(
    state: TabuState, rows: np.ndarray, costs: np.ndarray, depth: int, iterations: int, rng: Rng
) -> int:
    """Improve each row in place by `depth` iterations of robust tabu search, for n >= 2.

    A swap is tabu if it takes both facilities back to locations that they left lately, unless
    it leads to a new best. Each tenure is the longest one times the cube of a uniform number, so
    most are short and a few are long. If `status.overdue` is set, a facility is sent to a location
    that it has not held for that many iterations.

    It returns the iterations used, at most `iterations`; the next call resumes from
    `state.status`. Setting up a row uses n / 2 of `iterations`, which are not counted as used.
    """
    at, status, expiry, size = state.at, state.status[0], state.expiry, len(state.at)
    tenure, used = min(status.tenure, _LONGEST_TENURE), 0
    while status.row < len(rows) and iterations > 0:
        row, clock = status.row, status.done % CLOCK_PERIOD + 1
        r, s = status.first, status.second
        if status.done == 0:
            start(state, rows, row)
            costs[row] = status.halfway = status.cost
        elif clock == 1:
            for i in range(size):
                for j in range(size):
                    earlier = max(expiry[0, i, j] - CLOCK_PERIOD, -(2**30))  # within 32 bits
                    expiry[0, i, j] = expiry[1, j, i] = earlier
        for i in range(state.active if clock == 1 else 2):
            refresh(state, i if clock == 1 else (s if i else r))

        aspiration = costs[row] - status.cost - state.noise
        r, s = sweep(state, clock, max(min(aspiration, 0.0), -state.top), rng)
        if status.overdue > 0 and clock % _OVERDUE_INTERVAL == 0:
            facility = below(rng, size)
            partner = _overdue(state, facility, clock - status.overdue)
            if partner >= 0 and (r < 0 or change(state, r, s) >= aspiration):
                r, s = min(facility, partner), max(facility, partner)
        if r < 0:
            r = below(rng, max(1, min(state.active, size - 1)))
            s = r + 1 + below(rng, size - 1 - r)

        status.cost += change(state, r, s)
        for i, j in ((r, s), (s, r)):
            status.violations += int(state.forbidden[i, at[j]]) - int(state.forbidden[i, at[i]])
            kind, place = state.facility_kind[i], state.location_kind[at[i]]
            chance = uniform(rng)
            time = clock + 2 + int(chance * chance * chance * tenure)
            expiry[0, kind, place] = expiry[1, place, kind] = time
        swap(state, r, s)
        if status.cost < costs[row] - state.noise and status.violations == 0:
            costs[row] = status.cost
            for i in range(size):
                rows[row, i] = at[i]

        used, iterations = used + 1, iterations - 1
        status.first, status.second, status.done = r, s, status.done + 1
        if status.done == depth // 2:
            status.halfway = costs[row]
        if status.done == depth:
            status.row, status.done = row + 1, 0
            status.late_gains += status.halfway - costs[row] > status.notable_gain
            iterations -= size // 2
    return used


@inlined
def _overdue(state: TabuState, r: int, time: int) -> int:
    """A facility whose location r has not held since `time`, or -1."""
    kind, here = state.facility_kind[r], state.at[r]
    for k in range(len(state.at)):
        there = state.at[k]
        if state.expiry[0, kind, state.location_kind[there]] < time:
            alike = kind == state.facility_kind[k]
            alike |= state.location_kind[here] == state.location_kind[there]
            if not (alike or state.forbidden[r, there] or state.forbidden[k, here]):
                return k
    return -1
