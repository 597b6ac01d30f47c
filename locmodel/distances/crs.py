"""Coordinate reference systems: what one measures in, and how to get from one to another.

The usual systems are known here, so that they need no extra. pyproj is asked about all others.
Coordinates are always in the order x, y: longitude comes before latitude.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from locmodel.core.extras import has_extra, require_extra
from locmodel.distances.units import length_called
from locmodel.errors import InputError

#: EPSG codes of degrees that lie within a few metres of WGS 84, such as NAD83 and ETRS89.
LIKE_WGS84 = {4326, 4979, 4269, 4258, 4283, 7844, 4167, 4171, 4617, 4674, 4612, 6668, 6318, 4490}
#: EPSG codes of degrees on other datums, which may be some hundreds of metres off.
OTHER_DEGREES = {*range(4120, 4326), *range(4600, 4766)} - {4217, 4647, *range(4652, 4657)}
#: EPSG codes of projections in metres: the UTM zones, Web Mercator and some national grids.
IN_METRES = {*range(32601, 32661), *range(32701, 32761), *range(25828, 25838)}
IN_METRES |= {*range(26901, 26924), *range(28349, 28357), *range(7849, 7857)}
IN_METRES |= {3857, 27700, 2157, 2154, 28992, 31370, 2056, 3035, 3006, 3067, 2180, 2193, 5070}

_ALIASES = {"wgs84": 4326, "wgs1984": 4326, "crs84": 4326, "nad83": 4269, "etrs89": 4258}
_ALIASES |= {"nad27": 4267, "epsg900913": 3857, "epsg3785": 3857, "esri102100": 3857}
_EPSG = re.compile(
    r"(?i)(?:(?:\+init=|\{'init': '|urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"epsg(?:[:/][\d.]*[:/]|[: ] ?))?([0-9]{4,6})(?:'[^{]*\}| \+no_defs| \+type=crs)*"
)
_SPHERE = 6378137.0  # the radius in metres on which Web Mercator is drawn
_STEP = 100.0  # metres over which a projection's scale is measured
_SAMPLE = 200  # points at which it is measured, beside the outermost ones


@dataclass(frozen=True)
class CoordinateSystem:
    """`text` is what pyproj reads, and `name` what a message says.

    The `kind` is "wgs84" for degrees that pass for WGS 84, "degrees" for those on another datum,
    "angles" for grads or another prime meridian, and "plane" for a projection, whose `unit` is
    so many `metres` long.
    """

    text: str
    name: str
    kind: Literal["wgs84", "degrees", "angles", "plane"]
    unit: str = "m"
    metres: float = 1.0

    @property
    def geographic(self) -> bool:
        return self.kind != "plane"

    def same_as(self, other: CoordinateSystem) -> bool:
        return self.text == other.text or self.kind == other.kind == "wgs84"


WGS84 = CoordinateSystem("EPSG:4326", "WGS 84", "wgs84")
_WEB_MERCATOR = CoordinateSystem("EPSG:3857", "Web Mercator (EPSG:3857)", "plane")


def fits_degrees(xy: np.ndarray) -> bool:
    """Whether rows of x and y could be longitudes and latitudes."""
    return bool((np.abs(xy) <= (180, 90)).all())


def system_of(given: object, owner: str) -> CoordinateSystem:
    """The system that a code, WKT, a PROJ string or a pyproj CRS states for the `owner`."""
    text = str(given).strip()
    if (known := _known(text)) is not None:
        return known
    if not has_extra("geo") and (described := _described_degrees(text)) is not None:
        return described
    require_extra("geo", f"The coordinate system {text[:60]!r} of {owner}")
    if (found := _looked_up(text)) is None:
        raise InputError(
            f"{owner} gives {text[:60]!r}, which is no known coordinate system of a map. "
            "State one by its code, such as EPSG:4326 or EPSG:27700."
        )
    return found


def system_if_known(given: object) -> CoordinateSystem | None:
    """As `system_of`, for coordinates that may only serve to draw."""
    with suppress(InputError):
        return None if given is None or given == "" else system_of(given, "The graph")
    return None


def _known(text: str) -> CoordinateSystem | None:
    word = re.sub(r"[\s:_-]", "", text[:80].lower())
    found = _EPSG.fullmatch(text[:80])
    code = _ALIASES.get("crs84" if word.endswith(("crs84", "crs84h")) else word)
    code = code or (int(found[1]) if found else 0)
    if code in (4326, 3857):
        return WGS84 if code == 4326 else _WEB_MERCATOR
    name = f"EPSG:{code}"
    if code in LIKE_WGS84 or code in OTHER_DEGREES:
        return CoordinateSystem(name, name, "wgs84" if code in LIKE_WGS84 else "degrees")
    return CoordinateSystem(name, name, "plane") if code in IN_METRES else None


def _described_degrees(text: str) -> CoordinateSystem | None:
    """Degrees that WKT or a PROJ string describes, as far as that can be told without pyproj."""
    if re.match(r"(?i)GEOGC(RS|S)\s*\[", text) or re.search(r"proj=(longlat|latlong)", text):
        unusual = re.search(r'(?i)\+pm=|"grad|PRIMEM\["(?!Greenwich)', text)
        return None if unusual else CoordinateSystem(text, "degrees", "degrees")
    return None


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ may be set up to download grids, which reading a file must never do."""
    from pyproj import network

    before = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about old spellings, and grids that are not there
            yield
    finally:
        network.set_network_enabled(before)


@lru_cache(maxsize=64)
def _looked_up(text: str) -> CoordinateSystem | None:
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    with _offline():
        try:
            crs = CRS.from_user_input(text).to_2d()
            code = ":".join(crs.to_authority(min_confidence=90) or ())
        except (ProjError, ValueError, TypeError, RecursionError):
            return None
    # PROJ takes a bare word for any system whose name holds it.
    by_name = not text.isdigit() and not re.search(r"[:=\[{]", text)
    if (by_name and crs.name.lower() != text.lower()) or len(crs.axis_info) != 2:
        return None
    if known := _known(code):
        return known
    name = code or ("a system without a code" if crs.name == "unknown" else crs.name)
    size = crs.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        shifted = crs.prime_meridian is not None and crs.prime_meridian.longitude != 0
        usual = np.isclose(size, np.pi / 180) and not shifted
        return CoordinateSystem(code or text, name, "degrees" if usual else "angles")
    unit = length_called(size) or crs.axis_info[0].unit_name
    return CoordinateSystem(code or text, name, "plane", unit, size) if size > 0 else None


def transformed(
    xy: np.ndarray, source: CoordinateSystem, target: CoordinateSystem, owner: str
) -> np.ndarray:
    """The `owner`'s points in another system. One that has no place there is not finite."""
    if source.same_as(target):
        return xy
    if source == _WEB_MERCATOR and target.kind == "wgs84":
        with np.errstate(over="ignore"):
            east, north = np.degrees([xy[:, 0] / _SPHERE, np.arctan(np.sinh(xy[:, 1] / _SPHERE))])
        return np.column_stack([wrapped(east), north])
    if source.geographic and target.geographic and not has_extra("geo"):
        return xy
    require_extra("geo", f"Converting {owner} from {source.name} to {target.name}")
    from pyproj.exceptions import ProjError

    try:
        return reprojected(xy, source.text, target.text)
    except ProjError:
        raise InputError(
            f"{owner} cannot be converted from {source.name} to {target.name}. "
            "Save all layers in one coordinate system."
        ) from None


def reprojected(xy: np.ndarray, source: str, target: str) -> np.ndarray:
    """Rows of x and y in another system, by pyproj. One that has no place there is infinite."""
    if source == target:
        return xy
    from pyproj import Transformer

    with _offline():
        way = Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(way.transform(*xy.T.tolist()))


def wrapped(longitudes: np.ndarray) -> np.ndarray:
    """Longitudes from -180 to 180. Those that are so already keep every digit."""
    return np.where(np.abs(longitudes) > 180, (longitudes + 180) % 360 - 180, longitudes)


def is_on_earth(system: CoordinateSystem) -> bool:
    """Whether a system is more than the grid of a building or a site."""
    return not system.text.upper().startswith(("ENGCRS", "LOCAL_CS"))


def worst_scale(xy: np.ndarray, system: CoordinateSystem) -> float:
    """A length on the map over that on the ground, where among these points it is least true.

    It is 1 if that cannot be told.
    """
    outermost = [*xy.argmin(axis=0), *xy.argmax(axis=0)]
    sample = np.concatenate([xy[:: 1 + len(xy) // _SAMPLE], xy[outermost]])
    if system == _WEB_MERCATOR:
        return float(np.cosh(min(np.abs(sample[:, 1]).max() / _SPHERE, 10)))
    if not has_extra("geo"):
        return 1.0
    from pyproj import Geod

    # Four directions show the stretch of a sheared map too.
    angles = np.radians([0, 45, 90, 135])
    steps = np.column_stack([np.cos(angles), np.sin(angles)]) * _STEP / system.metres
    starts = np.repeat(sample, len(steps), axis=0)
    both = np.concatenate([starts, starts + np.tile(steps, (len(sample), 1))])
    try:
        here, there = np.split(transformed(both, system, WGS84, "The points"), 2)
    except InputError:  # the grid of a building or a site, which is not tied to the Earth
        return 1.0
    ground = Geod(ellps="WGS84").inv(here[:, 0], here[:, 1], there[:, 0], there[:, 1])[2]
    scales = _STEP / ground[np.isfinite(ground) & (ground > 0)]
    return float(scales[np.abs(np.log(scales)).argmax()]) if len(scales) else 1.0
