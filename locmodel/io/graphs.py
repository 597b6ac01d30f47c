"""A graph as a table of nodes and a table of edges; from node-link JSON and from edge lists."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io import json_text, limits
from locmodel.io.geo.cells import form_of
from locmodel.io.source import Source
from locmodel.io.tables import matrices
from locmodel.io.tables.table import Table

EDGE_WITH_DICT = re.compile(r"\s*+([^\s{]++) ([^\s{]++) (\{.*\})[ \t]*$", re.MULTILINE)
_NUMERIC_ITEM = re.compile(
    r"[{ ]'([^']{1,80})': (?:np\.\w++\(|')?([-+.\deE]++|inf|nan)[)']?(?=[,}])"
)


class GraphTables(NamedTuple):
    """A graph as a file gives it.

    The first column of `nodes` holds their labels. For each edge, `ends` holds the positions of its
    two nodes, and `one_way` whether it is directed. `settings` are the graph's own attributes.
    """

    nodes: Table
    edges: Table
    ends: np.ndarray
    one_way: np.ndarray
    settings: Mapping[str, object]


class AttributeColumns:
    """Nodes or edges as they are parsed: a sparse column for each attribute."""

    def __init__(self, name: str, kind: str, most: int) -> None:
        self.name, self.kind, self.most = name, kind, most
        self.keys: list[Label] = []  # a node's label, or an edge's two nodes
        self.cells: dict[str, dict[int, object]] = {}
        self.defaults: dict[str, object] = {}

    def add(self, key: Label) -> None:
        self.keys.append(key)
        limits.within(len(self.keys), self.most, f"{self.kind}s or more", self.name)

    def set(self, attribute: str, value: object) -> None:
        self.cells.setdefault(attribute, {})[len(self.keys) - 1] = value

    def table(self, request: Request) -> Table:
        titles, count = list({**self.cells, **self.defaults}), len(self.keys)
        limits.within(len(titles) * count, 4 * limits.MOST_CELLS, "attribute values", self.name)
        columns: list[Sequence[object]] = [self.keys]
        for title in titles:
            cells, default = self.cells.get(title, {}), self.defaults.get(title, "")
            columns.append([cells.get(row, default) for row in range(count)])

        def place(row: int) -> str:
            return f"{self.name}, {self.kind} {self.keys[row]!r}"

        return Table(self.name, ["", *titles], columns, place, request, typed=True)


def assemble_graph(
    nodes: AttributeColumns, edges: AttributeColumns, one_way: list[bool], request: Request
) -> GraphTables:
    index: dict[Label, int] = {}
    for at, label in enumerate(nodes.keys):
        if index.setdefault(label, at) != at:
            raise InputError(f"{nodes.name} has the node {label!r} twice.")
    if not index:
        raise InputError(f"{nodes.name} has no nodes.")
    try:
        ends = np.array([(index[u], index[v]) for u, v in edges.keys], np.int64).reshape(-1, 2)
    except KeyError as error:
        raise InputError(f"{nodes.name} has an edge to {error}, which is not a node.") from None
    tables = nodes.table(request), edges.table(request)
    return GraphTables(*tables, ends, np.array(one_way, dtype=bool), {})


def empty_columns(name: str) -> tuple[AttributeColumns, AttributeColumns]:
    nodes = AttributeColumns(name, "node", limits.MOST_ROWS)
    return nodes, AttributeColumns(name, "edge", limits.MOST_EDGES)


def read_node_link(data: object, source: Source) -> GraphTables:
    """The graph in parsed JSON, as `networkx.node_link_data` gives it."""
    if not isinstance(data, dict) or "nodes" not in data:
        raise InputError(
            f"{source.name} is JSON, but neither a locmodel problem nor a node-link graph."
        )
    nodes, edges = empty_columns(source.name)
    with json_text.damage_reported(source.name):
        for at, node in enumerate(data["nodes"]):
            nodes.add(json_text.label_from(node.get("id", at)))
            placed = dict(zip("xy", node["pos"], strict=False)) if "pos" in node else {}
            _copy(placed | node, ("id",), nodes)
        for edge in data["links"] if "links" in data else data["edges"]:
            edges.add((json_text.label_from(edge["source"]), json_text.label_from(edge["target"])))
            _copy(edge, ("source", "target", "key"), edges)
        hash((*nodes.keys, *edges.keys))  # a TypeError here reports a label that is an object
        one_way = [bool(data.get("directed"))] * len(edges.keys)
        settings = dict(data.get("graph") or {})
    return assemble_graph(nodes, edges, one_way, source.request)._replace(settings=settings)


def _copy(record: Mapping[str, object], without: tuple[str, ...], into: AttributeColumns) -> None:
    for attribute, value in record.items():
        if attribute not in without and value is not None:
            into.set(attribute, str(value) if isinstance(value, list | dict) else value)


def read_edges_with_dicts(source: Source) -> GraphTables:
    """An edge list as networkx writes it by default. Only attributes that are numbers are read."""
    nodes, edges = empty_columns(source.name)
    limits.within(source.text.count("\n"), limits.MOST_EDGES, "lines", source.name)
    for number, line in enumerate(source.text.split("\n"), 1):
        if found := EDGE_WITH_DICT.match(line):
            edges.add((found[1], found[2]))
            for attribute, value in _NUMERIC_ITEM.findall(found[3]):
                edges.set(attribute, value)
        elif line.strip() and not line.startswith("#"):
            raise InputError(f"{source.name}, line {number:,}: expected two nodes, then {{...}}.")
    return _listed(nodes, edges, None, source.request)


def read_edge_list(table: Table) -> GraphTables:
    """A table with a row for each edge. Rows are two-way, unless an option or a column says not."""
    request = table.request
    shapes = [at for at in range(len(table.columns)) if form_of(table, at) == "layer"]
    if shapes and not matrices.has_ends(table):
        flags = " and ".join(map(request.flag, ("origin", "destination")))
        raise InputError(
            f"{table.name} does not name the nodes at the ends of its edges, and lines are not "
            f"joined by their geometry. Name two such columns with {flags}, or give GraphML."
        )
    table.used |= dict.fromkeys(shapes, "geometry")
    if len(table.columns) == 2 + table.typed and not matrices.has_ends(table):
        columns = matrices.end_columns(table, (int(table.typed), table.typed + 1))
    else:
        columns = matrices.end_columns(table)
    nodes, edges = empty_columns(table.name)
    edges.keys = list(zip(*map(table.labels, columns), strict=True))
    column = None if request.take("directed") else table.column("oneway")
    graph = _listed(nodes, edges, None if column is None else table.switches(column), request)
    matrices.warn_of_respellings(nodes.keys, table)
    return graph._replace(edges=table)


def _listed(
    nodes: AttributeColumns, edges: AttributeColumns, one_way: list[bool] | None, request: Request
) -> GraphTables:
    """The graph of some edges, whose ends are its only nodes."""
    pairs = edges.keys
    nodes.keys = list(dict.fromkeys(end for pair in pairs for end in pair))
    stated = one_way is not None or "directed" in request
    if not stated and {(v, u) for u, v in pairs if u != v}.intersection(pairs):
        request.warn(
            f"{edges.name} lists some edges in both directions, but each row is read as two-way. "
            f"If each is one-way, give {request.flag('directed', True)}."
        )
    one_way = one_way or [bool(request.take("directed"))] * len(pairs)
    return assemble_graph(nodes, edges, one_way, request)
