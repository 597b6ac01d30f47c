"""The four loops that all methods share. Each is compiled once for each structure.

Each makes at most `allowance` evaluations and returns their number. It returns at once when the
current order beats `record`, the best cost so far, so that Python sees every new best. Results
do not depend on how the work is cut into calls.
"""

import math
from typing import Any

import numpy as np

from heuristics.compiled import int64, kernel, lean_kernel
from heuristics.rng import Rng, uniform
from heuristics.structures.interface import evaluate, make_swap, swap_cost

#: The state of a walk from order to order, as the only entry of a record array.
WALK = np.dtype(
    [
        ("cost", "f8"),
        ("head", "i8"),  # the swaps are those of positions i < j with i < head and j >= tail
        ("tail", "i8"),
        ("neighbours", "i8"),  # their number
        ("lap", "i8"),  # where the ring of swaps resumes
        ("row", "i8"),
        ("idle", "i8"),  # trials since the last move
        ("heat", "f8"),  # the temperature, or the threshold in percent; 0 takes only improvements
        ("metropolis", "?"),  # which of those two it is
        ("levels", "i8"),  # levels of heat still to come, this one included
        ("cooling", "f8"),  # how far the heat falls from one to the next
        ("level_trials", "i8"),  # the most trials at a level
        ("trials", "i8"),  # the trials so far at this one
        ("typical", "f8"),  # a running mean of worsenings, while the cost is not positive
        ("run_length", "i8"),  # moves in a run of the equilibrium test; 0 turns the test off
        ("tolerance", "f8"),
        ("run_moves", "i8"),
        ("run_total", "f8"),
        ("best_mean", "f8"),
        ("first", "i8"),  # the best swap that `choose_swap` has seen, and its cost
        ("second", "i8"),
        ("offer", "f8"),
        ("taken", "?"),  # it beat the record, and has been made
    ],
    align=True,
)


@lean_kernel
def improves(new: float, old: float) -> bool:
    """Whether a cost is lower by more than rounding error."""
    return old - new > 1e-13 * abs(new)


@kernel(_nrt=False, forceinline=True)
def _next_swap(walk: Any, size: int) -> tuple[int, int]:
    """Step round a ring that holds each swap once.

    Each lap takes one swap from every row that has one left, so that a short stretch of the ring
    moves many different positions.
    """
    if walk.row >= walk.head or walk.lap >= size - max(walk.row + 1, walk.tail):
        walk.row = 0
        walk.lap = walk.lap + 1 if walk.lap + 1 < size - max(1, walk.tail) else 0
    first = walk.row
    walk.row += 1
    lowest = max(first + 1, walk.tail)
    return first, lowest + int64(np.uint64(walk.lap + 7919 * first) % np.uint64(size - lowest))


@kernel(_nrt=False, forceinline=True)
def _accepts(walk: Any, cost: float, rng: Rng) -> bool:
    """The acceptance rule of descent, of annealing, or of the G-algorithm."""
    if improves(cost, walk.cost):
        return True
    if walk.heat == 0 or cost == math.inf:
        return walk.heat > 0 and walk.cost == math.inf
    worsening = cost - walk.cost
    if walk.metropolis:
        return worsening < 30 * walk.heat and uniform(rng) < math.exp(-worsening / walk.heat)
    percent = 0.01 * walk.cost
    if percent <= 0:
        walk.typical += (worsening - walk.typical) / 32
        percent = walk.typical
    limit = walk.heat * percent
    return worsening <= limit and worsening <= limit * (1 - uniform(rng))


@lean_kernel
def _at_equilibrium(walk: Any) -> bool:
    """After a move: whether it ends a run whose mean cost is near the best run's."""
    walk.run_moves += 1
    walk.run_total += walk.cost
    if walk.run_moves < walk.run_length:
        return False
    mean, best = walk.run_total / walk.run_length, walk.best_mean
    walk.run_moves, walk.run_total, walk.best_mean = 0, 0.0, min(best, mean)
    return best < math.inf and abs(mean - best) <= walk.tolerance * abs(best)


@lean_kernel
def _next_level(walk: Any) -> None:
    walk.levels -= 1
    walk.heat -= walk.cooling
    walk.trials, walk.run_moves, walk.run_total, walk.best_mean = 0, 0, 0.0, math.inf


@lean_kernel
def evaluate_rows(
    structure: Any, orders: np.ndarray, costs: np.ndarray, allowance: int, record: float
) -> int:
    """Fill `costs` with the cost of each row of `orders`."""
    for row in range(allowance):
        costs[row] = evaluate(structure, orders[row])
        if improves(costs[row], record):
            return row + 1
    return allowance


@lean_kernel
def scan_swaps(
    structure: Any, order: np.ndarray, state: np.ndarray, rng: Rng, allowance: int, record: float
) -> int:
    """Try swaps in ring order and make those accepted, until none is or no level is left."""
    walk = state[0]
    for trial in range(allowance):
        first, second = _next_swap(walk, len(order))
        cost = swap_cost(structure, order, walk.cost, first, second)
        walk.idle += 1
        walk.trials += 1
        moved = _accepts(walk, cost, rng)
        if moved:
            make_swap(structure, order, first, second)
            walk.cost, walk.idle = cost, 0
        if (
            moved and walk.run_length and _at_equilibrium(walk)
        ) or walk.trials == walk.level_trials:
            _next_level(walk)
        if walk.levels == 0 or walk.idle == walk.neighbours or (moved and improves(cost, record)):
            return trial + 1
    return allowance


@lean_kernel
def choose_swap(
    structure: Any,
    order: np.ndarray,
    state: np.ndarray,
    barred: np.ndarray,
    allowance: int,
    record: float,
) -> int:
    """Note the cheapest swap that changes the cost and moves no `barred` element.

    A swap that beats `record` is made at once, barred or not.
    """
    walk = state[0]
    for trial in range(allowance):
        first, second = _next_swap(walk, len(order))
        cost = swap_cost(structure, order, walk.cost, first, second)
        if improves(cost, record):
            make_swap(structure, order, first, second)
            walk.first, walk.second, walk.cost, walk.taken = first, second, cost, True
            return trial + 1
        changes = improves(cost, walk.cost) or improves(walk.cost, cost)
        if changes and cost < walk.offer and not (barred[order[first]] or barred[order[second]]):
            walk.first, walk.second, walk.offer = first, second, cost
    return allowance


@lean_kernel
def follow_swaps(
    structure: Any,
    order: np.ndarray,
    state: np.ndarray,
    swaps: np.ndarray,
    costs: np.ndarray,
    allowance: int,
    record: float,
) -> int:
    """Make the swaps in turn, and fill `costs` with the cost after each.

    A swap from a finite cost to an infinite one is left out, and its row is set to (0, 0).
    """
    walk = state[0]
    for step in range(allowance):
        first, second = min(swaps[step, 0], swaps[step, 1]), max(swaps[step, 0], swaps[step, 1])
        cost = swap_cost(structure, order, walk.cost, first, second)
        if cost < math.inf or walk.cost == math.inf:
            make_swap(structure, order, first, second)
            walk.cost = cost
        else:
            swaps[step, 0] = swaps[step, 1] = 0
        costs[step] = walk.cost
        if improves(cost, record):
            return step + 1
    return allowance
