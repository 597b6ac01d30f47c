"""The least worst distance under capacities: a feasible plan within ever shorter lists."""

import numpy as np

from heuristics.budget import Budget
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.capacitated import CapacitatedSearch
from heuristics.tuned.location.lists import only_pairs, service_costs


class BottleneckSearch(LocationSearch):
    def _search(self) -> Batches:
        data = self.data
        while True:
            radius = np.inf if self.best is None else self.best.cost
            within = only_pairs(data, data.cost < radius)
            if not np.diff(within.start).all():
                yield from self._idle()
            # A steep power makes the least sum of costs shun the longest trips.
            steep = (within.cost / (within.cost.max() or 1)) ** 4
            within = within._replace(cost=steep, bottleneck=False)
            inner = CapacitatedSearch(within, self.rng, Budget())
            inner.start_from(self._start if self.best is None else self.best.is_open)
            while inner.best is None and not self._take_offer():
                self._step_inner(inner)
                if inner.best is not None:
                    worst = service_costs(data, inner.best).max()
                    self._keep(inner.best._replace(cost=float(worst)))
                yield
