"""`write`: a problem, a solution, a result or a sweep, in the format that the extension names."""

import json
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO, Any

from locmodel.api.formats import stored
from locmodel.core.result import Result
from locmodel.errors import InputError, InputWarning
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.sweep import Sweep
from locmodel.families.location.writers import geojson, rows
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io import json_text
from locmodel.io.output_files import inputs_of, output_path, replacing
from locmodel.io.tables import writing

PICTURES = (".png", ".svg", ".pdf")
_TABLES = (".csv", ".tsv", ".xlsx")
_NEUTRAL = (".txt", "")  # these name no format, so a problem is written as JSON
_EXTENSIONS = {
    ("plan", FacilityLocation): (".json", *_TABLES, ".geojson", ".graphml", *PICTURES),
    ("plan", QuadraticAssignment): (".json", *_TABLES, ".graphml", ".sln", *PICTURES),
    ("problem", FacilityLocation): (".json", *_TABLES, ".graphml"),
    ("problem", QuadraticAssignment): (".json", ".dat"),
    ("sweep", FacilityLocation): (".json", *_TABLES, *PICTURES),
}


def write(subject: Any, path: Any) -> None:
    """Write a result, a solution, a problem or a sweep, in the format of the path's extension.

    A result or a solution: .json (with its problem), .csv, .tsv, .xlsx, .graphml, .geojson for
    location, .sln for a QAP, or a picture as .png, .svg or .pdf. A problem: .json, which holds
    all of it; .graphml, or a table of its points, for location; .dat for a QAP. A sweep: .json,
    a table or a picture.

    The file appears only when it is complete, and never replaces one that the problem was read
    from.
    """
    if isinstance(subject, Sweep):
        kind, problem = "sweep", next((r.problem for r in subject.results.values()), None)
    else:
        problem = getattr(subject, "problem", subject)
        kind = "problem" if problem is subject else "plan"
    if (kind, type(problem)) not in _EXTENSIONS:
        raise InputError(
            f"write takes a result, solution, problem or sweep, then a path; not {subject!r}."
        )
    save(subject, prepare(path, problem, kind, inputs_of(problem)))


def prepare(given: Any, problem: Any, kind: str, inputs: Iterable[Path] = ()) -> Path:
    """The path, once it is known that a `kind` of output for this problem can be written there."""
    extensions = _EXTENSIONS[kind, type(problem)]
    path = output_path(given, (*extensions, *_NEUTRAL) if kind == "problem" else extensions, inputs)
    extension = path.suffix.lower()
    if extension not in PICTURES and (kind != "problem" or extension in _TABLES):
        json_text.require_text_labels(problem)
    if extension == ".geojson" and problem._space.geometry is None:
        raise InputError(f"Cannot write {path}: the clients and sites have no coordinates.")
    if extension == ".dat":
        geojson.require_plain(problem)
    return path


def save(subject: Any, path: Path, notes: Sequence[str] = ()) -> None:
    """Write to a path from `prepare`. A workbook also keeps the `notes` on how input was read."""
    extension = ".json" if path.suffix.lower() in _NEUTRAL else path.suffix.lower()
    plan = getattr(subject, "solution", subject)
    if plan is None and extension != ".json":
        raise InputError(f"Cannot write {path}: the result has no solution.")
    is_problem = isinstance(subject, FacilityLocation | QuadraticAssignment)
    with replacing(path) as file:
        if extension in PICTURES:
            from locmodel.io.pictures import save_picture

            save_picture(subject, file, extension[1:])
        elif extension == ".json":
            is_sweep = isinstance(subject, Sweep)
            _dump(stored.sweep_to_dict(subject) if is_sweep else stored.document(subject), file)
        elif extension == ".geojson":
            _dump(geojson.geojson(plan), file)
        elif extension == ".graphml":
            file.write(geojson.graphml(plan))
        elif extension in (".dat", ".sln"):
            file.write(geojson.qaplib(plan))
        elif extension == ".xlsx":
            writing.write_workbook(_sheets(subject, notes, is_problem), file)
        else:
            rows = list(_sheets(subject, notes, is_problem).values())[-1]
            writing.write_csv(rows, file, "\t" if extension == ".tsv" else ",")
    if extension == ".geojson" and not plan.problem._space.geometry.geographic:
        _warn(f"{path.name} has the problem's own x and y, where GeoJSON expects degrees.")
    if isinstance(subject, FacilityLocation) and (lost := _left_out(subject, extension)):
        _warn(f"{path.name} does not hold {', '.join(lost)}; a .json file would.")


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=4)


def _dump(data: dict[str, Any], file: IO[bytes]) -> None:
    """A line for each field. An escaped lone surrogate is still valid JSON."""
    fields = (
        f'"{k}": {json.dumps(v, ensure_ascii=False, allow_nan=False)}' for k, v in data.items()
    )
    file.write(("{\n" + ",\n".join(fields) + "\n}\n").encode("utf-8", "backslashreplace"))


def _sheets(subject: Any, notes: Sequence[str], is_problem: bool) -> dict[str, rows.Rows]:
    """The sheets of a workbook; a CSV file holds the last."""
    if is_problem:
        return {"Clients": rows.point_rows(subject)}
    if isinstance(subject, Sweep):
        return {"Sweep": rows.sweep_rows(subject)}
    solution = getattr(subject, "solution", subject)
    facts = [["problem", solution.problem.name], *map(list, rows.facts(subject).items())]
    facts += [["message", subject.message]] if isinstance(subject, Result) else []
    found = {"Summary": facts + [["input", note] for note in notes]}
    if isinstance(solution.problem, FacilityLocation):
        found["Sites"] = rows.site_rows(solution)
    return {**found, "Assignment": rows.assignment_rows(solution)}


def _left_out(problem: FacilityLocation, extension: str) -> list[str]:
    """The settings that a format has no place for."""
    if extension == ".json":
        return []
    held = {"name", *CLIENT_VALUES, *SITE_VALUES}
    source: Any = problem._space.source
    settings = dict(problem._given)
    if extension == ".graphml":
        held |= {"p", "radius", "objective", "distance_cost"}
    else:
        settings |= {"metric": source.metric == "manhattan", "rounding": source.rounding != "none"}
    lost = {name: value for name, value in settings.items() if name not in held}
    return [name for name, value in lost.items() if value is not False and value != ()]
