"""The best plan so far, and the cost that another must beat."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from exact.data import CheckedPlan
from exact.location_instance import LocationInstance
from exact.tolerance import threshold

Improve = Callable[[np.ndarray], Any]


class Incumbent:
    """With a finite `cutoff`, only cheaper plans count, and the first of them ends the search."""

    def __init__(self, problem: LocationInstance, improve: Improve | None, cutoff: float) -> None:
        self.problem, self.improve, self.cutoff = problem, improve, cutoff
        self.plan: CheckedPlan | None = None
        self._tried: set[bytes] = set()
        # No plan costs as much as the ceiling, so a bound that reaches it proves infeasibility.
        dearest = np.nan_to_num(problem.unserved, posinf=0)
        listed = np.diff(problem.start) > 0
        dearest[listed] += problem.cost[problem.start[1:][listed] - 1]
        ceiling = min(cutoff, 3 * float(dearest.sum() + problem.opening.sum()) or 1.0)
        #: The cost to beat, and the bound from which that is hopeless.
        self.goal = [ceiling, threshold(ceiling, problem.grain)]

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def enough(self) -> float:
        return self.goal[1]

    def offer(self, plan: CheckedPlan | None) -> None:
        """Keep a plan, already checked and costed, if it is the best."""
        if plan is not None and plan.cost < min(self.cost, self.cutoff):
            self.plan = plan
            settled = math.isfinite(self.cutoff)
            self.goal[:] = plan.cost, 0.0 if settled else threshold(plan.cost, self.problem.grain)

    def search_from(self, is_open: np.ndarray) -> None:
        """Try these sites as they are, and then the caller's local search, once for each set."""
        key = np.packbits(is_open).tobytes()
        if key not in self._tried:
            self._tried.add(key)
            self.offer(self.problem.nearest_plan(is_open))
            if self.improve is not None:
                self.offer(self.problem.adopt(self.improve(is_open.copy())))
