"""The versions of locmodel's JSON format.

A file gets version 1 if its problem uses only what the first release knows, and otherwise version
2, which that release refuses instead of dropping a part. Version 2 may grow, since its readers
refuse what they do not know: a field here, and a keyword or an objective in the problem's class.
"""

from collections.abc import Mapping
from typing import Any

from locmodel.errors import InputError, listing

NEWEST = 2

# What version 1 holds of each family's problems. These five never change.
_FIRST_FIELDS = {
    "location": {"clients", "sites", "shared", "keywords", "distances", "geometry"},
    "assignment": {
        *("name", "facilities", "locations", "flows", "distances", "positions"),
        *("placement_cost", "fixed", "forbidden"),
    },
}
_FIRST_KEYWORDS = {
    *("capacity", "closed", "demand", "distance_cost", "load", "max_clients", "must_open"),
    *("name", "objective", "opening_cost", "p", "radius", "split_demand"),
}
_FIRST_OBJECTIVES = {"cost", "center", "max-cover", "set-cover"}
_FIRST_DISTANCE_FIELDS = {
    *("type", "matrix", "metric", "rounding", "clients", "sites"),
    *("paths", "direction", "directed", "geographic", "nodes", "positions", "edges"),
}
_FIRST_ROUNDINGS = {"none", "floor", "nearest"}

#: The fields that version 2 adds to those families. Each is written only where it is set.
_LATER_FIELDS = {
    "assignment": {"planted", "min_distance", "max_distance", "subject_to"},
    "location": {"crs"},
}
_LATER_DISTANCE_FIELDS = {"scale", "unit"}
#: These change no cost, so version 1 may have them too: the first release passes over them.
_DESCRIPTIVE = {"crs", "unit"}


def needed(family: str, fields: Mapping[str, Any]) -> int:
    """The lowest version that holds a problem with these stored fields."""
    keywords, distances = fields.get("keywords", {}), _distance_fields(fields)
    is_old = (
        fields.keys() - _DESCRIPTIVE <= _FIRST_FIELDS.get(family, set())
        and keywords.keys() <= _FIRST_KEYWORDS
        and keywords.get("objective", "cost") in _FIRST_OBJECTIVES
        and distances.keys() - _DESCRIPTIVE <= _FIRST_DISTANCE_FIELDS
        and distances.get("rounding", "none") in _FIRST_ROUNDINGS
    )
    return 1 if is_old else NEWEST


def require_known(version: object) -> None:
    """Refuse a version that this release cannot read."""
    if version not in range(1, NEWEST + 1):
        raise InputError(
            f"its version is {version!r}, but this locmodel reads only versions 1 to {NEWEST}."
        )


def require_known_fields(version: object, family: str, fields: Mapping[str, object]) -> None:
    """Refuse a field that a later release may have added. Version 1 ignores unknown fields."""
    if version == 1 or family not in _FIRST_FIELDS:
        return
    known = {"type", *_FIRST_FIELDS[family], *_LATER_FIELDS.get(family, ())}
    of_distances = _FIRST_DISTANCE_FIELDS | _LATER_DISTANCE_FIELDS
    unknown = [name for name in fields if name not in known]
    unknown += [name for name in _distance_fields(fields) if name not in of_distances]
    if unknown:
        raise InputError(
            f"its problem has {listing(unknown)}, which this locmodel does not know. "
            "If a later release wrote the file, upgrade locmodel."
        )


def _distance_fields(fields: Mapping[str, object]) -> Mapping[str, object]:
    """The fields of a location problem's distances. A layout's are a bare matrix."""
    distances = fields.get("distances")
    return distances if isinstance(distances, Mapping) else {}
