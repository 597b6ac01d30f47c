"""Points beside a network: their coordinates brought into its system, and their nearest nodes."""

from collections.abc import Sequence

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances import crs
from locmodel.distances.base import Geometry
from locmodel.distances.network import Network
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError, counted, figure, listing
from locmodel.io.geo import cells, located
from locmodel.io.geo.located import Points
from locmodel.io.graphs import GraphTables
from locmodel.io.labels import locate
from locmodel.io.tables.coordinates import ROLES, place_columns
from locmodel.io.tables.places.values import Places

#: A point this many median edges from its node is probably off the map, and gets a warning. In
#: degrees, the distance is kept within this range, as streets may be very short or very long.
_FAR_EDGES, _FAR_KM = 3, (0.25, 1.0)


def own_points(places: Places, nodes: Sequence[Label]) -> Points | None:
    """The coordinates by which rows snap."""
    return places.points if _passed_over(places, nodes) is None else None


def _passed_over(places: Places, nodes: Sequence[Label]) -> int | None:
    """A column of pairs or of WKT that does not count, as no option names it and every row names
    a node."""
    table, request = places.table, places.request
    columns = place_columns(table)
    is_text = bool(columns) and all(cells.form_of(table, at) != "layer" for at in columns)
    stated = any(x in request or x in table.used.values() for x in ROLES)
    stated |= any(at not in columns for role in ROLES for at in table.meaning(role))
    named = "id" in table.used.values() and "coordinates" not in request
    if is_text and named and not stated and (locate(places.names, nodes) >= 0).all():
        return columns[0]
    return None


def warn_of_unused_places(places: Places, nodes: Sequence[Label]) -> None:
    """Names such as 1, 2 and 3 may be those of nodes by chance."""
    table, request = places.table, places.request
    if (column := _passed_over(places, nodes)) is not None:
        request.warn(
            f"The rows of {table.name} name nodes, and stand at those. To snap them by their "
            f"coordinates, give {request.flag('coordinates', table.header[column])}."
        )


def node_points(graph: GraphTables, tables: Sequence[Points | None]) -> Points | None:
    """The nodes' coordinates, in the system that the file or the option states. If both are silent,
    they are in that of the points in some `tables`."""
    nodes, request = graph.nodes, graph.nodes.request
    for roles in ("x", "y"), ("longitude", "latitude"):
        columns = [at for role in roles for at in nodes.meaning(role)[:1]]
        if len(columns) == 2 and all("" not in nodes.columns[at] for at in columns):
            break
    else:
        return None
    xy = validation.frozen(np.column_stack([nodes.numbers(at, negative=True) for at in columns]))
    fits, plain = crs.fits_degrees(xy), Points(xy, False, None, nodes.name)
    stated, asked = graph.settings.get("crs") or None, located.asked_system(request)
    system = crs.system_if_known(stated)
    others = [x.known_system for x in tables if x is not None and x.known_system is not None]
    if roles[0] == "longitude" and fits:
        system = system if system is not None and system.geographic else crs.WGS84
    elif system is None and asked is not None:
        system = asked if fits or not asked.geographic else None
    elif system is None and stated is not None:
        if others:  # the error says why the system is not known
            crs.system_of(stated, nodes.name)
    elif system is None:
        system = next((x for x in others if x.geographic and fits), None)
        system = system or next((x for x in others if not x.geographic), None)
        if system is not None and not system.geographic:
            request.warn(
                f"{nodes.name} states no coordinate system, and is taken to be in {system.name}. "
                f"If that is right, {request.flag('crs', system.text)} says so."
            )
    if system is None or (system.geographic and not fits):
        return plain
    if asked is not None and asked.same_as(system):
        request.take("crs")
    return located.in_system(xy, system, nodes.name, nodes.place)


def onto_network(points: Points, nodes: Points, request: Request) -> Points:
    """Points in the system of a network's nodes. Plain x and y are taken to be in it."""
    if nodes.system is None:
        if points.geographic:
            raise InputError(
                f"{points.name} has latitude and longitude, but the network's coordinates are not "
                f"degrees. State their coordinate system with {request.flag('crs')}."
            )
        return points
    if points.known_system is not None:
        return located.converted(points, nodes.system, request)
    if nodes.geographic and not crs.fits_degrees(points.xy):
        raise InputError(
            f"The network is in degrees, but the x and y of {points.name} are not. State their "
            f"coordinate system with {request.flag('crs')}."
        )
    request.note(
        f"{points.name}: x and y are taken to be in {nodes.system.name}, as the nodes are."
    )
    points = located.in_unit_of(points, nodes, request)
    return points._replace(geographic=nodes.geographic, system=nodes.system)


def snapped(places: Places, points: Points, network: Network) -> np.ndarray:
    """Each point's nearest node."""
    assert network.positions is not None
    request, name = places.request, places.table.name
    metric, turn = ("haversine", -1) if network.geographic else ("euclidean", 1)
    nodes = network.positions[:, ::turn]
    to_nodes = PointDistances(points.xy[:, ::turn], nodes, metric)
    apart, nearest = to_nodes.nearest(np.arange(len(places)), np.arange(len(nodes)), 1)
    edges = PointDistances(nodes, nodes, metric).between(network.tail, network.head)
    far = _FAR_EDGES * float(np.median(edges)) if len(edges) else 0.0
    unit = "" if points.length is None else f" {points.length.name}"
    far, unit = (np.clip(far, *_FAR_KM), " km") if network.geographic else (far, unit)
    worst = int(apart.argmax())
    farthest = figure(float(f"{apart[worst, 0]:.3g}")) + unit
    request.note(
        f"{name}: each point stands at its nearest node, at most {farthest} away; "
        "that stretch is not counted."
    )
    if distant := [places.labels[row] for row in np.flatnonzero(apart[:, 0] > far)]:
        request.warn(
            f"{name} has {counted(len(distant), 'point')} far from the network: "
            f"{listing(distant, 5)}. The farthest, {places.labels[worst]!r}, snaps to a node "
            f"{farthest} away."
        )
    return nearest[:, 0].astype(np.int64)


def network_geometry(
    here: Points | None, there: Points | None, on_streets: bool, request: Request
) -> Geometry | None:
    """Where to draw clients and sites. `on_streets`, they are in the network's system already."""
    if here is None or there is None:
        return None
    if on_streets:
        return located.drawn(here, there, shift=False)
    return located.drawn_together(here, there, request)
