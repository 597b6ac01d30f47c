"""The encoding of a location problem that has too many pairs to list."""

import math
from functools import cached_property

from exact.control import Prover
from exact.data import TooLarge
from heuristics.budget import Budget
from heuristics.data import LocationData
from heuristics.rng import Rng
from locmodel.problems.location import FacilityLocation
from locmodel.solving.encoding import Search, engine
from locmodel.solving.large.search import WideningSearch
from locmodel.solving.large.windows import MOST_PAIRS, Windows
from locmodel.solving.location_encoding import LocationEncoding


class LargeLocationEncoding(LocationEncoding):
    def __init__(self, problem: FacilityLocation) -> None:
        self.problem, self._windows = problem, Windows(problem)
        self.sites, self.capacitated = self._windows.sites, self._windows.capacitated
        self.patience = 100 * len(self.sites)
        self.magnitude = math.fsum(problem.demand) if problem.maximise else 0.0

    @cached_property
    def data(self) -> LocationData:  # type: ignore[override]
        """Whole lists, for the methods that can use nothing less."""
        problem, windows = self.problem, self._windows
        direct = getattr(problem._space.source, "paths", "") == "direct"
        reaches = [windows.longest] if windows.longest == len(self.sites) else []
        if direct or problem.radius is not None:  # lists may end by themselves
            reaches = [*(k for k in (32, 256, 2048) if k < windows.longest), windows.longest]
        for reach in reaches:
            if (window := windows.of_all(reach)).whole:
                return window.data
        raise TooLarge(
            f"The problem has {len(problem.clients):,} clients and {len(self.sites):,} "
            f"sites, and this method can list only {MOST_PAIRS:,} pairs of them"
        )

    def search(self, rng: Rng, budget: Budget) -> Search:
        return WideningSearch(self._windows, rng, budget)

    def prover(self) -> Prover:
        spatial = engine("locmodel.solving.large.spatial")
        if self._windows.sampled and spatial.applies(self._windows):
            return spatial.SpatialProver(self._windows)
        return engine("locmodel.solving.large.prover").WideningProver(self._windows)
