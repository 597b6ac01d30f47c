"""`read`: finds a file's format from its content, and hands it to that format's reader."""

import logging
from typing import Any

from locmodel.api.detection import FORMATS, TITLES, detect, numbers_of
from locmodel.api.formats import stored
from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.families.location.readers import distance_tables, networks, orlib, points, tsplib
from locmodel.families.qap import readers
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io import graphs, json_text
from locmodel.io.labels import location_problem
from locmodel.io.output_files import remember_inputs
from locmodel.io.source import Source
from locmodel.io.tables import matrices
from locmodel.io.tables.loading import is_frame, open_list, open_table
from locmodel.io.tables.table import Table


def read(path: Any, *, format: str | None = None, **options: Any) -> Any:
    """The problem in a file, or in a DataFrame. Its name is the file's.

    The format is detected from the content, unless it is given: "table", "matrix", "edges",
    "graphml", "json", "qaplib", "orlib", "holmberg", "ufllib", "pmed", "pmedcap" or "tsplib".

    The options are the command line's flags, with underscores: every keyword of the problem
    (`p`, `capacity`, `fixed`...), where text names a column or an attribute; further files or
    DataFrames (`sites`, `distances`, `network`, `locations`); and how to read them (`id`,
    `weight`, `rounding`, `encoding`...). One that does not apply is refused. docs/files.md has
    them all.

    What was recognised is logged to the logger "locmodel" at the level INFO, and what may be a
    mistake is an `InputWarning`.

    >>> import pandas as pd
    >>> read(pd.DataFrame({"id": ["a", "b"], "x": [0, 3], "y": [0, 4]}), p=1)
    <FacilityLocation: 2 clients, 2 sites, p=1>
    """
    request = Request.of(options)
    problem = load(path, format, request)
    for note in request.notes:
        logging.getLogger("locmodel").info("%s", note)
    if is_unlimited(problem):
        request.warn(
            "Nothing limits the sites, so solving this problem as it is opens them all. "
            "Give p= for the number of sites, or opening_cost= for what each costs."
        )
    return problem


def is_unlimited(problem: Any) -> bool:
    """Whether this is a location problem with neither p nor opening costs."""
    if isinstance(problem, QuadraticAssignment) or problem.objective == "set-cover":
        return False
    return problem.p is None and "opening_cost" not in problem._given


def load(path: Any, format: str | None, request: Request) -> Any:
    if format is not None:
        validation.choice(format, request.flag("format").rstrip("="), FORMATS)
    if is_frame(path):
        validation.choice(
            format or "table", "The format of a DataFrame", ("table", "matrix", "edges")
        )
        problem, subject, name = _from_table(path, format, request), "this table", None
    else:
        source = Source(path, request)
        found, content = detect(source) if format is None else (format, None)
        problem = _from_file(source, found, content, format)
        subject, name = f"{source.name}, {TITLES[found]}", source.stem
        if "instance" in request:
            name += f"-{request.options['instance']}"
        if found == "json" and isinstance(content, dict) and "problem" in content:
            name = problem.name or name
    request.take("encoding")
    request.take("decimal")
    request.refuse_unused(subject)
    if "name" not in request and name != problem.name:
        problem = problem.replace(name=name)
    remember_inputs(problem, request.inputs)
    return problem


def _from_file(source: Source, format: str, content: Any, asked: str | None) -> Any:
    request = source.request
    if format in orlib.READERS:
        problem = orlib.READERS[format](content or numbers_of(source), request)
        is_layout = isinstance(problem, QuadraticAssignment)
        return readers.with_options(problem, request) if is_layout else problem
    if format == "tsplib":
        return tsplib.read_tsplib(source)
    if format == "graphml":
        return _from_graph(graphs.read_graphml(source), request)
    if format == "edges" and _has_dicts(source):
        return _from_graph(graphs.read_edges_with_dicts(source), request)
    if format == "json":
        data = json_text.parse(source.text, source.name) if content is None else content
        if isinstance(data, dict) and data.get("format") == stored.FORMAT:
            return _from_stored(data, source)
        return _from_graph(_json_graph(data, source), request)
    return _from_table(source, "edges" if format == "edges" else asked, request)


def _from_stored(data: dict[str, Any], source: Source) -> Any:
    with json_text.damage_reported(source.name):
        stored.require_version(data)
        problem = stored.problem_from_dict(data["problem"])
    return with_options(problem, source.request)


def with_options(problem: Any, request: Request) -> Any:
    """A whole problem, with the keywords that the options change."""
    if isinstance(problem, QuadraticAssignment):
        return readers.with_options(problem, request)
    return location_problem(problem._space, problem._given, request)


def _json_graph(data: Any, source: Source) -> graphs.Graph:
    if not isinstance(data, dict) or "nodes" not in data:
        raise InputError(
            f"{source.name} is JSON, but neither a locmodel problem nor a node-link graph."
        )
    return graphs.read_node_link(data, source)


def _side_table(request: Request, role: str) -> Table | None:
    """The table of sites or clients, which may be a bare list of names."""
    return None if role not in request else open_list(request.take(role), request, role)


def _from_graph(graph: graphs.Graph, request: Request) -> Any:
    clients, sites = _side_table(request, "clients"), _side_table(request, "sites")
    return networks.on_network(graph, clients, sites, request)


def _from_table(given: Any, format: str | None, request: Request) -> Any:
    if "locations" in request or "grid" in request:
        return readers.read_layout(open_table(given, request, "flows", main=True), request)
    if "network" in request:
        clients = open_list(given, request, "clients", main=True)
        graph = _open_network(request.take("network"), request)
        return networks.on_network(graph, clients, _side_table(request, "sites"), request)
    if "distances" in request:
        clients = open_list(given, request, "clients", main=True)
        sites = _side_table(request, "sites")
        lengths = open_table(request.take("distances"), request, "distances")
        return distance_tables.on_distances(clients, sites, lengths, request)
    table = open_table(given, request, "clients", main=True)
    format = format or _kind(table)
    if format == "edges":
        return _from_graph(graphs.read_edge_list(table), request)
    if format == "matrix":
        return distance_tables.on_matrix(table, request)
    return points.on_points(table, _side_table(request, "sites"), request)


def _kind(table: Table) -> str:
    request = table.request
    if any(role in request for role in ("x", "y", "latitude", "longitude")):
        return "table"
    is_chart = matrices.is_square_chart(table) and len(table) <= len(table.header)
    placed = any(table.meaning(role) for role in ("x", "latitude")) and not is_chart
    is_bare = len(table.header) == 3 and not any(table.header) and table.is_wordy(1)
    if placed or not (is_chart or is_bare or matrices.has_ends(table) or "weight" in request):
        return "table"
    if not is_chart and not (table.meaning("flow") and not table.meaning("distance")):
        return "edges"
    if not request.options.keys() & {"p", "opening_cost", "objective", "weight"}:
        raise InputError(
            f"{table.name} gives numbers for pairs. If they are flows, give the floor with "
            f"{request.flag('locations')} or {request.flag('grid')}. If they are distances, give "
            f"{request.flag('p')} or {request.flag('opening_cost')}."
        )
    return "matrix" if is_chart else "edges"


def _has_dicts(source: Source) -> bool:
    return not source.is_workbook and graphs.EDGE_WITH_DICT.match(source.text) is not None


def _open_network(given: Any, request: Request) -> graphs.Graph:
    if not is_frame(given):
        given = Source(given, request)
        start = "" if given.is_workbook else given.text.lstrip()[:1]
        if start == "<":
            return graphs.read_graphml(given)
        if start == "{":
            return _json_graph(json_text.parse(given.text, given.name), given)
        if _has_dicts(given):
            return graphs.read_edges_with_dicts(given)
    return graphs.read_edge_list(open_table(given, request, "network"))
