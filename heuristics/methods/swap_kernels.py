"""The four loops that all methods share. Each is compiled once for each structure.

Each makes at most `allowance` evaluations and returns their number. It returns at once when the
current order beats `to_beat`, the best cost so far, so that Python sees every new best.
Results do not depend on how the work is cut into calls.

The swaps are tried in a fixed cyclic order, the ring, in which each swap occurs once. A scan
resumes where the last one stopped.
"""

import math
from typing import Protocol

import numpy as np

from heuristics.compiled import int64, kernel, lean_kernel
from heuristics.rng import Rng, uniform
from heuristics.structures.interface import Structure, evaluate, make_swap, swap_cost
from heuristics.tolerances import MOVE_GAIN

_ROW_STRIDE = 7919  # a prime, so that neighbouring rows of the ring start at unrelated columns
_HOPELESS = 30  # a worsening of this many temperatures is refused without drawing a number
_WORSENINGS_AVERAGED = 32  # the running mean follows about this many recent worsenings


class ScanState(Protocol):
    """Where a local search stands. Kernels get it as the only entry of a `SCAN_STATE` array."""

    cost: float  # of the current order
    head: int  # the swaps are those of positions i < j with i < head and j >= tail
    tail: int
    neighbours: int  # their number
    lap: int  # with `row`, where the ring of swaps resumes
    row: int
    idle: int  # trials since the last move
    temperature: float  # or the G-algorithm's threshold in percent; 0 accepts only improvements
    metropolis: bool  # whether it is a temperature
    levels: int  # temperature levels still to come, this one included
    cooling: float  # how far the temperature falls from one level to the next
    level_trials: int  # the most trials at a level
    trials: int  # the trials so far at this one
    typical: float  # a running mean of worsenings, the scale while the cost is not positive
    run_length: int  # moves in a run of the equilibrium test; 0 turns the test off
    tolerance: float  # how near two runs' mean costs are at equilibrium
    run_moves: int
    run_total: float
    best_mean: float  # the lowest mean cost of a run at this level
    first: int  # the positions of the best swap that `choose_swap` has seen
    second: int
    best_swap_cost: float  # the cost after that swap
    taken: bool  # whether it gave a new best, and so has been made


SCAN_STATE = np.dtype(list(ScanState.__annotations__.items()), align=True)


@lean_kernel
def improves(new: float, old: float) -> bool:
    """Whether a cost is lower by more than rounding error."""
    return old - new > MOVE_GAIN * abs(new)


@kernel(_nrt=False, forceinline=True)
def _next_swap(scan: ScanState, size: int) -> tuple[int, int]:
    """The positions of the next swap in the ring.

    Row i holds the swaps of position i with later ones. Each lap takes one swap from every row
    that has one left, so that a short stretch of the ring moves many different positions.
    """
    if scan.row >= scan.head or scan.lap >= size - max(scan.row + 1, scan.tail):
        scan.row = 0
        scan.lap = scan.lap + 1 if scan.lap + 1 < size - max(1, scan.tail) else 0
    first = scan.row
    scan.row += 1
    lowest = max(first + 1, scan.tail)
    offset = np.uint64(scan.lap + _ROW_STRIDE * first) % np.uint64(size - lowest)
    return first, lowest + int64(offset)


@kernel(_nrt=False, forceinline=True)
def _accepts(scan: ScanState, cost: float, rng: Rng) -> bool:
    """The acceptance rule of descent, of annealing, or of the G-algorithm."""
    if improves(cost, scan.cost):
        return True
    if scan.temperature == 0 or cost == math.inf:
        return scan.temperature > 0 and scan.cost == math.inf
    worsening = cost - scan.cost
    if scan.metropolis:
        hopeful = worsening < _HOPELESS * scan.temperature
        return hopeful and uniform(rng) < math.exp(-worsening / scan.temperature)
    percent = 0.01 * scan.cost
    if percent <= 0:
        scan.typical += (worsening - scan.typical) / _WORSENINGS_AVERAGED
        percent = scan.typical
    limit = scan.temperature * percent
    return worsening <= limit and worsening <= limit * (1 - uniform(rng))


@lean_kernel
def _at_equilibrium(scan: ScanState) -> bool:
    """After a move: whether it ends a run whose mean cost is near the best run's."""
    scan.run_moves += 1
    scan.run_total += scan.cost
    if scan.run_moves < scan.run_length:
        return False
    mean, best = scan.run_total / scan.run_length, scan.best_mean
    scan.run_moves, scan.run_total, scan.best_mean = 0, 0.0, min(best, mean)
    return best < math.inf and abs(mean - best) <= scan.tolerance * abs(best)


@lean_kernel
def _next_level(scan: ScanState) -> None:
    scan.levels -= 1
    scan.temperature -= scan.cooling
    scan.trials, scan.run_moves, scan.run_total, scan.best_mean = 0, 0, 0.0, math.inf


@lean_kernel
def evaluate_rows(
    structure: Structure, orders: np.ndarray, costs: np.ndarray, allowance: int, to_beat: float
) -> int:
    """Fill `costs` with the cost of each row of `orders`."""
    for row in range(allowance):
        costs[row] = evaluate(structure, orders[row])
        if improves(costs[row], to_beat):
            return row + 1
    return allowance


@lean_kernel
def scan_swaps(
    structure: Structure,
    order: np.ndarray,
    state: np.ndarray,
    rng: Rng,
    allowance: int,
    to_beat: float,
) -> int:
    """Try swaps in ring order and make those accepted, until none is or no level is left."""
    scan = state[0]
    for trial in range(allowance):
        first, second = _next_swap(scan, len(order))
        cost = swap_cost(structure, order, scan.cost, first, second)
        scan.idle += 1
        scan.trials += 1
        moved = _accepts(scan, cost, rng)
        if moved:
            make_swap(structure, order, first, second)
            scan.cost, scan.idle = cost, 0
        settled = moved and scan.run_length > 0 and _at_equilibrium(scan)
        if settled or scan.trials == scan.level_trials:
            _next_level(scan)
        if scan.levels == 0 or scan.idle == scan.neighbours or (moved and improves(cost, to_beat)):
            return trial + 1
    return allowance


@lean_kernel
def choose_swap(
    structure: Structure,
    order: np.ndarray,
    state: np.ndarray,
    is_tabu: np.ndarray,
    allowance: int,
    to_beat: float,
) -> int:
    """Note the cheapest swap that changes the cost and moves no tabu element.

    A swap that beats `to_beat` is made at once, tabu or not (aspiration).
    """
    scan = state[0]
    for trial in range(allowance):
        first, second = _next_swap(scan, len(order))
        cost = swap_cost(structure, order, scan.cost, first, second)
        if improves(cost, to_beat):
            make_swap(structure, order, first, second)
            scan.first, scan.second, scan.cost, scan.taken = first, second, cost, True
            return trial + 1
        changes = improves(cost, scan.cost) or improves(scan.cost, cost)
        cheapest = changes and cost < scan.best_swap_cost
        if cheapest and not (is_tabu[order[first]] or is_tabu[order[second]]):
            scan.first, scan.second, scan.best_swap_cost = first, second, cost
    return allowance


@lean_kernel
def follow_swaps(
    structure: Structure,
    order: np.ndarray,
    state: np.ndarray,
    swaps: np.ndarray,
    costs: np.ndarray,
    allowance: int,
    to_beat: float,
) -> int:
    """Make the swaps in turn, and fill `costs` with the cost after each.

    A swap from a finite cost to an infinite one is left out, and its row is set to (0, 0).
    """
    scan = state[0]
    for step in range(allowance):
        first, second = min(swaps[step, 0], swaps[step, 1]), max(swaps[step, 0], swaps[step, 1])
        cost = swap_cost(structure, order, scan.cost, first, second)
        if cost < math.inf or scan.cost == math.inf:
            make_swap(structure, order, first, second)
            scan.cost = cost
        else:
            swaps[step, 0] = swaps[step, 1] = 0
        costs[step] = scan.cost
        if improves(cost, to_beat):
            return step + 1
    return allowance
