"""GraphML, by its specification and as OSMnx and networkx save it."""

import re
from collections.abc import Collection
from typing import NamedTuple
from xml.parsers import expat

from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.graphs import GraphTables, assemble_graph, empty_columns
from locmodel.io.source import Source

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}  # as XML Schema has them
_WHOLE = re.compile(r"[-+]?[0-9]{1,30}")
_REAL = re.compile(r"(?i)[-+]?(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?|inf)")


class _Key(NamedTuple):
    """An attribute's name, the elements that it is for, and its type."""

    attribute: str
    scope: str = ""
    type: str = "string"

    def value(self, text: str) -> object:
        """Text that is not of the declared type stays text, for the reader that needs it."""
        if self.type == "boolean":
            return _BOOLEANS.get(text.lower(), text)
        if self.type in ("int", "long", "integer") and _WHOLE.fullmatch(text):
            return int(text)
        return float(text) if self.type in ("float", "double") and _REAL.fullmatch(text) else text


class _Handlers:
    """Handlers for expat. Parsing as a stream lets each limit be tested as the file is read."""

    def __init__(self, name: str, named: Collection[str]) -> None:
        """Options have `named` some attributes. Such a boolean may be meant as a number."""
        self.name, self._named = name, named
        self.nodes, self.edges = empty_columns(name)
        self.one_way: list[bool] = []
        self.settings: dict[str, object] = {}
        self._keys: dict[str, _Key] = {}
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
            self.one_way.append(self._is_one_way(attributes))
        elif tag == "key":
            self._key = attributes["id"]
            title = attributes.get("attr.name", self._key)
            kind = attributes.get("attr.type", "string").strip()
            kind = "string" if kind == "boolean" and title in self._named else kind
            self._keys[self._key] = _Key(title, attributes.get("for", "all").strip(), kind)
        elif tag == "graph" and self._directed is None:
            default = attributes.get("edgedefault", "undirected").strip().lower()
            if default not in ("directed", "undirected"):
                raise InputError(
                    f"{self.name} has edgedefault={default[:40]!r}, which must be 'directed' or "
                    "'undirected'."
                )
            self._directed = default == "directed"
        elif tag in ("graph", "hyperedge"):
            raise InputError(f"{self.name} has several graphs or a hyperedge, which are not read.")

    def _is_one_way(self, edge: dict[str, str]) -> bool:
        if (given := edge.get("directed")) is None:
            return bool(self._directed)
        if (found := _BOOLEANS.get(given.strip().lower())) is None:
            raise InputError(
                f"{self.name}, edge {self.edges.keys[-1]!r}: directed is {given[:40]!r}, but must "
                "be true, false, 1 or 0."
            )
        return found

    def characters(self, text: str) -> None:
        self._text.append(text)

    def end(self, _: str) -> None:
        tag = self._open.pop()
        if tag not in ("data", "default") or "data" in self._open:
            return
        key = self._keys.get(self._key) or _Key(self._key)
        attribute, scope, value = key.attribute, key.scope, key.value("".join(self._text).strip())
        for records in (self.nodes, self.edges):
            if tag == "default" and scope in (records.kind, "all"):
                records.defaults[attribute] = value
            elif tag == "data" and self._open[-1] == records.kind:
                records.set(attribute, value)
        if tag == "data" and self._open[-1] == "graph":
            self.settings[attribute] = value
        elif tag == "default" and scope in ("graph", "all"):
            self.settings.setdefault(attribute, value)

    def refuse_entities(self, *_: object) -> None:
        raise InputError(f"{self.name} declares XML entities, which can expand without bound.")


def read_graphml(source: Source) -> GraphTables:
    named = {x for x in source.request.options.values() if isinstance(x, str)}
    content, parser = _Handlers(source.name, named), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.characters
    parser.EntityDeclHandler = parser.AttlistDeclHandler = content.refuse_entities
    try:
        parser.Parse(source.text.strip(), True)
    except (expat.ExpatError, KeyError) as error:
        fault = f"an element lacks {error}" if isinstance(error, KeyError) else "the XML is broken"
        raise InputError(f"{source.name}, line {parser.CurrentLineNumber:,}: {fault}.") from None
    graph = assemble_graph(content.nodes, content.edges, content.one_way, source.request)
    return graph._replace(settings=content.settings)
