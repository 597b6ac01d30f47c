"""Location problems from tables of points, and what the other readers of tables share."""

from dataclasses import replace
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.io.labels import location_problem
from locmodel.io.tables import matrices
from locmodel.io.tables.places import Places, metric_of
from locmodel.io.tables.table import Table


def rows_of(places: Places, among: list[Any], kind: str) -> np.ndarray:
    """Where the rows of a table stand among known labels; each must be there."""
    rows = matrices.places(places.names, among)
    for row in np.flatnonzero(rows < 0)[:1]:
        name = places.names[row]
        raise InputError(
            f"{places.table.place(row)}: {name!r} is not {kind}.{suggestion(name, among)}"
        )
    return rows


def site_values(sites: Places | None, clients: Places, rows: np.ndarray | None) -> dict[str, Any]:
    """The sites' values: from their own table, or else from `rows` of the clients' table."""
    if sites is None and rows is None:
        return {}
    own = [x for x in SITE_VALUES if sites is not None and (rows is None or sites.has(x))]
    found = {} if sites is None else sites.values(own)
    if rows is not None:
        found |= clients.values((name for name in SITE_VALUES if name not in own), rows)
    return found


def describe(clients: Places, sites: Places | None, every: bool) -> None:
    also = ", each also a site" if every else ""
    clients.table.describe(counted(len(clients), "client") + also)
    if sites is not None:
        sites.table.describe(counted(len(sites), "site"))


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
    metric, rounding = metric_of(here, clients), request.take("rounding", "none")
    turn = -1 if metric == "haversine" else 1
    space = spaces.point_space(here.xy[:, ::turn], None, there.xy[:, ::turn], metric, rounding)
    index = validation.distinct(clients.labels, "clients")
    site_index = index if sites is None else validation.distinct(labels, "The table of sites")
    space = replace(space, clients=index, sites=site_index, shared=rows is not None)
    return location_problem(space, found, request)


def reachable(labels: list[Any], stranded: np.ndarray, fault: str, request: Request) -> np.ndarray:
    """The rows of the clients to keep. Those that are `stranded` are named, or else dropped."""
    drop = request.take("drop_unreachable")
    if not stranded.any():
        return np.arange(len(labels))
    names = listing([labels[row] for row in np.flatnonzero(stranded)])
    count = counted(int(stranded.sum()), "unreachable client")
    if stranded.all():
        raise InputError(f"Every client has {fault}.")
    if drop:
        request.warn(f"Left out {count}, with {fault}: {names}.")
        return np.flatnonzero(~stranded)
    text = f"{count}, with {fault}: {names}."
    if request.options.get("objective") == "max-cover":
        request.warn(f"The plan cannot cover {text}")
        return np.arange(len(labels))
    flag = request.flag("drop_unreachable", True)
    raise InputError(f"No plan can serve {text} {flag} leaves them out.")
