"""A feature's geometry as one cell of a table, and a layer as a grid.

A geometry that is no place, such as a line, gets a cell too. It is refused only when a reader asks
where its row is, since the row may be left out, or may be an edge or a pair.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from locmodel.core.validation import LARGEST
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.geo.polygons import Polygon, Position, inner_point
from locmodel.io.tables.grid import Grid, gathered

FEATURE_ID = "feature id"
_DEEPEST = 8  # collections within collections


class EmptyLayer(InputError):
    """A layer has no features."""


class Provenance(NamedTuple):
    """What holds a geometry, and the coordinate system that it states, if any."""

    holder: Literal["geojson", "file", "frame", "cell"]
    crs: str | None = None


@dataclass(frozen=True, slots=True)
class FeaturePlace:
    """The point by which a geometry counts. None of it lies farther than `reach` along an axis."""

    kind: Literal["point", "points", "polygon", "line", "missing", "damaged"]
    provenance: Provenance
    x: float = 0.0
    y: float = 0.0
    reach: float = 0.0

    @property
    def is_place(self) -> bool:
        return self.kind in ("point", "points", "polygon")

    def __repr__(self) -> str:
        return f"POINT ({self.x} {self.y})" if self.is_place else f"<{self.kind} geometry>"


def place_of(geometry: object, provenance: Provenance) -> FeaturePlace:
    """The cell for a geometry in the form of GeoJSON. Heights play no part."""
    try:
        members = list(_members(geometry, 0))
        points = [_position(x) for kind, x in members if kind == "point"]
        parts = [_polygon(x) for kind, x in members if kind == "polygon"]
    except (TypeError, ValueError, LookupError, OverflowError):
        return FeaturePlace("damaged", provenance)
    if parts:
        return _spread("polygon", inner_point(parts), [x for p in parts for x in p[0]], provenance)
    if not points or any(kind == "linestring" for kind, _ in members):
        return FeaturePlace("line" if members else "missing", provenance)
    if len(set(points)) == 1:
        return FeaturePlace("point", provenance, *points[0])
    middle = [math.fsum(axis) / len(points) for axis in zip(*points, strict=True)]
    central = min(points, key=lambda point: (math.dist(point, middle), point))
    return _spread("points", central, points, provenance)


def _spread(
    kind: Literal["points", "polygon"], at: Position, all_: list[Position], provenance: Provenance
) -> FeaturePlace:
    reach = max(max(abs(x - at[0]), abs(y - at[1])) for x, y in all_)
    return FeaturePlace(kind, provenance, *at, reach)


def _members(geometry: object, depth: int) -> Iterator[tuple[str, object]]:
    """The kind and the coordinates of each point, line and polygon that is not empty."""
    if geometry is None:
        return
    if not isinstance(geometry, Mapping) or depth > _DEEPEST:
        raise TypeError
    kind = str(geometry["type"]).lower().replace("linearring", "linestring")
    if kind == "geometrycollection":
        for member in _list(geometry["geometries"]):
            yield from _members(member, depth + 1)
        return
    single = kind.removeprefix("multi")
    if single not in ("point", "linestring", "polygon"):
        raise ValueError
    given = geometry["coordinates"] or []
    yield from ((single, x) for x in ([given] if kind == single else _list(given)) if _list(x))


def _list(given: object) -> Sequence[object]:
    if not isinstance(given, list | tuple):
        raise TypeError
    return given


def _position(given: object) -> Position:
    x, y = _list(given)[:2]
    if isinstance(x, str) and isinstance(y, str):  # as scripts that convert CSV leave them
        x, y = float(x), float(y)
    if not isinstance(x, int | float) or not isinstance(y, int | float):
        raise TypeError
    if bool in (type(x), type(y)) or not (abs(x) <= LARGEST and abs(y) <= LARGEST):
        raise ValueError
    return float(x), float(y)


def _polygon(given: object) -> Polygon:
    rings = [[_position(corner) for corner in _list(ring)] for ring in _list(given)]
    if min(map(len, rings)) < 3:
        raise ValueError
    return rings


def layer_grid(
    name: str, columns: Mapping[str, Sequence[object]], places: Sequence[FeaturePlace] | None
) -> Grid:
    """The attributes of a layer with its geometry, if it has one. Features count from 1."""
    header, cells = list(columns), [list(map(_cell, column)) for column in columns.values()]
    if places is not None:
        if not header:  # a single column would pass for a list of names
            header, cells = [FEATURE_ID], [[str(at + 1) for at in range(len(places))]]
        header, cells = [*header, "geometry"], [*cells, list(places)]
    rows = enumerate([header, *zip(*cells, strict=True)])
    return gathered(name, rows)._replace(headed=True)


def within_limits(name: str, features: int, attributes: int) -> None:
    """Refuse a layer that would make too large a table."""
    limits.within(features, limits.MOST_ROWS, "features", name)
    limits.within(attributes, limits.MOST_COLUMNS, "attributes", name)
    limits.within(features * (attributes + 1), limits.MOST_CELLS, "cells", name)


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return value if isinstance(value, str | int | float) else str(value)
