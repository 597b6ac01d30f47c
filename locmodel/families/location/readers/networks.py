"""Location problems on a network: its own nodes, or points that are snapped to them."""

from typing import NamedTuple

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.distances.base import Geometry
from locmodel.distances.network import DIRECTIONS, PATHS, Network, NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError, counted, figure, listing
from locmodel.families.location.keywords import CLIENT_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import (
    describe,
    location_problem,
    reachable,
    rows_of,
    site_values,
)
from locmodel.io.graphs import GraphTables
from locmodel.io.labels import locate
from locmodel.io.tables.coordinates import Points
from locmodel.io.tables.places import Places
from locmodel.io.tables.table import Table

#: The keywords that a file written by locmodel holds as attributes of its graph.
SETTINGS = ("p", "radius", "objective", "distance_cost", "paths", "direction")
#: A point this many median edges from its node is probably off the map, and gets a warning. In
#: degrees, the distance is kept within this range, as streets may be very short or very long.
_FAR_EDGES, _FAR_KM = 3, (0.25, 1.0)


class _Located(NamedTuple):
    """Clients or sites with their nodes, their coordinates, and the values `found` for them."""

    labels: list[Label]
    nodes: np.ndarray
    xy: np.ndarray | None
    found: dict[str, np.ndarray]

    def only(self, rows: np.ndarray) -> "_Located":
        labels, xy = [self.labels[row] for row in rows], None if self.xy is None else self.xy[rows]
        return _Located(labels, self.nodes[rows], xy, {k: v[rows] for k, v in self.found.items()})


def _lengths(graph: GraphTables, request: Request) -> tuple[np.ndarray, str]:
    """The edges' lengths, and their unit in words."""
    edges, asked = graph.edges, request.take("weight")
    if not len(graph.ends) or (str(asked).lower() in ("none", "1") and asked is not None):
        return np.ones(len(graph.ends)), "each of length 1"
    usual = edges.named("length") + edges.named("weight")  # OSMnx adds travel times beside these
    column = usual[0] if asked is None and len(usual) == 1 else edges.column("distance", "weight")
    spare = [at for at in range(edges.typed, len(edges.header)) if at not in edges.used]
    spare = [at for at in spare if edges.is_numeric(at)]
    if column is None and len(spare) == 1 and not edges.typed:
        column = spare[0]
    if column is None:
        has = f" They have {edges.titles(spare)}." if edges.titles(spare) else ""
        raise InputError(
            f"Name the length of the edges in {edges.name} with {request.flag('weight')}, or give "
            f"{request.flag('weight', 'none')} to count each as 1.{has}"
        )
    return edges.numbers(column, infinite=True), f"in the unit of {edges.title(column)}"


def _positions(graph: GraphTables, degrees_expected: bool) -> Points | None:
    """The nodes' coordinates. They are degrees if the file says so, or if it is silent and the
    clients' are."""
    nodes = graph.nodes
    for roles in ("x", "y"), ("longitude", "latitude"):
        columns = [at for role in roles for at in nodes.meaning(role)[:1]]
        if len(columns) == 2 and all("" not in nodes.columns[at] for at in columns):
            xy = np.column_stack([nodes.numbers(at, negative=True) for at in columns])
            crs = str(graph.settings.get("crs", "")).lower()
            stated = roles[0] == "longitude" or any(x in crs for x in ("4326", "longlat", "crs84"))
            fits = bool((np.abs(xy) <= (180, 90)).all())
            return Points(
                validation.frozen(xy), fits and (stated or (degrees_expected and not crs))
            )
    return None


def _network(graph: GraphTables, request: Request, degrees_expected: bool) -> Network:
    lengths, unit = _lengths(graph, request)
    arcs = np.column_stack([graph.ends, lengths])
    directed = bool(graph.one_way.any())
    if directed:
        arcs = np.concatenate([arcs, arcs[~graph.one_way][:, [1, 0, 2]]])
    sizes = counted(len(graph.nodes), "node"), counted(len(graph.ends), "edge")
    request.note(
        f"{graph.nodes.name}: {'a directed' if directed else 'an undirected'} network of "
        f"{sizes[0]} and {sizes[1]}, {unit}."
    )
    drawn = _positions(graph, degrees_expected) or (None, False)
    return Network.from_arcs(tuple(graph.nodes.columns[0]), arcs, directed, *drawn)


def _snapped(places: Places, points: Points, network: Network) -> np.ndarray:
    """Each point's nearest node."""
    assert network.positions is not None
    request, name = places.request, places.table.name
    if points.geographic and not network.geographic:
        raise InputError(
            f"{name} has latitude and longitude, but the network's coordinates are not degrees."
        )
    if network.geographic and (np.abs(points.xy) > (180, 90)).any():
        raise InputError(f"The network is in degrees, but the x and y of {name} are not.")
    metric, turn = ("haversine", -1) if network.geographic else ("euclidean", 1)
    nodes = network.positions[:, ::turn]
    to_nodes = PointDistances(points.xy[:, ::turn], nodes, metric)
    apart, nearest = to_nodes.nearest(np.arange(len(places)), np.arange(len(nodes)), 1)
    edges = PointDistances(nodes, nodes, metric).between(network.tail, network.head)
    far = _FAR_EDGES * float(np.median(edges)) if len(edges) else 0.0
    far, unit = (np.clip(far, *_FAR_KM), " km") if network.geographic else (far, "")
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


def _located(
    places: Places, network: Network, clients: _Located | None
) -> tuple[_Located, np.ndarray | None]:
    """Where a table's rows stand; and for sites that name clients, those clients' rows."""
    if places.points is not None and network.positions is not None:
        nodes = _snapped(places, places.points, network)
        return _Located(places.labels, nodes, places.points.xy, {}), None
    if clients is not None and ((rows := locate(places.names, clients.labels)) >= 0).all():
        return clients.only(rows)._replace(found={}), rows
    lacking = "the network has" if places.points is not None else f"{places.table.name} has"
    kind = f"a node of the network, and {lacking} no coordinates to snap by"
    nodes = rows_of(places, list(network.nodes), kind)
    xy = places.points and places.points.xy
    if network.positions is not None:
        xy = network.positions[nodes]
    return _Located(places.labels, nodes, xy, {}), None


def _own_nodes(graph: GraphTables, network: Network, role: str) -> _Located:
    """Every node, or those that the attribute is_client or is_site marks."""
    every = _Located(list(network.nodes), np.arange(len(network.nodes)), network.positions, {})
    marks = graph.nodes.named(f"is_{role}")
    return every.only(np.flatnonzero(graph.nodes.switches(marks[0]))) if marks else every


def on_network(
    graph: GraphTables, table: Table | None, site_table: Table | None, request: Request
) -> FacilityLocation:
    """The clients in `table` and the sites in `site_table`. Without a table, they are the nodes."""
    known = set(map(str, graph.nodes.columns[0]))
    tables = {"clients": table, "sites": site_table}
    places = {role: Places(x, role, known) for role, x in tables.items() if x is not None}
    in_degrees = {x.points.geographic for x in places.values() if x.points is not None}
    network = _network(graph, request, any(in_degrees))
    if table is None:
        owner = Places(graph.nodes, "nodes")
        clients = _own_nodes(graph, network, "client")
        clients = clients._replace(found=owner.values(CLIENT_VALUES, clients.nodes))
    else:
        owner = places["clients"]
        clients = _located(owner, network, None)[0]._replace(found=owner.values(CLIENT_VALUES))
    if site_table is not None:
        sites, rows = _located(places["sites"], network, clients)
        rows = sites.nodes if table is None and rows is not None else rows
    else:
        sites = clients if table is not None else _own_nodes(graph, network, "site")
        rows = np.arange(len(sites.labels)) if table is not None else sites.nodes
    sites = sites._replace(found=site_values(places.get("sites"), owner, rows))

    settings = _settings(graph) if table is None else {}
    paths = validation.choice(
        request.take("paths", settings.pop("paths", "shortest")), "paths", PATHS
    )
    direction = request.take("direction", settings.pop("direction", "to_site"))
    validation.choice(direction, "direction", DIRECTIONS)
    if not clients.labels or not sites.labels:
        raise InputError(f"{graph.nodes.name} marks no node as a client, or none as a site.")
    if site_table is None and paths == "shortest" and clients.labels == sites.labels:
        kept = _largest_component(clients, network, request)
        clients, sites = clients.only(kept), sites.only(kept)
    else:
        source = NetworkDistances(network, clients.nodes, sites.nodes, paths, direction)
        every = np.arange(len(clients.nodes)), np.arange(len(sites.nodes))
        stranded = np.isinf(source.nearest(*every, 1)[0][:, 0])
        fault = "no path to any site" if direction == "to_site" else "no path from any site"
        clients = clients.only(reachable(clients.labels, stranded, fault, request))
    if table is not None:
        describe(owner, places.get("sites"), site_table is None)
    else:
        _describe_nodes(owner.table, len(clients.labels), places.get("sites"), len(sites.labels))
    geometry = None
    if clients.xy is not None and sites.xy is not None:
        geometry = Geometry(clients.xy, sites.xy, network.geographic or in_degrees == {True})
    space = spaces.Space(
        validation.distinct(clients.labels, "clients"),
        validation.distinct(sites.labels, "The table of sites"),
        NetworkDistances(network, clients.nodes, sites.nodes, paths, direction),
        rows is not None,
        geometry,
    )
    return location_problem(space, settings | clients.found | sites.found, request)


def _describe_nodes(nodes: Table, clients: int, sites: Places | None, count: int) -> None:
    roles = [
        f"; {x.replace('_', ' ')} from {nodes.title(at)}" for at, x in nodes.used.items() if at
    ]
    also = "" if sites else f" and {counted(count, 'site')}"
    nodes.request.note(f"Its nodes are {counted(clients, 'client')}{also}{''.join(roles)}.")
    if sites:
        sites.table.describe(counted(count, "site"))


def _settings(graph: GraphTables) -> dict[str, object]:
    """The keywords in a graph that locmodel wrote, which marks its clients."""
    ours = graph.nodes.named("is_client")
    return {name: graph.settings[name] for name in SETTINGS if ours and name in graph.settings}


def _largest_component(clients: _Located, network: Network, request: Request) -> np.ndarray:
    """The rows to keep when every client is a site, and so can at least serve itself."""
    from scipy.sparse.csgraph import connected_components

    part = connected_components(network.sparse(), connection="strong")[1][clients.nodes]
    outside = part != np.bincount(part).argmax()
    drop = request.take("drop_unreachable")
    names = [clients.labels[at] for at in np.flatnonzero(outside)]
    where = f"outside the largest {'strongly ' * network.directed}connected part of the network"
    if names and drop:
        request.warn(
            f"Left out {counted(len(names), 'unreachable client')} {where}: {listing(names)}."
        )
    elif names:
        request.warn(
            f"Found {counted(len(names), 'client')} {where}: {listing(names)}. One that is "
            f"unreachable needs a site of its own; {request.flag('drop_unreachable', True)} "
            "leaves them out."
        )
    return np.flatnonzero(~outside) if drop else np.arange(len(part))
