"""A location plan as a GeoPackage, in the problem's own coordinate system."""

import shutil
import tempfile
import warnings
from pathlib import Path

from locmodel.core.extras import require_extra
from locmodel.core.solution import as_frame
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers import globe
from locmodel.families.location.writers.layers import map_layers, places_of
from locmodel.io.format import Format, Output
from locmodel.io.tables.writing import Columns

_TEXT = ("id", "client", "site", "group")
_VERSION = "1.2"  # older GIS programs warn of later versions, which add nothing that is used here


def write_geopackage(solution: LocationSolution, output: Output) -> None:
    """The layers sites, clients and services."""
    import geopandas
    import pyogrio
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    places = places_of(solution.problem, output.path)
    layers, crs = map_layers(solution, places), globe.own_crs(places)
    lines, line_type = shapely.linestrings(layers.pieces), "LineString"
    if len(lines) > len(layers.services["client"]):  # a layer has only one type of shape
        lines, line_type = shapely.multilinestrings(lines, indices=layers.owners), "MultiLineString"
    contents = (
        ("sites", layers.sites, shapely.points(layers.site_points), "Point"),
        ("clients", layers.clients, shapely.points(layers.client_points), "Point"),
        ("services", layers.services, lines, line_type),
    )
    # SQLite needs a file of its own, and its locks fail on some network drives.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        scratch = Path(folder) / "plan.gpkg"
        for name, columns, shapes, shape_type in contents:
            table = as_frame(_storable(columns), _TEXT)
            layer = geopandas.GeoDataFrame(table, geometry=shapes, crs=crs)
            options = {"geometry_type": shape_type, "dataset_options": {"VERSION": _VERSION}}
            try:
                pyogrio.write_dataframe(layer, scratch, name, "GPKG", **options)
            except (DataLayerError, DataSourceError) as error:
                raise InputError(f"Cannot write {output.path}: {error}") from None
        with scratch.open("rb") as file:
            shutil.copyfileobj(file, output.file)
    if crs is None:
        output.warnings.append(
            f"{output.path.name} has the problem's own x and y, with no coordinate system."
        )


def _storable(columns: Columns) -> Columns:
    """A null character would end a text, and a lone surrogate is not UTF-8: both are spelt out."""

    def spelt(text: object) -> str:
        return str(text).replace("\0", r"\x00").encode(errors="backslashreplace").decode()

    texts = (name for name in _TEXT if name in columns)
    return columns | {name: [x and spelt(x) for x in columns[name]] for name in texts}


def _require_writable(problem: FacilityLocation, path: Path) -> None:
    require_extra("geo", f"Writing the GeoPackage {path}")
    places_of(problem, path)


GEOPACKAGE = Format(
    extensions=[".gpkg"], writers={LocationSolution: write_geopackage}, check=_require_writable
)
