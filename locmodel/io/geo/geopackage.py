"""GeoPackages, whose layers are tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from locmodel.core.extras import require_extra
from locmodel.errors import InputError
from locmodel.io.geo.gdal import chosen_layer, private_copy, read_layer
from locmodel.io.source import Source
from locmodel.io.tables.grid import Container, Grid

_TITLE = "a GeoPackage"


def is_geopackage(source: Source) -> bool:
    """Any SQLite file is taken, so that one of another kind gets a clear message."""
    return source.data.startswith(b"SQLite format 3\0")


@contextmanager
def _opened(source: Source) -> Iterator[str]:
    """What GDAL is to open. The prefix leaves it no choice of driver."""
    if source.data[68:70] != b"GP":
        raise InputError(
            f"{source.name} is an SQLite database, but no GeoPackage. "
            "Save its table as a GeoPackage or as CSV."
        )
    require_extra("geo", f"Reading the GeoPackage {source.name}")
    files = {".gpkg": source.data}
    # While a GIS has the file open, the latest saved edits are in a log beside it.
    if (log := Path(f"{source.path}-wal")).is_file():
        files[".gpkg-wal"] = Source(log, source.request).data
    with private_copy(files, source, _TITLE) as stem:
        yield f'GPKG:"{Path(stem).as_posix()}.gpkg"'


def _layers(path: str) -> dict[str, bool]:
    """Whether each layer may hold places. QGIS keeps its styles and projects in tables too."""
    from pyogrio import list_layers

    return {
        str(name): shape is not None and "Line" not in shape
        for name, shape in list_layers(path)
        if name not in ("layer_styles", "qgis_projects")
    }


def _grid(source: Source, role: str, part: str | None) -> Grid:
    with _opened(source) as path:
        layers = _layers(path)
    layer = chosen_layer(source, layers, role, part)
    name = source.name + (f" ({layer})" if len(layers) > 1 else "")
    asked = [source.request.options.get(option) for option in ("id", "site_id")]
    with _opened(source) as path:
        return read_layer(path, "GPKG", layer, name, asked=asked)


def _parts(source: Source) -> list[str]:
    with _opened(source) as path:
        return list(_layers(path))


GEOPACKAGE = Container(is_geopackage, lambda _: _TITLE, _grid, _parts)
