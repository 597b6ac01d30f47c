"""Tells what the tables of a location problem hold, and opens the files that options name."""

from collections.abc import Callable

import numpy as np

from locmodel.core.frames import is_frame
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers import margins, pair_lists
from locmodel.families.location.readers.benchmarks.pmedian import PMED
from locmodel.families.location.readers.distance_tables import on_distances, on_distances_alone
from locmodel.families.location.readers.networks import on_network
from locmodel.families.location.readers.points import on_points
from locmodel.io import graphs, json_text
from locmodel.io.graphml import read_graphml
from locmodel.io.source import Source
from locmodel.io.tables import coordinates, matrices
from locmodel.io.tables.containers import is_container
from locmodel.io.tables.loading import TableInput, open_list, open_table
from locmodel.io.tables.table import Table
from locmodel.io.tokens import Tokens

TableReader = Callable[[Table], FacilityLocation]

#: Whoever gives one of these means distances, and not the flows of a layout.
_OF_LOCATION = {
    *("p", "opening_cost", "objective", "weight", "sites"),
    *("max_p", "budget", "group_max", "min_separation", "min_load"),
}


def read_tables(given: TableInput, request: Request, read: TableReader | None) -> FacilityLocation:
    """The clients in the main table, with distances from a second file if an option names one.
    Otherwise the main table holds the distances, in the form that `read` reads, if it is known."""
    if "network" in request:
        clients = open_list(given, request, "clients", main=True)
        graph = _open_network(request.take("network"), request)
        return on_network(graph, clients, _side_table(request, "sites"), request)
    if "distances" in request:
        clients = open_list(given, request, "clients", main=True)
        sites = _side_table(request, "sites")
        lengths = open_table(request.take("distances"), request, "distances")
        return on_distances(clients, sites, lengths)
    table = open_table(given, request, "clients", main=True)
    return (read or _reader_of(table))(table)


def read_points(table: Table) -> FacilityLocation:
    return on_points(table, _side_table(table.request, "sites"), table.request)


def read_matrix(table: Table) -> FacilityLocation:
    table.request.found = "matrix"
    if pair_lists.is_headed(table):
        raise InputError(
            f"{table.name} is no matrix: by its headers, each row is one pair with its distance. "
            f"Give {table.request.flag('format', 'pairs')}."
        )
    return _on_own_distances(table, listed=False)


def read_pairs(table: Table) -> FacilityLocation:
    table.request.found = "pairs"
    return _on_own_distances(table, listed=True)


def _on_own_distances(table: Table, listed: bool) -> FacilityLocation:
    clients, sites = (_side_table(table.request, role) for role in ("clients", "sites"))
    if clients is not None:
        return on_distances(clients, sites, table, listed)
    return on_distances_alone(table, sites, listed)


def read_edges_or_pairs(table: Table) -> FacilityLocation:
    """Rows of two places and a length are roads, unless they show that they are distances."""
    if table.request.format != "edges" and pair_lists.holds_distances(table):
        return read_pairs(table)
    table.request.found = "edges"
    return on_graph(graphs.read_edge_list(table))


def on_graph(graph: graphs.GraphTables) -> FacilityLocation:
    """The problem on a network that is the main file."""
    request = graph.nodes.request
    return on_network(
        graph, _side_table(request, "clients"), _side_table(request, "sites"), request
    )


def _side_table(request: Request, role: str) -> Table | None:
    """The table of sites or clients, which may be a bare list of names."""
    return None if role not in request else open_list(request.take(role), request, role)


def _reader_of(table: Table) -> TableReader:
    """The reader for a table whose format was not named: of points, pairs, edges or a matrix."""
    request = table.request
    if any(role in request for role in (*coordinates.ROLES, "coordinates")):
        return read_points
    is_chart = len(table) <= len(table.header) and matrices.is_square_chart(table)
    placed = coordinates.has_coordinates(table) and not is_chart
    if margins.show_the_way(table):
        return read_matrix
    is_bare = len(table.header) == 3 and not any(table.header) and table.is_textual(1)
    has_ends = is_bare or matrices.has_ends(table) or "weight" in request
    if not is_chart and (placed or not has_ends):
        if pair_lists.is_pair_list(table, placed):
            return read_pairs
        return read_matrix if "rows" in request and not placed else read_points
    if not is_chart and not (table.meaning("flow") and not table.meaning("distance")):
        return read_edges_or_pairs
    if _OF_LOCATION.isdisjoint(request.options) and not margins.has_opening_costs(table):
        raise InputError(
            f"{table.name} gives numbers for pairs. If they are flows, give the floor with "
            f"{request.flag('locations')} or {request.flag('grid')}. If they are distances, give "
            f"{request.flag('p')} or {request.flag('opening_cost')}."
        )
    return read_matrix if is_chart else read_edges_or_pairs


def has_dicts(source: Source) -> bool:
    """Whether this is an edge list as networkx writes it, with a dict on each line."""
    return not is_container(source) and bool(graphs.EDGE_WITH_DICT.match(source.text))


def _open_network(given: TableInput, request: Request) -> graphs.GraphTables:
    if not is_frame(given):
        given = source = Source(given, request, "network")
        start = "" if is_container(source) else source.text.lstrip()[:1]
        if start == "<":
            return read_graphml(source)
        if start == "{":
            return graphs.read_node_link(json_text.parse(source.text, source.name), source)
        if has_dicts(source):
            return graphs.read_edges_with_dicts(source)
    table = open_table(given, request, "network")
    pair_lists.warn_if_no_network(table)
    return graphs.read_edge_list(table)


def is_edge_list(tokens: Tokens, fitting: list[str], _: str | None) -> bool:
    """Whether bare numbers are edges. A p-median file has rows of three too, below its header."""
    request, widths = tokens.request, set(tokens.widths.tolist())
    if "weight" in request and widths in ({2}, {3}):
        return True
    if widths != {3}:
        return False
    rows = tokens.values.reshape(-1, 3)
    (nodes, _, p), ends = rows[0], rows[1:, :2]
    # A first edge can count the others by chance, but seldom makes sense as a header.
    by_chance = fitting == [PMED.name] and (p > nodes or nodes <= 1)
    if (fitting and not by_chance) or np.all((ends >= 1) & (ends <= nodes)):
        return False
    first, second = rows[:, 0], rows[:, 1]
    # Points start with an id each, which the second column seldom repeats.
    if len(np.unique(first)) == len(first) > 1 and np.isin(second, first).mean() < 0.5:
        raise InputError(
            f"{tokens.name} has rows of three numbers and no header. If they are points, add "
            f"the header id,x,y. If they are edges, give {request.flag('format', 'edges')}."
        )
    return True
