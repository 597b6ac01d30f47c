"""Distances that are computed from coordinates when they are needed."""

import math
from dataclasses import dataclass

import numpy as np

from locmodel.distances import base
from locmodel.distances.base import Distances, blocks

METRICS = ("euclidean", "manhattan", "haversine")
ROUNDINGS = ("none", "floor", "nearest", "ceiling")
EARTH_RADIUS_KM = 6371.0088  # the mean radius of the IUGG
#: A k-d tree beats sorting whole rows only if there are this many sites for each one wanted.
_SITES_PER_NEIGHBOUR = 12
#: A whole distance may come out too large in its last digits, and must not be rounded up for that.
_JUST_BELOW_ONE = 1 - 2.0**-50


@dataclass(frozen=True, eq=False)
class PointDistances(Distances):
    """A row of coordinates for each client and site; latitude, longitude for "haversine".

    The metric's distance is multiplied by `scale`, and then rounded. `unit` is what to call the
    result, such as "mi", where that is known and is not the kilometres of "haversine".
    """

    client_points: np.ndarray
    site_points: np.ndarray
    metric: str = "euclidean"
    rounding: str = "none"
    scale: float = 1.0
    unit: str | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.client_points), len(self.site_points)

    def block(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self.between(clients[:, None], sites[None, :])

    def between(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        here = [axis[clients] for axis in self.client_points.T]
        there = [axis[sites] for axis in self.site_points.T]
        if self.metric == "haversine":
            lat1, lon1, lat2, lon2 = map(np.radians, here + there)
            across = np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
            half_chord = np.sqrt(np.clip(np.sin((lat2 - lat1) / 2) ** 2 + across, 0, 1))
            distance = 2 * EARTH_RADIUS_KM * np.arcsin(half_chord)
        elif self.metric == "manhattan":
            distance = sum(np.abs(a - b) for a, b in zip(here, there, strict=True))
        else:
            distance = np.sqrt(sum((a - b) ** 2 for a, b in zip(here, there, strict=True)))
        if self.scale != 1:
            distance = distance * self.scale
        if self.rounding == "none":
            return distance
        if self.rounding == "ceiling":
            return np.ceil(distance * _JUST_BELOW_ONE)
        return np.floor(distance + (0.5 if self.rounding == "nearest" else 0))

    def content(self) -> list[object]:
        scale = [self.scale] * (self.scale != 1)  # fingerprints without one must not change
        return [self.metric, self.rounding, self.client_points, self.site_points, *scale]

    def forbids_pairs(self) -> bool:
        return False

    def import_libraries(self) -> None:
        if math.prod(self.shape) > base.BLOCK:
            import scipy.spatial  # noqa: F401

    def nearest(
        self, clients: np.ndarray, sites: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        if len(clients) * len(sites) <= base.BLOCK or count * _SITES_PER_NEIGHBOUR > len(sites):
            return super().nearest(clients, sites, count)
        from scipy.spatial import KDTree

        tree = KDTree(self.flat(self.site_points[sites]))
        distance = np.empty((len(clients), count))
        place = np.empty((len(clients), count), dtype=np.int32)
        for rows in blocks(len(clients), count):
            points = self.flat(self.client_points[clients[rows]])
            found = tree.query(points, k=count, p=1 if self.metric == "manhattan" else 2)[1]
            found = found.reshape(-1, count)
            exact = self.between(clients[rows, None], sites[found])
            order = exact.argsort(axis=1, kind="stable")  # the tree rounds in its own way
            place[rows] = np.take_along_axis(found, order, axis=1)
            distance[rows] = np.take_along_axis(exact, order, axis=1)
        return distance, place

    def flat(self, points: np.ndarray) -> np.ndarray:
        """Coordinates for a k-d tree. On the unit sphere, chords rank points as arcs do."""
        if self.metric != "haversine":
            return points
        lat, lon = np.radians(points).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
