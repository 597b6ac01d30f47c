"""A large location problem: arrays for its clients and sites, and distances on demand."""

from typing import NamedTuple, Protocol

import numpy as np

from heuristics.data import LocationData


class DistancesOnDemand(Protocol):
    """Computes distances when they are asked for. Clients and sites are given by position."""

    def block(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """A matrix with a row for each of these clients and a column for each of these sites."""

    def between(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """The distance from ``clients[k]`` to ``sites[k]``, for each k."""

    def nearest(
        self, clients: np.ndarray, sites: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each client's `count` nearest of `sites`: their distances, and positions in `sites`."""

    def allowed(self, distance: np.ndarray) -> np.ndarray:
        """A mask of the distances over which a client may be served."""

    def sorted_lists(
        self, sites: np.ndarray, length: int, threads: int
    ) -> tuple[LocationData, np.ndarray]:
        """The problem on these sites alone, with at most `length` of them in each list.

        Also returns, for each client, the least cost of a site that was left off its list. That is
        infinite if the list is whole.
        """


class LargeLocationData(NamedTuple):
    """The fields that `LocationData` also has mean the same here."""

    distances: DistancesOnDemand
    weight: np.ndarray  # [clients]: the cost of a unit of distance
    opening: np.ndarray
    must_open: np.ndarray
    p: int
    load: np.ndarray
    capacity: np.ndarray
    max_clients: np.ndarray
    capacitated: bool
    minisum: bool  # the objective adds up distances, unlike a cover or a bottleneck
    from_points: bool  # distances come from coordinates, so that a client's whole row is cheap


class ForeignPlan(Protocol):
    """Anything with the fields of a `Plan`, such as a prover's solution."""

    @property
    def cost(self) -> float: ...
    @property
    def is_open(self) -> np.ndarray: ...
    @property
    def client(self) -> np.ndarray: ...
    @property
    def site(self) -> np.ndarray: ...
    @property
    def share(self) -> np.ndarray: ...
