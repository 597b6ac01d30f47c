"""The keywords of a location problem, and their validation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from typing import TYPE_CHECKING, TypeAlias, TypedDict

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label, Labels
from locmodel.core.linear.constraints import SUBJECT_TO, LinearConstraints
from locmodel.distances import spaces
from locmodel.errors import InputError, suggestion
from locmodel.families.location.objectives import OBJECTIVES, Objective
from locmodel.families.location.rules import values

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

CLIENT_VALUES = ("demand", "load", "unserved_cost")
SITE_VALUES = ("opening_cost", "capacity", "max_clients", "min_load", "unit_cost")
#: Those of them in which infinity stands for no limit, or for a client that must be served.
_MAY_BE_INFINITE = ("capacity", "max_clients", "unserved_cost")

#: One number for all, the name of a node attribute or a column, a mapping, or numbers in order.
PerLabel: TypeAlias = float | str | Mapping[Label, float] | Iterable[float]


class LocationKeywords(TypedDict, total=False):
    """What every constructor of `FacilityLocation` takes. None stands for the default."""

    demand: PerLabel | None
    opening_cost: PerLabel | None
    distance_cost: float | None
    p: int | None
    capacity: PerLabel | None
    load: PerLabel | None
    max_clients: PerLabel | None
    split_demand: bool | None
    must_open: Labels | None
    closed: Labels | None
    radius: float | None
    objective: str | None
    name: str | None
    min_load: PerLabel | None
    unit_cost: PerLabel | None
    unserved_cost: PerLabel | None
    max_p: int | None
    group: str | Mapping[Label, Label] | Labels | None
    group_min: int | Mapping[Label, int] | None
    group_max: int | Mapping[Label, int] | None
    budget: float | None
    min_separation: float | None
    service_level: Mapping[Label, float] | None  # by distance, which may be an int or a float
    backup: int | None
    site_distances: ArrayLike | None


#: The keywords that every fingerprint hashes. Users store fingerprints, so this list never changes:
#: any other keyword is hashed only where it is set.
ALWAYS_HASHED = (
    *("capacity", "closed", "demand", "distance_cost", "load", "max_clients", "must_open"),
    *("objective", "opening_cost", "p", "radius", "split_demand"),
)


def validated(name: str, value: object, space: spaces.Space) -> object:
    """A keyword's value in the form in which the problem keeps it."""
    infinite = name in _MAY_BE_INFINITE
    if name in CLIENT_VALUES:
        return validation.per_label(value, space.clients, name, "client", infinite=infinite)
    if name in SITE_VALUES:
        result = validation.per_label(value, space.sites, name, "site", infinite=infinite)
        if name == "max_clients":
            for at in np.flatnonzero(result != np.floor(result))[:1]:
                validation.whole(
                    float(result[at]), f"max_clients of site {list(space.sites)[at]!r}"
                )
        return result
    match name:
        case "p" | "max_p":
            return validation.whole(value, name, least=1)
        case "backup":
            return validation.whole(value, name)
        case "radius" | "distance_cost" | "budget" | "min_separation":
            return validation.number(value, name)
        case "group":
            return values.groups(value, space.sites)
        case "group_min" | "group_max":
            return values.group_limits(value, name)
        case "service_level":
            return values.service_levels(value)
        case "site_distances":
            return values.site_matrix(value, space.sites)
        case "must_open" | "closed":
            labels = list(space.sites)
            chosen = sorted(validation.positions(value, space.sites, name, "site"))
            return tuple(labels[at] for at in chosen)
        case "objective":
            return validation.choice(value, name, OBJECTIVES)
        case "split_demand":
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"split_demand is {value!r}, but must be True or False.")
            return bool(value)
        case "name":
            return str(value)
    if name == SUBJECT_TO and isinstance(value, LinearConstraints):
        return value
    hint = suggestion(name, LocationKeywords.__annotations__)
    hint = " Call the method subject_to on the problem." if name == SUBJECT_TO else hint
    raise InputError(f"A location problem has no keyword {name!r}.{hint}")


def attributes(
    given: Mapping[str, object], space: spaces.Space, objective: Objective
) -> dict[str, object]:
    """Each keyword's validated value, or else its default."""

    def for_each(labels: Sized, value: float) -> np.ndarray:
        return validation.frozen(np.full(len(labels), value))

    demand = given.get("demand", for_each(space.clients, 1.0))
    unlimited, nothing = for_each(space.sites, np.inf), for_each(space.sites, 0.0)
    defaults = {
        **dict.fromkeys(("name", "p", "max_p", "radius", "budget", "min_separation"), None),
        **{"demand": demand, "load": demand, "unserved_cost": for_each(space.clients, np.inf)},
        **{"capacity": unlimited, "max_clients": unlimited, "min_load": nothing},
        "opening_cost": for_each(space.sites, objective.default_opening_cost),
        **{"unit_cost": nothing, "distance_cost": 1.0, "objective": "cost", "split_demand": False},
        **{"must_open": (), "closed": (), "group": (None,) * len(space.sites), "backup": 0},
        "site_distances": None,
    }
    return {name: given.get(name, default) for name, default in defaults.items()}
