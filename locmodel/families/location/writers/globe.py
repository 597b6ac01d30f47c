"""Places on the globe: their longitudes and latitudes, and lines that go the short way round."""

import numpy as np

from locmodel.distances.base import Geometry

WGS84 = "EPSG:4326"
_DECIMALS = 12  # adding a full turn leaves noise beyond these, which is far below a millimetre


def own_crs(geometry: Geometry) -> str | None:
    """The coordinate reference system of the places, or None for plain x and y."""
    return WGS84 if geometry.geographic else geometry.crs or None


def wrapped(points: np.ndarray, west: float = -180) -> np.ndarray:
    """The same places, with longitudes from `west` to a full turn east of it."""
    longitude = points[..., 0]
    outside = (longitude < west) | (longitude > west + 360)
    turned = np.round((longitude - west) % 360 + west, _DECIMALS)
    return np.stack([np.where(outside, turned, longitude), points[..., 1]], axis=-1)


def cut_at_edge(lines: np.ndarray, west: float = -180) -> tuple[np.ndarray, np.ndarray]:
    """Lines as the pieces that lie on a map whose edge is the meridian `west`.

    Each line is a pair of `wrapped` places. If its short way crosses the edge, it is two pieces.
    Returns the pieces in order, and the position of each piece's line.
    """
    lines, east = lines.astype(float), west + 360
    for end in (0, 1):
        # A place on the edge itself can stand on whichever side needs no cut.
        own, other = lines[:, end, 0], lines[:, 1 - end, 0]
        moves = np.isin(own, (west, east)) & (np.abs(own - other) > 180)
        own[moves] = np.where(own[moves] == west, east, west)
    crosses = np.abs(lines[:, 0, 0] - lines[:, 1, 0]) > 180
    (x0, y0), (x1, y1) = lines[crosses].transpose(1, 2, 0)
    leaves, enters = np.where(x0 > x1, east, west), np.where(x0 > x1, west, east)
    before, after = np.abs(leaves - x0), np.abs(x1 - enters)
    latitude = y0 + (y1 - y0) * before / (before + after)
    owner = np.repeat(np.arange(len(lines)), 1 + crosses)
    pieces, first = lines[owner], np.searchsorted(owner, np.flatnonzero(crosses))
    pieces[first, 1] = np.column_stack([leaves, latitude])
    pieces[first + 1, 0] = np.column_stack([enters, latitude])
    return pieces, owner


def western_edge(longitudes: np.ndarray, lines: np.ndarray) -> float:
    """The meridian at which to cut open a map of these places, and of lines between them.

    It is the antimeridian, unless that would cut a line, or tear apart places that lie in one half
    of the globe. Otherwise it halves the widest of the gaps that the fewest lines cross. All
    longitudes are from -180 to 180.
    """
    stops = np.unique(longitudes)
    widths = np.diff(stops, append=stops[0] + 360)  # the last gap holds the antimeridian
    low, high = np.sort(lines[:, :, 0], axis=1).T
    around = high - low > 180
    if not around.any() and (widths.max() <= 180 or widths[-1] > 180):
        return -180
    # A line covers the gaps between its ends, or all the others if it goes around.
    sign, count = np.where(around, -1, 1), len(stops)
    changes = np.bincount(np.searchsorted(stops, low), sign, count)
    changes -= np.bincount(np.searchsorted(stops, high), sign, count)
    crossings = np.where(widths > 0, around.sum() + np.cumsum(changes), np.inf)
    best = np.lexsort((-widths, crossings))[0]
    return float(stops[best] + widths[best] / 2)
