"""The encoding of a location problem that has too many pairs to list."""

import math
from functools import cached_property

from exact.control import Prover
from exact.data import TooLarge
from heuristics import clock
from heuristics.budget import Budget
from heuristics.data import LocationData
from heuristics.rng import Rng
from heuristics.tuned.location.large.search import WideningSearch
from heuristics.tuned.location.large.short_lists import MOST_PAIRS, ListMaker
from locmodel.core.engine import Search
from locmodel.families.location.arrays import limits_can_bind, usable_sites
from locmodel.families.location.engines.large_arrays import large_data, point_instance
from locmodel.families.location.engines.whole_lists import LocationEncoding
from locmodel.families.location.problem import FacilityLocation


class LargeLocationEncoding(LocationEncoding):
    def __init__(self, problem: FacilityLocation) -> None:
        self.problem, self._maker = problem, ListMaker(large_data(problem))
        self.sites, self.capacitated = usable_sites(problem), limits_can_bind(problem)
        self.patience = 100 * len(self.sites)
        self.magnitude = math.fsum(problem.demand) if problem.maximise else 0.0

    @cached_property
    def data(self) -> LocationData:  # type: ignore[override]
        """Whole lists, for the methods that can use nothing less."""
        problem, maker = self.problem, self._maker
        direct = getattr(problem._space.source, "paths", "") == "direct"
        lengths = [maker.longest] if maker.longest == len(self.sites) else []
        if direct or problem.radius is not None:  # lists may end by themselves
            lengths = [*(k for k in (32, 256, 2048) if k < maker.longest), maker.longest]
        for length in lengths:
            if (lists := maker.of_all(length)).whole:
                return lists.data
        raise TooLarge(
            f"The problem has {len(problem.clients):,} clients and {len(self.sites):,} "
            f"sites, and this method can list only {MOST_PAIRS:,} pairs of them"
        )

    def search(self, rng: Rng, budget: Budget) -> Search:
        return WideningSearch(self._maker, rng, budget)

    def prover(self) -> Prover:
        with clock.paused():
            from exact.location.spatial import SpatialProver
            from exact.location.widening import WideningProver
        if self._maker.sampled and (points := point_instance(self.problem)):
            return SpatialProver(points, self._maker)
        return WideningProver(self._maker)
