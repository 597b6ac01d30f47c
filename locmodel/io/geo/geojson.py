"""GeoJSON as a table: a row for each feature. It needs no extra."""

import re
from collections.abc import Mapping

from locmodel.errors import InputError
from locmodel.io import json_text
from locmodel.io.geo.features import FEATURE_ID, Provenance, layer_grid, place_of, within_limits
from locmodel.io.source import Source
from locmodel.io.tables.grid import Container, Grid

_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*+)"(\s*+:\s*+(?:"(\w*+)")?)?|[\[\]{}]')
_TYPES = re.compile(
    r"(?i)Feature(Collection)?|(Multi)?(Point|LineString|Polygon)|GeometryCollection|Topology"
)
#: What may stand before the first brace: byte-order marks, the zeros of UTF-16, and white space.
_LEAD = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n\x1e"
#: GeoJSON in a comment's company, a code fence or a script is not valid, and is told so.
_STARTS = (b"{", b"//", b"/*", b"```", b"var ")


def is_geojson(source: Source) -> bool:
    """Whether the outermost object has a member of GeoJSON. A graph's nodes may have any."""
    if not source.data[:4096].lstrip(_LEAD).startswith(_STARTS):
        return False
    depth = 0
    for token in _TOKEN.finditer(source.head):
        if token[1] is None:
            depth += 1 if token[0] in "[{" else -1
        elif depth == 1 and token[2]:
            if token[1] in ("nodes", "links", "edges", "directed", "problem"):
                return False
            typed = token[1] == "type" and _TYPES.fullmatch(token[3] or "")
            if typed or token[1] in ("features", "geometry"):
                return True
    return False


def geojson_grid(source: Source, role: str, part: str | None) -> Grid:
    name = source.name
    if part is not None:
        raise InputError(f"{name} is GeoJSON, which has no sheets or layers, so no {part!r}.")
    data = _parsed(source)
    features = _features(data, name)
    attributes = []
    for number, feature in enumerate(features, 1):
        if not isinstance(given := feature.get("properties") or {}, dict):
            raise InputError(f"{name}, feature {number:,}: its properties are not an object.")
        attributes.append(given)
    titles = dict.fromkeys(title for given in attributes for title in given)
    within_limits(name, len(features), len(titles))
    columns = {title: [given.get(title) for given in attributes] for title in titles}
    ids = [feature.get("id") for feature in features]
    if None not in ids:
        # Programs number the features as they save them, so a column of names comes first.
        asked = "id" in (source.request.options.get(option) for option in ("id", "site_id"))
        columns.setdefault("id" if asked else FEATURE_ID, list(map(str, ids)))
    stated = Provenance("geojson", _crs(data, source))
    places = []
    for feature in features:
        geometry = feature.get("geometry")
        own = _crs(geometry, source) or _crs(feature, source)
        places.append(place_of(geometry, stated._replace(crs=own) if own else stated))
    return layer_grid(name, columns, places)


GEOJSON_LAYER = Container(is_geojson, lambda _: "a GeoJSON layer", geojson_grid)


def _parsed(source: Source) -> dict[str, object]:
    """The outermost object. A sequence with a feature on each line becomes a collection."""
    text = source.text.replace("\x1e", "")
    first, _, rest = text.strip().partition("\n")
    if first.rstrip().endswith("}") and first.count("{") == first.count("}") and rest[:1] == "{":
        text = '{"features":[' + re.sub(r"\}(?=[ \t]*+\n\s*+\{)", "},", text) + "]}"
    data = json_text.parse(text, source.name)
    if not isinstance(data, dict):
        raise InputError(f"{source.name} is JSON, but not GeoJSON.")
    return data


def _features(data: dict[str, object], name: str) -> list[dict[str, object]]:
    kind = str(data.get("type")).lower()
    if kind == "topology" or data.keys() & {"geometryType", "spatialReference"}:
        other = "TopoJSON" if kind == "topology" else "Esri's JSON"
        raise InputError(f"{name} is {other}, which is not read. Save the layer as GeoJSON.")
    features = data.get("features")
    if features is None and kind != "featurecollection":
        features = [data if "geometry" in data else {"geometry": data}]
    if not isinstance(features, list) or not features:
        raise InputError(f"{name} has no features.")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not feature.keys() & {"geometry", "properties"}:
            raise InputError(f"{name}, feature {number:,}: it has no geometry and no properties.")
    return features


def _crs(owner: object, source: Source) -> str | None:
    """The system in the member "crs", which GeoJSON had until 2016. A link is never followed."""
    if not isinstance(owner, dict) or not (member := owner.get("crs")):
        return None
    if isinstance(member, str):
        return member
    details = member.get("properties") if isinstance(member, Mapping) else None
    if isinstance(details, Mapping):
        for key in ("name", "code", "urn"):
            if isinstance(details.get(key), str | int):
                return str(details[key])
    if (given := source.request.take("crs")) is not None:
        return str(given)
    raise InputError(
        f'{source.name} has a member "crs" that names no coordinate system. State it with '
        f"{source.request.flag('crs')}, by a code such as EPSG:27700."
    )
