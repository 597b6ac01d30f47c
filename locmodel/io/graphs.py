"""GraphML, node-link JSON and edge lists, as a table of nodes and a table of edges."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np

from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io import json_text, limits
from locmodel.io.source import Source
from locmodel.io.tables import matrices
from locmodel.io.tables.table import Table

EDGE_WITH_DICT = re.compile(r"\s*+([^\s{]++) ([^\s{]++) (\{.*\})[ \t]*$", re.MULTILINE)
_NUMERIC_ITEM = re.compile(
    r"[{ ]'([^']{1,80})': (?:np\.\w++\(|')?([-+.\deE]++|inf|nan)[)']?(?=[,}])"
)


@dataclass
class Graph:
    """The first column of `nodes` holds their labels. `ends` holds positions among them."""

    nodes: Table
    edges: Table
    ends: np.ndarray
    one_way: np.ndarray
    settings: dict[str, Any] = field(default_factory=dict)


class _Records:
    """Nodes or edges as they are parsed: a sparse column for each attribute."""

    def __init__(self, name: str, kind: str, most: int) -> None:
        self.name, self.kind, self.most = name, kind, most
        self.keys: list[Any] = []
        self.cells: dict[str, dict[int, Any]] = {}
        self.defaults: dict[str, Any] = {}

    def add(self, key: Any) -> None:
        self.keys.append(key)
        limits.within(len(self.keys), self.most, f"{self.kind}s or more", self.name)

    def set(self, attribute: str, value: Any) -> None:
        self.cells.setdefault(attribute, {})[len(self.keys) - 1] = value

    def table(self, request: Request) -> Table:
        titles, count = list({**self.cells, **self.defaults}), len(self.keys)
        limits.within(len(titles) * count, 4 * limits.MOST_CELLS, "attribute values", self.name)
        columns: list[Any] = [self.keys]
        for title in titles:
            columns.append([self.defaults.get(title, "")] * count)
            for row, value in self.cells.get(title, {}).items():
                columns[-1][row] = value

        def place(row: int) -> str:
            return f"{self.name}, {self.kind} {self.keys[row]!r}"

        return Table(self.name, ["", *titles], columns, place, request, typed=True)


def _graph(
    nodes: _Records, edges: _Records, one_way: list[bool], settings: Any, request: Request
) -> Graph:
    index: dict[Any, int] = {}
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
    return Graph(*tables, ends, np.array(one_way, dtype=bool), settings)


def _records(name: str) -> tuple[_Records, _Records]:
    return _Records(name, "node", limits.MOST_ROWS), _Records(name, "edge", limits.MOST_EDGES)


class _GraphML:
    """Handlers for expat. Parsing as a stream lets each limit be tested as the file is read."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes, self.edges = _records(name)
        self.one_way: list[bool] = []
        self.settings: dict[str, Any] = {}
        self._keys: dict[str, tuple[str, str]] = {}  # each key's attribute, and what it is for
        self._open: list[str] = []
        self._text: list[str] = []
        self._key = ""
        self._directed: bool | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        inside_data = "data" in self._open  # a drawing program's own markup
        self._open.append(tag)
        limits.within(len(self._open), limits.MOST_DEPTH, "nested elements", self.name)
        if inside_data:
            return
        if len(self._open) == 1 and tag != "graphml":
            raise InputError(f"{self.name} is XML, but not GraphML: it starts with <{tag[:40]}>.")
        self._text.clear()
        if tag == "data":
            self._key = attributes["key"]
        elif tag == "node":
            self.nodes.add(attributes["id"])
        elif tag == "edge":
            self.edges.add((attributes["source"], attributes["target"]))
            self.one_way.append(attributes.get("directed", str(self._directed)).lower() == "true")
        elif tag == "key":
            self._key = attributes["id"]
            self._keys[self._key] = (
                attributes.get("attr.name", self._key),
                attributes.get("for", "all"),
            )
        elif tag == "graph" and self._directed is None:
            self._directed = attributes.get("edgedefault") == "directed"
        elif tag in ("graph", "hyperedge"):
            raise InputError(f"{self.name} has several graphs or a hyperedge, which are not read.")

    def characters(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        tag = self._open.pop()
        if tag not in ("data", "default") or "data" in self._open:
            return
        (attribute, scope), text = self._keys.get(self._key, (self._key, "")), "".join(self._text)
        for records in (self.nodes, self.edges):
            if tag == "default" and scope in (records.kind, "all"):
                records.defaults[attribute] = text.strip()
            elif tag == "data" and self._open[-1] == records.kind:
                records.set(attribute, text.strip())
        if tag == "data" and self._open[-1] == "graph":
            self.settings[attribute] = text.strip()

    def refuse_entities(self, *_: Any) -> None:
        raise InputError(f"{self.name} declares XML entities, which can expand without bound.")


def read_graphml(source: Source) -> Graph:
    content, parser = _GraphML(source.name), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.characters
    parser.EntityDeclHandler = parser.AttlistDeclHandler = content.refuse_entities
    try:
        parser.Parse(source.text.strip(), True)
    except (expat.ExpatError, KeyError) as error:
        fault = f"an element lacks {error}" if isinstance(error, KeyError) else "the XML is broken"
        raise InputError(f"{source.name}, line {parser.CurrentLineNumber:,}: {fault}.") from None
    return _graph(content.nodes, content.edges, content.one_way, content.settings, source.request)


def read_node_link(data: Any, source: Source) -> Graph:
    nodes, edges = _records(source.name)
    with json_text.damage_reported(source.name):
        for at, node in enumerate(data["nodes"]):
            nodes.add(json_text.label_from(node.get("id", at)))
            placed = dict(zip("xy", node["pos"], strict=False)) if "pos" in node else {}
            _copy(placed | node, ("id",), nodes.set)
        for edge in data["links"] if "links" in data else data["edges"]:
            edges.add((json_text.label_from(edge["source"]), json_text.label_from(edge["target"])))
            _copy(edge, ("source", "target", "key"), edges.set)
        hash((*nodes.keys, *edges.keys))
        one_way = [bool(data.get("directed"))] * len(edges.keys)
        settings = dict(data.get("graph") or {})
    return _graph(nodes, edges, one_way, settings, source.request)


def _copy(record: Any, without: tuple[str, ...], put: Callable[[str, Any], None]) -> None:
    for attribute, value in record.items():
        if attribute not in without and value is not None:
            put(attribute, str(value) if isinstance(value, list | dict) else value)


def read_edges_with_dicts(source: Source) -> Graph:
    """An edge list as networkx writes it by default. Only attributes that are numbers are read."""
    nodes, edges = _records(source.name)
    limits.within(source.text.count("\n"), limits.MOST_EDGES, "lines", source.name)
    for number, line in enumerate(source.text.split("\n"), 1):
        if found := EDGE_WITH_DICT.match(line):
            edges.add((found[1], found[2]))
            for attribute, value in _NUMERIC_ITEM.findall(found[3]):
                edges.set(attribute, value)
        elif line.strip() and not line.startswith("#"):
            raise InputError(f"{source.name}, line {number:,}: expected two nodes, then {{...}}.")
    return _listed(nodes, edges, None, source.request)


def read_edge_list(table: Table) -> Graph:
    request = table.request
    if len(table.columns) == 2 + table.typed and not matrices.has_ends(table):
        columns = matrices.ends(table, (int(table.typed), table.typed + 1))
    else:
        columns = matrices.ends(table)
    nodes, edges = _records(table.name)
    edges.keys = list(zip(*map(table.labels, columns), strict=True))
    column = None if request.take("directed") else table.column("oneway")
    graph = _listed(nodes, edges, None if column is None else table.switches(column), request)
    graph.edges = table
    matrices.warn_of_twins(nodes.keys, table)
    return graph


def _listed(
    nodes: _Records, edges: _Records, one_way: list[bool] | None, request: Request
) -> Graph:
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
    return _graph(nodes, edges, one_way, {}, request)
