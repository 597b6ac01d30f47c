"""Random choices and variation, on whole populations. None of it depends on the structure."""

from itertools import count

import numpy as np

from heuristics.compiled import kernel
from heuristics.permutations.kernels import crossover, invert
from heuristics.rng import Rng, below, bits, shuffle, uniform


def repeat(times: int | None) -> range | count:
    """A loop of this many turns, or without end."""
    return count() if times is None else range(times)


def ranking(costs: np.ndarray) -> np.ndarray:
    """Indices from the best to the worst; of equals, the later comes first, to cross plateaus."""
    return len(costs) - 1 - np.argsort(costs[::-1], kind="stable")


@kernel
def draw(rng: Rng, limit: int, number: int) -> np.ndarray:
    """This many independent integers in [0, limit)."""
    values = np.empty(number, np.int64)
    for index in range(number):
        values[index] = below(rng, limit)
    return values


def draw_pairs(rng: Rng, limit: int, number: int) -> np.ndarray:
    """Pairs of different integers in [0, limit), as int64[number, 2]."""
    first = draw(rng, limit, number)
    return np.column_stack((first, (first + 1 + draw(rng, limit - 1, number)) % limit))


@kernel
def fill_random(orders: np.ndarray, rng: Rng) -> None:
    for row in range(len(orders)):
        for position in range(orders.shape[1]):
            orders[row, position] = position
        shuffle(rng, orders[row])


@kernel
def precedence_crossover(
    orders: np.ndarray, parents: np.ndarray, children: np.ndarray, smaller: bool, rng: Rng
) -> None:
    """Give each row of `parents`, two rows of `orders`, a child by the papers' crossover."""
    for row in range(len(children)):
        crossover(orders[parents[row, 0]], orders[parents[row, 1]], children[row], smaller, rng)


@kernel
def position_crossover(
    orders: np.ndarray, parents: np.ndarray, children: np.ndarray, rng: Rng
) -> None:
    """Uniform partially matched crossover, which keeps positions rather than precedence.

    The child starts as one parent, and at each position, by the toss of a coin, swaps the other
    parent's element into place. O(n).
    """
    position = np.empty(orders.shape[1], np.int64)
    for row in range(len(children)):
        child, other = children[row], orders[parents[row, 1]]
        for here in range(len(child)):
            child[here] = orders[parents[row, 0], here]
        invert(child, position)
        for here in range(len(child)):
            if bits(rng) & np.uint64(1):
                there = position[other[here]]
                child[here], child[there] = child[there], child[here]
                position[child[here]], position[child[there]] = here, there


@kernel
def mutate(orders: np.ndarray, elements: int, chance: float, rng: Rng) -> None:
    """With this chance, rotate that many randomly placed elements of each row."""
    size = orders.shape[1]
    places = np.empty(min(elements, size), np.int64)
    for row in range(len(orders)):
        if uniform(rng) >= chance:
            continue
        drawn = 0
        while drawn < len(places):
            places[drawn] = below(rng, size)
            fresh = True
            for earlier in range(drawn):
                fresh &= places[earlier] != places[drawn]
            drawn += fresh
        for index in range(1, len(places)):
            here, there = places[0], places[index]
            orders[row, here], orders[row, there] = orders[row, there], orders[row, here]


@kernel
def apply_swaps(order: np.ndarray, swaps: np.ndarray) -> None:
    for step in range(len(swaps)):
        here, there = swaps[step, 0], swaps[step, 1]
        order[here], order[there] = order[there], order[here]
