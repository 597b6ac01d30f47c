"""The projected eigenvalue bound for the QAP (Hadley, Rendl and Wolkowicz, 1992)."""

from collections.abc import Callable

import numpy as np

from exact.assignment_instance import AssignmentInstance
from exact.bounds.assignment_rows import priced_assignment
from exact.bounds.gilmore_lawler import cheapest_assignment, reduction_bound
from exact.tolerance import EIGENVALUE_ERROR

#: A step grows a little after a gain, and shrinks more after a loss, which shows that it overshot.
_STEP_GROWTH, _STEP_DECAY = 1.1, 0.6


def projected_eigenvalue(
    problem: AssignmentInstance, quick: bool = False, diagonal: np.ndarray | None = None
) -> float:
    """The bound, in O(n³). If `quick`, the parts of the assignment are bounded separately.

    A permutation matrix is ee'/n + VQV' with Q orthogonal, where V spans the vectors that sum
    to zero. The cost splits into a constant, a linear assignment, and a term in Q that is at
    least the product of the eigenvalues of V'FV and V'DV in opposite orders. Skew parts meet
    only each other, and take away at most the product of their singular values.

    The flows may be given any `diagonal`: it meets only distances of zero, so it changes the
    bound but no solution's cost. Side rows are priced into the assignment.
    """
    size, distance = problem.size, problem.distance
    flow = problem.flow if diagonal is None else problem.flow + np.diag(diagonal)
    basis = zero_sum_basis(size)
    inner_flow, inner_distance = basis.T @ flow @ basis, basis.T @ distance @ basis
    rising = np.linalg.eigvalsh(inner_flow + inner_flow.T) / 2
    falling = np.linalg.eigvalsh(inner_distance + inner_distance.T)[::-1] / 2
    quadratic = rising @ falling
    if not problem.symmetric and size > 1:
        skew_flow = np.linalg.svdvals(inner_flow - inner_flow.T) / 2
        quadratic -= skew_flow @ np.linalg.svdvals(inner_distance - inner_distance.T) / 2
    sums = [(flow.sum(axis) / size, distance.sum(axis)) for axis in (0, 1)]
    # With symmetry and no linear costs the assignment has rank one, so sorting solves it exactly.
    rows = problem.side_rows
    if quick or (problem.symmetric and not problem.linear.any() and rows is None):
        linear = sum(np.sort(a) @ np.sort(b)[::-1] for a, b in sums)
        linear += reduction_bound(problem.linear)
    else:
        costs = sum(np.outer(a, b) for a, b in sums) + problem.linear
        linear = (cheapest_assignment(costs) if rows is None else priced_assignment(costs, rows))[0]
    value = quadratic + linear - flow.sum() * distance.sum() / size**2
    magnitude = np.linalg.norm(flow) * np.linalg.norm(distance) + abs(linear)
    rounding = EIGENVALUE_ERROR * size * magnitude
    return float(value - rounding - problem.cancellation_error)


def improved_diagonal(
    problem: AssignmentInstance, cost: float, steps: int, stopped: Callable[[], bool]
) -> np.ndarray:
    """A diagonal that raises the bound towards `cost`, by a subgradient method: O(n³) a step.

    The bound is concave in the diagonal, and its skew term does not depend on it. Steps are
    Polyak's, but move a typical entry by no more than two standard deviations of the flows.
    """
    size, distance, basis = problem.size, problem.distance, zero_sum_basis(problem.size)
    falling = np.linalg.eigvalsh(basis.T @ (distance + distance.T) @ basis)[::-1] / 2
    sums, mean = [distance.sum(axis) / size for axis in (0, 1)], distance.mean()
    longest = 2 * np.sqrt(size) * problem.flow.std()
    best = diagonal = np.zeros(size)
    highest, last, step = -np.inf, -np.inf, 1.0
    for _ in range(steps):
        flow = problem.flow + np.diag(diagonal)
        rising, vectors = np.linalg.eigh(basis.T @ (flow + flow.T) @ basis / 2)
        costs = np.outer(flow.sum(0), sums[0]) + np.outer(flow.sum(1), sums[1]) + problem.linear
        linear, at = cheapest_assignment(costs)
        value = rising @ falling + linear - flow.sum() * mean
        if value > highest:
            best, highest = diagonal, value
        subgradient = (basis @ vectors) ** 2 @ falling + sums[0][at] + sums[1][at] - mean
        norm = np.linalg.norm(subgradient)
        if stopped() or norm == 0 or value >= cost:
            break
        last, step = value, step * (_STEP_GROWTH if value > last else _STEP_DECAY)
        diagonal = diagonal + step * min((cost - value) / norm, longest) * subgradient / norm
    return best


def zero_sum_basis(size: int) -> np.ndarray:
    """Orthonormal columns that span the vectors whose entries add up to zero (Helmert's)."""
    count = np.arange(1, size)
    basis = np.triu(np.ones((size, size - 1)))
    basis[count, count - 1] = -count
    return basis / np.sqrt(count * (count + 1))
