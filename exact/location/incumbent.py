"""The best plan so far, and the cost that another must beat."""

import math
from collections.abc import Callable

import numpy as np

from exact.data import CheckedPlan, PlanLike
from exact.location_instance import LocationInstance
from exact.tolerance import proof_threshold

#: A local search: from a mask of open sites to a good plan near it, or None.
Improve = Callable[[np.ndarray], PlanLike | None]
_CEILING = 3  # times the highest cost of any plan, which leaves the ascent's target well above it


class Incumbent:
    """With a finite `cutoff`, only cheaper plans count, and the first of them ends the search."""

    def __init__(self, problem: LocationInstance, improve: Improve | None, cutoff: float) -> None:
        self.problem, self.improve, self.cutoff = problem, improve, cutoff
        self.plan: CheckedPlan | None = None
        self._tried: set[bytes] = set()
        # No plan costs as much as the ceiling, so a bound that reaches it proves infeasibility.
        worst = np.nan_to_num(problem.unserved, posinf=0)
        listed = np.diff(problem.start) > 0
        worst[listed] += problem.cost[problem.start[1:][listed] - 1]
        ceiling = min(cutoff, _CEILING * float(worst.sum() + problem.opening.sum()) or 1.0)
        #: The cost to beat, and the bound at which a node is pruned. Ascents read it as they run.
        self.targets = [ceiling, proof_threshold(ceiling, problem.granularity)]

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def prune_at(self) -> float:
        return self.targets[1]

    def offer(self, plan: CheckedPlan | None) -> None:
        """Keep a plan, already checked and costed, if it is the best."""
        if plan is not None and plan.cost < min(self.cost, self.cutoff):
            self.plan = plan
            settled = math.isfinite(self.cutoff)
            prune_at = 0.0 if settled else proof_threshold(plan.cost, self.problem.granularity)
            self.targets[:] = plan.cost, prune_at

    def search_from(self, is_open: np.ndarray) -> None:
        """Try these sites as they are, and then the caller's local search, once for each set."""
        key = np.packbits(is_open).tobytes()
        if key not in self._tried:
            self._tried.add(key)
            self.offer(self.problem.nearest_plan(is_open))
            if self.improve is not None:
                self.offer(self.problem.adopt(self.improve(is_open.copy())))
