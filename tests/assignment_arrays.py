"""Small random QAPs in array form, built to be awkward, and their optima by enumeration."""

import itertools
from functools import cache

import numpy as np

from heuristics.data import AssignmentData


def random_data(seed, largest=7, smallest=1):
    """Ties, twins, symmetry, signs, scales from 1e-6 to 1e12, forbidden pairs, empty places."""
    rng = np.random.default_rng(seed)
    size = largest if rng.random() < 0.6 else int(rng.integers(smallest, largest + 1))
    style = rng.integers(5)
    flow, distance = _matrix(rng, size, style), _matrix(rng, size, style)
    flow *= rng.choice([1, 1, 1, 1e-6, 1e3, 1e10, np.pi])
    linear = np.zeros((size, size))
    if rng.random() < 0.3:
        linear = _values(rng, (size, size), style) * (abs(flow).max() or 1)
        linear -= linear.mean().round() * (rng.random() < 0.3)
    if rng.random() < 0.3:
        forbidden = rng.random((size, size)) < rng.choice([0.05, 0.3, 0.7])
        forbidden[np.arange(size), rng.permutation(size)] = False
        linear[forbidden] = np.inf
    facilities = int(rng.integers(1, size + 1)) if rng.random() < 0.25 else size
    flow[facilities:] = flow[:, facilities:] = linear[facilities:] = 0
    return AssignmentData(flow, distance, linear, facilities)


def cost_of(data, at):
    """The cost of a permutation, or of each row of permutations."""
    travel = data.flow * data.distance[at[..., :, None], at[..., None, :]]
    return travel.sum(axis=(-1, -2)) + data.linear[np.arange(len(data.flow)), at].sum(axis=-1)


def enumerated(data):
    """The feasible permutations and their costs, the cheapest first."""
    everything = _permutations(len(data.flow))
    costs = cost_of(data, everything)
    order = np.argsort(costs)[: np.isfinite(costs).sum()]
    return everything[order], costs[order]


def rounding(data, cost):
    """How far two honest figures for one cost may differ; signs can cancel its leading digits."""
    signed = min(data.flow.min(), data.distance.min(), data.linear.min()) < 0
    return 1e-9 * abs(cost) + signed * 1e-14 * abs(data.flow).sum() * abs(data.distance).max()


@cache
def _permutations(size):
    return np.array(list(itertools.permutations(range(size))))


def _values(rng, shape, style):
    if style == 0:
        return rng.integers(0, 3, shape).astype(float)
    if style == 1:
        return rng.integers(0, 100, shape).astype(float)
    if style == 2:
        return rng.integers(0, 500, shape) / 100
    return rng.random(shape) if style == 3 else 10 ** rng.uniform(-6, 6, shape)


def _matrix(rng, size, style):
    shape, points = rng.integers(6), rng.permutation(size)
    if shape == 0:  # a ring, directed unless it is made symmetric below
        matrix = _values(rng, size, style)[(points[:, None] - points) % size]
    elif shape == 1:  # groups of twins
        group = rng.integers(0, 3, size)
        matrix = _values(rng, (3, 3), style)[group[:, None], group]
    elif shape == 2:  # a grid two wide
        matrix = abs(points[:, None] // 2 - points // 2) + abs(points[:, None] % 2 - points % 2.0)
    else:
        matrix = _values(rng, (size, size), style)
        matrix *= rng.random((size, size)) < rng.choice([0, 0.2, 0.6, 1], p=[0.04, 0.3, 0.3, 0.36])
    if rng.random() < 0.15:
        matrix = matrix - np.median(matrix)
    if rng.random() < 0.5:
        matrix = matrix + matrix.T
    np.fill_diagonal(matrix, 0)
    return matrix
