"""Tables as formats: problems from tables of points, distances, edges or flows, and tables out."""

from collections.abc import Callable
from functools import partial
from typing import IO

from locmodel.api.families import files_of
from locmodel.api.summary import facts, rule_fields, shown_rules
from locmodel.core.files import Rows, Series
from locmodel.core.problem import Problem
from locmodel.core.request import Request
from locmodel.core.solution import Solution
from locmodel.families.location.readers import tables as location
from locmodel.families.qap.readers import read_layout
from locmodel.io import graphs
from locmodel.io.format import Clue, Format, Output
from locmodel.io.source import Source
from locmodel.io.tables import writing
from locmodel.io.tables.loading import TableInput, is_table

#: The readers of the families that an option asks for, as `grid` asks for a layout. Each returns
#: None if it is not asked for. A table that none of them takes is a location problem's.
TABLE_READERS: list[Callable[[TableInput, Request], Problem | None]] = [read_layout]


def _read(given: TableInput, request: Request, form: location.TableReader | None) -> Problem:
    problems = (read(given, request) for read in TABLE_READERS)
    return next(filter(None, problems), None) or location.read_tables(given, request, form)


def _read_table(given: TableInput, request: Request) -> Problem:
    """If the user named this format, the rows are points. Otherwise the table shows what it is."""
    return _read(given, request, location.read_points if request.format else None)


def _read_edges(source: Source) -> Problem:
    if location.has_dicts(source):
        return location.on_graph(graphs.read_edges_with_dicts(source))
    return _read(source, source.request, location.read_edges_or_pairs)


TABLE = Format(
    name="table",
    title="a table",
    options=[
        *("sheet", "id", "site_id", "x", "y", "latitude", "longitude", "metric", "rounding"),
        *("sites", "distances", "network", "locations", "grid", "drop_unreachable"),
        *("origin", "destination", "distance", "flow", "unit", "detour", "crs", "coordinates"),
        *("join", "repeats", "rows", "scores"),
    ],
    read=lambda source: _read_table(source, source.request),
    read_frame=_read_table,
    recognises=is_table,
    clue=Clue.HEADER,
)
MATRIX = Format(
    name="matrix",
    title="a matrix",
    read=lambda source: _read(source, source.request, location.read_matrix),
    read_frame=lambda frame, request: _read(frame, request, location.read_matrix),
)
PAIRS = Format(
    name="pairs",
    title="a list of pairs",
    read=lambda source: _read(source, source.request, location.read_pairs),
    read_frame=lambda frame, request: _read(frame, request, location.read_pairs),
)
EDGES = Format(
    name="edges",
    title="an edge list",
    options=["clients", "weight", "paths", "direction", "directed"],
    read=_read_edges,
    read_frame=lambda frame, request: _read(frame, request, location.read_edges_or_pairs),
    recognises=lambda source: bool(graphs.EDGE_WITH_DICT.match(source.head)),
    clue=Clue.FIRST_LINES,
    overrules=location.is_edge_list,
)


def _plan_sheets(solution: Solution, output: Output) -> dict[str, Rows]:
    """The family's tables, after a summary that also keeps the notes on how input was read."""
    summary: Rows = [["problem", solution.problem.name]]
    summary += [[name, fact.value] for name, fact in facts(output.result or solution).items()]
    summary += [["message", output.result.message]] if output.result else []
    summary += [["input", note] for note in output.notes]
    sheets = {"Summary": summary}
    if rules := list(map(rule_fields, shown_rules(solution))):
        sheets["Rules"] = [list(rules[0])]
        sheets["Rules"] += [list(rule.values()) for rule in rules]
    return {**sheets, **files_of(solution.problem).solution_sheets(solution)}


def table_format(extension: str, write: Callable[[dict[str, Rows], IO[bytes]], None]) -> Format:
    """The format of a container into which `write` puts tables, given by title."""
    return Format(
        extensions=[extension],
        writers={
            Problem: lambda x, output: write(files_of(x).problem_sheets(x), output.file),
            Solution: lambda x, output: write(_plan_sheets(x, output), output.file),
            Series: lambda x, output: write(x._sheets(), output.file),
        },
        view="tables",
        text_labels=["problem", "plan", "sweep"],
    )


def _write_last(sheets: dict[str, Rows], file: IO[bytes], delimiter: str = ",") -> None:
    writing.write_csv([*sheets.values()][-1], file, delimiter)


CSV = table_format(".csv", _write_last)
TSV = table_format(".tsv", partial(_write_last, delimiter="\t"))
XLSX = table_format(".xlsx", writing.write_workbook)
