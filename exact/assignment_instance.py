"""A QAP as the exact engine holds it."""

import math
from typing import NamedTuple

import numpy as np

from exact.assignment.rules import PlacementRulesLike, rules_hold
from exact.data import AssignmentDataLike, CheckedPlacement
from exact.tolerance import CANCELLATION_ERROR, SUM_ERROR, granularity


class AssignmentInstance:
    """The same QAP in the form that gives the best bounds. Every solution keeps its cost.

    If one matrix is symmetric the other is made so. Facilities and locations change roles if
    that leaves fewer facilities active or fewer flows; `placement` undoes this. Under side
    `rules` they keep their roles, and distance limits are measured in the `given` distances.
    """

    def __init__(self, data: AssignmentDataLike, rules: PlacementRulesLike | None = None) -> None:
        self.given, self.rules = data, rules
        self._data = data = netted(data)
        flow, distance, linear = data.flow, data.distance, data.linear
        sparser = _sparsity(distance, linear.T) > _sparsity(flow, linear)
        self._transposed = sparser and rules is None
        if self._transposed:
            flow, distance, linear = distance, flow, linear.T
        self.symmetric = _has_symmetry(flow, distance)
        if self.symmetric:
            flow, distance = (flow + flow.T) / 2, (distance + distance.T) / 2
        self.flow = np.ascontiguousarray(flow, float)
        self.distance = np.ascontiguousarray(distance, float)
        self.linear = np.ascontiguousarray(linear, float)
        self.size = len(flow)
        #: The facilities that have a flow, a cost, a forbidden location or a part in a rule.
        self.active = _active(flow, linear)
        if rules is not None:
            self.active[np.concatenate([rules.facility, rules.first, rules.second])] = True
        self.granularity = cost_granularity(data, use_symmetry=True)
        self.negative_terms = negative_terms(self.flow, self.distance, self.linear)
        #: The absolute rounding error of a cost whose positive and negative terms cancel.
        self.cancellation_error = SUM_ERROR * self.negative_terms

    @property
    def side_rows(self) -> PlacementRulesLike | None:
        """The rules, if there is a row among them."""
        return self.rules if self.rules is not None and len(self.rules.limit) else None

    def without_costs(self) -> "AssignmentInstance":
        """The problem with the same solutions, all of which cost nothing."""
        given = self.given
        flow, linear = np.zeros_like(given.flow), np.where(np.isinf(given.linear), np.inf, 0.0)
        return AssignmentInstance(
            _Restated(flow, given.distance, linear, given.facilities), self.rules
        )

    def placement(self, at: np.ndarray) -> CheckedPlacement:
        """A permutation for these matrices, as a solution of the caller's problem."""
        return self.adopt(np.argsort(at) if self._transposed else at)

    def adopt(self, at: np.ndarray) -> CheckedPlacement:
        """A permutation of the caller's, with its cost: inf if it is not feasible."""
        at = np.array(at, np.int64)
        if not np.array_equal(np.sort(at), np.arange(self.size)):
            raise ValueError(f"not a permutation of {self.size} locations: {at}")
        if self.rules is not None and not rules_hold(self.rules, self.given.distance, at):
            return CheckedPlacement(math.inf, at)
        return CheckedPlacement(placement_cost(self._data, at), at)


class _Restated(NamedTuple):
    flow: np.ndarray
    distance: np.ndarray
    linear: np.ndarray
    facilities: int


def netted(data: AssignmentDataLike) -> AssignmentDataLike:
    """The same QAP with opposite entries offset against each other, where that keeps every cost.

    Terms that cancel would leave a rounding error in a cost, and another in the bound on it.
    """
    flow, distance = data.flow, data.distance
    if min(flow.min(), distance.min()) >= 0 or not _has_symmetry(flow, distance):
        return data
    return _Restated((flow + flow.T) / 2, (distance + distance.T) / 2, data.linear, data.facilities)


def placement_cost(data: AssignmentDataLike, at: np.ndarray) -> float:
    """The cost of a permutation: inf if it uses a forbidden pair."""
    travel = (data.flow * data.distance[at[:, None], at]).sum()
    return float(travel + data.linear[np.arange(len(at)), at].sum())


def cost_granularity(data: AssignmentDataLike, use_symmetry: bool) -> float:
    """A number of which every solution's cost is a multiple, or 0.

    If one matrix is symmetric, the other's entries count in pairs, which can give a larger number.
    """
    flow, distance = data.flow, data.distance
    if not (flow.any() and distance.any()):
        return granularity(data.linear)
    if use_symmetry and (distance == distance.T).all():
        flow = flow + flow.T
    elif use_symmetry and (flow == flow.T).all():
        distance = distance + distance.T
    product = granularity(flow) * granularity(distance)
    unit = granularity(np.array([product]), data.linear) if product else 0.0
    # Decimals are not exact in binary. Where large terms cancel, that error can exceed the unit.
    noise = CANCELLATION_ERROR * negative_terms(data.flow, data.distance, data.linear)
    return unit if unit.is_integer() or noise < unit else 0.0


def negative_terms(flow: np.ndarray, distance: np.ndarray, linear: np.ndarray) -> float:
    """An upper bound on the magnitude of the sum of any solution's negative terms."""
    from_flows = -np.minimum(flow, 0).sum() * distance.max()
    from_distances = np.maximum(flow, 0).sum() * -distance.min()
    return math.fsum([from_flows, from_distances, -linear.min(axis=1, initial=0).sum()])


def _has_symmetry(flow: np.ndarray, distance: np.ndarray) -> bool:
    return bool((flow == flow.T).all() or (distance == distance.T).all())


def _active(flow: np.ndarray, linear: np.ndarray) -> np.ndarray:
    return np.asarray(flow.any(axis=1) | flow.any(axis=0) | linear.any(axis=1))


def _sparsity(flow: np.ndarray, linear: np.ndarray) -> tuple[int, int]:
    return -int(np.count_nonzero(_active(flow, linear))), -int(np.count_nonzero(flow))
