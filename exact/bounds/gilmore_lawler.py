"""The Gilmore–Lawler bound for the QAP."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from exact.assignment_instance import AssignmentInstance
from exact.tolerance import SUM_ERROR


def gilmore_lawler(problem: AssignmentInstance, quick: bool) -> tuple[float, np.ndarray | None]:
    """The bound, and the permutation that attains it in the linear problem: O(n³).

    At any location a facility pays at least its largest flow times the shortest distance, plus
    the second largest times the second shortest, and so on. That holds for any signs and needs
    no symmetry. If `quick`, the assignment is only bounded, and there is no permutation.
    """
    least = least_costs(problem)
    value, at = (reduction_bound(least), None) if quick else cheapest_assignment(least)
    return lowered(value, problem), at


def least_costs(problem: AssignmentInstance) -> np.ndarray:
    """The least that each facility pays at each location."""
    least = -sorted_rows(-problem.flow) @ sorted_rows(problem.distance).T
    least += problem.linear
    return np.asarray(least)


def lowered(value: float, problem: AssignmentInstance) -> float:
    """A sum of `least_costs`, less its rounding error."""
    return value - SUM_ERROR * abs(value) - problem.cancellation_error


def sorted_rows(matrix: np.ndarray) -> np.ndarray:
    """Each row of a square matrix without its diagonal entry, rising."""
    size = len(matrix)
    return np.sort(matrix[~np.eye(size, dtype=bool)].reshape(size, size - 1))


def reduction_bound(costs: np.ndarray) -> float:
    """A lower bound on a linear assignment, from row minima and then column minima: O(n²)."""
    least = costs.min(axis=1, keepdims=True)
    return float(least.sum() + (costs - least).min(axis=0).sum())


def cheapest_assignment(costs: np.ndarray) -> tuple[float, np.ndarray]:
    """The value and the columns of a linear assignment, in which inf forbids a pair."""
    rows, columns = linear_sum_assignment(costs)
    return float(costs[rows, columns].sum()), columns
