"""Seeded random location problems: those of the papers, and a few that resemble real use."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core import validation
from locmodel.core.family import RandomKind
from locmodel.distances import spaces
from locmodel.distances.network import Network
from locmodel.families.location.problem import FacilityLocation

if TYPE_CHECKING:
    from numpy.random import Generator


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


KINDS = {
    "plane": RandomKind(_plane, 1_000_000),
    "graph": RandomKind(_graph, 3000),
    "p-median": RandomKind(_p_median, 1_000_000),
    "capacitated": RandomKind(_capacitated, 1_000_000),
    "streets": RandomKind(_streets, 1_000_000),
}
