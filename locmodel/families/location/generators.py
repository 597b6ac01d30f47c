"""Seeded random instances: the families of the papers, and a few that resemble real use."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.distances import spaces
from locmodel.distances.network import Network
from locmodel.errors import InputError, suggestion
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import QuadraticAssignment

Generator = np.random.Generator


def _plane(size: int, rng: Generator) -> FacilityLocation:
    """Points in a 100 by 100 square with opening costs of 50 to 200 (Kozin and others, 2019)."""
    points = rng.uniform(0, 100, (size, 2))
    return FacilityLocation.from_points(points, opening_cost=rng.integers(50, 201, size))


def _graph(size: int, rng: Generator) -> FacilityLocation:
    """A graph of density 0.5 to 0.7 with edge and opening costs of 10 to 500, served along
    single edges (Kozin and others, 2023)."""
    pairs = np.column_stack(np.triu_indices(size, 1))
    pairs = rng.permutation(pairs)[: round(rng.uniform(0.5, 0.7) * len(pairs))]
    arcs = np.column_stack([pairs, rng.integers(10, 501, len(pairs))]).astype(float)
    network = Network.from_arcs(tuple(range(size)), arcs, directed=False)
    space = spaces.network_space(network, None, None, "direct", "to_site")
    return FacilityLocation(space, opening_cost=rng.integers(10, 501, size))


def _p_median(size: int, rng: Generator) -> FacilityLocation:
    """Points in a 100 by 100 square with demands of 1 to 10; p is a tenth of the size."""
    points, demand = rng.uniform(0, 100, (size, 2)), rng.integers(1, 11, size)
    return FacilityLocation.from_points(points, demand=demand, p=max(1, size // 10))


def _capacitated(size: int, rng: Generator) -> FacilityLocation:
    """Clients in a 100 by 100 square, and a fifth as many sites that hold thrice the demand."""
    count = max(2, size // 5)
    demand = rng.integers(5, 36, size)
    share = rng.uniform(0.5, 1.5, count)
    capacity = np.maximum(35, np.ceil(3 * demand.sum() * share / share.sum()))
    return FacilityLocation.from_points(
        rng.uniform(0, 100, (size, 2)),
        sites=rng.uniform(0, 100, (count, 2)),
        demand=demand,
        capacity=capacity,
        opening_cost=np.round(rng.uniform(100, 130, count) * np.sqrt(capacity)),
    )


def _streets(size: int, rng: Generator) -> FacilityLocation:
    """A street grid with bends and gaps; up to 1,000 nodes are sites, and p is 5% of them."""
    width = math.isqrt(size - 1) + 1
    row, column = np.divmod(np.arange(size), width)
    points = 100 * (np.column_stack([column, row]) + rng.uniform(-0.3, 0.3, (size, 2)))
    # Every node keeps its street to the west or the one to the south, so all are connected.
    westward = np.where(row == 0, True, (column > 0) & (rng.random(size) < 0.5))
    both = rng.random(size) < 0.6
    west = np.flatnonzero((column > 0) & (westward | both))
    south = np.flatnonzero((row > 0) & (~westward | both))
    tail, head = np.append(west, south), np.append(west - 1, south - width)
    length = np.linalg.norm(points[tail] - points[head], axis=1) * rng.uniform(1, 1.3, len(tail))
    arcs = np.column_stack([tail, head, np.round(length)])
    network = Network.from_arcs(tuple(range(size)), arcs, False, validation.frozen(points))
    sites = np.sort(rng.permutation(size)[:1000])
    space = spaces.network_space(network, None, sites, "shortest", "to_site")
    return FacilityLocation(space, demand=rng.integers(1, 11, size), p=max(1, len(sites) // 20))


def _symmetric(matrix: np.ndarray) -> np.ndarray:
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def _qap(size: int, rng: Generator) -> QuadraticAssignment:
    """A QAP with symmetric flows and distances uniform on 0 to 99 (Hulianytskyi and Hobov)."""
    flows, distances = (_symmetric(rng.integers(0, 100, (size, size))) for _ in range(2))
    return QuadraticAssignment.from_matrices(flows, distances)


def _layout(size: int, rng: Generator) -> QuadraticAssignment:
    """A QAP on a grid of cells with Manhattan distances; a third of the pairs have flow."""
    row, column = np.divmod(np.arange(size), math.isqrt(size - 1) + 1)
    distances = abs(row[:, None] - row) + abs(column[:, None] - column)
    flows = _symmetric(rng.integers(1, 11, (size, size)) * (rng.random((size, size)) < 1 / 3))
    positions = np.column_stack([column, -row]).astype(float)
    return QuadraticAssignment(flows, distances, None, None, positions)


#: Each kind's generator, whose docstring describes it, and its largest size.
KINDS: dict[str, tuple[Callable[[int, Generator], Any], int]] = {
    "plane": (_plane, 1_000_000),
    "graph": (_graph, 3000),
    "p-median": (_p_median, 1_000_000),
    "capacitated": (_capacitated, 1_000_000),
    "streets": (_streets, 1_000_000),
    "qap": (_qap, 3000),
    "layout": (_layout, 3000),
}


def generate(kind: str, size: int, *, seed: int = 0, **keywords: Any) -> Any:
    """A random problem with `size` clients or facilities, the same for the same seed.

    `kind` is "plane", "graph", "p-median", "capacitated" or "streets" for location, and "qap"
    or "layout" for the QAP. Further keywords change the problem, as in its ``replace``.

    >>> generate("plane", 30, seed=1, p=4)
    <FacilityLocation 'plane-30-1': 30 clients, 30 sites, p=4>
    """
    if kind not in KINDS:
        raise InputError(
            f"There is no kind {kind!r}.{suggestion(kind, KINDS)} The kinds are {', '.join(KINDS)}."
        )
    make, largest = KINDS[kind]
    size, seed = validation.whole(size, "size", least=1), validation.whole(seed, "seed")
    if size > largest:
        raise InputError(f"size is {size:,}, but the limit for {kind!r} is {largest:,}.")
    problem = make(size, np.random.default_rng(seed))
    return problem.replace(**{"name": f"{kind}-{size}-{seed}", **keywords})
