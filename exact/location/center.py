"""Proofs where the objective is the largest cost in use: a search over radii."""

import math
from dataclasses import replace

import numpy as np

from exact.control import Control
from exact.data import CheckedPlan, Outcome, PlanLike
from exact.location.covering import cover_within
from exact.location.minisum import MinisumProver
from exact.location_instance import LocationInstance

SOURCE = "ruling out every smaller radius"
QUICK_RADII = 8  # the quick bound tries the largest, and bisects to under 1% of the range
RADIUS_SHARE = 0.7  # of the time left for one radius; if it fails, the rest goes to easier ones


class CenterProver:
    """Each radius is a yes-or-no question for a `MinisumProver`. A no holds for smaller radii."""

    def __init__(self, problem: LocationInstance) -> None:
        self.problem = problem
        self.best: CheckedPlan | None = None
        self.lower = math.inf
        if np.diff(problem.start).all() and problem.must_open.sum() <= (problem.p or math.inf):
            self.lower = float(problem.cost[problem.start[:-1]].max(initial=0))
        self._latest: tuple[float, MinisumProver] | None = None
        self._doubt = ""

    def bound(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        self._offer(self.problem.adopt(incumbent))
        self._bisect(control)
        return self._outcome()

    def prove(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        """Try the next radius below the incumbent's and the middle of the range in turns.

        The first proves a good incumbent at once, and the second guards against a poor one.
        """
        self._offer(self.problem.adopt(incumbent))
        halve = False
        while not control.stopped and len(radii := self._radii()):
            radius = radii[len(radii) // 2 if halve else -1]
            turn = control.within(RADIUS_SHARE * control.remaining) if len(radii) > 1 else control
            if self._decide(radius, turn, thorough=True):
                halve = not halve
            else:
                self._bisect(control)
                break
        return self._outcome()

    @property
    def _cost(self) -> float:
        return math.inf if self.best is None else self.best.cost

    def _outcome(self) -> Outcome[PlanLike]:
        bound = min(self.lower, self._cost)
        source = SOURCE if self.best or bound < math.inf else "ruling out every radius"
        return Outcome(self.best, bound, bound == self._cost, source, self._doubt)

    def _offer(self, plan: CheckedPlan | None) -> None:
        if plan is not None and plan.cost < self._cost:
            self.best = plan

    def _radii(self) -> np.ndarray:
        """The costs that could still be the optimum, the incumbent's aside."""
        cost = self.problem.cost
        return np.unique(cost[(cost >= self.lower) & (cost < self._cost)])

    def _bisect(self, control: Control) -> None:
        """Raise the bound as far as quick answers go."""
        radii = np.empty(0) if control.stopped else self._radii()
        for attempt in range(QUICK_RADII):
            radii = radii[(radii >= self.lower) & (radii < self._cost)]
            if control.stopped or not len(radii):
                return
            radius = (radii[0] + radii[-1]) / 2 if attempt else radii[-1]
            radius = radii[radii <= radius][-1]
            if not self._decide(radius, control, thorough=False):
                radii = radii[radii < radius]

    def _decide(self, radius: float, control: Control, thorough: bool) -> bool:
        """Find a plan within this radius or rule it out; False if neither was done."""
        problem = self.problem
        if self._latest is None or self._latest[0] != radius:
            self._latest = radius, self._prover_for(radius, control)
        prover = self._latest[1]

        def report(stage: str, cost: float, bound: float) -> None:
            control.report(stage, self._cost, self.lower)

        solve = prover.prove if thorough else prover.bound
        outcome = solve(None, replace(control, report=report))
        plan, self._doubt = prover.incumbent.plan, outcome.doubt or self._doubt
        if plan is not None:
            is_open = plan.is_open.copy()
            is_open[np.flatnonzero(~is_open)[: max(0, problem.p - is_open.sum())]] = True
            self._offer(problem.adopt(plan._replace(is_open=is_open)))
        elif outcome.proved:
            self.lower = float(problem.cost.min(where=problem.cost > radius, initial=math.inf))
        return self._cost <= radius or self.lower > radius

    def _prover_for(self, radius: float, control: Control) -> MinisumProver:
        problem = self.problem
        if not problem.capacitated and problem.rows is None:
            most = problem.p or problem.sites
            return MinisumProver(cover_within(problem, radius, control), cutoff=most + 1)
        near = problem.cost <= radius
        within = replace(problem.with_pairs(near), cost=np.zeros(near.sum()), bottleneck=False)
        return MinisumProver(within)
