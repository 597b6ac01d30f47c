"""GeoDataFrames and GeoSeries, and the frames that GeoParquet holds."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.extras import require_extra
from locmodel.core.validation import LARGEST
from locmodel.errors import InputError
from locmodel.io import json_text
from locmodel.io.geo.features import FeaturePlace, Provenance, place_of
from locmodel.io.tables.grid import Grid, frame_grid

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries
    from pandas import DataFrame


def geometry_in(given: object) -> GeoSeries | None:
    """The geometry of a GeoDataFrame or a GeoSeries, found out without importing geopandas."""
    if not hasattr(type(given), "to_crs"):
        return None
    return getattr(given, "geometry", None)  # a frame may have lost its geometry


def places_of(shapes: np.ndarray, provenance: Provenance) -> list[FeaturePlace]:
    """The cells for an array of shapely's geometries."""
    import shapely

    plain = (shapely.get_type_id(shapes) == 0) & ~shapely.is_empty(shapes)
    xy = np.full((len(shapes), 2), np.nan)
    xy[plain] = shapely.get_coordinates(shapes[plain])
    plain &= (np.abs(xy) <= LARGEST).all(axis=1)
    return [
        FeaturePlace("point", provenance, *point)
        if is_point
        else place_of(None if shape is None else shape.__geo_interface__, provenance)
        for shape, is_point, point in zip(shapes, plain.tolist(), xy.tolist(), strict=True)
    ]


def series_places(series: GeoSeries) -> list[FeaturePlace]:
    crs = None if series.crs is None else series.crs.to_string()
    return places_of(np.asarray(series.array), Provenance("frame", crs))


def geo_frame_grid(frame: DataFrame, name: str) -> Grid:
    """A frame's grid. If it is a GeoDataFrame, its active geometry becomes a column of places."""
    if (series := geometry_in(frame)) is None:
        return frame_grid(frame, name)
    from pandas import DataFrame

    grid = frame_grid(DataFrame(frame), name)
    column = 1 + list(frame.columns).index(series.name)
    for row, place in zip(grid.rows[1:], series_places(series), strict=True):
        row[column] = place
    return grid


def from_geoparquet(frame: DataFrame, metadata: bytes | str, name: str) -> GeoDataFrame:
    """The GeoDataFrame in the file `name`, from its columns and its metadata under "geo"."""
    require_extra("geo", f"Reading the GeoParquet file {name}")
    import geopandas
    import shapely
    from pyproj.exceptions import ProjError

    text = metadata.decode(errors="replace") if isinstance(metadata, bytes) else metadata
    stated = json_text.parse(text, f"The geo metadata of {name}")
    with json_text.damage_reported(f"The geo metadata of {name}"):
        title = stated["primary_column"]
        details, cells = stated["columns"][title], frame[title].tolist()
        crs = details.get("crs", "OGC:CRS84")  # only null says that the system is not known
        encoding = str(details.get("encoding", "WKB"))
        # Further geometries and the bounding boxes are no attributes.
        boxes = {path[0] for path in details.get("covering", {}).get("bbox", {}).values()}
        others = [x for x in frame.columns if x in stated["columns"] or x in boxes]
        if encoding == "point":
            shapes = [shapely.Point(x["x"], x["y"]) if isinstance(x, dict) else None for x in cells]
    try:
        if encoding.upper() == "WKB":
            shapes = shapely.from_wkb([x if isinstance(x, bytes) else None for x in cells])
        elif encoding != "point":
            raise InputError(
                f"{name} holds its geometry as {encoding[:40]!r}. Save it with the encoding WKB."
            )
        crs = json.dumps(crs) if isinstance(crs, dict) else crs
        series = geopandas.GeoSeries(shapes, index=frame.index, crs=crs)
    except (shapely.errors.ShapelyError, NotImplementedError, ProjError) as error:
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{name} has a damaged geometry or coordinate system ({cause}).") from None
    return geopandas.GeoDataFrame(frame.drop(columns=others), geometry=series.rename(title))
