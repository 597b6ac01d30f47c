"""Columns in which one cell holds a whole place: a geometry, WKT, or a pair of numbers."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from locmodel.core import validation
from locmodel.distances import crs
from locmodel.errors import InputError, suggestion
from locmodel.io.geo import located
from locmodel.io.geo.features import FeaturePlace, Provenance, place_of
from locmodel.io.geo.located import Points
from locmodel.io.geo.wkt import is_wkt, wkt_place
from locmodel.io.tables import headers
from locmodel.io.tables.table import Table, is_blank, is_number

#: How a column holds its places. A "layer" is the geometry of a GIS file or a GeoDataFrame.
Form = Literal["layer", "shape", "pair"]

_SAMPLE = 20  # filled cells that show what a column holds
_LAT, _LON = "lat(?:itud[ei]?|itudine)?", "(?:lng|lon(?:g(?:itud[ei]?|itudine)?)?)"
_ORDERS = {
    "lat,lon": rf"{_LAT}(?:and)?{_LON}",
    "lon,lat": rf"{_LON}(?:and)?{_LAT}",
    "x,y": r"^(?:coord\w*|pos\w*|point|loc\w*)?xy(?:$|coord|pos|k?m$|mi$|ft$)|eastingnorthing",
    "y,x": r"^(?:coord\w*|pos\w*|point|loc\w*)?yx(?:$|coord|pos|k?m$|mi$|ft$)|northingeasting",
}
_COORDINATES = re.compile(r"coord|koord|gps|^geo|^pos(ition)?$")
_PART = r"([-+]?+(?:[0-9]++(?:{0}[0-9]*+)?+|{0}[0-9]++)(?:e[-+]?[0-9]++)?+)\s*+°?\s*+([NSEW]?)"
_POINTED, _COMMAED = _PART.format(r"\."), _PART.format(",")
_PAIRS = (
    re.compile(rf"(?i){_POINTED}\s*+(?:[,;|/]\s*+|(?<=[\sNSEW])){_POINTED}"),
    re.compile(rf"(?i){_COMMAED}\s*+(?:[;|/]\s*+|,\s++|(?<=[\sNSEW])){_COMMAED}"),
)


def _pair(cell: object) -> tuple[float, float, str] | None:
    """The two numbers in a cell, and the order that letters such as N and W show."""
    if isinstance(cell, tuple | list | np.ndarray):
        is_pair = getattr(cell, "ndim", 1) == 1 and len(cell) == 2
        if is_pair and all(is_number(x) and not isinstance(x, str) for x in cell):
            finite = all(abs(x) <= validation.LARGEST for x in cell)
            return (float(cell[0]), float(cell[1]), "") if finite else None
        return None
    if not isinstance(cell, str) or len(cell) > 200:
        return None
    text = cell.replace("−", "-").strip()
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text
    if (found := _PAIRS[0].fullmatch(text) or _PAIRS[1].fullmatch(text)) is None:
        return None
    letters = (found[2] + found[4]).upper()
    if letters and (not re.fullmatch("[NS][EW]|[EW][NS]", letters) or "-" in text):
        return None
    first, second = (
        float(number.replace(",", ".")) * (-1 if letter.upper() in ("S", "W") else 1)
        for number, letter in (found.group(1, 2), found.group(3, 4))
    )
    if max(abs(first), abs(second)) > validation.LARGEST:
        return None
    return first, second, letters and ("lat,lon" if letters[0] in "NS" else "lon,lat")


def _order_in(words: object) -> str | None:
    text = headers.plain(words)
    return next((order for order, sign in _ORDERS.items() if re.search(sign, text)), None)


def _sample(table: Table, column: int) -> list[object]:
    return [cell for cell in table.columns[column][:200] if not is_blank(cell)][:_SAMPLE]


def _is_shape(cell: object) -> bool:
    return is_wkt(cell) or hasattr(type(cell), "__geo_interface__")


def form_of(table: Table, column: int) -> Form | None:
    """How a column holds places, as its content and its header show; None if it does not."""
    first = next((cell for cell in table.columns[column][:200] if not is_blank(cell)), None)
    if isinstance(first, FeaturePlace):
        return "layer"
    if first is None or isinstance(first, int | float):
        return None
    sample = _sample(table, column)
    if 2 * sum(map(_is_shape, sample)) > len(sample):
        return "shape"
    pairs = [pair for pair in map(_pair, sample) if pair]
    if 2 * len(pairs) <= len(sample):
        return None
    title = table.header[column]
    if _order_in(title) or all(pair[2] for pair in pairs):
        return "pair"
    if all(map(is_number, sample)):  # as 50,1 is
        return None
    if _COORDINATES.search(headers.plain(title)):
        return "pair"
    # Pairs also serve as names, above all of the cells of a grid and of the nodes of a graph.
    may_name = (table.typed and column == 0) or headers.means(title, "id")
    may_name |= bool(table.request.options.keys() & {"distances", "network"})
    has_decimals = any(x % 1 and y % 1 for x, y, _ in pairs)
    return "pair" if has_decimals and not may_name else None


def holds_places(table: Table, column: int) -> bool:
    """Whether a column that `form_of` knows has more than lines and blanks near its top."""
    sample = _sample(table, column)
    return any(_pair(cell) or _place(cell).is_place for cell in sample)


def named_column(table: Table, required: bool) -> tuple[int, str | None] | None:
    """The column that the option `coordinates` names, and any order after a colon in it."""
    request = table.request
    if (given := request.options.get("coordinates")) is None:
        return None
    name, _, words = str(given).rpartition(":")
    order = _order_in(words)
    if not name or order is None or str(given) in map(str, table.header):
        name, order = str(given), None
    if found := table.named(name):
        return found[0], order
    if required:
        hint = suggestion(name, table.header) or f" It has {table.titles()}."
        flag = request.flag("coordinates")
        raise InputError(f"{flag} names {name!r}, but {table.name} has no such column.{hint}")
    return None


def _place(cell: object) -> FeaturePlace:
    if isinstance(cell, FeaturePlace):
        return cell
    if is_blank(cell):
        return place_of(None, Provenance("cell"))
    if isinstance(cell, str):
        return wkt_place(cell)
    return place_of(getattr(cell, "__geo_interface__", ""), Provenance("cell"))


def cell_points(table: Table, column: int, order: str | None = None) -> Points:
    """The points in a column. An `order` overrides what the header says of a pair."""
    cells = table.columns[column]
    names = next((table.columns[at] for at, role in table.used.items() if role == "id"), None)

    def where(row: int) -> str:
        known = names is not None and str(names[row]) != ""
        return f"{table.place(row)}: {repr(names[row]) if names and known else 'the feature'}"

    if form_of(table, column) in ("layer", "shape"):
        places = [_place(cell) for cell in cells]
        if order in ("lat,lon", "y,x") or _order_in(table.header[column]) == "lat,lon":
            return _turned(places, order, table, column)
        return located.points_of(places, table.name, where, table.request)
    pairs = []
    for row, cell in enumerate(cells):
        if (pair := _pair(cell)) is None:
            shown = "missing" if is_blank(cell) else f"{str(cell)[:40]!r}, which is not two numbers"
            raise InputError(f"{table.place(row)}: {table.title(column)} is {shown}.")
        pairs.append(pair)
    return _pair_points(pairs, order or _order_in(table.header[column]), table, column)


def _turned(places: list[FeaturePlace], order: str | None, table: Table, column: int) -> Points:
    """WKT has x first. Some programs write the latitude first, and others only head it so."""
    request, title = table.request, table.header[column]
    if order is None:
        choices = (request.flag("coordinates", f"{title}:{x}") for x in ("lon,lat", "lat,lon"))
        raise InputError(
            f"{table.name}: {table.title(column)} names the latitude first, but holds geometry, "
            f"which usually has the longitude first. Give {' or '.join(choices)}."
        )
    turned = [FeaturePlace(x.kind, x.provenance, x.y, x.x, x.reach) for x in places]
    return located.points_of(turned, table.name, lambda row: f"{table.place(row)}: it", request)


def _pair_points(
    pairs: Sequence[tuple[float, float, str]], order: str | None, table: Table, column: int
) -> Points:
    request, numbers = table.request, np.array([pair[:2] for pair in pairs])
    shown = [pair[2] for pair in pairs]
    order = order or next(filter(None, shown), None) or _told_order(numbers, table, column)
    turned = np.array([(own or order) in ("lat,lon", "y,x") for own in shown])
    xy = validation.frozen(np.where(turned[:, None], numbers[:, ::-1], numbers))
    degrees = "lat" in order or any(shown)
    request.note(f"{table.name}: {table.title(column)} holds {order.replace(',', ' and then ')}.")
    if degrees or (request.options.get("metric") == "haversine" and "crs" not in request):
        for row in np.flatnonzero((np.abs(xy) > (180, 90)).any(axis=1))[:1]:
            other = "lon,lat" if turned[row] else "lat,lon"
            flag = request.flag("coordinates", f"{table.header[column]}:{other}")
            raise InputError(
                f"{table.place(row)}: latitude {xy[row, 1]:g} and longitude {xy[row, 0]:g} in "
                f"{table.title(column)} are not on Earth."
                + f" If they are the other way round, give {flag}."
                * crs.fits_degrees(xy[:, ::-1])
            )
        return located.in_degrees(xy, table.name, request)
    unit = headers.unit(table.header[column])
    return located.plain_points(xy, table.name, unit, table.place, request)


def _told_order(numbers: np.ndarray, table: Table, column: int) -> str:
    """The order of a pair whose header does not show it."""
    request = table.request
    fitting = [
        order
        for order, turn in (("lat,lon", -1), ("lon,lat", 1))
        if crs.fits_degrees(numbers[:, ::turn])
    ]
    if located.says_plain(request) or not (fitting or "crs" in request):
        return "x,y"  # which is first changes no distance

    def flag(order: str) -> str:
        return request.flag("coordinates", f"{table.header[column]}:{order}")

    if len(fitting) == 1 and not request.options.keys() & {"crs", "metric"}:
        request.warn(
            f"{table.name}: {table.title(column)} was read as degrees, in the only order that "
            f"fits. If that is right, {flag(fitting[0])} says so. For plane coordinates, give "
            f"{flag('x,y')}."
        )
        return fitting[0]
    choices = [*fitting, "x,y"] if fitting else ["x,y", "y,x"]
    raise InputError(
        f"{table.name}: {table.title(column)} holds pairs of numbers, but does not show what "
        f"each is. Give {' or '.join(map(flag, choices))}."
    )
