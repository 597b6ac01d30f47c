"""A `FacilityLocation` as the engines take a large one: arrays, and distances on demand.

The engines see only the sites that are not closed, numbered from 0.
"""

import numpy as np

from exact.data import PointInstance
from heuristics.data import LocationData
from heuristics.tuned.location.large.data import LargeLocationData
from locmodel.distances.points import EARTH_RADIUS_KM, PointDistances
from locmodel.families.location.arrays import (
    limits_can_bind,
    location_data,
    site_mask,
    unit_costs,
    usable_sites,
)
from locmodel.families.location.problem import FacilityLocation

#: `PointInstance.rounding_offset` for each way to round.
_ROUNDING_OFFSET = {"none": -1.0, "floor": 0.0, "nearest": 0.5}


class UsableDistances:
    """The `DistancesOnDemand` from a problem's clients to its usable sites."""

    def __init__(self, problem: FacilityLocation) -> None:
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


def large_data(problem: FacilityLocation) -> LargeLocationData:
    """The form from which short lists are made."""
    sites = usable_sites(problem)
    return LargeLocationData(
        distances=UsableDistances(problem),
        unit_cost=unit_costs(problem),
        opening=problem.opening_cost[sites],
        must_open=site_mask(problem, problem.must_open)[sites],
        p=problem.p or 0,
        load=problem.load,
        capacity=problem.capacity[sites],
        max_clients=problem.max_clients[sites],
        capacitated=limits_can_bind(problem),
        minisum=problem.objective == "cost",
        from_points=isinstance(problem._space.source, PointDistances),
    )


def point_instance(problem: FacilityLocation) -> PointInstance | None:
    """The form for the bound from coordinates; None unless it is a plain sum over points."""
    source, sites = problem._space.source, usable_sites(problem)
    plain = problem.objective == "cost" and problem.radius is None and not limits_can_bind(problem)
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
        weight=unit_costs(problem),
        opening=problem.opening_cost[sites],
        must_open=site_mask(problem, problem.must_open)[sites],
        p=problem.p or 0,
    )
