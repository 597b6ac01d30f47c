"""The best search, on lists that are doubled whenever they prove too short."""

from collections.abc import Generator

import numpy as np

from heuristics.budget import Budget
from heuristics.data import Plan
from heuristics.rng import Rng, bits
from heuristics.tuned.location import best_search
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.lists import service_costs
from locmodel.solving.large.windows import Window, Windows, as_listed

#: After this many steps, and one more for so many pairs, a search has had its chance on a window.
_STEPS, _PAIRS_A_STEP = 20, 100_000


class WideningSearch(LocationSearch):
    def __init__(self, windows: Windows, rng: Rng, budget: Budget) -> None:
        super().__init__(None, rng, budget)  # type: ignore[arg-type]
        self._windows, self._reach = windows, windows.reach
        #: Whether a client off its list simply goes to the nearest open site.
        self._plain = windows.problem.objective == "cost" and not windows.capacitated

    def _search(self) -> Batches:
        windows, reach = self._windows, self._reach
        may_sample = self._plain or windows.problem.p is not None
        widest = len(windows.sites) if may_sample else windows.longest
        generator, warm = np.random.default_rng(int(bits(self.rng))), True
        while True:
            reach = min(reach, widest)
            if sampled := reach > windows.longest:
                window = windows.sample(reach, self.best, generator)
            else:
                window = windows.of_all(reach, self.budget.threads)
            error = yield from self._within(window, warm or sampled, sampled, reach < widest)
            warm = error < 0.1  # a plan for lists that were far too short is a poor start
            reach *= 2 if error else 1
            del window

    def _within(
        self, window: Window, warm: bool, sampled: bool, may_widen: bool
    ) -> Generator[None, None, float]:
        """Search until a sample has had its turn, or the lists prove too short; then return by
        what fraction they misled."""
        inner = best_search(window.relaxed if self._plain else window.data, self.rng, Budget())
        if self.best is not None and (warm or not self._plain):
            inner.start_from(self.best.is_open[window.sites])
        may_widen = may_widen and not window.whole
        turn = _STEPS + len(window.data.site) // _PAIRS_A_STEP
        seen, true, steps = None, None, 0
        while not (sampled and steps >= turn):
            offered = self._take_offer()
            if not sampled and (listed := as_listed(inner.data, offered)):
                inner.offer(listed)
            self._step_inner(inner)
            steps += 1
            if inner.best is not seen:
                seen, true = inner.best, self._windows.priced(window, inner.best)
                self._keep(true)
            yield
            if may_widen and (error := self._error(window, seen, true, steps / turn)):
                return error
        return 0.0

    def _error(self, window: Window, found: Plan | None, true: Plan | None, turns: float) -> float:
        """How far the lists mislead: 0 if too little to matter yet, and infinite if unknown."""
        if found is None or true is None:
            return np.inf if turns >= 1 else 0.0
        if self._plain:  # an early plan may have gaps that the search is about to close
            error = true.cost / found.cost - 1 if found.cost else true.cost
            return error if error > (1e-4 if turns >= 1 else 0.5) else 0.0
        if window.data.bottleneck:
            return np.inf if turns >= 1 and found.cost > window.beyond.min() else 0.0
        if self._windows.problem.objective != "cost":
            return np.inf
        if turns < 1:
            return 0.0
        # Under capacities, services near the end of their lists show that longer ones would pay.
        far = service_costs(window.data, found) > 0.9 * window.beyond[found.client]
        return float(far.mean()) if far.mean() > 0.01 else 0.0
