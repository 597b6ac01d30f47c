"""The doubly nonnegative relaxation of the QAP, by a splitting method, with a safe dual value.

After Oliveira, Wolkowicz and Xu (2018). With x the flattened permutation matrix, Y = xx' has
entries in [0, 1], zeros where two pairs conflict, and the form WRW' with R positive semidefinite of
trace n. The method alternates between these two sets, with a multiplier Z on their difference.
The columns of W span the face of the semidefinite cone in which every such Y lies.

Two pairs also conflict if they break a distance limit. Side rows hold for x, the diagonal of Y, and
the multipliers of the projection onto them are those of the bound.
"""

import math

import numpy as np
from scipy.linalg import eigh

from exact.assignment.rules import PlacementRulesLike, conflicts
from exact.assignment_instance import AssignmentInstance
from exact.bounds.assignment_rows import RowPrices, row_norms, row_prices
from exact.bounds.eigenvalue import zero_sum_basis
from exact.bounds.gilmore_lawler import cheapest_assignment
from exact.tolerance import SEMIDEFINITE_ERROR

BOUND_EVERY = 10  # iterations, since a bound needs eigenvalues of its own in double precision
_DAMPING = 0.9  # Z is updated twice in an iteration, which converges only with a factor below 1
_PENALTY = 0.6  # the weight of the two sets' difference, relative to the costs' norm over n
#: A stall is judged only after this many bounds, as the first are erratic, and means that doubling
#: the iterations closed less than this part of the gap.
_LEAST_BOUNDS, _LEAST_PROGRESS = 8, 0.02
_PROJECTION_STEPS = 20  # for the side rows in an iteration, which goes on from the last one's


class SemidefiniteBound:
    """Call `iterate` as often as time allows; `bound` is valid throughout. O(n⁶) an iteration."""

    def __init__(self, problem: AssignmentInstance) -> None:
        size = problem.size
        self.bound = -math.inf
        self._history: list[float] = []
        self._iterations, self._problem = 0, problem
        basis = zero_sum_basis(size)
        self._face = np.column_stack([np.full(size**2, 1 / size), np.kron(basis, basis)])
        allowed = np.isfinite(problem.linear).ravel()
        apart = ~np.eye(size, dtype=bool)
        self._support = (np.kron(apart, apart) | np.diag(allowed)) & allowed & allowed[:, None]
        if (rules := problem.rules) is not None:
            blocks = self._support.reshape(size, size, size, size)
            for i, j, *limits in zip(
                rules.first, rules.second, rules.least, rules.most, strict=True
            ):
                suits = ~conflicts(problem.given.distance, *limits)
                blocks[i, :, j] &= suits
                blocks[j, :, i] &= suits
        rows = problem.side_rows
        self._rows = None if rows is None else _RowProjection(rows, allowed)
        cost = np.kron(problem.flow, problem.distance)
        cost = (cost + cost.T) / 2 + np.diag(np.where(allowed, problem.linear.ravel(), 0))
        self._mean = float(cost.sum()) / size**2  # the entries of Y add up to n², so this is fixed
        self._cost = cost = cost - self._mean / size**2

        # The iterations only steer, so they run in single precision. They see just the part of
        # the cost that varies on the face; the rest is put back into Z for the bound.
        inner = self._face.T @ cost @ self._face
        self._face_cost = self._face @ inner @ self._face.T
        self._unit = float(np.linalg.norm(inner)) / size * _PENALTY or 1.0
        self._face32 = self._face.astype(np.float32)
        self._scaled_cost = (self._face_cost / self._unit).astype(np.float32)
        self._lifted = (self._support / (size * max(1, size - 1))).astype(np.float32)
        np.fill_diagonal(self._lifted, allowed / size)
        self._multiplier = np.zeros_like(self._lifted)

    def iterate(self) -> np.ndarray | None:
        """One iteration. Each that updates `bound` also returns the permutation nearest to Y."""
        face, multiplier = self._face32, self._multiplier
        inner = face.T @ (self._lifted + multiplier) @ face
        values, vectors = eigh(inner, driver="evd", overwrite_a=True, check_finite=False)
        values = _onto_simplex(values, self._problem.size)
        factor = face @ (vectors[:, values > 0] * np.sqrt(values[values > 0]))
        definite = factor @ factor.T
        multiplier += _DAMPING * (self._lifted - definite)
        aim = definite - self._scaled_cost - multiplier
        self._lifted = np.clip(aim, 0, 1) * self._support
        if self._rows is not None:
            np.fill_diagonal(self._lifted, self._rows.nearest(aim.diagonal()))
        multiplier += _DAMPING * (self._lifted - definite)
        self._iterations += 1
        if self._iterations % BOUND_EVERY:
            return None
        self._update_bound()
        linear = self._problem.linear
        weight = self._lifted.diagonal().reshape(linear.shape)
        return cheapest_assignment(np.where(np.isfinite(linear), -weight, np.inf))[1]

    def stalled(self, cost: float) -> bool:
        """Whether the latter half of the iterations closed too little of the gap to `cost`."""
        history = self._history
        if len(history) < _LEAST_BOUNDS:
            return False
        return history[-1] - history[len(history) // 2] <= _LEAST_PROGRESS * (cost - history[-1])

    def _update_bound(self) -> None:
        """For any Z, <C, Y> = <C + Z, Y> - <Z, Y>, and <Z, Y> <= n * (top eigenvalue of W'ZW).

        The first term is a QAP again. In it a pair pays at least its own entry and, for each
        other facility, the least entry over that facility's locations.
        """
        size = self._problem.size
        multiplier = self._multiplier.astype(float) * self._unit + self._face_cost - self._cost
        multiplier = (multiplier + multiplier.T) / 2
        top = np.linalg.eigvalsh(self._face.T @ multiplier @ self._face)[-1]
        lagrangian = np.where(self._support, self._cost + multiplier, np.inf)
        least = lagrangian.reshape(size, size, size, size).min(axis=3).sum(axis=2)
        value = self._mean - size * top
        if self._rows is not None:
            prices = self._rows.prices(self._unit)
            least, value = least + prices.placement, value + prices.constant
        value += cheapest_assignment(least)[0]
        magnitude = np.linalg.norm(multiplier) + np.linalg.norm(self._cost) + abs(self._mean)
        rounding = SEMIDEFINITE_ERROR * size**2 * magnitude
        self.bound = max(self.bound, float(value - rounding))
        self._history.append(self.bound)


class _RowProjection:
    """Projects onto the x in [0, 1] that keep the side rows, by gradient ascent on the dual."""

    def __init__(self, rules: PlacementRulesLike, allowed: np.ndarray) -> None:
        self._rules, self._allowed, self._size = rules, allowed, math.isqrt(len(allowed))
        self._norms = row_norms(rules)
        self._pair = rules.facility * self._size + rules.location
        self._value = rules.value / self._norms[rules.row]
        self._multipliers = np.zeros(len(rules.limit))
        # A step is safe if it is at most one over the row's sum in |A||A|'.
        shared = np.bincount(self._pair, np.abs(self._value))[self._pair] * np.abs(self._value)
        self._step = 1 / np.maximum(np.bincount(rules.row, shared, len(rules.limit)), 1)

    def nearest(self, aim: np.ndarray) -> np.ndarray:
        row, limit = self._rules.row, self._rules.limit / self._norms
        for _ in range(_PROJECTION_STEPS):
            pull = np.bincount(self._pair, self._multipliers[row] * self._value, len(aim))
            x = np.clip(aim - pull, 0, 1) * self._allowed
            excess = np.bincount(row, self._value * x[self._pair], len(limit)) - limit
            self._multipliers = np.maximum(self._multipliers + self._step * excess, 0)
        return np.asarray(x)

    def prices(self, unit: float) -> RowPrices:
        """The prices for costs that the iterations see divided by `unit`."""
        return row_prices(self._rules, self._multipliers * unit / self._norms, self._size)


def _onto_simplex(rising: np.ndarray, total: int) -> np.ndarray:
    """The nearest values that are at least 0 and add up to `total`."""
    shifts = (np.cumsum(rising[::-1]) - total) / np.arange(1, len(rising) + 1, dtype=rising.dtype)
    return np.maximum(rising - shifts.max(), 0)
