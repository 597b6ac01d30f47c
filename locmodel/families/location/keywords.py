"""The keywords of a location problem, and their validation."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias, TypedDict

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label, Labels
from locmodel.distances import spaces
from locmodel.errors import InputError, suggestion
from locmodel.families.location.objectives import OBJECTIVES

CLIENT_VALUES = ("demand", "load")
SITE_VALUES = ("opening_cost", "capacity", "max_clients")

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


#: The keywords that every fingerprint hashes. Users store fingerprints, so this list never changes:
#: any other keyword is hashed only where it is set.
ALWAYS_HASHED = (
    *("capacity", "closed", "demand", "distance_cost", "load", "max_clients", "must_open"),
    *("objective", "opening_cost", "p", "radius", "split_demand"),
)


def validated(name: str, value: object, space: spaces.Space) -> object:
    """A keyword's value in the form in which the problem keeps it."""
    if name in CLIENT_VALUES:
        return validation.per_label(value, space.clients, name, "client")
    if name in SITE_VALUES:
        result = validation.per_label(
            value, space.sites, name, "site", infinite=name != "opening_cost"
        )
        if name == "max_clients":
            for at in np.flatnonzero(result != np.floor(result))[:1]:
                validation.whole(
                    float(result[at]), f"max_clients of site {list(space.sites)[at]!r}"
                )
        return result
    match name:
        case "p":
            return validation.whole(value, "p", least=1)
        case "radius" | "distance_cost":
            return validation.number(value, name)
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
    hint = suggestion(name, LocationKeywords.__annotations__)
    raise InputError(f"A location problem has no keyword {name!r}.{hint}")
