"""Coordinates from a mapping, an array or a DataFrame."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.errors import InputError, InputWarning, listing

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    #: Coordinates by label, or a table with a row for each point.
    Points: TypeAlias = Mapping[Label, ArrayLike] | ArrayLike

_AXES = {"x": "x", "y": "y", "z": "z", "lat": "lat", "latitude": "lat"}
_AXES |= dict.fromkeys(("lon", "lng", "long", "longitude"), "lon")


def labelled_points(points: object, name: str, metric: str) -> tuple[dict[Label, int], np.ndarray]:
    """Each label's position, and a row of coordinates for each."""
    given = None
    if isinstance(points, Mapping):
        given = validation.distinct(points, name)
        points = list(points.values())
        sizes = [len(point) if hasattr(point, "__len__") else 0 for point in points]
        for label, size in zip(given, sizes, strict=True):
            if size != sizes[0] or size == 0:
                raise InputError(
                    f"Point {label!r} has {size} coordinates, but needs {sizes[0] or 2}."
                )
    table, rows, columns = validation.table(points, name)
    if columns is not None:
        table = table[:, _axes(columns, name, metric)]
    index = validation.axis(given, rows, len(table), name)
    labels = list(index)
    table = validation.numbers(
        table, lambda at, _: f"A coordinate of {labels[at]!r}", negative=True
    )
    if metric == "haversine":
        if table.shape[1] != 2:
            raise InputError(f"{name} needs a latitude and a longitude for each point.")
        for at in np.flatnonzero((np.abs(table) > (90, 360)).any(axis=1))[:1]:
            raise InputError(
                f"Point {labels[at]!r} has latitude {table[at, 0]:g} and longitude "
                f"{table[at, 1]:g}, which is not on Earth. The order is latitude, longitude."
            )
    return index, table


def _axes(columns: list[Label], name: str, metric: str) -> list[int]:
    """The order of a DataFrame's columns: by name where they are named as coordinates are."""
    roles = [_AXES.get(str(column).strip().lower()) for column in columns]
    if "lat" in roles and "lon" in roles:
        wanted = ["lat", "lon"]
        if metric != "haversine":
            warnings.warn(
                f"{name} has latitudes and longitudes, but the metric is {metric!r}, which takes "
                "them for flat coordinates. Pass metric='haversine' for kilometres.",
                InputWarning,
                stacklevel=5,
            )
    elif "x" in roles and "y" in roles:
        wanted = ["y", "x"] if metric == "haversine" else ["x", "y", "z"][: 2 + ("z" in roles)]
    else:
        return list(range(len(columns)))
    order = [roles.index(role) for role in wanted]
    if others := [column for at, column in enumerate(columns) if at not in order]:
        raise InputError(
            f"{name} has the column {listing(others)} beside its coordinates. Pass the "
            "coordinates alone, or give the whole table to locmodel.read."
        )
    return order
