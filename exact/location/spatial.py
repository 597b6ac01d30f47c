"""The prover for a few sites among very many points, where any list would be too short."""

from functools import cached_property

import numpy as np

from exact.control import Control
from exact.data import Outcome, PlanLike, PointInstance
from exact.location.coarse import CoarseBound
from exact.location.widening import ListMakerLike, WideningProver

#: The bound has converged once a round raises it by no more than this fraction.
_LEAST_GAIN = 2e-4
#: Lists can beat that bound if they hold about this many open sites, and if so many seconds are
#: left in which to make and use them.
_OPEN_SITES_LISTED, _SECONDS_FOR_LISTS = 2, 20


class SpatialProver:
    """A `Prover` that raises a `CoarseBound` until it converges, and then tries long lists."""

    def __init__(self, problem: PointInstance, maker: ListMakerLike) -> None:
        self._problem, self._maker = problem, maker
        self._coarse: CoarseBound | None = None
        self._converged = False

    def bound(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        is_open = self._sites_of(incumbent)
        if self._coarse is None:
            self._coarse = CoarseBound(self._problem, int(is_open.sum()))
        before = self._coarse.bound
        self._coarse.improve(is_open, control)
        bound = self._coarse.bound
        self._converged = not control.stopped and bound - before <= _LEAST_GAIN * bound
        return Outcome(None, bound, False, "a Lagrangian bound")

    def prove(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        outcome: Outcome[PlanLike] = Outcome(None, -np.inf, False, "")
        while not (self._converged or control.stopped):
            outcome = self.bound(incumbent, control)
            control.report("bounding", np.inf, outcome.bound)
        length = _OPEN_SITES_LISTED * len(self._problem.sites) / self._sites_of(incumbent).sum()
        in_time = control.remaining > _SECONDS_FOR_LISTS and not control.stopped
        if length <= self._maker.longest and in_time:
            listed = self._on_longest_lists.prove(incumbent, control)
            return listed if listed.bound > outcome.bound else outcome._replace(best=listed.best)
        return outcome

    def _sites_of(self, incumbent: PlanLike | None) -> np.ndarray:
        """The incumbent's open sites. With no plan yet, the cheapest sites stand in for them."""
        if incumbent is not None:
            return incumbent.is_open
        is_open = self._problem.must_open.copy()
        is_open[np.argsort(self._problem.opening, kind="stable")[: self._problem.p or 1]] = True
        return is_open

    @cached_property
    def _on_longest_lists(self) -> WideningProver:
        self._maker.length = self._maker.longest
        return WideningProver(self._maker)
