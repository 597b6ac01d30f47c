"""Distances that are given as a matrix."""

from dataclasses import dataclass

import numpy as np

from locmodel.core.tolerances import ROUNDING
from locmodel.distances.base import Distances


@dataclass(frozen=True, eq=False)
class MatrixDistances(Distances):
    matrix: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape[0], self.matrix.shape[1]

    def block(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self.matrix[np.ix_(clients, sites)]

    def between(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self.matrix[clients, sites]

    def forbids_pairs(self) -> bool:
        return bool(self.matrix.max() == np.inf)

    def content(self) -> list[object]:
        return ["matrix", self.matrix]


def has_shortcut(square: np.ndarray) -> bool:
    """Whether going by way of a third place is ever shorter, by more than rounding."""
    direct = square * (1 - ROUNDING)
    return any((square[:, [via]] + square[via] < direct).any() for via in range(len(square)))
