"""Small random QAPs with side rules, and their optima by plain enumeration.

Each rule is tested here by its meaning in the manual, with none of the product's code.
"""

import itertools
import math
from typing import NamedTuple

import brute
import numpy as np

_EPSILON = 1e-9


class Row(NamedTuple):
    """lower <= sum(on_place * place) <= upper"""

    on_place: np.ndarray
    lower: float
    upper: float


def random_ruled_assignment(seed, size=6):
    """A problem with distance limits, rows or both beside the older keywords, and its own rows.

    Most rules are drawn so that one hidden layout keeps them, and the others often conflict.
    """
    drawn = (brute.random_assignment([seed, at], size=size) for at in itertools.count())
    problem = next(x for x in drawn if seed % 10 == 0 or (x.size > 2 and brute.optimum(x)))
    rng = np.random.default_rng(seed)
    if rng.random() < 0.25:
        problem = _on_a_symmetric_floor(problem, rng)
    n, m = problem.placement_cost.shape
    layouts = feasible_layouts(problem, [])
    hidden = layouts[rng.integers(len(layouts))] if len(layouts) else rng.permutation(m)[:n]

    def layout():
        return hidden if rng.random() < 0.8 else rng.permutation(m)[:n]

    kinds = rng.permutation(["min_distance", "max_distance", "rows", "rows"])[: rng.integers(1, 4)]
    keywords, rows = {}, []
    for kind in kinds:
        if kind == "rows":
            rows += [_random_row(rng, n, m, layout()) for _ in range(rng.integers(1, 3))]
        elif n > 1:
            keywords[str(kind)] = _random_limits(rng, problem, kind, layout())
    place, constraints = problem.variables.place, []
    for on_place, lower, upper in rows:
        total = sum(float(on_place[i, j]) * place[i, j] for i, j in np.argwhere(on_place).tolist())
        if lower == upper:
            constraints.append(total == upper)
        else:
            constraints += [total >= lower] if lower > -math.inf else []
            constraints += [total <= upper] if upper < math.inf else []
    return problem.replace(**keywords).subject_to(*constraints), rows


def _on_a_symmetric_floor(problem, rng):
    """The same sizes on a ring or a grid, with few flows, so that many layouts cost the same."""
    n, m = problem.placement_cost.shape
    apart = np.abs(np.arange(m)[:, None] - np.arange(m))
    row, column = np.divmod(np.arange(m), 2)
    grid = abs(row[:, None] - row) + abs(column[:, None] - column)
    flows = np.triu(rng.integers(1, 3, (n, n)) * (rng.random((n, n)) < rng.random()), 1)
    floor = grid if rng.random() < 0.5 else np.minimum(apart, m - apart)
    return type(problem).from_matrices(flows + flows.T, floor)


def _random_limits(rng, problem, kind, at):
    limits = {}
    for _ in range(rng.integers(1, 4)):
        i, j = sorted(rng.choice(problem.size, 2, replace=False).tolist())
        ways = problem.distances[at[i], at[j]], problem.distances[at[j], at[i]]
        limits[i, j] = max(0.0, min(ways) if kind == "min_distance" else max(ways))
    return {pair[:: rng.choice([1, -1])]: limit for pair, limit in limits.items()}


def _random_row(rng, n, m, at):
    """Scattered terms, a zone's load, one facility's places or one location's occupants."""
    values = rng.integers(-4, 7, (n, m)) * rng.choice([1, 1, 0.1, 1e6])
    shape = rng.integers(5)
    if shape == 0:
        values = np.outer(values[:, 0], rng.random(m) < 0.5)
    elif shape == 1:
        values = np.outer(np.arange(n) == rng.integers(n), rng.random(m) < 0.5) * 1.0
    elif shape == 2:
        values = np.outer(rng.random(n) < 0.5, np.arange(m) == rng.integers(m)) * 1.0
    else:
        values = values * (rng.random((n, m)) < rng.choice([0.2, 0.9]))
    total = round(math.fsum(values[np.arange(n), at]), 6)
    sides = [(total, total), (-math.inf, total), (total, math.inf), (total - 1, total + 1)]
    return Row(values, *sides[rng.integers(4)])


def feasible_layouts(problem, rows):
    """Every layout that keeps the rules, as a row of locations by position."""
    n, m = problem.placement_cost.shape
    at = np.array(list(itertools.permutations(range(m), n)))
    facility, location = problem.facilities.index, problem.locations.index
    keeps = np.isfinite(problem.placement_cost[np.arange(n), at]).all(axis=1)
    for one, place in problem.fixed.items():
        keeps &= at[:, facility(one)] == location(place)
    for one, place in problem.forbidden:
        keeps &= at[:, facility(one)] != location(place)
    for sign, limits in ((1, problem.min_distance), (-1, problem.max_distance)):
        for pair, limit in limits.items():
            for one, other in (pair, pair[::-1]):
                distance = problem.distances[at[:, facility(one)], at[:, facility(other)]]
                keeps &= sign * (distance - limit) >= -1e-12 * limit
    for on_place, lower, upper in rows:
        total = on_place[np.arange(n), at].sum(axis=1)
        keeps &= (lower - _EPSILON <= total) & (total <= upper + _EPSILON)
    return at[keeps]


def costs_of(problem, at):
    """The cost of each of these layouts."""
    travel = problem.flows * problem.distances[at[:, :, None], at[:, None, :]]
    return travel.sum(axis=(1, 2)) + problem.placement_cost[np.arange(problem.size), at].sum(axis=1)


def optimum(problem, rows):
    """The best objective, or None if the problem is infeasible."""
    at = feasible_layouts(problem, rows)
    return float(costs_of(problem, at).min()) if len(at) else None
