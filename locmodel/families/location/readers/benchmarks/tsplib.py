"""TSPLIB coordinates, in which each point is a client and a site."""

import math
import re
from dataclasses import replace

import numpy as np

from locmodel.distances import spaces
from locmodel.distances.points import EARTH_RADIUS_KM, PointDistances
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.io import limits
from locmodel.io.format import Format
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens

_KEYWORD = re.compile(r"(?im)^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:|DIMENSION[ \t]*:)")

_METRICS = {"EUC": "euclidean", "CEIL": "euclidean", "ATT": "euclidean"}
_METRICS |= {"MAN": "manhattan", "GEO": "haversine"}

#: The specification's own constants. Its published values depend on their very digits.
_TSPLIB_PI, _TSPLIB_RADIUS_KM = 3.141592, 6378.388
#: The types whose distances are scaled and then rounded up: the scale, and the rule in words.
_RULES = {
    "ATT": (math.sqrt(0.1), "Euclidean, divided by the square root of 10, and rounded up"),
    "CEIL_2D": (1.0, "Euclidean, rounded up"),
    "GEO": (
        _TSPLIB_RADIUS_KM / EARTH_RADIUS_KM,
        f"great circles at a radius of {_TSPLIB_RADIUS_KM:,} km, rounded up",
    ),
}


def read_tsplib(source: Source) -> FacilityLocation:
    text, name, request = source.text, source.name, source.request
    section = re.search(r"(?im)^[ \t]*NODE_COORD_SECTION[ \t:]*$", text)
    if section is None:
        raise InputError(f"{name} has no NODE_COORD_SECTION; of TSPLIB, only coordinates are read.")
    fields = re.findall(r"(?m)^[ \t]*(\w+)[ \t]*:(.*)$", text[: section.start()].upper())
    header = {key: value.strip() for key, value in fields}
    if not re.fullmatch(r"0*[1-9][0-9]{0,30}", header.get("DIMENSION", "")):
        raise InputError(f"{name} needs a line DIMENSION with the number of points.")
    count = int(header["DIMENSION"])
    limits.within(count, limits.MOST_ROWS, "points, by its header", name)
    end = re.compile(r"(?im)^[ \t]*(EOF|[A-Z_]{1,40}_SECTION)\b").search(text, section.end())
    if end and (end[1].upper() != "EOF" or text[end.end() :].strip(" \t\n\0")):
        extra = "text after EOF" if end[1].upper() == "EOF" else f"a {end[1]}"
        raise InputError(f"{name} has {extra}, which would go unused. Remove it.")
    tokens = Tokens(source, section.end(), end.start() if end else None)
    kind = header.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    width = 4 if kind.endswith("3D") else 3
    tokens.expect(count * width, f"a list of {counted(count, 'point')}")
    for row in np.flatnonzero(tokens.widths != width)[:1]:
        raise InputError(f"{tokens.place(row * width)}: a point takes {width} numbers.")
    rows = tokens.table(0, count, width, negative=True)
    labels, points = rows[:, 0], rows[:, 1:]
    fresh = np.zeros(count, dtype=bool)
    fresh[np.unique(labels, return_index=True)[1]] = True
    for row in np.flatnonzero(~fresh | (labels % 1 != 0) | (np.abs(labels) > 2**53))[:1]:
        raise InputError(f"{tokens.place(row * width)}: {labels[row]:g} is not a new point number.")
    space = _space(labels.astype(int).tolist(), points, kind, source)
    return location_problem(space, {}, request)


def _space(labels: list[int], points: np.ndarray, kind: str, source: Source) -> spaces.Space:
    """The distances that the specification gives this type, unless an option asks for others."""
    request = source.request
    rule = None if "metric" in request or "rounding" in request else _RULES.get(kind)
    metric = request.take("metric", _METRICS.get(kind.partition("_")[0]))
    if metric is None:
        flag = request.flag("metric")
        raise InputError(f"{source.name} has distances of type {kind!r}. Give {flag}.")
    if kind == "GEO" and metric == "haversine":  # degrees, with minutes after the point
        points = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
        points = points * (_TSPLIB_PI / math.pi) if rule else points
    rounding = request.take("rounding", "ceiling" if rule else "none")
    by_label = dict(zip(labels, points.tolist(), strict=True))
    space = spaces.point_space(by_label, None, None, metric, rounding)
    if rule is None:
        instead = f" That replaces TSPLIB's rule for {kind}." if kind in _RULES else ""
        request.note(f"Distances are {metric}; {request.flag('rounding', rounding)}.{instead}")
        return space
    scale, words = rule
    plain = request.flag("rounding", "none")
    request.note(f"Distances follow TSPLIB's {kind}: {words}. {plain} gives plain {metric} ones.")
    assert isinstance(space.source, PointDistances)
    return replace(space, source=replace(space.source, scale=scale))


TSPLIB = Format(
    name="tsplib",
    title="a TSPLIB file",
    layout="it has a NODE_COORD_SECTION",
    read=read_tsplib,
    recognises=lambda source: bool(_KEYWORD.search(source.head[:8192])),
)
