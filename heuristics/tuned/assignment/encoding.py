"""A QAP restated for the kernels: the same order of solutions, in the narrowest safe type."""

import math
from fractions import Fraction

import numpy as np

from heuristics.compiled import kernel
from heuristics.data import AssignmentData, as_layers
from heuristics.permutations.kernels import repair
from heuristics.rng import Rng
from heuristics.tolerances import INTEGRALITY, LARGEST_EXACT_CHANGE, LARGEST_INTEGRAL, QAP_NOISE
from heuristics.tuned.assignment.simd import BYTES

#: A forbidden pair costs this multiple of the most that a swap can gain, so it is a last resort.
_FORBIDDEN_FACTOR = 1.25
#: Entries with no, two or four decimal places are scaled to integers, which fill fewer bytes.
_DECIMAL_SCALES = 1, 100, 10_000


class EncodedQap:
    """The matrices that the search works on, and the way to and from the caller's permutations.

    The sparser matrix plays the flow, and idle facilities (no flow, no preference) come last.
    Both matrices are stacks of one or two layers (see `as_layers`). The cost is half the sum over
    layers and ordered pairs, plus the linear term, up to a positive factor and a constant.

    Two facilities, or two locations, are twins if exchanging them changes no solution's cost.
    Twins have the same entry in `facility_kind` or `location_kind`. The first `active` facilities
    are those that are not idle. `inverted` says that flows and distances have changed roles, so
    that an encoded permutation is the inverse of the caller's.

    Under side rules, `marks` has a number for each facility at each location, which stands for
    the rules on that pair. Twins must then have equal marks too, a facility with a mark is not
    idle, and the matrices keep their roles.
    """

    def __init__(self, data: AssignmentData, marks: np.ndarray | None = None) -> None:
        self.data = data
        flow, distance, linear = data.flow, data.distance, data.linear
        self.inverted = marks is None and np.count_nonzero(distance) < np.count_nonzero(flow)
        if self.inverted:
            flow, distance, linear = distance, flow, linear.T
        linear = linear - linear.min(axis=1, keepdims=True)
        idle = ~(flow.any(axis=0) | flow.any(axis=1) | linear.any(axis=1))
        if marks is not None:
            idle &= ~marks.any(axis=1)
        self.order = np.argsort(idle, kind="stable")
        self.active = int(np.count_nonzero(~idle))
        flow, linear = flow[np.ix_(self.order, self.order)], linear[self.order]
        self.size = len(flow)
        self.forbidden = np.ascontiguousarray(np.isinf(linear))
        flows, distances = as_layers(flow, distance)
        self.facility_kind = _twins(flows[0], linear)
        self.location_kind = _twins(distances[0], linear.T)
        if marks is not None:
            marks = marks[self.order]
            self.facility_kind = _in_both(self.facility_kind, _twins(flows[0], marks))
            self.location_kind = _in_both(self.location_kind, _twins(distances[0], marks.T))

        linear = np.where(self.forbidden, 0.0, linear)
        whole = _in_whole_numbers(flows, distances, linear)
        if whole:
            flows, distances, linear = whole
        largest = _largest_change(flows, distances, linear)
        if self.forbidden.any():
            penalty = _FORBIDDEN_FACTOR * largest
            linear[self.forbidden] = penalty // 1 + 1 if whole else penalty or 1.0
            largest += 2 * linear.max()
        # The type must also hold a facility's index, padded by up to a vector.
        needed = max(largest, abs(flows).max(), abs(distances).max(), self.size + BYTES)
        safe = [kind for kind in (np.int16, np.int32) if whole and needed < np.iinfo(kind).max]
        self.dtype = np.dtype(safe[0] if safe else np.float64)
        #: Gains below this are rounding noise.
        self.noise = 0.0 if whole and largest < LARGEST_EXACT_CHANGE else QAP_NOISE * largest
        self.flow, self.distance, self.linear = (
            np.ascontiguousarray(matrix, self.dtype) for matrix in (flows, distances, linear)
        )

    def encode(self, at: np.ndarray) -> np.ndarray:
        return np.asarray(np.argsort(at) if self.inverted else at, np.int64)[self.order]

    def decode(self, encoded: np.ndarray) -> np.ndarray:
        at = np.empty(self.size, np.int64)
        at[self.order] = encoded
        return np.argsort(at) if self.inverted else at

    def repair(self, encoded: np.ndarray, rng: Rng) -> None:
        """Move the facilities off their forbidden locations, in place."""
        repair(self.forbidden, encoded, np.empty((4, self.size), np.int64), rng)

    def true_cost(self, at: np.ndarray) -> float:
        """The cost of a decoded permutation, from the caller's own matrices."""
        return _true_cost(self.data.flow, self.data.distance, self.data.linear, at)


@kernel
def _true_cost(flow: np.ndarray, distance: np.ndarray, linear: np.ndarray, at: np.ndarray) -> float:
    total = 0.0
    for i in range(len(at)):
        row = linear[i, at[i]]
        for j in range(len(at)):
            row += flow[i, j] * distance[at[i], at[j]]
        total += row
    return total


def _twins(matrix: np.ndarray, linear: np.ndarray) -> np.ndarray:
    """For each row, the first row that it can swap with at no change in any solution's cost.

    Rows i and j are twins if they agree once each has matrix[i, j] on its diagonal, and so do
    the columns. Comparing hashes, which are randomly weighted sums of the entries' bits, takes
    O(n²) for all pairs.
    """

    def bits(values: np.ndarray) -> np.ndarray:
        word = (values + 0.0).view(np.uint64)
        word ^= word >> np.uint64(32)
        return word

    weight = np.random.default_rng(0).integers(2**63, size=len(matrix), dtype=np.uint64)
    word = bits(matrix)
    profile = word.sum(axis=1)  # twins' rows hold the same values, in another order
    own = np.einsum("ij,j->i", bits(linear), weight) if linear.any() else profile
    i, j = np.nonzero((profile[:, None] == profile) & (own[:, None] == own))
    between = word[i, j]
    alike = between == word[j, i]
    for sums in (np.einsum("ij,j->i", word, weight), np.einsum("ij,i->j", word, weight)):
        alike &= sums[i] + between * weight[i] == sums[j] + between * weight[j]
    i, j = i[alike], j[alike]
    return j[np.searchsorted(i, np.arange(len(matrix)))].astype(np.uint32)


def _in_both(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For each row, the first row that is its twin by both of these lists."""
    keys = one.astype(np.int64) * len(one) + other
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    return first[kind].astype(np.uint32)


def _step(values: np.ndarray) -> Fraction | None:
    """The largest decimal of up to four places that divides all values, if there is one."""
    if not values.any():
        return Fraction(0)
    for scale in _DECIMAL_SCALES:
        scaled = values * scale
        rounded = np.rint(scaled)
        exact = (scaled == rounded).all()
        whole = exact or (abs(scaled - rounded) <= INTEGRALITY * abs(scaled)).all()
        if whole and max(rounded.max(), -rounded.min()) < LARGEST_INTEGRAL:
            return Fraction(int(np.gcd.reduce(rounded.astype(np.int64), axis=None)), scale)
    return None


def _in_whole_numbers(
    flow: np.ndarray, distance: np.ndarray, linear: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The same problem in the smallest integers, or None if the data is real."""
    flow_step, distance_step, linear_step = _step(flow), _step(distance), _step(linear)
    if flow_step is None or distance_step is None or linear_step is None:
        return None
    distance_step = distance_step or Fraction(1)
    common = _DECIMAL_SCALES[-1] ** 2
    unit = Fraction(
        math.gcd(int(flow_step * distance_step * common), int(linear_step * common)) or 1, common
    )
    return (
        np.rint(flow * float(distance_step / unit)),
        np.rint(distance / float(distance_step)),
        np.rint(linear / float(unit)),
    )


def _largest_change(flow: np.ndarray, distance: np.ndarray, linear: np.ndarray) -> float:
    """A bound on what one swap can change.

    By the rearrangement inequality, no facility's share of the cost is above the product of its
    sorted flows and the largest sorted distances. A swap changes the shares of two.
    """
    farthest = np.sort(abs(distance), axis=2).max(axis=1, keepdims=True)
    share = (np.sort(abs(flow), axis=2) * farthest).sum(axis=(0, 2))
    signs = 2 if flow.min() < 0 or distance.min() < 0 else 1
    return float(np.sort(signs * share + linear.max(axis=1))[-2:].sum())
