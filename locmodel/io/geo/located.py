"""Coordinates with their system: how that is told, and how those of several tables are joined."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from locmodel.core import validation
from locmodel.core.extras import has_extra
from locmodel.core.request import Request
from locmodel.distances import crs
from locmodel.distances.base import Geometry
from locmodel.distances.crs import WGS84, CoordinateSystem
from locmodel.distances.units import Length, length_named
from locmodel.errors import InputError, counted
from locmodel.io.geo.features import FeaturePlace

#: The value of the option `crs` which says that coordinates are plain x and y.
NO_CRS = "none"


class Points(NamedTuple):
    """Rows of x and y from the table `name`: longitude and latitude if geographic.

    Without a `system`, degrees are those of WGS 84, and a header may give the `unit` of others.
    `frame_crs` is as in `Geometry`.
    """

    xy: np.ndarray
    geographic: bool
    system: CoordinateSystem | None = None
    name: str = "The table"
    unit: str | None = None
    frame_crs: str | None = None

    @property
    def known_system(self) -> CoordinateSystem | None:
        return self.system or (WGS84 if self.geographic else None)

    @property
    def length(self) -> Length | None:
        """The unit of plane coordinates, if it is known."""
        if self.system is not None and not self.system.geographic:
            return Length(self.system.unit, self.system.metres)
        return None if self.geographic else length_named(self.unit)


def asked_system(request: Request) -> CoordinateSystem | None:
    """The system that the option `crs` gives. The option is not yet taken."""
    given = request.options.get("crs")
    if given is None or says_plain(request):
        return None
    return crs.system_of(given, request.flag("crs").rstrip("="))


def says_plain(request: Request) -> bool:
    return str(request.options.get("crs", "")).lower() == NO_CRS


def is_only_table(request: Request) -> bool:
    """Whether no option gives a second file that may have coordinates."""
    return not request.options.keys() & {"sites", "clients", "network"}


def in_system(
    xy: np.ndarray, system: CoordinateSystem, name: str, where: Callable[[int], str]
) -> Points:
    """Points that are said to be in a system. `where` words the place of a row."""
    if system.kind == "angles":
        xy, system = crs.transformed(xy, system, WGS84, name), WGS84
    if system.geographic:
        for row in np.flatnonzero(~(np.abs(xy) <= (360, 90)).all(axis=1))[:1]:
            raise InputError(
                f"{where(row)}: ({xy[row, 0]:.10g}, {xy[row, 1]:.10g}) is no longitude and "
                f"latitude, but the coordinate system is said to be {system.name}, in degrees. "
                "Correct the system, or the order of the coordinates."
            )
        xy = np.column_stack([crs.wrapped(xy[:, 0]), xy[:, 1]])
    return Points(validation.frozen(xy), system.geographic, system, name)


def in_degrees(xy: np.ndarray, name: str, request: Request) -> Points:
    """Points whose headers call them degrees. The option `crs` may give their datum."""
    system = asked_system(request)
    if system is None or system.kind not in ("wgs84", "degrees"):
        return Points(xy, True, None, name)
    request.take("crs")
    return Points(xy, True, system, name)


def plain_points(
    xy: np.ndarray, name: str, unit: str | None, where: Callable[[int], str], request: Request
) -> Points:
    """Points whose headers call them x and y, perhaps with a `unit`. The option `crs` is theirs."""
    points, system = Points(xy, False, None, name, unit), asked_system(request)
    request.take("crs")
    if system is None:
        if request.options.get("metric") == "haversine":
            return in_system(xy, WGS84, name, where)
        return points
    request.note(f"{name}: the coordinates are in {system.name}.")
    xy = in_unit_of(points, Points(xy, system.geographic, system), request).xy
    return in_system(xy, system, name, where)


def points_of(
    places: Sequence[FeaturePlace], name: str, where: Callable[[int], str], request: Request
) -> Points:
    """The points by which some geometries count. Each must be a place."""
    for row in (row for row, place in enumerate(places) if not place.is_place):
        raise InputError(f"{where(row)} {_fault(places[row], request)}")
    holder, stated = places[0].provenance
    for row in (row for row, place in enumerate(places) if place.provenance.crs != stated):
        raise InputError(
            f"{where(row)} is in {places[row].provenance.crs or 'no coordinate system'}, but the "
            f"first row in {stated or 'none'}. Give all rows in one system."
        )
    xy = validation.frozen(np.array([(place.x, place.y) for place in places]))
    if stated is not None:
        system = crs.system_of(stated, name)
        if (asked := asked_system(request)) is not None and asked.same_as(system):
            request.take("crs")
        elif "crs" in request and is_only_table(request):
            raise InputError(
                f"{name} states that it is in {system.name}, and {request.flag('crs')} is for "
                "files that state nothing. Leave it out."
            )
        points = in_system(xy, system, name, where)
    elif holder == "geojson":
        points = _geojson_points(xy, name, where, request)
    else:
        points = unstated_points(xy, name, where, request)
    _describe(Counter(place.kind for place in places), points, request)
    return points._replace(frame_crs=(stated or "") if holder == "frame" else None)


def _fault(place: FeaturePlace, request: Request) -> str:
    if place.kind == "line":
        return (
            "is a line, and lines are no places. Give a layer of points or polygons. For roads, "
            f"give a table of from, to and length, or GraphML, with {request.flag('network')}."
        )
    if place.kind == "missing":
        return "has no geometry. Give it one, or leave it out."
    return "has a geometry that is damaged, or is no point or polygon with finite coordinates."


def _describe(kinds: Counter[str], points: Points, request: Request) -> None:
    if kinds["polygon"]:
        request.note(
            f"{points.name}: each polygon counts by a point inside it, in its largest part."
        )
    if kinds["points"]:
        request.warn(
            f"{points.name} has {counted(kinds['points'], 'feature')} of several points. Each "
            "counts as one place, at its most central point. For a place at each point, split "
            "such features into single parts."
        )
    if points.system is not None:
        request.note(f"{points.name}: the coordinates are in {points.system.name}.")


def _geojson_points(
    xy: np.ndarray, name: str, where: Callable[[int], str], request: Request
) -> Points:
    """GeoJSON is in WGS 84 by definition. So where the numbers agree and there is a second table,
    the option `crs` is meant for that table."""
    fits = crs.fits_degrees(xy)
    asked = asked_system(request)
    suits = asked is None or asked.kind == "wgs84" or is_only_table(request)
    if "crs" in request and (suits or not fits):
        return unstated_points(xy, name, where, request)
    if not fits:
        row = int(np.flatnonzero((np.abs(xy) > (180, 90)).any(axis=1))[0])
        if crs.fits_degrees(xy[:, ::-1]):
            advice = "The latitude seems to come first: save the layer with the longitude first."
        else:
            advice = (
                f"State its coordinate system with {request.flag('crs')} and a code such as "
                f"EPSG:27700, or give {request.flag('crs', NO_CRS)} for plain x and y."
            )
        raise InputError(
            f"{where(row)} is at ({xy[row, 0]:.10g}, {xy[row, 1]:.10g}), but GeoJSON holds a "
            f"longitude and a latitude in degrees. {advice}"
        )
    return Points(xy, True, WGS84, name)


def unstated_points(
    xy: np.ndarray, name: str, where: Callable[[int], str], request: Request
) -> Points:
    """Geometry that states no system is as the options say, or else degrees if it could be."""
    system, metric = asked_system(request), request.options.get("metric")
    request.take("crs")
    if system is not None or metric == "haversine":
        return in_system(xy, system or WGS84, name, where)
    if "crs" in request or metric is not None or not crs.fits_degrees(xy):
        return Points(xy, False, None, name)
    request.warn(
        f"{name} states no coordinate system, and was read as longitude and latitude in degrees. "
        f"If that is right, {request.flag('crs', WGS84.text)} says so. For plain x and y, give "
        f"{request.flag('crs', NO_CRS)}."
    )
    return Points(xy, True, None, name)


def converted(points: Points, target: CoordinateSystem, request: Request) -> Points:
    """Points with a known system in another, with a note."""
    source = points.known_system
    assert source is not None
    xy = crs.transformed(points.xy, source, target, points.name)
    for x, y in points.xy[~np.isfinite(xy).all(axis=1)][:1]:
        raise InputError(
            f"{points.name} has a point at ({x:.10g}, {y:.10g}) in {source.name}, which cannot be "
            f"converted to {target.name}. Check the point, and both coordinate systems."
        )
    if xy is not points.xy:
        request.note(f"{points.name}: converted from {source.name} to {target.name}.")
    elif not source.same_as(target):
        request.note(
            f"{points.name}: {source.name} is taken for {target.name}. The extra geo would "
            "shift between their datums."
        )
    return points._replace(
        xy=validation.frozen(xy), geographic=target.geographic, system=target, unit=None
    )


def together(here: Points, there: Points, request: Request) -> tuple[Points, Points]:
    """Clients and sites in one system: the clients', unless only the sites' suits the metric."""
    first, second = here.known_system, there.known_system
    if first is not None and second is not None:
        if first.same_as(second) and here.geographic == there.geographic:
            return here, there
        metric = request.options.get("metric")
        flat = metric in ("euclidean", "manhattan")
        suits = second.geographic != flat and first.geographic == flat
        target = second if metric is not None and suits else first
        return converted(here, target, request), converted(there, target, request)
    if first is None and second is None:
        return here, in_unit_of(there, here, request)
    stated, bare = (here, there) if second is None else (there, here)
    if stated.geographic:
        raise InputError(
            f"One of the tables has latitude and longitude, and the other, {bare.name}, x and y. "
            f"If x is the longitude and y the latitude, give {request.flag('metric', 'haversine')}"
            f". Otherwise state their coordinate system with {request.flag('crs')}."
        )
    assert stated.system is not None
    could_be_degrees = crs.fits_degrees(bare.xy) and bare.length is None
    if could_be_degrees and crs.is_on_earth(stated.system) and not crs.fits_degrees(stated.xy):
        advice = (
            f"But its x and y look like degrees. If so, give {request.flag('crs', WGS84.text)}."
        )
    else:
        advice = f"If that is right, {request.flag('crs', stated.system.text)} says so."
    request.warn(
        f"{bare.name} states no coordinate system, and is taken to be in {stated.system.name}, as "
        f"{stated.name} is. {advice}"
    )
    bare = in_unit_of(bare, stated, request)._replace(system=stated.system)
    return (here, bare) if second is None else (bare, there)


def in_unit_of(points: Points, other: Points, request: Request) -> Points:
    """Plane coordinates in the unit of others, if both units are known."""
    own, wanted = points.length, other.length
    if own is None or wanted is None or own.name == wanted.name:
        return points
    request.note(f"{points.name}: converted from {own.name} to {wanted.name}.")
    xy = validation.frozen(points.xy * (own.metres / wanted.metres))
    return points._replace(xy=xy, unit=wanted.name)


def drawn(here: Points, there: Points, *, shift: bool = True) -> Geometry:
    """Where to draw points that are in one system. Degrees on another datum `shift` to WGS 84."""
    system, xy = here.system or there.system, [here.xy, there.xy]
    if shift and system is not None and system.kind == "degrees" and has_extra("geo"):
        moved = [crs.transformed(x, system, WGS84, here.name) for x in xy]
        xy = list(map(validation.frozen, moved)) if np.isfinite(np.vstack(moved)).all() else xy
    geographic = here.geographic or (system is not None and system.geographic)
    projection = None if system is None or geographic else system.text
    frame_crs = there.frame_crs if here.frame_crs is None else here.frame_crs
    return Geometry(xy[0], xy[1], geographic, projection, frame_crs)


def drawn_together(here: Points, there: Points, request: Request) -> Geometry | None:
    """As `drawn`, for points that give no distances, so that their systems may stay apart."""
    try:
        return drawn(*together(here, there, request))
    except InputError as error:
        request.note(f"The plan cannot be drawn on a map. {error}")
        return None
