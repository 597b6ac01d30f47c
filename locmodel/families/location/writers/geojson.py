"""A location plan as GeoJSON, by RFC 7946: in WGS 84, and cut at the antimeridian."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from locmodel.distances.base import Geometry
from locmodel.distances.crs import reprojected
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers import globe
from locmodel.families.location.writers.layers import MapLayers, map_layers, places_of
from locmodel.io import json_text
from locmodel.io.format import Format, Output
from locmodel.io.tables.writing import Columns, to_rows

_Object = dict[str, object]
_WAY_ON = "A .gpkg file keeps the coordinates as they are."


def write_geojson(solution: LocationSolution, output: Output) -> None:
    """A point for each open site and each client, and a line from each client to its site."""
    places = _in_degrees(solution.problem, output.path)
    layers = map_layers(solution, places)
    features = [
        *_features("service", layers.services, _lines(layers)),
        *_features("client", layers.clients, _points(layers.client_points)),
        *_features("site", layers.sites, _points(layers.site_points)),
    ]
    json_text.dump({"type": "FeatureCollection", "features": features}, output.file)
    if not places.geographic:
        text = f"{output.path.name} has the problem's own x and y, where GeoJSON expects degrees."
        output.warnings.append(text)


def _features(role: str, columns: Columns, shapes: Iterable[_Object]) -> Iterator[_Object]:
    for row, shape in zip(to_rows(columns)[1:], shapes, strict=True):
        properties = {"role": role, **dict(zip(columns, row, strict=True))}
        yield {"type": "Feature", "geometry": shape, "properties": properties}


def _points(points: np.ndarray) -> Iterator[_Object]:
    return ({"type": "Point", "coordinates": point} for point in points.tolist())


def _lines(layers: MapLayers) -> Iterator[_Object]:
    pieces = iter(layers.pieces.tolist())
    for count in np.bincount(layers.owners).tolist():
        if count == 1:
            yield {"type": "LineString", "coordinates": next(pieces)}
        else:
            yield {"type": "MultiLineString", "coordinates": [next(pieces), next(pieces)]}


def _in_degrees(problem: FacilityLocation, path: Path) -> Geometry:
    """The places in WGS 84. Plain x and y, which belong to no known system, stay as they are."""
    places = places_of(problem, path)
    if places.geographic or not places.crs:
        return places
    from pyproj.exceptions import ProjError

    try:
        here = reprojected(places.clients, places.crs, globe.WGS84)
        there = reprojected(places.sites, places.crs, globe.WGS84)
    except ProjError:
        raise InputError(
            f"Cannot write {path}: GeoJSON is in WGS 84, and the problem's coordinate system "
            f"cannot be turned into that. {_WAY_ON}"
        ) from None
    for noun, labels, points in (("client", problem.clients, here), ("site", problem.sites, there)):
        for at in np.flatnonzero(~(np.abs(points) <= (360, 90)).all(axis=1))[:1]:
            raise InputError(
                f"Cannot write {path}: {noun} {labels[at]!r} is not on Earth in the problem's "
                f"coordinate system. {_WAY_ON}"
            )
    return Geometry(here, there, geographic=True)


GEOJSON = Format(
    extensions=[".geojson"], writers={LocationSolution: write_geojson}, check=_in_degrees
)
