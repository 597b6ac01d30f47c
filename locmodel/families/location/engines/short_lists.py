"""The engine for a problem with too many pairs to list: each client gets its nearest sites."""

from functools import cached_property

import numpy as np

from exact.control import Prover
from exact.data import PlanLike
from heuristics import clock
from heuristics.budget import Budget
from heuristics.data import LocationData
from heuristics.rng import Rng
from heuristics.tuned.location.large.search import WideningSearch
from heuristics.tuned.location.large.short_lists import ListMaker
from locmodel.core.engine import Search
from locmodel.families.location.engines.large_arrays import (
    large_data,
    large_whole_lists,
    point_instance,
)
from locmodel.families.location.engines.whole_lists import WholeListsEngine


class ShortListsEngine(WholeListsEngine):
    @cached_property
    def data(self) -> LocationData:
        return large_whole_lists(self.problem, self._maker)

    def _prepare(self) -> np.ndarray | None:
        self._maker = ListMaker(large_data(self.problem))
        return self.problem._objective.arrays(self.problem).unserved

    def search(self, rng: Rng, budget: Budget) -> Search[PlanLike]:
        return self._started(WideningSearch(self._maker, rng, budget))

    def prover_without_search(self) -> Prover[PlanLike]:
        """No search has shown whether lists of all the sites will do, so their length decides."""
        self._maker.sampled = self._maker.length > self._maker.quick
        return self.prover()

    def prover(self) -> Prover[PlanLike]:
        with clock.paused():
            from exact.location.spatial import SpatialProver
            from exact.location.widening import WideningProver
        if self._maker.sampled and (points := point_instance(self.problem)):
            return SpatialProver(points, self._maker)
        return WideningProver(self._maker)
