"""The best search for each location variant.

`uncapacitated` serves the p-median problem, the UFLP and maximal covering, by the moves of
`interchange_moves`. `cover` serves the p-center problem and set covering with equal costs. With
capacities, `capacitated` minimises a sum of costs and `bottleneck` the largest one. `ruled` has the
searches under side rows.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, stream
from heuristics.tuned.location.base import LocationSearch
from heuristics.tuned.location.bottleneck import BottleneckSearch
from heuristics.tuned.location.capacitated import CapacitatedSearch
from heuristics.tuned.location.cover import CoverSearch
from heuristics.tuned.location.lists import nearest_plan
from heuristics.tuned.location.uncapacitated import UncapacitatedSearch


def best_search(data: LocationData, rng: Rng, budget: Budget) -> LocationSearch[LocationData]:
    """The search that suits this problem, ready for its first step."""
    if data.capacitated:
        return (BottleneckSearch if data.bottleneck else CapacitatedSearch)(data, rng, budget)
    if data.bottleneck or _counts_sites(data):
        return CoverSearch(data, rng, budget)
    return UncapacitatedSearch(data, rng, budget)


def quick_improver(data: LocationData) -> Callable[[np.ndarray], Plan | None] | None:
    """A quick way from any set of sites to a good plan near it, for a prover to call.

    The search behind it is set up on the first call, which may never come.
    """
    if data.bottleneck:
        return None
    if data.capacitated:
        capacitated = cache(lambda: CapacitatedSearch(data, stream(0), Budget()))
        return lambda sites: capacitated().quick_plan(sites)
    uncapacitated = cache(lambda: UncapacitatedSearch(data, stream(0), Budget()))
    return lambda sites: nearest_plan(data, uncapacitated().descend(np.asarray(sites, bool)))


def _counts_sites(data: LocationData) -> bool:
    """Whether the cost is just the number of sites that cover every client, times a constant."""
    alike = data.opening.min() == data.opening.max() > 0
    return bool(alike and not data.p and np.isinf(data.unserved).all() and not data.cost.any())
