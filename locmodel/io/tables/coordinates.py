"""Where the rows of a table are: their coordinates, and the metric that suits them."""

from typing import NamedTuple

import numpy as np

from locmodel.core import validation
from locmodel.distances import spaces
from locmodel.distances.points import METRICS
from locmodel.errors import InputError
from locmodel.io.tables import headers
from locmodel.io.tables.table import Table

_DEGREES, _PLANE = ("longitude", "latitude"), ("x", "y")
ROLES = (*_DEGREES, *_PLANE)


class Points(NamedTuple):
    """Rows of x and y: longitude and latitude if geographic."""

    xy: np.ndarray
    geographic: bool


def points_in(table: Table, kind: str) -> Points | None:
    """The coordinates in a table of a `kind` such as "sites", if it has any."""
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
    metric = table.request.options.get("metric")
    if first == second:
        raise InputError(f"{table.name}: {table.title(first)} cannot be both coordinates.")
    lengths = [headers.metres(table.header[at]) for at in (first, second)]
    if None not in lengths and lengths[0] != lengths[1]:
        raise InputError(
            f"{table.name}: {table.title(first)} and {table.title(second)} are in different "
            "units. Give both in one."
        )
    xy = np.column_stack([table.numbers(at, negative=True) for at in (first, second)])
    if degrees or metric == "haversine":
        for row, axis in np.argwhere(np.abs(xy) > (180, 90))[:1]:
            title, most = table.title((first, second)[axis]), (180, 90)[axis]
            raise InputError(
                f"{table.place(row)}: {xy[row, axis]:g} in {title} is out of range: "
                f"a {_DEGREES[axis]} is from -{most} to {most}."
            )
    return Points(validation.frozen(xy), degrees or metric == "haversine")


def missing(table: Table, alternative: str) -> InputError:
    """The error for a table without coordinates. Its advice ends with the `alternative`."""
    flags = [table.request.flag(role) for role in (*_PLANE, *_DEGREES[::-1])]
    titles = table.titles()
    return InputError(
        f"{table.name} has no coordinates that can be recognised. "
        + (f"Its columns are {titles}. " if titles else "It needs a row of headers. ")
        + "Name them with {} and {}, or with {} and {}".format(*flags)
        + f"{alternative}."
    )


def place_columns(table: Table) -> list[int]:
    """The columns in which one cell holds a whole place, and which are thus no names."""
    return []


def has_coordinates(table: Table) -> bool:
    """Whether an option or a header says that the rows are places."""
    named = any(role in table.request for role in ROLES)
    return named or any(table.meaning(role) for role in ("x", "latitude"))


def metric_of(points: Points, table: Table) -> str:
    """The metric for these points, which is also noted."""
    request = table.request
    metric = request.take("metric", "haversine" if points.geographic else "euclidean")
    validation.choice(metric, "metric", METRICS)
    if metric == "haversine":
        request.note("Distances are great-circle kilometres (haversine).")
        return metric
    column = next(at for at, role in table.used.items() if role in ("x", "longitude"))
    unit = "degrees" if points.geographic else headers.unit(table.header[column])
    request.note(f"Distances are {metric}, in {unit or 'the unit of the coordinates'}.")
    small = (np.abs(points.xy) <= (180, 90)).all() and np.ptp(points.xy, axis=0).max() < 5
    if small and np.abs(points.xy).max() > 10 and "metric" not in request:
        request.note(f"If x and y are degrees, give {request.flag('metric', 'haversine')}.")
    return metric


def distances_between(points: Points, table: Table) -> np.ndarray:
    """The whole matrix between the points of a table."""
    metric, rounding = metric_of(points, table), table.request.take("rounding", "none")
    xy = points.xy[:, ::-1] if metric == "haversine" else points.xy
    every = np.arange(len(xy))
    return spaces.point_space(xy, None, None, metric, rounding).source.block(every, every)
