"""From points to their distances: the metric that suits them, its unit, and what to warn of."""

from dataclasses import replace

import numpy as np

from locmodel.core import validation
from locmodel.core.frames import native
from locmodel.core.labels import Label, Labels
from locmodel.core.request import Request
from locmodel.distances import crs, spaces, units
from locmodel.distances.points import METRICS, ROUNDINGS, PointDistances
from locmodel.errors import InputError
from locmodel.io.geo.frames import geometry_in, series_places
from locmodel.io.geo.located import Points, converted, drawn, points_of, says_plain, together

#: National grids and UTM stay within a thousandth, and those of a continent within two hundredths.
_MOST_DISTORTION = 0.025
#: Degrees of a town or a region span less than this, and lie farther than the second from 0.
_REGION, _FROM_ZERO = 5, 10


class _UsualMetric(str):
    """A metric that was not asked for, and gives way to the one that a CRS implies."""


#: The default of `from_points`.
EUCLIDEAN = _UsualMetric("euclidean")


def measured_space(here: Points, there: Points, request: Request) -> spaces.Space:
    """The space between clients and sites, which are labelled by position."""
    metric = request.take("metric")
    if metric is not None:
        validation.choice(metric, "metric", METRICS)
    rounding = validation.choice(request.take("rounding", "none"), "rounding", ROUNDINGS)
    here, there = together(here, there, request)
    if metric == "haversine" and not here.geographic:
        here, there = (converted(x, crs.WGS84, request) for x in (here, there))
    metric = metric or ("haversine" if here.geographic else "euclidean")
    own = units.KILOMETRE if metric == "haversine" else here.length or there.length
    scale, unit = units.scaling(own, metric, request, _advice_on_scale(here, request))
    _describe(here, metric, unit, request)
    if metric != "haversine":
        _warn_of_plane(here, np.concatenate([here.xy, there.xy]), request)
    turn = -1 if metric == "haversine" else 1
    ends = (validation.frozen(np.array(x.xy[:, ::turn], order="C")) for x in (here, there))
    source = PointDistances(next(ends), next(ends), metric, rounding, scale, unit)
    rows, columns = source.shape
    index = dict(enumerate(range(rows)))
    site_index = index if rows == columns else dict(enumerate(range(columns)))
    geometry = drawn(here, there, shift=turn < 0)
    return spaces.Space(index, site_index, source, False, replace(geometry, geographic=turn < 0))


def _advice_on_scale(points: Points, request: Request) -> str:
    if points.geographic or points.system is not None:
        return f"Degrees have one only with {request.flag('metric', 'haversine')}."
    return (
        f"{points.name} has plain x and y. State their coordinate system with "
        f"{request.flag('crs')}, or their unit in headers such as 'x (km)' and 'y (km)'; or, if "
        f"they are degrees, give {request.flag('metric', 'haversine')}."
    )


def _describe(points: Points, metric: str, unit: str | None, request: Request) -> None:
    detour = request.options.get("detour")
    times = "" if detour is None else f", times {float(detour):g} for detours"
    if metric == "haversine":
        word = {None: "kilometres", "mi": "miles", "m": "metres"}[unit]
        request.note(f"Distances are great-circle {word} (haversine){times}.")
        return
    degrees = points.geographic or (points.system is not None and points.system.geographic)
    unit = unit or ("degrees" if degrees else points.unit) or "the unit of the coordinates"
    request.note(f"Distances are {metric}, in {unit}{times}.")


def _warn_of_plane(points: Points, xy: np.ndarray, request: Request) -> None:
    """Warn where straight lines between these coordinates are not distances on the ground."""
    system, great_circles = points.system, request.flag("metric", "haversine")
    if system is not None and not system.geographic:
        scale = crs.worst_scale(xy, system)
        if crs.fits_degrees(xy) and crs.is_on_earth(system):
            request.warn(
                f"{points.name} is said to be in {system.name}, but its coordinates look like "
                f"degrees. If they are, correct its coordinate system to {crs.WGS84.text}."
            )
        elif abs(scale - 1) > _MOST_DISTORTION:
            request.warn(
                f"{system.name} makes distances in {points.name} up to {abs(scale - 1):.0%} too "
                f"{'long' if scale > 1 else 'short'}. For true ones, give {great_circles}, with "
                f"{request.flag('unit', 'm')} if you want metres."
            )
    elif points.geographic or "metric" in request or says_plain(request):
        return
    elif crs.fits_degrees(xy) and points.length is None and _look_like_degrees(xy):
        request.warn(
            f"The x and y of {points.name} look like degrees, but were read as plane coordinates. "
            f"If they are degrees, give {great_circles}; if not, "
            f"{request.flag('metric', 'euclidean')}."
        )
    elif crs.fits_degrees(xy) and _is_region(xy):
        request.note(f"If x and y are degrees, give {great_circles}.")


def _is_region(xy: np.ndarray) -> bool:
    return bool(np.ptp(xy, axis=0).max() < _REGION and np.abs(xy).max() > _FROM_ZERO)


def _look_like_degrees(xy: np.ndarray) -> bool:
    """Whether points have the many decimals of degrees, and lie where nobody would draw a plan:
    close together far from the origin, or far to the left of it."""
    fine = (np.abs(xy * 100 - np.round(xy * 100)) > 1e-6).mean() > 0.5
    return bool(fine and (_is_region(xy) or xy[:, 0].max() < -3 * _FROM_ZERO))


def space_of_points(
    points: object, clients: Labels | None, sites: object, **options: object
) -> spaces.Space:
    """The space of `from_points`, whose `options` are the metric, rounding, unit and detour."""
    request = Request({k: v for k, v in options.items() if v is not None and v is not EUCLIDEAN})
    sites = native(sites, labelled=True)
    if geometry_in(points) is None and geometry_in(sites) is None:
        metric, rounding = request.take("metric", "euclidean"), request.take("rounding")
        space = spaces.point_space(points, clients, sites, metric, rounding)
        advice = "Pass degrees with metric='haversine', or a GeoDataFrame with a crs."
        own = units.KILOMETRE if metric == "haversine" else None
        scale, unit = units.scaling(own, metric, request, advice)
        assert isinstance(space.source, PointDistances)
        return replace(space, source=replace(space.source, scale=scale, unit=unit))
    shared = geometry_in(sites) is None
    if geometry_in(points) is None or (shared and spaces.are_coordinates(sites)):
        raise InputError(
            "Only one of points and sites has geometry, so their coordinates may not match. "
            "Give both as GeoDataFrames or GeoSeries, or give sites as labels of points."
        )
    labels, every = _frame_points(points, "points", request)
    index, rows = spaces.select(clients, labels, "clients", "point")
    if shared:
        site_index, site_rows = spaces.select(sites, labels, "sites", "point")
        there = every._replace(xy=every.xy[site_rows])
    else:
        site_index, there = _frame_points(sites, "sites", request)
    space = measured_space(every._replace(xy=every.xy[rows]), there, request)
    return replace(space, clients=index, sites=site_index, shared=shared)


def _frame_points(given: object, name: str, request: Request) -> tuple[dict[Label, int], Points]:
    series = geometry_in(given)
    assert series is not None
    index = validation.distinct(series.index, name)
    labels, places = list(index), series_places(series)
    # Without a system, geometry is plain x and y, as any other points are here.
    own = Request({"metric": request.options.get("metric", "euclidean")})
    return index, points_of(places, name, lambda row: f"In {name}, {labels[row]!r}", own)
