"""The best search for each location variant."""

from collections.abc import Callable

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, stream
from heuristics.tuned.location.base import LocationSearch
from heuristics.tuned.location.capacitated import CapacitatedSearch
from heuristics.tuned.location.lists import nearest_plan
from heuristics.tuned.location.cover import CoverSearch
from heuristics.tuned.location.uncapacitated import UncapacitatedSearch


def best_search(data: LocationData, rng: Rng, budget: Budget) -> LocationSearch:
    if data.capacitated:
        return CapacitatedSearch(data, rng, budget)
    if data.bottleneck or _counts_sites(data):
        return CoverSearch(data, rng, budget)
    return UncapacitatedSearch(data, rng, budget)


def quick_improver(data: LocationData) -> Callable[[np.ndarray], Plan | None] | None:
    """A quick way from any set of sites to a good plan near it, for a prover to call."""
    if data.bottleneck or data.capacitated:
        return None
    searches: list[UncapacitatedSearch] = []

    def improve(is_open: np.ndarray) -> Plan | None:
        if not searches:
            searches.append(UncapacitatedSearch(data, stream(0), Budget()))
        return nearest_plan(data, searches[0].descend(np.array(is_open, dtype=bool)))

    return improve


def _counts_sites(data: LocationData) -> bool:
    """Whether the cost is just the number of sites that cover every client, times a constant."""
    alike = data.opening.min() == data.opening.max() > 0
    return bool(alike and not data.p and np.isinf(data.unserved).all() and not data.cost.any())
