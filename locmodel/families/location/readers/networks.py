"""Location problems on a network: its own nodes, or points that are snapped to them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.distances.network import DIRECTIONS, PATHS, Network, NetworkDistances
from locmodel.distances.units import refuse_scaling
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.families.location.keywords import CLIENT_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import (
    describe,
    location_problem,
    may_go_unserved,
    reachable,
    review_columns,
    rows_of,
    site_values,
)
from locmodel.families.location.readers.snapping import (
    network_geometry,
    node_points,
    onto_network,
    own_points,
    snapped,
    warn_of_unused_places,
)
from locmodel.io.graphs import GraphTables
from locmodel.io.labels import locate
from locmodel.io.tables.coordinates import Points, has_coordinates
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table, cell_text

#: The keywords that a file written by locmodel holds as attributes of its graph.
SETTINGS = ("p", "radius", "objective", "distance_cost", "paths", "direction")
#: The side rules that it holds there too. Mappings are text, as their flags take it.
RULE_SETTINGS = (
    *("max_p", "budget", "min_separation", "backup"),
    *("service_level", "group_min", "group_max"),
)
#: This one names the nodes' attribute that holds their groups.
GROUP_SETTING = "grouped_by"


class _Located(NamedTuple):
    """Clients or sites with their nodes, their coordinates, and the values `found` for them."""

    labels: list[Label]
    nodes: np.ndarray
    points: Points | None
    found: dict[str, np.ndarray]

    def only(self, rows: np.ndarray) -> "_Located":
        labels, found = [self.labels[x] for x in rows], {k: v[rows] for k, v in self.found.items()}
        points = self.points and self.points._replace(xy=self.points.xy[rows])
        return _Located(labels, self.nodes[rows], points, found)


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


def _network(graph: GraphTables, request: Request, nodes: Points | None) -> Network:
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
    labels = tuple(graph.nodes.columns[0])
    if nodes is None:
        return Network.from_arcs(labels, arcs, directed)
    crs = None if nodes.system is None or nodes.geographic else nodes.system.text
    return Network.from_arcs(labels, arcs, directed, nodes.xy, nodes.geographic, crs)


def _located(
    places: Places, network: Network, nodes: Points | None, clients: _Located | None
) -> tuple[_Located, np.ndarray | None]:
    """Where a table's rows stand; and for sites that name clients, those clients' rows.

    `nodes` are the points of the network's nodes, if it has any."""
    points = own_points(places, network.nodes)
    if points is not None and nodes is not None:
        points = onto_network(points, nodes, places.request)
        return _Located(places.labels, snapped(places, points, network), points, {}), None
    if clients is not None and ((rows := locate(places.names, clients.labels)) >= 0).all():
        return clients.only(rows)._replace(found={}), rows
    lacking = "the network has" if points is not None else f"{places.table.name} has"
    kind = f"a node of the network, and {lacking} no coordinates to snap by"
    found = rows_of(places, list(network.nodes), kind)
    if nodes is not None:
        warn_of_unused_places(places, network.nodes)
        points = nodes._replace(xy=nodes.xy[found])
    return _Located(places.labels, found, points, {}), None


def _own_nodes(graph: GraphTables, network: Network, nodes: Points | None, role: str) -> _Located:
    """Every node, or those that the attribute is_client or is_site marks."""
    every = _Located(list(network.nodes), np.arange(len(network.nodes)), nodes, {})
    marks = graph.nodes.named(f"is_{role}")
    return every.only(np.flatnonzero(graph.nodes.switches(marks[0]))) if marks else every


def on_network(
    graph: GraphTables, table: Table | None, site_table: Table | None, request: Request
) -> FacilityLocation:
    """The clients in `table` and the sites in `site_table`. Without a table, they are the nodes."""
    refuse_scaling(request, "the network")
    tables = {role: x for role, x in (("clients", table), ("sites", site_table)) if x is not None}
    _name_nodes(graph.nodes, tables)
    known = set(map(str, graph.nodes.columns[0]))
    places = {role: Places(x, role, known) for role, x in tables.items()}
    nodes = node_points(graph, [own_points(x, graph.nodes.columns[0]) for x in places.values()])
    network = _network(graph, request, nodes)
    if table is None:
        owner = Places(graph.nodes, "nodes")
        clients = _own_nodes(graph, network, nodes, "client")
        clients = clients._replace(found=owner.values(CLIENT_VALUES, clients.nodes))
    else:
        owner = places["clients"]
        clients = _located(owner, network, nodes, None)[0]
        clients = clients._replace(found=owner.values(CLIENT_VALUES))
    if site_table is not None:
        sites, rows = _located(places["sites"], network, nodes, clients)
        rows = sites.nodes if table is None and rows is not None else rows
    else:
        sites = clients if table is not None else _own_nodes(graph, network, nodes, "site")
        rows = np.arange(len(sites.labels)) if table is not None else sites.nodes
    settings = _settings(graph) if table is None else {}
    if (attribute := settings.pop(GROUP_SETTING, None)) is not None and rows is not None:
        request.options.setdefault("group", attribute)
    sites = sites._replace(found=site_values(places.get("sites"), owner, rows))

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
        clients = clients.only(reachable(clients.labels, stranded, fault, clients.found, request))
    if table is not None:
        describe(owner, places.get("sites"), site_table is None)
    else:
        _describe_nodes(owner.table, len(clients.labels), places.get("sites"), len(sites.labels))
        review_columns(owner, places.get("sites"), site_table is None)
    space = spaces.Space(
        validation.distinct(clients.labels, "clients"),
        validation.distinct(sites.labels, "The table of sites"),
        NetworkDistances(network, clients.nodes, sites.nodes, paths, direction),
        rows is not None,
        network_geometry(clients.points, sites.points, nodes is not None, request),
    )
    return location_problem(space, settings | clients.found | sites.found, request)


def _name_nodes(nodes: Table, tables: Mapping[str, Table]) -> None:
    """Label the nodes by the attribute that the option `id` names, unless it is meant for a column
    of the `tables`. It is meant for both if that column holds values of the attribute."""
    request = nodes.request
    if (asked := request.options.get("id")) is None:
        return
    column = next((at for at in nodes.named(asked) if at), None)
    having = [table for table in tables.values() if table.named(asked)]
    if column is None:
        if not tables:
            titles = nodes.header[1:]
            hint = suggestion(asked, titles) or f" They have {listing(titles) or 'none'}."
            raise InputError(
                f"{request.flag('id')} names {asked!r}, but the nodes of {nodes.name} have no such "
                f"attribute.{hint}"
            )
        return
    cells = nodes.columns[column]
    if having:
        listed = {cell_text(x) for t in having for x in t.columns[t.named(asked)[0]]}
        by_name = not listed <= set(map(str, nodes.columns[0])) and listed <= {
            *map(cell_text, cells)
        }
        if not by_name or any(map(has_coordinates, having)):
            return
    request.take("id")
    if "clients" in tables and not tables["clients"].named(asked):
        del request.options["id"]  # the table of clients would look for a column of that name
    labels = [own if x == "" else x for own, x in zip(nodes.columns[0], cells, strict=True)]
    first: dict[Label, int] = {}
    for row, label in enumerate(labels):
        if first.setdefault(label, row) != row:
            raise InputError(
                f"{nodes.place(row)}: {nodes.title(column)} is {label!r}, as for node "
                f"{nodes.columns[0][first[label]]!r}. Labels must differ: name another attribute "
                f"with {request.flag('id')}, or leave it out."
            )
    if unnamed := sum(cell == "" for cell in cells):
        request.note(
            f"{nodes.name}: {nodes.title(column)} is missing for {counted(unnamed, 'node')}, "
            "whose own id is used."
        )
    nodes.columns[0], nodes.used[column] = labels, "id"


def _describe_nodes(nodes: Table, clients: int, sites: Places | None, count: int) -> None:
    roles = [
        f"; {x.replace('_', ' ')} from {nodes.title(at)}"
        for at, x in nodes.used.items()
        if at and x
    ]
    also = "" if sites else f" and {counted(count, 'site')}"
    nodes.request.note(f"Its nodes are {counted(clients, 'client')}{also}{''.join(roles)}.")
    if sites:
        sites.table.describe(counted(count, "site"))


def _settings(graph: GraphTables) -> dict[str, object]:
    """The keywords in a graph that locmodel wrote, which marks its clients."""
    ours = graph.nodes.named("is_client")
    names = (*SETTINGS, *RULE_SETTINGS, GROUP_SETTING)
    return {name: graph.settings[name] for name in names if ours and name in graph.settings}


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
    elif names and may_go_unserved(clients.labels, clients.found, request)[outside].all():
        request.note(f"Found {counted(len(names), 'client')} {where}: {listing(names)}.")
    elif names:
        request.warn(
            f"Found {counted(len(names), 'client')} {where}: {listing(names)}. One that is "
            f"unreachable needs a site of its own; {request.flag('drop_unreachable', True)} "
            "leaves them out."
        )
    return np.flatnonzero(~outside) if drop else np.arange(len(part))
