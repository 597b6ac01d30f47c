"""What every kind of distances offers.

Everything here goes by position, not by label, and infinity marks a forbidden pair.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

BLOCK = 2**21  # distances held at a time: 16 MB


def blocks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, each small enough to hold at this width."""
    step = max(1, BLOCK // max(1, width))
    return (slice(first, first + step) for first in range(0, count, step))


class Distances(ABC):
    """Distances on demand, so that a large problem never needs the whole matrix."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The numbers of clients and sites."""

    @abstractmethod
    def block(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """A new matrix with a row for each of these clients and a column for each site."""

    @abstractmethod
    def between(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """The distance from ``clients[k]`` to ``sites[k]``, for each k."""

    @abstractmethod
    def content(self) -> list[object]:
        """The arrays and settings that determine every distance."""

    def forbids_pairs(self) -> bool:
        """Whether some client cannot be served from some site. No whole matrix is built."""
        clients, sites = map(np.arange, self.shape)
        parts = (self.block(clients[rows], sites) for rows in blocks(*self.shape))
        return any(np.isinf(part).any() for part in parts)

    def import_libraries(self) -> None:  # noqa: B027 - most kinds need none
        """Import now what the first distances would, so that it is not timed."""

    def nearest(
        self, clients: np.ndarray, sites: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each client, the `count` nearest of `sites` in order: distances, and places in
        `sites`. Where fewer can be reached, the remaining distances are infinite."""
        distance = np.empty((len(clients), count))
        place = np.empty((len(clients), count), dtype=np.int32)
        for rows in blocks(len(clients), len(sites)):
            block = self.block(clients[rows], sites)
            if count == 1:
                order = block.argmin(axis=1)[:, None]
            else:
                order = stable_order(block)[:, :count]
            place[rows], distance[rows] = order, np.take_along_axis(block, order, axis=1)
        return distance, place


def stable_order(block: np.ndarray) -> np.ndarray:
    """Each row's order with ties by position, so that results do not depend on the processor.

    numpy's stable sort of floats is several times slower than its vectorised unstable one.
    """
    width = block.shape[1]
    if block.max(initial=0) * width < 2**52 and (block == np.floor(block)).all():
        keys = (block * width + np.arange(width)).astype(np.int64)
    else:
        order = block.argsort(axis=1)
        rising = np.take_along_axis(block, order, axis=1)
        fresh = rising[:, 1:] != rising[:, :-1]
        if fresh.all():
            return order
        keys = order
        keys[:, 1:] += np.cumsum(fresh, axis=1) * width
    keys.sort(axis=1)
    return keys % width


@dataclass(frozen=True, eq=False)
class Geometry:
    """Where to draw clients and sites, as rows of x and y: longitude, latitude if geographic.

    Degrees are taken for WGS 84. Other coordinates may be those of a projected `crs`, as pyproj
    reads it. `frame_crs` is set if the places came from a GeoDataFrame, and is that frame's CRS;
    it is empty if the frame had none.
    """

    clients: np.ndarray
    sites: np.ndarray
    geographic: bool = False
    crs: str | None = None
    frame_crs: str | None = None
