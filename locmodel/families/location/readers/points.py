"""Location problems from tables of points with coordinates."""

from dataclasses import replace

import numpy as np

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.distances.base import Geometry
from locmodel.errors import InputError
from locmodel.families.location.keywords import CLIENT_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import (
    describe,
    location_problem,
    rows_of,
    site_values,
)
from locmodel.io.tables.coordinates import metric_of
from locmodel.io.tables.places import Places
from locmodel.io.tables.table import Table


def on_points(table: Table, site_table: Table | None, request: Request) -> FacilityLocation:
    """Sites are the clients; or have coordinates of their own; or name some of the clients."""
    clients = Places(table, "clients")
    others = f"; or give {request.flag('distances')} or {request.flag('network')}"
    others += f"; or, if it is a matrix of distances, {request.flag('format', 'matrix')}"
    here = there = clients.required_points(others)
    rows: np.ndarray | None = np.arange(len(clients))
    sites, labels = None, clients.labels
    if site_table is not None:
        sites = Places(site_table, "sites")
        if sites.points is None:
            kind = f"a client, and {site_table.name} has no coordinates to place it"
            rows = rows_of(sites, clients.labels, kind)
            labels, there = [clients.labels[row] for row in rows], here._replace(xy=here.xy[rows])
        else:
            rows, labels, there = None, sites.labels, sites.points
    if here.geographic != there.geographic:
        raise InputError(
            "One of the tables has latitude and longitude, and the other x and y. If x is the "
            f"longitude and y the latitude, give {request.flag('metric', 'haversine')}."
        )
    found = clients.values(CLIENT_VALUES) | site_values(sites, clients, rows)
    describe(clients, sites, sites is None)
    metric, rounding = metric_of(here, table), request.take("rounding", "none")
    turn = -1 if metric == "haversine" else 1
    space = spaces.point_space(here.xy[:, ::turn], None, there.xy[:, ::turn], metric, rounding)
    index = validation.distinct(clients.labels, "clients")
    site_index = index if sites is None else validation.distinct(labels, "The table of sites")
    space = replace(space, clients=index, sites=site_index, shared=rows is not None)
    return location_problem(space, found, request)


def geometry_of(clients: Places, sites: Places | None, rows: np.ndarray | None) -> Geometry | None:
    """Where to draw places whose distances are given. Sites may be some `rows` of the clients."""
    there = sites.points if sites else None
    if there is None and rows is not None and clients.points is not None:
        there = clients.points._replace(xy=clients.points.xy[rows])
    if clients.points is not None and there and there.geographic == clients.points.geographic:
        return Geometry(clients.points.xy, there.xy, there.geographic)
    return None
