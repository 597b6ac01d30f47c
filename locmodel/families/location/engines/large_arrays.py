"""A `FacilityLocation` as the engines take a large one: arrays, and distances on demand.

The engines see only the sites that are not closed, numbered from 0.
"""

import numpy as np

from exact.data import PointInstance, TooLarge
from heuristics.data import LocationData
from heuristics.tuned.location.large.data import LargeLocationData
from heuristics.tuned.location.large.short_lists import MOST_PAIRS, ListMaker
from locmodel.distances.network import NetworkDistances
from locmodel.distances.points import EARTH_RADIUS_KM, PointDistances
from locmodel.families.location.arrays import (
    LocationFields,
    limits_can_bind,
    location_data,
    site_count,
    usable_sites,
)

#: Where lists may end by themselves, these lengths are tried before the longest that fits.
_TRIAL_LENGTHS = (32, 256, 2048)
#: `PointInstance.rounding_offset` for each way to round. An offset just below 1 leaves a whole
#: distance as it is, and gives no other more than its ceiling.
_ROUNDING_OFFSET = {"none": -1.0, "floor": 0.0, "nearest": 0.5, "ceiling": 1 - 1e-9}


class UsableDistances:
    """The `DistancesOnDemand` from a problem's clients to its usable sites."""

    def __init__(self, problem: LocationFields) -> None:
        self._problem, self._source = problem, problem._space.source
        self._usable = usable_sites(problem)

    def block(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self._source.block(clients, self._usable[sites])

    def between(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self._source.between(clients, self._usable[sites])

    def nearest(
        self, clients: np.ndarray, sites: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        return self._source.nearest(clients, self._usable[sites], count)

    def allowed(self, distance: np.ndarray) -> np.ndarray:
        return self._problem._within_reach(distance)

    def sorted_lists(
        self, sites: np.ndarray, length: int, threads: int
    ) -> tuple[LocationData, np.ndarray]:
        return location_data(self._problem, self._usable[sites], length, threads)


def large_data(problem: LocationFields) -> LargeLocationData:
    """The form from which short lists are made."""
    sites, form = usable_sites(problem), problem._objective.arrays(problem)
    return LargeLocationData(
        distances=UsableDistances(problem),
        weight=form.weight,
        opening=problem.opening_cost[sites],
        must_open=problem._site_mask(problem.must_open)[sites],
        p=site_count(problem),
        load=problem.load,
        capacity=problem.capacity[sites],
        max_clients=problem.max_clients[sites],
        capacitated=limits_can_bind(problem),
        minisum=form.shape == "minisum" and form.unserved is None,
        from_points=isinstance(problem._space.source, PointDistances),
    )


def large_whole_lists(problem: LocationFields, maker: ListMaker) -> LocationData:
    """Every allowed pair, for the methods that can use nothing less. May raise `TooLarge`."""
    source, sites = problem._space.source, len(usable_sites(problem))
    direct = isinstance(source, NetworkDistances) and source.paths == "direct"
    lengths = [maker.longest] if maker.longest == sites else []
    if direct or problem.radius is not None:
        lengths = [*(k for k in _TRIAL_LENGTHS if k < maker.longest), maker.longest]
    for length in lengths:
        if (lists := maker.of_all(length)).whole:
            return lists.data
    raise TooLarge(
        f"The problem has {len(problem.clients):,} clients and {sites:,} sites, "
        f"and this method can list only {MOST_PAIRS:,} pairs of them"
    )


def point_instance(problem: LocationFields) -> PointInstance | None:
    """The form for the bound from coordinates; None unless it is a plain sum over points."""
    source, sites = problem._space.source, usable_sites(problem)
    form = problem._objective.arrays(problem)
    minisum = form.shape == "minisum" and form.unserved is None
    plain = minisum and problem.radius is None and not limits_can_bind(problem)
    if not (plain and isinstance(source, PointDistances) and source.site_points.shape[1] <= 3):
        return None
    sphere = EARTH_RADIUS_KM if source.metric == "haversine" else 0.0

    def in_space(points: np.ndarray) -> np.ndarray:
        flat = source.flat(points) * (sphere or 1.0)
        return np.pad(flat, ((0, 0), (0, 3 - flat.shape[1])))

    return PointInstance(
        clients=in_space(source.client_points),
        sites=in_space(source.site_points[sites]),
        manhattan=source.metric == "manhattan",
        sphere=sphere,
        rounding_offset=_ROUNDING_OFFSET[source.rounding],
        weight=form.weight,
        opening=problem.opening_cost[sites],
        must_open=problem._site_mask(problem.must_open)[sites],
        p=site_count(problem),
        scale=source.scale,
    )
