"""The table of containers. A new container is one file and one line here."""

from locmodel.errors import InputError
from locmodel.io.geo import geojson, geopackage, shapefiles
from locmodel.io.source import Source
from locmodel.io.tables import parquet, workbooks
from locmodel.io.tables.grid import Container, Grid

#: The containers of tables other than delimited text. The first that recognises a file gets it.
CONTAINERS: list[Container] = [
    geojson.GEOJSON_LAYER,
    geopackage.GEOPACKAGE,
    shapefiles.SHAPEFILE,
    shapefiles.ZIPPED_SHAPEFILE,  # before the workbooks, which are zip archives too
    workbooks.WORKBOOK,
    parquet.PARQUET,
]


def container_of(source: Source) -> Container | None:
    return next((container for container in CONTAINERS if container.recognises(source)), None)


def is_container(source: Source) -> bool:
    return container_of(source) is not None


def contained_grid(source: Source, role: str, main: bool) -> Grid | None:
    """The table that holds the `role` in a container such as a workbook; None for a text file."""
    if (container := container_of(source)) is None:
        if source.part is not None:
            raise InputError(f"{source.name} has no sheets or layers, so no {source.part!r}.")
        return None
    return container.grid(source, role, source.chosen_part(main))
