"""Reads one layer through GDAL.

GDAL never sees a path that a user or a file gave. It gets a copy of the bytes under a fixed name
in a folder of its own, so that it can reach no other file and no server.
"""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from locmodel.errors import InputError, listing
from locmodel.io import limits
from locmodel.io.geo.features import FEATURE_ID, EmptyLayer, Provenance, layer_grid, within_limits
from locmodel.io.geo.frames import places_of
from locmodel.io.source import Source
from locmodel.io.tables.grid import Grid
from locmodel.io.tables.workbooks.choice.names import naming, other_roles

#: Warnings about what plays no part here, or is put right as it is read.
_HARMLESS = re.compile(r"(?i)measured \(M\)|winding order|non.closed ring|user_version|datetime")


@contextmanager
def private_copy(files: Mapping[str, bytes], source: Source, title: str) -> Iterator[str]:
    """The path of "layer", which has these contents under these endings.

    Within the block, GDAL's errors and warnings become those of a file that should be a `title`.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        stem = Path(folder, "layer")
        for ending, data in files.items():
            stem.with_suffix(ending).write_bytes(data)

        def worded(message: object) -> str:
            text = str(message).replace(str(stem), source.stem)
            return re.split(r"\n|; It might help", text)[0][:160].rstrip(".")

        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", RuntimeWarning)
                yield str(stem)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # pyogrio and shapely let through errors of many types
            raise InputError(
                f"{source.name} is not {title}, or is damaged ({worded(error)}). Save it again."
            ) from None
    said = [worded(x.message) for x in caught if x.category is RuntimeWarning]
    for text in [text for text in said if not _HARMLESS.search(text)][:1]:
        source.request.warn(f"{source.name} may be damaged: {text}.")


def read_layer(
    path: str,
    driver: str,
    layer: str | None,
    name: str,
    encoding: str | None = None,
    asked: Collection[object] = (),
) -> Grid:
    """The grid of a layer, which messages call `name`. Options have `asked` for some columns."""
    import shapely
    from pyogrio import raw, read_info

    info = read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    if info["driver"] != driver:
        raise InputError(f"{name} is damaged: it is not what its first bytes say.")
    within_limits(name, info["features"], len(info["fields"]))
    most = min(limits.MOST_ROWS, limits.MOST_CELLS // (len(info["fields"]) + 1))
    meta, keys, shapes, fields = raw.read(
        path,
        layer=layer,
        encoding=encoding,
        force_2d=True,
        max_features=most + 1,  # a file may state too few
        return_fids=True,
        datetime_as_string=True,
    )
    within_limits(name, len(keys), len(fields))
    if not len(keys):
        raise EmptyLayer(f"{name} has no features.")
    columns = {str(x): cells.tolist() for x, cells in zip(meta["fields"], fields, strict=True)}
    # A GeoPackage's key is no field. It is a column if it is asked for, or does more than count.
    if key := info.get("fid_column"):
        usual = key.lower() in ("fid", "ogc_fid", "objectid")
        usual &= key.casefold() not in (str(x).strip().casefold() for x in asked)
        if not usual or keys.tolist() != list(range(1, len(keys) + 1)):
            columns.setdefault(FEATURE_ID if usual else key, keys.tolist())
    if shapes is None:
        return layer_grid(name, columns, None)
    crs = None if re.match(r'\w+\["(?i:undefined)', meta["crs"] or "") else meta["crs"]
    return layer_grid(name, columns, places_of(shapely.from_wkb(shapes), Provenance("file", crs)))


def chosen_layer(source: Source, layers: Mapping[str, bool], role: str, asked: str | None) -> str:
    """The layer that was asked for, or is named after its role, or is the only one that suits.

    `layers` says of each whether it may hold places.
    """
    request = source.request

    def find(title: str) -> str | None:
        alike = (x for x in layers if x.casefold() == title.strip().casefold())
        return title if title in layers else next(alike, None)

    if not layers:
        raise InputError(f"{source.name} has no layer of features.")
    if asked is not None and find(asked) is None:
        raise InputError(f"{source.name} has no layer {asked!r}. It has {listing(layers)}.")
    of_places = role in ("clients", "sites", "locations")
    suited = [x for x in layers if layers[x] == of_places] or list(layers)
    taken = request.file_states.setdefault(source.path.resolve(), {})
    assert isinstance(taken, dict)
    found = find(role if asked is None else asked) or (suited[0] if len(suited) == 1 else None)
    if found is None:
        others = {layer for other, layer in taken.items() if other != role}
        found = _named_layer(source, layers, [x for x in suited if x not in others] or suited, role)
    taken[role] = found
    if role == "clients" and "sites" not in request:
        for spare in [x for x in layers if x != found and _is_for_sites(x, layers[x])][:1]:
            path = str(source.path) if spare == find("sites") else f"{source.path}#{spare}"
            request.warn(
                f"{source.name} also has a layer {spare!r}, which is not used. For that, give "
                f"{request.flag('sites', path)}."
            )
    return found


def _is_for_sites(layer: str, has_places: bool) -> bool:
    is_named = naming([layer], "sites") > naming([layer], "clients")
    return layer.casefold() == "sites" or (has_places and is_named)


def _named_layer(source: Source, layers: Collection[str], suited: list[str], role: str) -> str:
    """The one of several layers that has a usual name for the role."""

    def rank(layer: str) -> tuple[int, int]:
        other = max((naming([layer], x) for x in other_roles(role)), default=0)
        return naming([layer], role), -other

    best, *rest = sorted(suited, key=lambda x: (sum(rank(x)) >= 0, rank(x)), reverse=True)
    named, against = rank(best)
    rivals = [x for x in rest if rank(x)[1] == 0 or rank(x) == rank(best)]
    is_tied = any(rank(x) == rank(best) for x in rivals)
    if named < max(1, -against) or is_tied or (rivals and named < 2):
        raise InputError(
            f"{source.name} has the layers {listing(layers)}. Name the one with the {role}, "
            f"as in {source.advice_on_part(best)}."
        )
    source.request.note(f"{source.name}: the layer {best!r} was taken for the {role}.")
    if rivals:
        source.request.warn(
            f"{source.name} has the layers {listing(layers)}; {best!r} was read for the {role}. "
            f"For another, name it, as in {source.advice_on_part(rivals[0])}."
        )
    return best
