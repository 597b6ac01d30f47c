"""The search that suits a problem with side rows, and a quick one for provers."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan, SideRows
from heuristics.rng import Rng, stream
from heuristics.rows import keeps_rows
from heuristics.tuned.location.base import LocationSearch
from heuristics.tuned.location.bottleneck import BottleneckSearch
from heuristics.tuned.location.lists import nearest_plan
from heuristics.tuned.location.ruled.capacities import RuledCapacitatedSearch, site_search
from heuristics.tuned.location.ruled.nearest import MOST_LAYERS, NearestSearch
from heuristics.tuned.location.ruled.neighbourhoods import SolvePart
from heuristics.tuned.location.ruled.tied import TiedSearch


def _is_tied(data: LocationData, rows: SideRows) -> bool:
    on_services = int(np.count_nonzero(np.bincount(rows.service_row)))
    return rows.ties or on_services > (0 if data.capacitated else MOST_LAYERS)


def ruled_search(
    data: LocationData, rng: Rng, budget: Budget, rows: SideRows, solve_part: SolvePart
) -> LocationSearch[LocationData]:
    """The search, ready for its first step. p must not be below the number that must open."""
    if data.bottleneck:
        inner = partial(ruled_search, rows=rows, solve_part=solve_part)
        return BottleneckSearch(data, rng, budget, inner)
    if _is_tied(data, rows):
        return TiedSearch(data, rng, budget, rows, solve_part)
    return (RuledCapacitatedSearch if data.capacitated else NearestSearch)(data, rng, budget, rows)


def ruled_improver(
    data: LocationData, rows: SideRows
) -> Callable[[np.ndarray], Plan | None] | None:
    """`quick_improver` under side rows."""
    if data.bottleneck:
        return None
    if _is_tied(data, rows):
        tied = cache(lambda: TiedSearch(data, stream(0), Budget(), rows, None))
        return lambda sites: tied().quick_plan(np.asarray(sites, bool))
    if data.capacitated:
        repairing = cache(lambda: site_search(data, stream(0), rows))
        packing = cache(lambda: RuledCapacitatedSearch(data, stream(0), Budget(), rows))

        def packed(sites: np.ndarray) -> Plan | None:
            nobody = np.empty(0, np.int64)
            holds = keeps_rows(rows, Plan(0.0, sites, nobody, nobody, np.empty(0)))
            return packing().quick_plan(sites if holds else repairing().nearby(sites))

        return packed
    nearest = cache(lambda: NearestSearch(data, stream(0), Budget(), rows))
    return lambda sites: nearest_plan(data, nearest().nearby(np.asarray(sites, bool)))
