"""Construction, annealing and tabu search with add, drop and swap moves, without capacities."""

import math

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tolerances import ASPIRATION_GAIN, LOG_GUARD, MOVE_GAIN
from heuristics.tuned.location.base import EVALUATIONS, WORK
from heuristics.tuned.location.interchange_state import (
    OPEN,
    InterchangeState,
    evaluate_closing,
    exchange,
)

_BATCH_WORK = 6_000_000  # about 10 ms, after which Python checks the budget
HOPELESS = 8  # a swap that is this many temperatures behind the best one gets no random draw
#: A closed site is tabu for up to this many extra iterations, and an opened one for up to a
#: quarter as many as there are open sites. Both are random, which prevents cycles.
_CLOSED_TENURE, _OPENED_TENURE_DIVISOR = 10, 4


@inner_kernel
def batch_over(state: InterchangeState, allowance: int) -> bool:
    return state.counts[WORK] >= _BATCH_WORK or state.counts[EVALUATIONS] >= allowance


@lean_kernel
def join(state: InterchangeState, order: np.ndarray, p: int) -> None:
    """Take the sites in this order, and open each if it lowers the cost, or until p are open."""
    for site in order:
        wanted = state.counts[OPEN] < p if p else state.gain[site] > 0
        if wanted and not state.is_open[site]:
            exchange(state, int64(-1), site)
    state.counts[EVALUATIONS] += 1


@lean_kernel
def resize(state: InterchangeState, rng: Rng, count: int, choices: int) -> None:
    """Open or close sites until `count` are open, each the best of some drawn at random."""
    sites = len(state.is_open)
    while state.counts[OPEN] < count:
        best = int64(-1)
        for _ in range(choices):
            site = below(rng, sites)
            if not state.is_open[site] and (best < 0 or state.gain[site] > state.gain[best]):
                best = site
        exchange(state, int64(-1), best)
    while state.counts[OPEN] > count:
        best, least = int64(-1), np.inf
        for _ in range(choices):
            site = int64(state.opened[below(rng, state.counts[OPEN])])
            loss, touched = evaluate_closing(state, site)
            for at in range(touched):
                state.extra[state.touched[at]] = 0
            if loss < least and not state.lists.must_open[site]:
                best, least = site, loss
        exchange(state, best, int64(-1))


@lean_kernel
def serve_all(state: InterchangeState) -> None:
    """Open the fallback site of each unserved client, which never raises the total."""
    for client in range(len(state.first)):
        site = state.lists.fallback[client]
        if state.first[client] < 0 and site >= 0 and not state.is_open[site]:
            exchange(state, int64(-1), site)


@inner_kernel
def _best_addition(state: InterchangeState, tabu_until: np.ndarray, now: int) -> int:
    best, most = -1, -np.inf
    for site in range(len(state.gain)):
        if state.gain[site] > most and not state.is_open[site] and tabu_until[site] <= now:
            best, most = site, state.gain[site]
    state.counts[WORK] += len(state.gain)
    return best


@inner_kernel
def gumbel(rng: Rng, temperature: float) -> float:
    """Gumbel noise: adding it to each move's change and taking the least is a Boltzmann draw."""
    return temperature * math.log(-math.log(1 - uniform(rng)) + LOG_GUARD) if temperature else 0.0


@lean_kernel
def anneal(
    state: InterchangeState,
    rng: Rng,
    free: bool,
    schedule: np.ndarray,
    cursor: np.ndarray,
    no_tabu: np.ndarray,
    allowance: int,
) -> bool:
    """Heat-bath annealing: each open site in turn draws one of all its swaps, or stays.

    `schedule` has a temperature for each sweep over the open sites. At 0 this is a descent, and it
    ends after a sweep without a move. `free` allows adding and dropping too. `cursor` holds the
    sweep, the slot, the moves of this sweep and the best site to add, so that the next call
    resumes. Returns whether the annealing has ended.
    """
    sweep, slot, moves, addition = cursor[0], cursor[1], cursor[2], cursor[3]
    while sweep < len(schedule) and not batch_over(state, allowance):
        temperature, noise = schedule[sweep], MOVE_GAIN * state.total[0]
        if slot == 0:
            addition = _best_addition(state, no_tabu, int64(0))
        if free and addition >= 0:
            state.counts[EVALUATIONS] += 1
            if state.gain[addition] > noise + gumbel(rng, temperature) - gumbel(rng, temperature):
                exchange(state, int64(-1), addition)
                addition, moves = -1, moves + 1
        if slot >= state.counts[OPEN]:
            sweep = len(schedule) if temperature == 0 and moves == 0 else sweep + 1
            slot, moves = 0, 0
            continue
        site = int64(state.opened[slot])
        slot += 1
        loss, touched = evaluate_closing(state, site)
        chosen, least = site, gumbel(rng, temperature) - noise
        drop = loss + gumbel(rng, temperature) if free else np.inf
        if drop < least:
            chosen, least = -1, drop
        if addition >= 0 and state.extra[addition] == 0:
            state.touched[touched] = addition
            touched += 1
        for at in range(touched):
            other = int64(state.touched[at])
            delta = loss - state.gain[other] - state.extra[other]
            state.extra[other] = 0
            if other == site:
                continue
            if addition < 0 or state.gain[other] > state.gain[addition]:
                addition = other
            if delta < least + HOPELESS * temperature:
                delta += gumbel(rng, temperature)
                if delta < least:
                    chosen, least = other, delta
        if chosen != site and not state.lists.must_open[site]:
            exchange(state, site, chosen)
            moves += 1
            if chosen == addition:
                addition = -1
    cursor[0], cursor[1], cursor[2], cursor[3] = sweep, slot, moves, addition
    return sweep >= len(schedule)


@lean_kernel
def tabu(
    state: InterchangeState,
    rng: Rng,
    free: bool,
    patience: int,
    cursor: np.ndarray,
    tabu_until: np.ndarray,
    best_open: np.ndarray,
    best_total: np.ndarray,
    allowance: int,
) -> bool:
    """Make the best move that is not tabu, until `patience` of them bring no new best.

    A site that has opened or closed is tabu for a few iterations, though a swap may open it if
    that gives a new best. `cursor` holds the iteration and that of the last best. Returns whether
    the search has ended.
    """
    now, improved = cursor[0], cursor[1]
    while now - improved < patience and not batch_over(state, allowance):
        now += 1
        addition = _best_addition(state, tabu_until, now)
        closing, opening, least, ties = int64(-1), int64(-1), np.inf, 1
        state.counts[EVALUATIONS] += 1
        if free and addition >= 0:
            opening, least = addition, -state.gain[addition]
        for slot in range(state.counts[OPEN]):
            site = int64(state.opened[slot])
            if tabu_until[site] > now or state.lists.must_open[site]:
                continue
            loss, touched = evaluate_closing(state, site)
            if free and loss < least:
                closing, opening, least, ties = site, -1, loss, 1
            if addition >= 0 and state.extra[addition] == 0:
                state.touched[touched] = addition
                touched += 1
            for at in range(touched):
                other = int64(state.touched[at])
                delta = loss - state.gain[other] - state.extra[other]
                state.extra[other] = 0
                if delta > least or other == site:
                    continue
                aspiration = best_total[0] * (1 - ASPIRATION_GAIN)
                if tabu_until[other] <= now or state.total[0] + delta < aspiration:
                    ties = ties + 1 if delta == least else 1
                    if ties == 1 or below(rng, ties) == 0:
                        closing, opening, least = site, other, delta
        exchange(state, closing, opening)
        count = state.counts[OPEN]
        if closing >= 0:
            tenure = min(_CLOSED_TENURE, 1 + (len(best_open) - count) // 2)
            tabu_until[closing] = now + 2 + below(rng, tenure)
        if opening >= 0:
            tabu_until[opening] = now + 1 + below(rng, 2 + count // _OPENED_TENURE_DIVISOR)
        if state.total[0] < best_total[0] * (1 - MOVE_GAIN):
            best_total[0], improved = state.total[0], now
            for site in range(len(best_open)):
                best_open[site] = state.is_open[site]
    cursor[0], cursor[1] = now, improved
    return now - improved >= patience
