"""Well-known text, such as ``POINT (1 50)``, with or without the ``SRID=4326;`` of PostGIS."""

import re

from locmodel.io.geo.features import FeaturePlace, Provenance, place_of

_KINDS = r"(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION"
_TAG = rf"\s*+({_KINDS})\s*+(?:ZM|Z|M)?\s*+(?=\(|EMPTY\b)"
_START = re.compile(rf"(?i)(?:SRID=([0-9]{{1,9}})\s*+;)?(?={_TAG})")
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:E[-+]?+[0-9]++)?+"
_TOKEN = re.compile(rf"(?i){_TAG}|\s*+(?:({_NUMBER}(?:\s++{_NUMBER}){{1,3}})|(EMPTY|\S))")
_DEEPEST = 12  # brackets within brackets


def is_wkt(cell: object) -> bool:
    return isinstance(cell, str) and _START.match(cell) is not None


def wkt_place(text: str) -> FeaturePlace:
    """The cell for some text, which is "damaged" if it is not WKT."""
    start = _START.match(text)
    code = int(start[1] or 0) if start else 0  # PostGIS has 0 for a system that is not known
    provenance = Provenance("cell", f"EPSG:{code}" if code else None)
    tokens = _TOKEN.findall(text.rstrip(), start.end())[::-1] if start else []
    try:
        geometry = _value(tokens, 0)
    except (ValueError, IndexError):
        return FeaturePlace("damaged", provenance)
    return FeaturePlace("damaged", provenance) if tokens else place_of(geometry, provenance)


def _value(tokens: list[tuple[str, str, str]], depth: int) -> object:
    """Take a geometry, a position or a list in brackets off the end of the reversed tokens."""
    kind, position, sign = tokens.pop()
    if depth > _DEEPEST:
        raise ValueError
    if kind:
        return _geometry(kind.lower(), _value(tokens, depth + 1))
    if position:
        return tuple(map(float, position.split()))
    if sign.upper() == "EMPTY":
        return []
    if sign != "(":
        raise ValueError
    items = [_value(tokens, depth + 1)]
    while (sign := tokens.pop()[2]) == ",":
        items.append(_value(tokens, depth + 1))
    if sign != ")":
        raise ValueError
    return items


def _geometry(kind: str, content: object) -> dict[str, object]:
    """As GeoJSON has it, where a point's position stands in no brackets of its own."""
    if not isinstance(content, list):
        raise ValueError
    if kind == "geometrycollection":
        return {"type": kind, "geometries": content}
    if kind == "point":
        return {"type": kind, "coordinates": _bare(content)}
    return {"type": kind, "coordinates": [*map(_bare, content)] if "point" in kind else content}


def _bare(point: object) -> object:
    return point[0] if isinstance(point, list) and len(point) == 1 else point
