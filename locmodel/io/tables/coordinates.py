"""Where the rows of a table are: in two columns of coordinates, or in one column of places."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from locmodel.core import validation
from locmodel.distances import crs
from locmodel.distances.units import length_named
from locmodel.errors import InputError
from locmodel.io.geo import cells, located
from locmodel.io.geo.features import FeaturePlace
from locmodel.io.geo.located import Points
from locmodel.io.geo.measuring import measured_space
from locmodel.io.tables import headers
from locmodel.io.tables.table import Table

__all__ = [
    "ROLES",
    "Points",
    "distances_between",
    "has_coordinates",
    "missing",
    "place_columns",
    "points_in",
]

_DEGREES, _PLANE = ("longitude", "latitude"), ("x", "y")
ROLES = (*_DEGREES, *_PLANE)
_ONE_CELL = "coordinates"  # the role of a column of places, and the option that names one
#: Columns agree with a geometry if they are this near it: in degrees, and in a projection's unit.
#: That allows for their rounding. It is never more than the share of the whole that follows.
_NEAR_DEGREES, _NEAR_PLANE, _NEAR_SHARE = 1e-3, 1.0, 0.01


def points_in(table: Table, kind: str) -> Points | None:
    """The coordinates in a table of a `kind` such as "sites", if it has any."""
    request = table.request
    # Of two tables, options may name the columns of one, while the other shows its own.
    alone = kind != "sites" and "sites" not in request
    forms = _forms(table)
    named = [role for role in ROLES if role in request and table.named(request.options[role])]
    if (chosen := cells.named_column(table, required=alone)) is not None:
        if named:
            flags = request.flag(_ONE_CELL), request.flag(named[0])
            raise InputError("Give {} or {}, but not both.".format(*flags))
        request.take(_ONE_CELL)
        table.used[chosen[0]] = _ONE_CELL
        return cells.cell_points(table, *chosen)
    layer = next((at for at, form in forms.items() if form == "layer"), None)
    if not named and not (alone and any(role in request for role in ROLES)):
        if layer is not None:
            return _layer_points(table, kind, layer, forms)
        if forms and not _has_columns(table, forms):
            return _found_points(table, list(forms))
    with _set_aside(table, forms):
        points = _column_points(table, kind)
    if points is not None and layer is not None:
        return points._replace(frame_crs=_frame_crs(table, layer))
    return points


def _forms(table: Table) -> dict[int, cells.Form]:
    """The columns that show by themselves that they hold places."""
    free = (at for at in range(len(table.columns)) if table.used.get(at, _ONE_CELL) == _ONE_CELL)
    return {at: form for at in free if (form := cells.form_of(table, at))}


@contextmanager
def _set_aside(table: Table, forms: dict[int, cells.Form]) -> Iterator[None]:
    """Keep a column such as "lat_long" from being taken for the latitude."""
    added = [at for at in forms if at not in table.used]
    table.used |= dict.fromkeys(added, _ONE_CELL)
    try:
        yield
    finally:
        for at in added:
            del table.used[at]


def _has_columns(table: Table, forms: dict[int, cells.Form]) -> bool:
    """Whether headers show two columns of coordinates."""
    with _set_aside(table, forms):
        return any(all(map(table.meaning, pair)) for pair in (_DEGREES, _PLANE))


def _found_points(table: Table, columns: list[int]) -> Points | None:
    """The points in the one column that holds places. Beside a table of distances they only serve
    to draw, and a fault in them must not stand in the way."""
    request = table.request
    columns = [at for at in columns if cells.holds_places(table, at)] or columns[:1]
    try:
        if len(columns) > 1:
            raise InputError(
                f"In {table.name}, each of the columns {table.titles(columns)} could be the "
                f"coordinates. Name one with {request.flag(_ONE_CELL)}."
            )
        points = cells.cell_points(table, columns[0])
    except InputError as error:
        if "distances" not in request:
            raise
        request.note(f"The plan cannot be drawn on a map. {error}")
        return None
    table.used[columns[0]] = _ONE_CELL
    return points


def _layer_points(
    table: Table, kind: str, column: int, forms: dict[int, cells.Form]
) -> Points | None:
    """A layer's geometry counts. But a GeoDataFrame's columns of coordinates count where they
    agree with it, so that it is the same problem as the DataFrame without its geometry."""
    places: list[FeaturePlace] = list(table.columns[column])
    if not _has_columns(table, forms):
        others = [at for at in forms if at != column]
        empty = others and all(place.kind == "missing" for place in places)
        return _found_points(table, others if empty else [column])
    request, frame_crs = table.request, _frame_crs(table, column)
    say = request.note
    blank = all(place.kind == "missing" for place in places)
    if frame_crs is not None or blank:
        before = dict(table.used)
        try:
            with _set_aside(table, forms):
                points = _column_points(table, kind)
            if points is not None and (points := _agreeing(points, places)) is not None:
                return points._replace(frame_crs=frame_crs)
            say = request.warn
        except InputError:
            if blank:
                raise
        table.used = before
    if (points := _found_points(table, [column])) is not None:
        flags = map(request.flag, (*_PLANE, *_DEGREES[::-1]))
        say(
            f"{table.name}: the geometry counts, and not the columns of coordinates. "
            + "For those, name them with {} and {}, or with {} and {}.".format(*flags)
        )
    return points


def _frame_crs(table: Table, column: int) -> str | None:
    holder, stated = table.columns[column][0].provenance
    return (stated or "") if holder == "frame" else None


def _agreeing(points: Points, places: list[FeaturePlace]) -> Points | None:
    """The points of two columns, in the system of a geometry; None if they do not lie on it."""
    rows = [row for row, place in enumerate(places) if place.is_place]
    if not rows:
        return points
    stated = places[0].provenance.crs
    system = None if stated is None else crs.system_of(stated, points.name)
    own, xy = points.known_system, points.xy[rows]
    if system is not None and own is not None:
        xy = crs.transformed(xy, own, system, points.name)
    shapes = np.array([(places[row].x, places[row].y, places[row].reach) for row in rows])
    degrees = points.geographic if system is None else system.geographic
    extent = np.ptp(shapes[:, :2], axis=0).max() or np.inf
    near = min(_NEAR_DEGREES if degrees else _NEAR_PLANE, _NEAR_SHARE * extent)
    if not degrees and points.geographic:
        near = min(_NEAR_DEGREES * 1e5, _NEAR_SHARE * extent)  # a degree is some 100,000 metres
    if not (np.abs(xy - shapes[:, :2]).max(axis=1) <= shapes[:, 2] + near).all():
        return None
    return points if own is not None else points._replace(geographic=degrees, system=system)


def _column_points(table: Table, kind: str) -> Points | None:
    request = table.request
    asked = [pair for pair in (_DEGREES, _PLANE) if any(role in request for role in pair)]
    if len(asked) == 2:
        flags = [request.flag(role) for role in (*_PLANE, *_DEGREES[::-1])]
        raise InputError("Give {} and {}, or {} and {}, but not both.".format(*flags))
    for pair in [*asked, _DEGREES, _PLANE]:
        columns = [_coordinate(table, kind, role) for role in pair]
        if columns[0] is not None and columns[1] is not None:
            return _points(table, columns[0], columns[1], pair == _DEGREES)
        for role, column in zip(pair, columns[::-1], strict=True):
            if column is not None:
                raise InputError(
                    f"{table.name} has {table.title(column)}, but no column for the {role}. "
                    f"Name it with {request.flag(role)}; the columns are {table.titles()}."
                )
    return None


def _coordinate(table: Table, kind: str, role: str) -> int | None:
    """The file of sites may use the usual header where the main file has another."""
    if kind == "sites" and role in table.request and not table.named(table.request.take(role)):
        found = table.meaning(role)[:1]
        table.used |= dict.fromkeys(found, role)
        return found[0] if found else None
    return table.column(role)


def _points(table: Table, first: int, second: int, degrees: bool) -> Points:
    request = table.request
    if first == second:
        raise InputError(
            f"{table.name}: {table.title(first)} cannot be both coordinates. If each of its cells "
            f"holds both, give {request.flag(_ONE_CELL, table.header[first])} instead."
        )
    units = [headers.unit(table.header[at]) for at in (first, second)]
    lengths = list(map(length_named, units))
    if None not in lengths and lengths[0] != lengths[1]:
        raise InputError(
            f"{table.name}: {table.title(first)} and {table.title(second)} are in different "
            "units. Give both in one."
        )
    xy = np.column_stack([table.numbers(at, negative=True) for at in (first, second)])
    xy = validation.frozen(xy)
    curved = request.options.get("metric") == "haversine" and "crs" not in request
    if not degrees and not curved:
        return located.plain_points(xy, table.name, units[0] or units[1], table.place, request)
    for row, axis in np.argwhere(np.abs(xy) > (180, 90))[:1]:
        title, most = table.title((first, second)[axis]), (180, 90)[axis]
        raise InputError(
            f"{table.place(row)}: {xy[row, axis]:g} in {title} is out of range: "
            f"a {_DEGREES[axis]} is from -{most} to {most}."
        )
    return located.in_degrees(xy, table.name, request)


def missing(table: Table, alternative: str) -> InputError:
    """The error for a table without coordinates. Its advice ends with the `alternative`."""
    flags = [table.request.flag(role) for role in (*_PLANE, *_DEGREES[::-1], _ONE_CELL)]
    titles = table.titles()
    return InputError(
        f"{table.name} has no coordinates that can be recognised. "
        + (f"Its columns are {titles}. " if titles else "It needs a row of headers. ")
        + "Name them with {} and {}, or with {} and {}, or one with both with {}".format(*flags)
        + f"{alternative}."
    )


def place_columns(table: Table) -> list[int]:
    """The columns in which one cell holds a whole place, and which are thus no names.

    Beside two columns of coordinates, pairs of numbers may well be names.
    """
    forms = _forms(table)
    spare = any(role in table.request for role in ROLES) or _has_columns(table, forms)
    found = [at for at, form in forms.items() if form != "pair" or not spare]
    named = cells.named_column(table, required=False)
    return found if named is None else sorted({*found, named[0]})


def has_coordinates(table: Table) -> bool:
    """Whether an option, a header or a column of places says that the rows are places.

    A list of edges or of pairs may have a geometry too, which does not count.
    """
    request = table.request
    if any(role in request for role in (*ROLES, _ONE_CELL)):
        return True
    if any(table.meaning(role) for role in ("x", "latitude")):
        return True
    if all(role in request or table.meaning(role) for role in ("origin", "destination")):
        return False
    forms = _forms(table)
    # The two ends of an edge may be named by their coordinates.
    if len(forms) > 1 and set(forms.values()) == {"pair"}:
        return False
    return any(cells.holds_places(table, at) for at in forms)


def distances_between(points: Points, table: Table) -> np.ndarray:
    """The whole matrix between the points of a table."""
    every = np.arange(len(points.xy))
    return measured_space(points, points, table.request).source.block(every, every)
