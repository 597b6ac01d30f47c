"""GraphML as a format: a network to locate sites on, and any family's graphs out."""

import re

from locmodel.api.families import files_of
from locmodel.core.problem import Problem
from locmodel.core.solution import Solution
from locmodel.core.text import printable
from locmodel.families.location.readers.tables import on_graph
from locmodel.io.format import Format, Output
from locmodel.io.graphml import read_graphml
from locmodel.io.labels import labels_as_text


def _write(subject: Problem | Solution, output: Output) -> None:
    import networkx as nx

    if isinstance(subject, Solution):
        graph = files_of(subject.problem).solution_graph(subject)
    else:
        graph = files_of(subject).problem_graph(subject)
    names = {node: printable(text) for node, text in labels_as_text(graph).items()}
    for data in (graph.graph, *graph.nodes.values()):
        for key, value in data.items():
            data[key] = value if type(value) in (int, float, bool) else printable(value)
    nx.write_graphml(nx.relabel_nodes(graph, names), output.file, named_key_ids=True)


GRAPHML = Format(
    name="graphml",
    title="a GraphML network",
    read=lambda source: on_graph(read_graphml(source)),
    recognises=lambda source: bool(re.match(r"<\?xml|<!|<(\w+:)?graphml", source.head)),
    extensions=[".graphml"],
    writers={Problem: _write, Solution: _write},
    view="graph",
)
