"""The renumberings of facilities, or of locations, that change no solution's cost."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from exact.assignment_instance import AssignmentInstance
from heuristics.compiled import kernel

#: These limit memory and time. A problem can have n! symmetries, and any subset of them will do.
_MOST_ENTRIES, _MOST_STEPS = 3_000_000, 20_000_000


class Symmetry(NamedTuple):
    """Twins are two points whose exchange is itself a symmetry; `maps` holds the others."""

    twin: np.ndarray  # int32[n]: the first of each point's twins
    maps: np.ndarray  # int32[count, n]: symmetries that keep twins in order, less the identity


def symmetries_of(problem: AssignmentInstance) -> tuple[Symmetry, Symmetry]:
    """Those of the facilities and of the locations. Each leaves every side rule as it is.

    So a point maps only to one with the same terms in the rows, a facility with a distance limit
    stays put, and locations keep the distances that the limits measure.
    """
    linear, rules, size = problem.linear, problem.rules, problem.size
    if rules is None:
        return symmetry_of(problem.flow, linear), symmetry_of(problem.distance, linear.T)
    facility = _kinds(rules.facility, rules.row * size + rules.location, rules.value, size)
    location = _kinds(rules.location, rules.row * size + rules.facility, rules.value, size)
    limited = np.union1d(rules.first, rules.second)
    facility[limited] = size + limited
    distance = np.asarray(problem.given.distance, float) if len(limited) else problem.distance
    return (
        symmetry_of(problem.flow, np.column_stack([linear, facility])),
        symmetry_of(distance, np.column_stack([linear.T, location])),
    )


def _kinds(point: np.ndarray, key: np.ndarray, value: np.ndarray, size: int) -> np.ndarray:
    """A number for each point, equal for those whose terms have the same keys and values."""
    order = np.lexsort((key, point))
    terms = np.column_stack([key, value])[order]
    return _numbered(np.split(terms, np.searchsorted(point[order], np.arange(1, size))))


def symmetry_of(matrix: np.ndarray, linear: np.ndarray) -> Symmetry:
    """The symmetries g with matrix[g[i], g[j]] == matrix[i, j] and linear[g[i]] == linear[i]."""
    size = len(matrix)
    profile = np.hstack([np.sort(matrix), np.sort(matrix.T), linear]) + 0.0
    twin = _twins(matrix, _numbered(profile))
    firsts, counts = np.unique(twin, return_counts=True)
    grouped = np.argsort(twin, kind="stable")
    starts = np.cumsum(counts) - counts
    within = matrix[firsts, grouped[starts + counts - 1]] + 0.0
    colour = _numbered(np.column_stack([profile[firsts], counts, within]))
    images = np.empty((max(1, _MOST_ENTRIES // size), len(firsts)), np.int32)
    found = _automorphisms(np.ascontiguousarray(matrix[np.ix_(firsts, firsts)]), colour, images)
    group = np.searchsorted(firsts, twin)
    rank = np.argsort(grouped) - starts[group]
    maps = grouped[starts[images[1:found, group]] + rank]
    return Symmetry(twin, np.ascontiguousarray(maps, np.int32))


def _numbered(rows: Iterable[np.ndarray]) -> np.ndarray:
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], np.int32)


def _twins(matrix: np.ndarray, colour: np.ndarray) -> np.ndarray:
    twin = np.arange(len(matrix), dtype=np.int32)
    for i in range(len(matrix)):
        others = i + 1 + np.flatnonzero(colour[i + 1 :] == colour[i])
        if twin[i] == i and len(others):
            same = (matrix[others] == matrix[i]) & (matrix.T[others] == matrix.T[i])
            same[:, i] = matrix[others, i] == matrix[i, others]
            same[np.arange(len(others)), others] = True
            twin[others[same.all(axis=1)]] = i
    return twin


@kernel
def _automorphisms(matrix: np.ndarray, colour: np.ndarray, images: np.ndarray) -> int:
    """Fill `images` by backtracking, the identity first, until it is full or steps run out."""
    size = len(matrix)
    image, taken = np.empty(size, np.int32), np.zeros(size, np.bool_)
    found = steps = i = 0
    image[0] = -1
    while i >= 0 and found < len(images) and steps < _MOST_STEPS:
        if image[i] >= 0:
            taken[image[i]] = False
        j, fits = image[i], False
        while not fits and j + 1 < size:
            j += 1
            steps += 1
            fits = not taken[j] and colour[j] == colour[i]
            k = 0
            while fits and k < i:
                fits = matrix[i, k] == matrix[j, image[k]] and matrix[k, i] == matrix[image[k], j]
                k += 1
            steps += k
        if not fits:
            i -= 1
            continue
        image[i], taken[j] = j, True
        if i + 1 < size:
            i += 1
            image[i] = -1
        else:
            for k in range(size):
                images[found, k] = image[k]
            found += 1
    return found
