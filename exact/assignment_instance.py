"""A QAP as the exact engine holds it."""

import math
from functools import cached_property

import numpy as np

from exact.data import AssignmentDataLike, CheckedPlacement
from exact.tolerance import SUM_ERROR, granularity


class AssignmentInstance:
    """The same QAP in the form that gives the best bounds. Every solution keeps its cost.

    If one matrix is symmetric the other is made so. Facilities and locations change roles if
    that leaves fewer facilities active or fewer flows; `placement` undoes this.
    """

    def __init__(self, data: AssignmentDataLike) -> None:
        self._data = data
        flow, distance, linear = data.flow, data.distance, data.linear
        self._transposed = _sparsity(distance, linear.T) > _sparsity(flow, linear)
        if self._transposed:
            flow, distance, linear = distance, flow, linear.T
        self.symmetric = bool((flow == flow.T).all() or (distance == distance.T).all())
        if self.symmetric:
            flow, distance = (flow + flow.T) / 2, (distance + distance.T) / 2
        self.flow, self.distance, self.linear = (
            np.ascontiguousarray(matrix, float) for matrix in (flow, distance, linear)
        )
        self.size = len(flow)
        #: The facilities that have a flow, a cost or a forbidden location.
        self.active = _active(flow, linear)

    def placement(self, at: np.ndarray) -> CheckedPlacement:
        """A permutation for these matrices, as a solution of the caller's problem."""
        return self.adopt(np.argsort(at) if self._transposed else at)

    def adopt(self, at: np.ndarray) -> CheckedPlacement:
        """A permutation of the caller's, with its cost: inf if it uses a forbidden pair."""
        data, at = self._data, np.array(at, np.int64)
        if not np.array_equal(np.sort(at), np.arange(self.size)):
            raise ValueError(f"not a permutation of {self.size} locations: {at}")
        travel = (data.flow * data.distance[at[:, None], at]).sum()
        return CheckedPlacement(float(travel + data.linear[np.arange(self.size), at].sum()), at)

    @cached_property
    def granularity(self) -> float:
        """A number of which every solution's cost is a multiple, or 0."""
        data = self._data
        if not (data.flow.any() and data.distance.any()):
            return granularity(data.linear)
        flow, distance = data.flow, data.distance
        if (distance == distance.T).all():
            flow = flow + flow.T
        elif (flow == flow.T).all():
            distance = distance + distance.T
        product = granularity(flow) * granularity(distance)
        return granularity(np.array([product]), data.linear) if product else 0.0

    @cached_property
    def negative_terms(self) -> float:
        """An upper bound on the magnitude of the sum of any solution's negative terms."""
        flow, distance = self.flow, self.distance
        return math.fsum(
            [
                -np.minimum(flow, 0).sum() * distance.max(),
                np.maximum(flow, 0).sum() * -distance.min(),
                -self.linear.min(axis=1, initial=0).sum(),
            ]
        )

    @property
    def cancellation_error(self) -> float:
        """The absolute rounding error of a cost whose positive and negative terms cancel."""
        return SUM_ERROR * self.negative_terms


def _active(flow: np.ndarray, linear: np.ndarray) -> np.ndarray:
    return np.asarray(flow.any(axis=1) | flow.any(axis=0) | linear.any(axis=1))


def _sparsity(flow: np.ndarray, linear: np.ndarray) -> tuple[int, int]:
    return -int(np.count_nonzero(_active(flow, linear))), -int(np.count_nonzero(flow))
