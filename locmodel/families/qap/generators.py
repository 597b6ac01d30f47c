"""Seeded random QAPs: those of the papers, and floors that resemble real use."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.family import RandomKind
from locmodel.families.qap.problem import QuadraticAssignment

if TYPE_CHECKING:
    from numpy.random import Generator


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


KINDS = {"qap": RandomKind(_qap, 3000), "layout": RandomKind(_layout, 3000)}
