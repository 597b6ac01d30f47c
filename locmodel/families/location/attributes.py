"""What a location problem holds: its validated keywords, and all that follows from them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import NO_CONSTRAINTS, SUBJECT_TO, LinearConstraints
from locmodel.core.problem import Problem
from locmodel.core.tolerances import ROUNDING
from locmodel.distances import spaces
from locmodel.distances.base import Distances
from locmodel.distances.matrix import MatrixDistances
from locmodel.errors import InputError
from locmodel.families.location.keywords import (
    ALWAYS_HASHED,
    LocationKeywords,
    attributes,
    validated,
)
from locmodel.families.location.objectives import OBJECTIVES, Objective
from locmodel.families.location.rules.combinations import refuse_conflicts
from locmodel.families.location.rules.values import limits_by_group
from locmodel.families.location.rules.variables import location_columns

if TYPE_CHECKING:
    pass

_LARGEST_MATRIX = 2**28  # entries, which take 2 GB


class LocationAttributes(Problem):
    """The state of a `FacilityLocation`, which describes it and adds the ways to make one."""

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
    _objective: Objective
    _space: spaces.Space
    _given: dict[str, Any]  # the keywords that were not left to their defaults, validated

    def __init__(self, space: spaces.Space, /, **keywords: Unpack[LocationKeywords]) -> None:
        if not isinstance(space, spaces.Space):
            raise InputError("Use FacilityLocation.from_graph, from_points or from_matrix.")
        given = {
            name: validated(name, value, space)
            for name, value in keywords.items()
            if value is not None or name not in (*LocationKeywords.__annotations__, SUBJECT_TO)
        }
        objective = OBJECTIVES[str(given.get("objective", "cost"))]
        self._set(_space=space, _given=given, _objective=objective)
        self._set(clients=tuple(space.clients), sites=tuple(space.sites))
        self._set(**attributes(given, space, objective))
        refuse_conflicts(self)

    @property
    def group_min(self) -> Mapping[Label, int]:
        """The fewest open sites, for each group that has such a limit."""
        return limits_by_group(self._given.get("group_min"), self.group)

    @property
    def group_max(self) -> Mapping[Label, int]:
        """The most open sites, for each group that has such a limit."""
        return limits_by_group(self._given.get("group_max"), self.group)

    @property
    def service_level(self) -> Mapping[float, float]:
        """The least share of all demand that is served within each distance."""
        return MappingProxyType(self._given.get("service_level", {}))

    @property
    def maximise(self) -> bool:
        """Whether a larger objective is better."""
        return self._objective.maximise

    @property
    def size(self) -> int:
        """The number of clients."""
        return len(self.clients)

    @cached_property
    def fingerprint(self) -> str:
        fields = [getattr(self, name) for name in ("clients", "sites", *ALWAYS_HASHED)]
        for name in sorted(self._given.keys() - {"name", *ALWAYS_HASHED}):
            fields += [name, self._given[name]]
        return validation.digest([*fields, *self._space.source.content()])

    @cached_property
    def distances(self) -> np.ndarray:
        """The matrix with a row for each client, built on first use; it ignores `radius`."""
        rows, columns = self._space.source.shape
        if rows * columns > _LARGEST_MATRIX:
            raise InputError(
                f"A matrix of {rows:,} clients by {columns:,} sites would take "
                f"{rows * columns * 8e-9:.0f} GB. Solving the problem does not need it."
            )
        return validation.frozen(self._space.source.block(np.arange(rows), np.arange(columns)))

    @cached_property
    def costs(self) -> np.ndarray:
        """Each client's cost at each site: demand times distance times `distance_cost`, plus
        load times `unit_cost`; infinite where the pair is forbidden, beyond the radius, or at a
        closed site."""
        allowed = self._within_reach(self.distances)
        allowed[:, self._site_mask(self.closed)] = False
        weight = self.demand[:, None] * self.distance_cost
        costs = np.full(allowed.shape, np.inf)
        np.multiply(weight, self.distances, out=costs, where=allowed)
        if self.unit_cost.any():
            costs += np.outer(self.load, self.unit_cost)
        return validation.frozen(costs)

    def __getstate__(self) -> dict[str, object]:
        return {k: v for k, v in vars(self).items() if k not in ("distances", "costs")}

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**state)
        OBJECTIVES.setdefault(self.objective, self._objective)  # it may be new to this process

    @property
    def _rules(self) -> list[str]:
        return [name for name in self._given if name not in ("name", "objective")]

    @property
    def _constraints(self) -> LinearConstraints:
        return self._given.get(SUBJECT_TO, NO_CONSTRAINTS)

    @property
    def _columns(self) -> VariableColumns:
        return location_columns(self._space)

    @property
    def _to_sites(self) -> Distances:
        return self._space.source

    @property
    def _among_sites(self) -> Distances:
        given = self.site_distances
        source = self._space.among_sites if given is None else MatrixDistances(given)
        assert source is not None  # a problem that needs them has been refused
        return source

    @property
    def _required(self) -> np.ndarray:
        """The clients that must be served."""
        return np.isinf(self.unserved_cost) & self._objective.serves_all

    def _reach(self) -> Self:
        """The problem that has only this one's allowed pairs, with their distances as costs."""
        return type(self)(self._space, radius=self.radius, closed=self.closed, objective="center")

    def _site_mask(self, labels: tuple[Label, ...]) -> np.ndarray:
        mask = np.zeros(len(self.sites), dtype=bool)
        mask[[self._space.sites[label] for label in labels]] = True
        return mask

    def _within_reach(self, distance: np.ndarray) -> np.ndarray:
        """Which distances are allowed. The margin keeps 0.1 + 0.2 within a radius of 0.3."""
        if self.radius is None:
            return np.isfinite(distance)
        return distance <= self.radius * (1 + ROUNDING)
