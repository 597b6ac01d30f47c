"""The best search, on lists that are doubled whenever they prove too short."""

from collections.abc import Generator

import numpy as np

from heuristics.budget import Budget
from heuristics.data import Plan
from heuristics.rng import Rng, bits
from heuristics.tuned.location import best_search
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.large.data import LargeLocationData
from heuristics.tuned.location.large.short_lists import ListMaker, ShortLists, as_listed
from heuristics.tuned.location.lists import service_costs

#: The lists are judged after a turn of the search. A turn is `_STEPS` steps, and one more for each
#: `_PAIRS_A_STEP` listed pairs, since a larger problem takes longer to settle.
_STEPS, _PAIRS_A_STEP = 20, 100_000
#: Lists are too short if a plan's true cost exceeds its cost on them by this fraction. Within the
#: first turn the limit is wide, since an early plan has gaps that the search is about to close.
_MOST_ERROR, _MOST_EARLY_ERROR = 1e-4, 0.5
#: A plan from lists with a larger error is a poor start for longer ones.
_WARM_START_ERROR = 0.1
#: Under capacities, a service is far if it costs more than `_FAR` times the client's cheapest
#: unlisted site. If more than the share `_MOST_FAR` of them are, longer lists are likely to pay.
_FAR, _MOST_FAR = 0.9, 0.01


class WideningSearch(LocationSearch[LargeLocationData]):
    """Runs the best search for the variant on short lists, and keeps only true plans."""

    def __init__(self, maker: ListMaker, rng: Rng, budget: Budget) -> None:
        super().__init__(maker.problem, rng, budget)
        self._maker, self._first_length = maker, maker.length
        #: Whether a client with no open site on its list simply goes to the nearest one elsewhere.
        self._relaxed = self.data.minisum and not self.data.capacitated

    def _search(self) -> Batches:
        maker, length = self._maker, self._first_length
        may_sample = self._relaxed or self.data.p > 0
        widest = len(self.data.opening) if may_sample else maker.longest
        generator, warm = np.random.default_rng(int(bits(self.rng))), True
        while True:
            length = min(length, widest)
            if sampled := length > maker.longest:
                lists = maker.of_sample(length, self.best, generator)
            else:
                lists = maker.of_all(length, self.budget.threads)
            error = yield from self._search_on(lists, warm or sampled, sampled, length < widest)
            warm = error < _WARM_START_ERROR
            length *= 2 if error else 1
            del lists  # frees them before the next are made

    def _search_on(
        self, lists: ShortLists, warm: bool, sampled: bool, may_widen: bool
    ) -> Generator[None, None, float]:
        """Search until a sample has had its turn or the lists prove too short; returns `_error`."""
        inner = best_search(lists.relaxed if self._relaxed else lists.data, self.rng, Budget())
        if self.best is not None and (warm or not self._relaxed):
            inner.start_from(self.best.is_open[lists.sites])
        may_widen = may_widen and not lists.whole
        turn = _STEPS + len(lists.data.site) // _PAIRS_A_STEP
        found, true, steps = None, None, 0
        while not (sampled and steps >= turn):
            offered = self._take_offer()
            if not sampled and (listed := as_listed(inner.data, offered)):
                inner.offer(listed)
            self._step_inner(inner)
            steps += 1
            if inner.best is not None and inner.best is not found:
                found, true = inner.best, lists.true_plan(inner.best)
                self._keep(true)
            yield
            if may_widen and (error := self._error(lists, found, true, steps / turn)):
                return error
        return 0.0

    def _error(
        self, lists: ShortLists, found: Plan | None, true: Plan | None, turns: float
    ) -> float:
        """How far the lists mislead: 0 if too little to matter yet, and infinite if unknown.

        `found` is the best plan on the lists, and `true` is the same plan in the whole problem.
        """
        if found is None or true is None:
            return np.inf if turns >= 1 else 0.0
        if self._relaxed:
            error = true.cost / found.cost - 1 if found.cost else true.cost
            return error if error > (_MOST_ERROR if turns >= 1 else _MOST_EARLY_ERROR) else 0.0
        if lists.data.bottleneck:
            return np.inf if turns >= 1 and found.cost > lists.least_unlisted.min() else 0.0
        if not self.data.minisum:  # a cover needs every pair within its radius
            return np.inf
        if turns < 1:
            return 0.0
        far = service_costs(lists.data, found) > _FAR * lists.least_unlisted[found.client]
        return float(far.mean()) if far.mean() > _MOST_FAR else 0.0
