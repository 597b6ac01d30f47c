"""Moving facilities off the locations that are forbidden to them."""

import numpy as np

from heuristics.compiled import kernel
from heuristics.rng import Rng, below


@kernel
def repair(forbidden: np.ndarray, at: np.ndarray, rng: Rng) -> None:
    """Move each facility on a forbidden pair along a shortest augmenting path: O(n²) each.

    Such a path exists as long as some permutation avoids all forbidden pairs.
    """
    size = len(at)
    occupant, reached_from = np.empty(size, np.int64), np.empty(size, np.int64)
    queue = np.empty(size + 1, np.int64)
    for i in range(size):
        occupant[at[i]] = -1 if forbidden[i, at[i]] else i
    for displaced in range(size):
        if occupant[at[displaced]] == displaced:
            continue
        for location in range(size):
            reached_from[location] = -1
        queue[0], head, tail, free = displaced, 0, 1, -1
        while free < 0 and head < tail:
            i, offset = queue[head], below(rng, size)
            head += 1
            for step in range(size):
                location = (offset + step) % size
                if reached_from[location] < 0 and not forbidden[i, location]:
                    reached_from[location] = i
                    if occupant[location] < 0:
                        free = location
                        break
                    queue[tail] = occupant[location]
                    tail += 1
        while free >= 0:
            i = reached_from[free]
            occupant[free] = i
            at[i], free = free, -1 if i == displaced else at[i]
