"""Bounds and proofs on short lists, which are doubled when their relaxation is solved."""

import math
from dataclasses import replace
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
        self._too_short = False
        self._seconds = 0.0  # that it took to widen the lists last
        # Where the search works on samples, the longest lists would cost much and give little.
        self._open(windows.reach if windows.reach <= windows.longest else windows.short)

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        inner = self._inner.bound(as_listed(self._data, incumbent), self._hushed(control))
        self._learn(inner, incumbent)
        return self._outcome

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        while True:
            widest = self._reach >= self._windows.longest or self._window.whole
            if widest or not self._too_short:
                inner = self._inner.prove(as_listed(self._data, incumbent), self._hushed(control))
                self._learn(inner, incumbent)
                if self._outcome.proved or widest or not self._too_short:
                    return self._outcome
            if control.stopped or control.remaining < 5 * self._seconds:
                return self._outcome
            began = control.now()
            self._open(2 * self._reach)
            self._seconds = control.now() - began
            self.bound(incumbent, control)
            if self._outcome.proved:
                return self._outcome

    def _open(self, reach: int) -> None:
        self._reach, self._window = reach, self._windows.of_all(reach)
        self._data = self._window.data if self._window.data.bottleneck else self._window.relaxed
        self._inner = LocationProver(self._data, quick_improver(self._data))

    def _hushed(self, control: Control) -> Control:
        """The relaxation's costs are not true ones, so only its bound is passed on."""

        def report(stage: str, _: float, bound: float) -> None:
            control.report(stage, math.inf, self._valid(bound))

        return replace(control, report=report)

    def _valid(self, bound: float) -> float:
        if self._data.bottleneck:  # a plan that uses a pair cut from the lists costs this at least
            return min(bound, float(self._window.beyond.min()))
        return bound

    def _learn(self, inner: Outcome, incumbent: Any) -> None:
        bound = self._valid(inner.bound)
        found = None if inner.best is None else self._windows.priced(self._window, inner.best)
        plans: list[Any] = [
            plan for plan in (incumbent, self._outcome.best, found) if plan is not None
        ]
        best = min(plans, key=lambda plan: plan.cost, default=None)
        cost = math.inf if best is None else best.cost
        # Either the relaxation is solved, or its best plan is far cheaper than any true one.
        self._too_short = inner.proved or (inner.best is not None and inner.best.cost < 0.98 * cost)
        source = inner.source if bound >= self._outcome.bound else self._outcome.source
        bound = max(bound, self._outcome.bound)
        self._outcome = Outcome(best, bound, bound >= cost * (1 - 1e-12), source)
