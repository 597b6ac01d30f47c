"""Robust tabu search from given permutations."""

import numpy as np

from heuristics.budget import Budget
from heuristics.compiled import kernel
from heuristics.data import AssignmentData
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.repair import repair
from heuristics.tuned.assignment.swap_deltas import change, part, refresh, start, swap, sweep
from heuristics.tuned.assignment.tabu_state import (
    COST,
    DONE,
    FIRST,
    HALFWAY,
    LATE,
    LATE_GAINS,
    LONGEST_TENURE,
    NOTABLE,
    OVERDUE,
    ROW,
    SECOND,
    TENURE,
    VIOLATIONS,
    TabuState,
    new_tabu_state,
)


class TabuSearch:
    """Taillard's robust tabu search (1991), with its buffers. Use one for each thread."""

    def __init__(self, data: AssignmentData) -> None:
        self._encoding = EncodedQap(data)
        self._walk = new_tabu_state(self._encoding)
        size = self._encoding.size
        self._walk.status[TENURE] = 8 * size
        self._walk.status[OVERDUE] = 5 * size * size

    def improve(self, at: np.ndarray, iterations: int, rng: Rng, budget: Budget) -> float:
        """Search from `at`, overwrite it with the best permutation found, and return its cost.

        A start that uses forbidden pairs is repaired first. The start is one evaluation, and so
        is each swap priced; the budget is overrun by less than one iteration.
        """
        encoding, walk = self._encoding, self._walk
        encoded = encoding.encode(at)
        repair(encoding.forbidden, encoded, rng)
        at[:] = encoding.decode(encoded)
        cost = encoding.true_cost(at)
        budget.spend(1)
        budget.record(cost)
        if encoding.size < 2 or iterations < 1:
            return cost
        rows, costs, depth = encoded[None], np.full(1, np.inf), int(min(iterations, 2**52))
        walk.status[ROW] = walk.status[DONE] = 0
        while walk.status[ROW] == 0 and not budget.exhausted:
            before = costs[0]
            used = improve_rows(walk, rows, costs, depth, batch(encoding, budget), rng)
            budget.spend(used * swaps_priced(encoding))
            if costs[0] < before:
                found = encoding.decode(encoded)
                if (found_cost := encoding.true_cost(found)) < cost:
                    at[:], cost = found, found_cost
                    budget.record(cost)
        return cost


def swaps_priced(encoding: EncodedQap) -> int:
    """The evaluations in one iteration: all swaps but those of two idle facilities."""
    active = encoding.active
    return max(1, active * (active - 1) // 2 + active * (encoding.size - active))


def batch(encoding: EncodedQap, budget: Budget) -> int:
    """The iterations for one kernel call: some milliseconds, or what the budget has left."""
    swaps = swaps_priced(encoding)
    iterations = 1 + 20_000_000 // (swaps + 30 * encoding.size + 500)
    return -(-budget.allowance(iterations * swaps) // swaps)


@kernel(_nrt=False)
def improve_rows(
    walk: TabuState, rows: np.ndarray, costs: np.ndarray, depth: int, iterations: int, rng: Rng
) -> int:
    """Improve each row in place by `depth` iterations of robust tabu search, for n >= 2.

    A swap is tabu if it takes both facilities back to locations that they left lately, unless
    it leads to a new best. With OVERDUE above 0, a facility is sent to a location that it has
    not held for that many iterations.

    It returns the iterations used, at most `iterations`; the next call goes on from status ROW
    and DONE. A start takes the place of n / 2 iterations, though it is not counted.
    """
    at, status, until, size = walk.at, walk.status, walk.until, len(walk.at)
    tenure, used = min(status[TENURE], LONGEST_TENURE), 0
    while status[ROW] < len(rows) and iterations > 0:
        row, clock = int(status[ROW]), int(status[DONE]) % LATE + 1
        r, s = int(status[FIRST]), int(status[SECOND])
        if status[DONE] == 0:
            start(walk, rows, row)
            costs[row] = status[HALFWAY] = status[COST]
        elif clock == 1:
            for i in range(size):
                for j in range(size):
                    until[0, i, j] = until[1, j, i] = max(until[0, i, j] - LATE, -(2**30))
        for i in range(walk.active if clock == 1 else 2):
            refresh(walk, i if clock == 1 else (s if i else r))

        aspired = costs[row] - status[COST] - walk.noise
        r, s = sweep(walk, clock, max(min(aspired, 0.0), -walk.top), rng)
        if status[OVERDUE] > 0 and clock % 4 == 0:
            late = below(rng, size)
            partner = _overdue(walk, late, clock - status[OVERDUE])
            if partner >= 0 and (r < 0 or change(walk, r, s) >= aspired):
                r, s = min(late, partner), max(late, partner)
        if r < 0:
            r = below(rng, max(1, min(walk.active, size - 1)))
            s = r + 1 + below(rng, size - 1 - r)

        status[COST] += change(walk, r, s)
        for i, j in ((r, s), (s, r)):
            status[VIOLATIONS] += int(walk.forbidden[i, at[j]]) - int(walk.forbidden[i, at[i]])
            kind, place = walk.facility_kind[i], walk.location_kind[at[i]]
            chance = uniform(rng)
            time = clock + 2 + int(chance * chance * chance * tenure)
            until[0, kind, place] = until[1, place, kind] = time
        swap(walk, r, s)
        if status[COST] < costs[row] - walk.noise and status[VIOLATIONS] == 0:
            costs[row] = status[COST]
            for i in range(size):
                rows[row, i] = at[i]

        used, iterations = used + 1, iterations - 1
        status[FIRST], status[SECOND], status[DONE] = r, s, status[DONE] + 1
        if status[DONE] == depth // 2:
            status[HALFWAY] = costs[row]
        if status[DONE] == depth:
            status[ROW], status[DONE] = row + 1, 0
            status[LATE_GAINS] += status[HALFWAY] - costs[row] > status[NOTABLE]
            iterations -= size // 2
    return used


@part
def _overdue(walk: TabuState, r: int, time: float) -> int:
    """A facility whose location r has not held since `time`, or -1."""
    kind, here = walk.facility_kind[r], walk.at[r]
    for k in range(len(walk.at)):
        there = walk.at[k]
        if walk.until[0, kind, walk.location_kind[there]] < time:
            alike = kind == walk.facility_kind[k]
            alike |= walk.location_kind[here] == walk.location_kind[there]
            if not (alike or walk.forbidden[r, there] or walk.forbidden[k, here]):
                return k
    return -1
