"""The keywords of a location problem, and their validation."""

from collections.abc import Hashable, Iterable
from typing import Any, TypedDict

import numpy as np

from locmodel.core import validation
from locmodel.distances import spaces
from locmodel.errors import InputError, suggestion

OBJECTIVES = ("cost", "center", "max-cover", "set-cover")


CLIENT_VALUES = ("demand", "load")


SITE_VALUES = ("opening_cost", "capacity", "max_clients")


class LocationKeywords(TypedDict, total=False):
    """What every constructor of `FacilityLocation` takes. None stands for the default."""

    demand: Any
    opening_cost: Any
    distance_cost: float | None
    p: int | None
    capacity: Any
    load: Any
    max_clients: Any
    split_demand: bool | None
    must_open: Iterable[Hashable] | None
    closed: Iterable[Hashable] | None
    radius: float | None
    objective: str | None
    name: str | None


def _validated(name: str, value: Any, space: spaces.Space) -> Any:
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
