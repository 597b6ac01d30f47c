"""Order jobs on one machine for the least weighted lateness, with a join rule in numba.

A job may join once its predecessor has, so a refused job becomes joinable later.
"""

from functools import cache

import numpy as np
from numba import njit

import locmodel

JOBS = 14
rng = np.random.default_rng(0)
hours, weight, due = rng.integers(1, 10, JOBS), rng.integers(1, 6, JOBS), rng.integers(5, 50, JOBS)
predecessor = np.array([-1, -1, -1, 0, 0, 1, -1, 2, 5, -1, 3, 9, -1, 7])


@njit
def can_join(done, job):
    return predecessor[job] < 0 or predecessor[job] in done


@njit
def lateness(done):
    clock = total = 0
    for job in done:
        clock += hours[job]
        total += weight[job] * max(0, clock - due[job])
    return total


@cache
def least(done=frozenset()):
    """The exact answer, by dynamic programming over the sets of finished jobs."""
    clock = hours[list(done)].sum()
    ready = [j for j in range(JOBS) if j not in done and predecessor[j] in (-1, *done)]
    late = {j: weight[j] * max(0, clock + hours[j] - due[j]) for j in ready}
    return min((late[j] + least(done | {j}) for j in ready), default=0)


problem = locmodel.FragmentaryProblem(JOBS, can_join, lateness)
result = locmodel.solve(problem, "heuristic", evaluations=50_000)
print(f"Order {result.solution.elements}: lateness {result.objective:.0f}, optimum {least()}")
assert result.objective == least()
