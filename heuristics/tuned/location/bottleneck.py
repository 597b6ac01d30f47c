"""The p-center problem with capacities or rows: find a plan within an ever smaller radius."""

from collections.abc import Callable

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData
from heuristics.rng import Rng
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.capacitated import CapacitatedSearch
from heuristics.tuned.location.lists import only_pairs, service_costs

_POWER = 4  # with the costs raised to this power, a low sum avoids the longest trips

NewSearch = Callable[[LocationData, Rng, Budget], LocationSearch[LocationData]]


class BottleneckSearch(LocationSearch[LocationData]):
    """Each radius gets a search for a sum of costs, which ends at its first feasible plan."""

    def __init__(
        self, data: LocationData, rng: Rng, budget: Budget, inner: NewSearch = CapacitatedSearch
    ) -> None:
        super().__init__(data, rng, budget)
        self._new_inner = inner

    def _search(self) -> Batches:
        data = self.data
        while True:
            radius = np.inf if self.best is None else self.best.cost
            within = only_pairs(data, data.cost < radius)
            if not np.diff(within.start).all():
                yield from self._idle()
            steep = (within.cost / (within.cost.max() or 1)) ** _POWER
            within = within._replace(cost=steep, bottleneck=False)
            inner = self._new_inner(within, self.rng, Budget())
            inner.start_from(self._start if self.best is None else self.best.is_open)
            while inner.best is None and not self._take_offer():
                self._step_inner(inner)
                if inner.best is not None:
                    worst = service_costs(data, inner.best).max()
                    self._keep(inner.best._replace(cost=float(worst)))
                yield
