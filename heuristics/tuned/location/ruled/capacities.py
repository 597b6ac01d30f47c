"""The search under capacities, where the side rows are on the open sites alone."""

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan, SideRows
from heuristics.rng import Rng
from heuristics.rows import keeps_rows
from heuristics.tolerances import LOAD_DRIFT
from heuristics.tuned.location.base import Batches
from heuristics.tuned.location.capacitated import CapacitatedSearch
from heuristics.tuned.location.lists import penalty
from heuristics.tuned.location.regions import Region
from heuristics.tuned.location.ruled.nearest import MOST_LAYERS, NearestSearch, site_worth
from heuristics.tuned.location.ruled.penalties import SiteTerms, new_penalties
from heuristics.tuned.location.site_annealing import BEST


def site_search(data: LocationData, rng: Rng, rows: SideRows) -> NearestSearch:
    """A search for sets of sites that could be feasible. It asks for enough capacity in all, and
    keeps the rows on sites alone. Of the others it relaxes those that the sites can decide."""
    sites, required, count = len(data.opening), np.isinf(data.unserved), len(rows.limit)
    signs = [
        np.bincount(rows.service_row[x], None, count) > 0
        for x in (rows.service_value > 0, rows.service_value < 0)
    ]
    layered = (signs[0] != signs[1]) & (np.diff(rows.row_start) == 0)
    layered &= layered.sum() <= MOST_LAYERS
    kept = layered | ~(signs[0] | signs[1])
    terms = SiteTerms.of(rows).only(kept)
    for room, need in (
        (data.capacity, data.load[required].sum()),
        (data.max_clients, required.sum()),
    ):
        if room.min() < need:
            supply = np.minimum(room, need).astype(float)
            limit = np.array([-need * (1 - LOAD_DRIFT)])
            terms = terms.above(SiteTerms(limit, np.zeros(sites, int), np.arange(sites), -supply))
    own = np.flatnonzero(layered[rows.service_row])
    relaxed = terms.as_rows(len(required), sites)._replace(
        client_start=np.searchsorted(own, rows.client_start),
        service_site=rows.service_site[own],
        service_row=(np.cumsum(kept) - 1).astype(np.int32)[rows.service_row[own]],
        service_value=rows.service_value[own],
    )
    return NearestSearch(data, rng, Budget(), relaxed, relaxed=True)


class RuledCapacitatedSearch(CapacitatedSearch):
    """The annealing over sites prices the rows, and a plan that breaks one is never kept."""

    def __init__(
        self, data: LocationData, rng: Rng, budget: Budget, rows: SideRows, regional: bool = True
    ) -> None:
        super().__init__(data, rng, budget, regional)
        self._rows, self._terms = rows, SiteTerms.of(rows)
        self._penalties = new_penalties(
            self._terms, len(data.opening), site_worth(data), penalty(data)
        )

    def _keep(self, plan: Plan | None) -> None:
        if plan is not None and keeps_rows(self._rows, plan):
            super()._keep(plan)

    def _first_sites(self) -> np.ndarray:
        return site_search(self.data, self.rng, self._rows).nearby(super()._first_sites())

    def _anneal(self) -> Batches:
        if self.best is None:  # the last set that was assigned may have broken a row
            self._state.values[BEST] = np.inf
        return super()._anneal()

    def _relocate(self) -> Batches:
        """Its moves know nothing of the rows, so it ends at the first that is refused."""
        moves, cost = super()._relocate(), np.inf
        for _ in moves:
            yield
            if self.best is None or self.best.cost >= cost:
                return
            cost = self.best.cost

    def _search_of(self, part: LocationData, region: Region, whole: Plan) -> CapacitatedSearch:
        """A region has the rows of its sites, with the room that the other sites leave."""
        terms, place = self._terms, np.full(len(whole.is_open), -1)
        place[region.sites] = np.arange(len(region.sites))
        inside, count = place[terms.site] >= 0, len(terms.limit)
        used = np.bincount(terms.row, terms.value * (whole.is_open[terms.site] & ~inside), count)
        own = SiteTerms(
            terms.limit - used, terms.row[inside], place[terms.site[inside]], terms.value[inside]
        )
        own = own.only(np.bincount(own.row, minlength=count) > 0)
        rows = own.as_rows(len(part.load), len(part.opening))
        return RuledCapacitatedSearch(part, self.rng, Budget(), rows, regional=False)
