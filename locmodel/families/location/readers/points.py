"""Location problems from tables of points with coordinates."""

from dataclasses import replace

import numpy as np

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.distances.base import Geometry
from locmodel.distances.units import refuse_scaling
from locmodel.families.location.keywords import CLIENT_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import (
    describe,
    location_problem,
    rows_of,
    site_values,
)
from locmodel.io.geo.located import drawn_together
from locmodel.io.geo.measuring import measured_space
from locmodel.io.tables import headers
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table


def on_points(table: Table, site_table: Table | None, request: Request) -> FacilityLocation:
    """Sites are the clients; or have coordinates of their own; or name some of the clients."""
    clients = Places(table, "clients")
    others = f"; or give {request.flag('distances')} or {request.flag('network')}"
    if any(not headers.is_known(table.header[at]) for at in table.unused_numbers()):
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
    found = clients.values(CLIENT_VALUES) | site_values(sites, clients, rows)
    describe(clients, sites, sites is None)
    space = measured_space(here, there, request)
    index = validation.distinct(clients.labels, "clients")
    site_index = index if sites is None else validation.distinct(labels, "The table of sites")
    space = replace(space, clients=index, sites=site_index, shared=rows is not None)
    return location_problem(space, found, request)


def geometry_of(clients: Places, sites: Places | None, rows: np.ndarray | None) -> Geometry | None:
    """Where to draw places whose distances are given. Sites may be some `rows` of the clients."""
    request = clients.request
    refuse_scaling(request, "the table of distances")
    here, there = clients.points, sites.points if sites else None
    if there is None and rows is not None and here is not None:
        there = here._replace(xy=here.xy[rows])
    return None if here is None or there is None else drawn_together(here, there, request)
