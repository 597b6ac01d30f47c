"""GraphML, as OSMnx and networkx save it."""

from xml.parsers import expat

from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.graphs import GraphTables, assemble_graph, empty_columns
from locmodel.io.source import Source


class _Handlers:
    """Handlers for expat. Parsing as a stream lets each limit be tested as the file is read."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes, self.edges = empty_columns(name)
        self.one_way: list[bool] = []
        self.settings: dict[str, str] = {}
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

    def refuse_entities(self, *_: object) -> None:
        raise InputError(f"{self.name} declares XML entities, which can expand without bound.")


def read_graphml(source: Source) -> GraphTables:
    content, parser = _Handlers(source.name), expat.ParserCreate()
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
