"""A location plan as DataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from locmodel.core.extras import require_extra
from locmodel.core.solution import as_frame
from locmodel.distances.base import Geometry
from locmodel.distances.crs import reprojected
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.statement import Services
from locmodel.families.location.writers import globe
from locmodel.families.location.writers.columns import assignment_columns, site_columns
from locmodel.io.tables.writing import Columns, coordinate_columns

if TYPE_CHECKING:
    from pandas import DataFrame


class LocationFrames(NamedTuple):
    """The tables of a location plan; see `LocationSolution.to_frames`."""

    sites: DataFrame
    assignment: DataFrame


def plan_frames(
    problem: FacilityLocation, is_open: np.ndarray, services: Services
) -> LocationFrames:
    sites = site_columns(problem, is_open, services)
    assignment, clients = assignment_columns(problem, services)
    if (places := problem._space.geometry) is None:
        return LocationFrames(_frame(sites), _frame(assignment))
    here, there = places.clients[clients], places.sites[is_open]
    if places.frame_crs is None:
        sites |= coordinate_columns(there, places.geographic)
        return LocationFrames(_frame(sites), _frame(assignment))
    require_extra("geo", "Giving the plan as GeoDataFrames")
    return LocationFrames(_placed(sites, there, places), _placed(assignment, here, places))


def _frame(columns: Columns) -> DataFrame:
    return as_frame(columns, ("client", "site", "group"))


def _placed(columns: Columns, points: np.ndarray, places: Geometry) -> DataFrame:
    """A GeoDataFrame of points, in the coordinate system of the frame that was read."""
    import geopandas

    if (source := globe.own_crs(places)) and places.frame_crs:
        points = reprojected(points, source, places.frame_crs)
    shapes = geopandas.points_from_xy(*points.T)
    return geopandas.GeoDataFrame(_frame(columns), geometry=shapes, crs=places.frame_crs or None)
