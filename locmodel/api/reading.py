"""`read`: finds a file's format from its content, and hands it to that format's reader."""

from __future__ import annotations

import logging
import math
from typing import TYPE_CHECKING, Unpack, cast

from locmodel.api.families import files_of
from locmodel.api.formats.detection import detect
from locmodel.api.formats.registry import FORMATS
from locmodel.api.formats.tables import TABLE
from locmodel.api.read_options import ReadOptions, new_request
from locmodel.core import validation
from locmodel.core.frames import is_frame, native
from locmodel.core.problem import Problem
from locmodel.core.request import Request
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io.collector import without_collection
from locmodel.io.format import Format
from locmodel.io.output_files import ORIGINS
from locmodel.io.source import FilePath, Source

if TYPE_CHECKING:
    from pandas import DataFrame


def read(
    path: FilePath | DataFrame, *, format: str | None = None, **options: Unpack[ReadOptions]
) -> FacilityLocation | QuadraticAssignment:
    """Read a problem from a file, or from a DataFrame.

    What was recognised is logged to the logger "locmodel" at the level INFO, and what may be a
    mistake is an `InputWarning`.

    Parameters
    ----------
    path : str, os.PathLike or DataFrame
        A table, a workbook, a GIS file, a network, a benchmark file, or JSON that `write` made.
        It may be compressed. A DataFrame may be from pandas, geopandas or polars, or Arrow's.
    format : str, optional
        "table", "matrix", "pairs", "edges", "graphml", "json", or a benchmark format: "qaplib",
        "orlib", "holmberg", "diaz", "diaz-vectors", "avella", "klose", "ufllib", "pmed",
        "pmedcap", "sjc", "scp" or "tsplib". By default it is detected from the content.
    **options
        The command line's flags, with underscores. One that does not apply to the file is
        refused. docs/files.md has them all.

        - Every keyword of the problem: `p`, `capacity`, `fixed` and so on. Text names a column
          or an attribute of the nodes.
        - Further files or DataFrames: `sites`, `clients`, `distances`, `network`, `locations`,
          `join`.
        - Which columns to use: `id`, `x`, `y`, `latitude`, `longitude`, `weight` and so on.
        - How to read: `rows`, `repeats`, `metric`, `unit`, `detour`, `decimal`, `sheet` and so on.

    Returns
    -------
    FacilityLocation or QuadraticAssignment
        It is named after the file, unless it has a name of its own.

    Raises
    ------
    InputError
        The message names the cause, the place in the file, and any option that would help.

    Examples
    --------
    >>> import locmodel, pathlib
    >>> _ = pathlib.Path("towns.csv").write_text("town,x,y,homes\\nA,0,0,5\\nB,3,4,2\\n")
    >>> problem = locmodel.read("towns.csv", demand="homes", p=1)
    >>> problem.name, problem.clients, problem.demand.tolist()
    ('towns', ('A', 'B'), [5.0, 2.0])
    """
    request = new_request(options)
    problem = load(path, format, request)
    for note in request.notes:
        logging.getLogger("locmodel").info("%s", note)
    if files_of(problem).missing_limits(problem):
        request.warn(
            "Nothing limits the sites, so solving this problem as it is opens them all. "
            "Give p= for the number of sites, or opening_cost= for what each costs."
        )
    return cast(FacilityLocation | QuadraticAssignment, problem)  # the built-in formats' types


@without_collection()
def load(path: FilePath | DataFrame, format: str | None, request: Request) -> Problem:
    """As `read`, but the notes stay in the request, and an unlimited problem gets no warning."""
    named = {x.name: x for x in FORMATS if x.read}
    if format is not None:
        request.format = validation.choice(format, request.flag("format").rstrip("="), named)
    if is_frame(frame := native(path)):
        readers = {x.name: x.read_frame for x in FORMATS if x.read_frame}
        chosen = validation.choice(format or TABLE.name, "The format of a DataFrame", readers)
        problem, subject, name = readers[chosen](frame, request), "this table", None
        _note_format("The table", named[request.found or chosen], request)
    else:
        source = Source(path, request)
        found = detect(source) if format is None else named[format]
        assert found.read is not None, "a format that recognises a file must read it"
        problem, name = found.read(source), source.stem
        found = named[request.found] if request.found else found
        subject = f"{source.name}, {found.title}"
        _note_format(source.name, found, request)
        if "instance" in request:
            name += f"-{request.options['instance']}"
        if format is None:
            name = problem.name or name
    request.take("encoding")
    request.take("decimal")
    request.refuse_unused(subject)
    request.finish(_lacking(problem, request) if request.last_checks else ())
    files = files_of(problem)
    if "name" not in request and name != problem.name:
        problem = files.with_options(problem, Request({"name": name}))
    ORIGINS[problem] = ORIGINS[files.shared_part(problem)] = request.inputs
    return problem


def _lacking(problem: Problem, request: Request) -> set[str]:
    """The options by which a further table could add to a problem."""
    if not isinstance(problem, FacilityLocation):
        return {"placement_cost"} - request.options.keys()
    options = {"sites"}
    if not request.options.keys() & {"distances", "network"}:
        options |= {"clients"} if request.found else {"distances", "network"}
    if problem.capacity.min() == math.inf and not request.options.get("uncapacitated"):
        options.add("capacity")
    if not problem.opening_cost.any():
        options.add("opening_cost")
    return options - request.options.keys()


def _note_format(what: str, format: Format, request: Request) -> None:
    flag = request.flag("format", format.name)
    request.notes.insert(0, f"{what} is read as {format.title} ({flag}).")
