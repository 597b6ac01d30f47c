"""The projected eigenvalue bound for the QAP (Hadley, Rendl and Wolkowicz, 1992)."""

import numpy as np

from exact.bounds.gilmore_lawler import cheapest_assignment, reduction
from exact.quadratic import Quadratic


def projected_eigenvalue(problem: Quadratic, hurried: bool = False) -> float:
    """The bound, in O(n³). If `hurried`, the parts of the assignment are bounded separately.

    A permutation matrix is ee'/n + VQV' with Q orthogonal, where V spans the vectors that sum
    to zero. The cost splits into a constant, a linear assignment, and a term in Q that is at
    least the product of the eigenvalues of V'FV and V'DV in opposite orders. Skew parts meet
    only each other, and take away at most the product of their singular values.
    """
    size, flow, distance = problem.size, problem.flow, problem.distance
    basis = zero_sum_basis(size)
    inner_flow, inner_distance = basis.T @ flow @ basis, basis.T @ distance @ basis
    rising = np.linalg.eigvalsh(inner_flow + inner_flow.T) / 2
    falling = np.linalg.eigvalsh(inner_distance + inner_distance.T)[::-1] / 2
    quadratic = rising @ falling
    if not problem.symmetric and size > 1:
        skew_flow = np.linalg.svdvals(inner_flow - inner_flow.T) / 2
        quadratic -= skew_flow @ np.linalg.svdvals(inner_distance - inner_distance.T) / 2
    sums = [(flow.sum(axis) / size, distance.sum(axis)) for axis in (0, 1)]
    if hurried or (problem.symmetric and not problem.linear.any()):  # then nothing is lost
        linear = sum(np.sort(a) @ np.sort(b)[::-1] for a, b in sums) + reduction(problem.linear)
    else:
        linear, _ = cheapest_assignment(sum(np.outer(a, b) for a, b in sums) + problem.linear)
    value = quadratic + linear - flow.sum() * distance.sum() / size**2
    rounding = 1e-13 * size * (np.linalg.norm(flow) * np.linalg.norm(distance) + abs(linear))
    return float(value - rounding - problem.cancellation)


def zero_sum_basis(size: int) -> np.ndarray:
    """Orthonormal columns that span the vectors whose entries add up to zero (Helmert's)."""
    count = np.arange(1, size)
    basis = np.triu(np.ones((size, size - 1)))
    basis[count, count - 1] = -count
    return basis / np.sqrt(count * (count + 1))
