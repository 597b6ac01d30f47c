"""Bounds and proofs on short lists, which are doubled when their relaxation is solved."""

import math
from typing import Any

from exact.control import Control
from exact.data import Outcome
from exact.location import LocationProver
from heuristics.tuned.location import quick_improver
from locmodel.solving.large.windows import Windows, as_listed


class WideningProver:
    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._outcome = Outcome(None, -math.inf, False, "")
        self._open(windows.reach)

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        inner = self._inner.bound(as_listed(self._data, incumbent), control)
        self._learn(inner, incumbent)
        return self._outcome

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        while True:
            inner = self._inner.prove(as_listed(self._data, incumbent), control)
            self._learn(inner, incumbent)
            widest = self._reach >= self._windows.longest or self._window.whole
            if self._outcome.proved or not inner.proved or widest or control.stopped:
                return self._outcome
            self._open(2 * self._reach)

    def _open(self, reach: int) -> None:
        self._reach, self._window = reach, self._windows.of_all(reach)
        self._data = self._window.data if self._window.data.bottleneck else self._window.relaxed
        self._inner = LocationProver(self._data, quick_improver(self._data))

    def _learn(self, inner: Outcome, incumbent: Any) -> None:
        bound = inner.bound
        if self._data.bottleneck:  # a plan that uses a pair cut from the lists costs this at least
            bound = min(bound, float(self._window.beyond.min()))
        found = None if inner.best is None else self._windows.priced(self._window, inner.best)
        plans = [plan for plan in (incumbent, self._outcome.best, found) if plan is not None]
        best = min(plans, key=lambda plan: plan.cost, default=None)
        cost = math.inf if best is None else best.cost
        source = inner.source if bound >= self._outcome.bound else self._outcome.source
        bound = max(bound, self._outcome.bound)
        self._outcome = Outcome(best, bound, bound >= cost * (1 - 1e-12), source)
