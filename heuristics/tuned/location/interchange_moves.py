"""Walks through the add, drop and swap neighbourhood of a `InterchangeState`."""

import math

import numpy as np

from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.rng import Rng, below, uniform
from heuristics.tuned.location.interchange_state import (
    EVALUATIONS,
    OPEN,
    WORK,
    InterchangeState,
    exchange,
    price_closing,
)

_BATCH_WORK = 6_000_000  # about 10 ms
_NOISE = 1e-13  # a gain below this fraction of the total is taken for rounding


@inner_kernel
def _batch_over(state: InterchangeState, allowance: int) -> bool:
    return state.counts[WORK] >= _BATCH_WORK or state.counts[EVALUATIONS] >= allowance


@lean_kernel
def join(state: InterchangeState, order: np.ndarray, p: int) -> None:
    """The sites structure's decoder: each joins if it lowers the cost, or until p are open."""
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
            loss, touched = price_closing(state, site)
            for at in range(touched):
                state.extra[state.touched[at]] = 0
            if loss < least and not state.lists.must_open[site]:
                best, least = site, loss
        exchange(state, best, int64(-1))


@lean_kernel
def serve_all(state: InterchangeState) -> None:
    """Open the sites that clients' prices stand for, which never raises the total."""
    for client in range(len(state.first)):
        site = state.lists.fallback[client]
        if state.first[client] < 0 and site >= 0 and not state.is_open[site]:
            exchange(state, int64(-1), site)


@inner_kernel
def _best_addition(state: InterchangeState, barred_until: np.ndarray, now: int) -> int:
    best, most = -1, -np.inf
    for site in range(len(state.gain)):
        if state.gain[site] > most and not state.is_open[site] and barred_until[site] <= now:
            best, most = site, state.gain[site]
    state.counts[WORK] += len(state.gain)
    return best


@inner_kernel
def _jitter(rng: Rng, temperature: float) -> float:
    """Gumbel noise. The least of deltas so disturbed is a draw from Boltzmann's distribution."""
    return temperature * math.log(-math.log(1 - uniform(rng)) + 1e-300) if temperature else 0.0


@lean_kernel
def anneal(
    state: InterchangeState,
    rng: Rng,
    free: bool,
    heat: np.ndarray,
    cursor: np.ndarray,
    no_bars: np.ndarray,
    allowance: int,
) -> bool:
    """Heat-bath annealing: each open site in turn draws one of all its swaps, or stays.

    `heat` has a temperature for each sweep. At 0 this is a descent, and it ends after a sweep
    without a move. `cursor` holds the sweep, the slot, the moves of this sweep and the best site
    to add, so that the next call resumes. `free` allows adding and dropping. Says if it has ended.
    """
    sweep, slot, moves, champion = cursor[0], cursor[1], cursor[2], cursor[3]
    while sweep < len(heat) and not _batch_over(state, allowance):
        temperature, noise = heat[sweep], _NOISE * state.total[0]
        if slot == 0:
            champion = _best_addition(state, no_bars, int64(0))
        if free and champion >= 0:
            state.counts[EVALUATIONS] += 1
            if state.gain[champion] > noise + _jitter(rng, temperature) - _jitter(rng, temperature):
                exchange(state, int64(-1), champion)
                champion, moves = -1, moves + 1
        if slot >= state.counts[OPEN]:
            sweep = len(heat) if temperature == 0 and moves == 0 else sweep + 1
            slot, moves = 0, 0
            continue
        site = int64(state.opened[slot])
        slot += 1
        loss, touched = price_closing(state, site)
        chosen, least = site, _jitter(rng, temperature) - noise
        drop = loss + _jitter(rng, temperature) if free else np.inf
        if drop < least:
            chosen, least = -1, drop
        if champion >= 0 and state.extra[champion] == 0:
            state.touched[touched] = champion
            touched += 1
        for at in range(touched):
            other = int64(state.touched[at])
            delta = loss - state.gain[other] - state.extra[other]
            state.extra[other] = 0
            if other == site:
                continue
            if champion < 0 or state.gain[other] > state.gain[champion]:
                champion = other
            if delta < least + 8 * temperature:
                delta += _jitter(rng, temperature)
                if delta < least:
                    chosen, least = other, delta
        if chosen != site and not state.lists.must_open[site]:
            exchange(state, site, chosen)
            moves += 1
            if chosen == champion:
                champion = -1
    cursor[0], cursor[1], cursor[2], cursor[3] = sweep, slot, moves, champion
    return sweep >= len(heat)


@lean_kernel
def tabu(
    state: InterchangeState,
    rng: Rng,
    free: bool,
    patience: int,
    cursor: np.ndarray,
    barred_until: np.ndarray,
    best_open: np.ndarray,
    best_total: np.ndarray,
    allowance: int,
) -> bool:
    """Make the best move that is not tabu, until `patience` of them bring no new best.

    A site that has moved keeps its place for a few iterations. `cursor` holds the iteration and
    that of the last best. Says if the search has ended.
    """
    now, improved = cursor[0], cursor[1]
    while now - improved < patience and not _batch_over(state, allowance):
        now += 1
        addition = _best_addition(state, barred_until, now)
        closing, opening, least, ties = int64(-1), int64(-1), np.inf, 1
        state.counts[EVALUATIONS] += 1
        if free and addition >= 0:
            opening, least = addition, -state.gain[addition]
        for slot in range(state.counts[OPEN]):
            site = int64(state.opened[slot])
            if barred_until[site] > now or state.lists.must_open[site]:
                continue
            loss, touched = price_closing(state, site)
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
                if barred_until[other] <= now or state.total[0] + delta < best_total[0] * (
                    1 - 1e-9
                ):
                    ties = ties + 1 if delta == least else 1
                    if ties == 1 or below(rng, ties) == 0:
                        closing, opening, least = site, other, delta
        exchange(state, closing, opening)
        count = state.counts[OPEN]
        if closing >= 0:
            barred_until[closing] = now + 2 + below(rng, min(10, 1 + (len(best_open) - count) // 2))
        if opening >= 0:
            barred_until[opening] = now + 1 + below(rng, 2 + count // 4)
        if state.total[0] < best_total[0] * (1 - _NOISE):
            best_total[0], improved = state.total[0], now
            for site in range(len(best_open)):
                best_open[site] = state.is_open[site]
    cursor[0], cursor[1] = now, improved
    return now - improved >= patience
