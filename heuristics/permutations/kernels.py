"""Compiled operations on permutations of 0..n-1, held as int64[n]. Nothing here validates."""

import numpy as np
from numba.extending import register_jitable

from heuristics.compiled import kernel, lean_kernel
from heuristics.rng import Rng, below, bits

_LEAST_RADIUS, _SIZE_DIVISOR, _LENGTH_DIVISOR = 3, 8, 3  # see `exclusion_radius`


@kernel
def invert(order: np.ndarray, position: np.ndarray) -> None:
    """Fill `position` so that ``order[position[e]] == e``."""
    for index in range(len(order)):
        position[order[index]] = index


@kernel
def kendall(first: np.ndarray, second: np.ndarray) -> int:
    """The pairs in opposite order: the inversions of `first` in `second`'s ranks.

    A Fenwick tree counts the earlier elements of lower rank, in O(n log n).
    """
    size = len(first)
    rank = np.empty(size, np.int64)
    invert(second, rank)
    tree = np.zeros(size + 1, np.int64)
    inversions = 0
    for index in range(size):
        inversions += index
        node = rank[first[index]]
        while node > 0:
            inversions -= tree[node]
            node &= node - 1
        node = rank[first[index]] + 1
        while node <= size:
            tree[node] += 1
            node += node & -node
    return inversions


@kernel
def transpositions(first: np.ndarray, second: np.ndarray) -> int:
    """The fewest swaps from one to the other: n less the number of cycles. O(n)."""
    size = len(first)
    successor = np.empty(size, np.int64)
    for index in range(size):
        successor[first[index]] = second[index]
    distance = size
    for element in range(size):
        if successor[element] >= 0:
            distance -= 1
            while successor[element] >= 0:
                following = successor[element]
                successor[element] = -1
                element = following
    return distance


@kernel
def crossover(
    first: np.ndarray, second: np.ndarray, child: np.ndarray, smaller: bool, rng: Rng
) -> None:
    """Fill `child` by taking the first remaining element of one parent or the other. O(n).

    It takes the smaller of the two if `smaller`, and else tosses a coin. Two elements on whose
    order the parents agree keep that order, so the child lies on a Kendall geodesic.
    """
    size = len(first)
    taken = np.zeros(size, np.bool_)
    left = right = 0
    coins = np.uint64(0)
    for index in range(size):
        while taken[first[left]]:
            left += 1
        while taken[second[right]]:
            right += 1
        if smaller:
            element = min(first[left], second[right])
        else:
            coins = bits(rng) if index % 64 == 0 else coins >> np.uint64(1)
            element = first[left] if coins & np.uint64(1) else second[right]
        child[index] = element
        taken[element] = True


@kernel
def half_interval(origin: np.ndarray, through: np.ndarray, start: int, swaps: np.ndarray) -> int:
    """Fill `swaps`, int64[n - 1, 2], with the positions to exchange; return the segment's length.

    The first swaps lead from `origin` to `through`, putting its elements in place from position
    `start`, cyclically. Each splits a cycle, and the last position of each cycle needs none.
    The other swaps chain those last positions, so each joins two cycles. Thus the point after
    k swaps is at distance k from `origin`. O(n).
    """
    size = len(origin)
    occupant = np.empty(size, np.int64)
    position = np.empty(size, np.int64)
    for index in range(size):
        occupant[index] = origin[index]
        position[origin[index]] = index
    cycle_ends = np.empty(size, np.int64)
    length = cycles = 0
    for step in range(size):
        here = (start + step) % size
        there = position[through[here]]
        if there == here:
            cycle_ends[cycles] = here
            cycles += 1
        else:
            occupant[there] = occupant[here]
            position[occupant[there]] = there
            swaps[length, 0] = here
            swaps[length, 1] = there
            length += 1
    for cycle in range(cycles - 1):
        swaps[length + cycle, 0] = cycle_ends[cycle]
        swaps[length + cycle, 1] = cycle_ends[cycle + 1]
    return length


@register_jitable(inline="always")
def exclusion_radius(size: int, length: int) -> int:
    """How many swaps from either parent a point of a half-interval should lie.

    A local search from a nearer point is likely to lead back to the parent. The radius is at
    least three swaps, an eighth of the elements and a third of the segment's `length`.
    """
    return max(_LEAST_RADIUS, size // _SIZE_DIVISOR, length // _LENGTH_DIVISOR)


@lean_kernel
def repair(forbidden: np.ndarray, at: np.ndarray, scratch: np.ndarray, rng: Rng | None) -> None:
    """Move each facility off a forbidden location, along a shortest augmenting path: O(n²) each.

    Such a path exists as long as some permutation avoids all forbidden pairs. The search for it
    tries the locations from a random one on or, without `rng`, in the order of `at` as given.
    `scratch` is an int64[4, n].
    """
    occupant, reached_from, queue, given = scratch[0], scratch[1], scratch[2], scratch[3]
    size = len(at)
    for facility in range(size):
        given[facility] = at[facility]
        occupant[at[facility]] = -1 if forbidden[facility, at[facility]] else facility
    for displaced in range(size):
        if occupant[at[displaced]] == displaced:
            continue
        for location in range(size):
            reached_from[location] = -1
        queue[0], head, tail, free = displaced, 0, 1, -1
        while free < 0 and head < tail:
            facility = queue[head]
            head += 1
            offset = 0 if rng is None else below(rng, size)
            for step in range(size):
                location = given[step] if rng is None else (offset + step) % size
                if reached_from[location] < 0 and not forbidden[facility, location]:
                    reached_from[location] = facility
                    if occupant[location] < 0:
                        free = location
                        break
                    queue[tail] = occupant[location]
                    tail += 1
        while free >= 0:
            facility = reached_from[free]
            occupant[free] = facility
            at[facility], free = free, -1 if facility == displaced else at[facility]
