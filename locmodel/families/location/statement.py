"""What the check and the objectives read: a problem as it was stated, and a plan's services."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import LinearConstraints
from locmodel.distances.base import Distances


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
    min_load: np.ndarray
    unit_cost: np.ndarray
    unserved_cost: np.ndarray
    max_p: int | None
    group: tuple[Label, ...]
    budget: float | None
    min_separation: float | None
    backup: int
    site_distances: np.ndarray | None

    @property
    def group_min(self) -> Mapping[Label, int]: ...
    @property
    def group_max(self) -> Mapping[Label, int]: ...
    @property
    def service_level(self) -> Mapping[float, float]: ...
    @property
    def _constraints(self) -> LinearConstraints: ...
    @property
    def _columns(self) -> VariableColumns: ...
    @property
    def _to_sites(self) -> Distances: ...
    @property
    def _among_sites(self) -> Distances: ...
    @property
    def _required(self) -> np.ndarray: ...
    def _within_reach(self, distance: np.ndarray) -> np.ndarray: ...
    def _site_mask(self, labels: tuple[Label, ...]) -> np.ndarray: ...


class Services(NamedTuple):
    """client[k] gets share[k] of its demand from site[k], over distance[k]; all by position."""

    client: np.ndarray
    site: np.ndarray
    share: np.ndarray
    distance: np.ndarray


def sums_by(group: np.ndarray, amounts: np.ndarray, groups: int) -> np.ndarray:
    """The sum of each group's amounts, rounded only once."""
    order = np.argsort(group, kind="stable")
    used, first = np.unique(group[order], return_index=True)
    sums, ordered = np.zeros(groups), amounts[order].tolist()
    sums[used] = [math.fsum(ordered[a:b]) for a, b in pairwise([*first.tolist(), len(ordered)])]
    return sums
