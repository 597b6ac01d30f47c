"""What the check and the objectives read: a problem as it was stated, and a plan's services."""

from typing import NamedTuple, Protocol

import numpy as np

from locmodel.core.labels import Label


class LocationStatement(Protocol):
    """The validated values of a `FacilityLocation`, which describes them."""

    name: str | None
    clients: tuple[Label, ...]
    sites: tuple[Label, ...]
    demand: np.ndarray
    load: np.ndarray
    opening_cost: np.ndarray
    capacity: np.ndarray
    max_clients: np.ndarray
    distance_cost: float
    p: int | None
    split_demand: bool
    must_open: tuple[Label, ...]
    closed: tuple[Label, ...]
    radius: float | None
    objective: str

    def _within_reach(self, distance: np.ndarray) -> np.ndarray: ...
    def _site_mask(self, labels: tuple[Label, ...]) -> np.ndarray: ...


class Services(NamedTuple):
    """client[k] gets share[k] of its demand from site[k], over distance[k]; all by position."""

    client: np.ndarray
    site: np.ndarray
    share: np.ndarray
    distance: np.ndarray
