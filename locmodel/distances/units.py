"""Units of length, and the factor that gives distances in the unit that a user asks for."""

import math
from typing import NamedTuple

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.errors import InputError

UNITS = ("km", "mi", "m")
METRES = {"km": 1000.0, "mi": 1609.344, "m": 1.0, "ft": 0.3048, "US ft": 1200 / 3937}
METRES |= {"yd": 0.9144, "cm": 0.01, "mm": 0.001}
_WORDS = {"kilometre": "km", "kilometer": "km", "mile": "mi", "metre": "m", "meter": "m"}
_WORDS |= {"feet": "ft", "foot": "ft", "yard": "yd"}


class Length(NamedTuple):
    """A unit of length."""

    name: str
    metres: float


KILOMETRE = Length("km", METRES["km"])


def length_named(word: str | None) -> Length | None:
    """The unit that a word such as "km" or "Miles" stands for."""
    word = (word or "").strip().lower()
    name = _WORDS.get(word.removesuffix("s"), word)
    return Length(name, METRES[name]) if name in METRES else None


def length_called(metres: float) -> str | None:
    """The short name of the unit that is so long."""
    return next((name for name, x in METRES.items() if math.isclose(x, metres)), None)


def scaling(
    own: Length | None, metric: str, request: Request, advice: str
) -> tuple[float, str | None]:
    """The scale and the unit of `PointDistances`, from the options `unit` and `detour`.

    The metric by itself gives distances in its `own` unit. If that is not known, `unit` is
    refused with the `advice`.
    """
    asked, detour = request.take("unit"), request.take("detour")
    if asked is not None:
        validation.choice(asked, request.flag("unit").rstrip("="), UNITS)
    if detour is not None:
        flag = request.flag("detour").rstrip("=")
        if (detour := validation.number(detour, flag)) < 1:
            raise InputError(
                f"{flag} is {detour:g}, but must be at least 1. For roads that are 30% longer "
                f"than straight lines, give {request.flag('detour', 1.3)}."
            )
    if own is None:
        if asked is not None:
            flag = request.flag("unit", asked)
            raise InputError(f"{flag} needs coordinates with a known scale. {advice}")
        return detour or 1.0, None
    unit = asked or own.name
    scale = (own.metres / METRES[asked] if asked else 1.0) * (detour or 1.0)
    return scale, None if (metric, unit) == ("haversine", "km") else unit


def refuse_scaling(request: Request, source: str) -> None:
    """Refuse `unit` and `detour` where the distances are those of a `source`: "the network"."""
    for name in (name for name in ("unit", "detour") if name in request):
        raise InputError(
            f"{request.flag(name, request.options[name])} is for distances from coordinates, but "
            f"these come from {source}, in its own unit. Leave it out; "
            f"{request.flag('distance_cost')} multiplies what a distance costs."
        )
