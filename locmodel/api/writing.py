"""`write`: a problem, a solution, a result or a sweep, by the name of a format or by extension."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from locmodel.api.families import family_of, files_of
from locmodel.api.formats import benchmarks
from locmodel.api.formats.registry import FORMATS
from locmodel.api.formats.stored import JSON
from locmodel.core import validation
from locmodel.core.files import Kind, Series
from locmodel.core.problem import Problem
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.errors import InputError, InputWarning
from locmodel.io.format import Format, Output
from locmodel.io.labels import labels_as_text
from locmodel.io.output_files import ORIGINS, output_path, replacing
from locmodel.io.source import FilePath

Subject = Result | Solution | Problem | Series

_NEUTRAL = (".txt", "")  # these endings name no format, so a problem is written as JSON
_BY_NAME = " For a benchmark file, name its format: format= in Python, or --format."


def write(subject: Subject, path: FilePath, *, format: str | None = None) -> None:
    """Write a result, a solution, a problem or a sweep to a file.

    The file appears only when it is complete, and never replaces one that the problem was read
    from. If a table or a graph has no place for some keywords of a problem, there is an
    `InputWarning`. A benchmark format refuses whatever it cannot hold, except the labels: it keeps
    their order, and is read back with labels from 1.

    Parameters
    ----------
    subject : Result, Solution, Problem or Sweep
        What to write.
    path : str or os.PathLike
        Its extension chooses the format, unless `format` is given.

        - A result or a solution: .json (with its problem), .csv, .tsv, .xlsx, .graphml, .geojson
          or .gpkg for location, .sln for a QAP, or a picture as .png, .svg or .pdf.
        - A problem: .json, which holds all of it; for location also .graphml, or a table of its
          points; for a QAP also .dat.
        - A sweep: .json, a table or a picture.
    format : str, optional
        For a problem, one of the benchmark formats "qaplib", "orlib", "holmberg", "ufllib", "pmed"
        and "pmedcap"; or "json" or "graphml". The path may then have any extension.

    Raises
    ------
    InputError
        The path cannot be written, or its format cannot hold the subject. If another program has
        locked the file, the new one is kept beside it, and the message gives its name.

    Examples
    --------
    >>> import locmodel, pathlib
    >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
    >>> locmodel.write(locmodel.evaluate(problem, ["a"]), "plan.csv")
    >>> pathlib.Path("plan.csv").read_text().split()
    ['client,site,distance,demand,cost', 'a,a,0,1,0', 'b,a,5,1,5']
    >>> locmodel.write(problem, "towns.txt", format="pmed")
    >>> pathlib.Path("towns.txt").read_text().splitlines()
    ['2 1 1', '1 2 5']
    """
    kind, problem = _kind_and_problem(subject)
    if not isinstance(problem, Problem) or not (format or _formats(problem, kind)):
        raise InputError(
            f"write takes a result, solution, problem or sweep, then a path; not {subject!r}."
        )
    inputs = ORIGINS.get(files_of(problem).shared_part(problem), [])
    save(subject, prepare(path, problem, kind, inputs, format), format=format)


def write_for_program(problem: Problem, path: FilePath, format: str) -> None:
    """Write a benchmark file for an external program, without what such files leave to it."""
    benchmarks.require_holds(problem, format, for_program=True)
    stated = benchmarks.as_stated(problem, format)
    with replacing(Path(path)) as file:
        writer = _writer(benchmarks.BENCHMARKS[format], stated)
        writer(stated, Output(Path(path), file, None, ()))


def _kind_and_problem(subject: object) -> tuple[Kind, object]:
    if isinstance(subject, Series):
        return "sweep", subject._problem()
    if isinstance(subject, Result | Solution):
        return "plan", subject.problem
    return "problem", subject


def _holds(format: Format, problem: object, kind: Kind) -> bool:
    """Whether the format takes a `kind` of output for problems of this family."""
    family = family_of(problem)
    types: dict[Kind, type] = {"problem": family.problem_type, "plan": family.solution_type}
    has_view = format.view in (None, *family.files().views.get(kind, ()))
    return has_view and issubclass(types.get(kind, Series), tuple(format.writers))


def _formats(problem: object, kind: Kind) -> dict[str, Format]:
    """The formats that can hold a `kind` of output for this problem, by extension. JSON comes
    first, since only it holds everything."""
    found = {
        extension: format
        for format in sorted(FORMATS, key=lambda format: format is not JSON)
        if _holds(format, problem, kind)
        for extension in format.extensions
    }
    if kind == "problem" and JSON in found.values():
        found |= {extension: JSON for extension in _NEUTRAL if extension not in found}
    return found


def _chosen(problem: object, kind: Kind, path: Path, name: str | None) -> Format:
    """The format of this name, or else the one of the path's extension."""
    if name is None:
        return _formats(problem, kind)[path.suffix.lower()]
    named = {format.name: format for format in FORMATS if format.name and format.writers}
    return named[validation.choice(name, "The format to write", named)]


def prepare(
    given: FilePath,
    problem: Problem,
    kind: Kind,
    inputs: Iterable[Path] = (),
    format: str | None = None,
) -> Path:
    """The path, once it is known that a `kind` of output for this problem can be written there."""
    extensions = _formats(problem, kind) if format is None else None
    path = output_path(given, extensions, inputs, _BY_NAME if kind == "problem" else "")
    chosen = _chosen(problem, kind, path, format)
    if kind == "problem" and chosen.scope:
        benchmarks.require_in_scope(problem, chosen)
    if not _holds(chosen, problem, kind):
        what = family_of(problem).title(problem) if kind == "problem" else f"this {kind}"
        raise InputError(f"Cannot write {path}: {chosen.title} cannot hold {what}.")
    if kind in chosen.text_labels:
        require_text_labels(problem)
    chosen.check(problem, path)
    return path


def require_text_labels(problem: Problem) -> None:
    """Refuse a problem whose solutions cannot be written with their labels as text."""
    sides = files_of(problem).sides(problem)
    labels_as_text(sides.members)
    labels_as_text(sides.places)


def require_picture(path: Path) -> None:
    """Refuse a path whose extension is not that of a picture."""
    *others, last = [x for format in FORMATS if format.view == "picture" for x in format.extensions]
    if path.suffix.lower() not in (*others, last):
        raise InputError(f"Cannot draw {path}: its name must end in {', '.join(others)} or {last}.")


def lacks_solution(subject: Subject, path: Path, format: str | None = None) -> bool:
    """Whether this is a result without a solution, and the path's format holds only solutions."""
    if not isinstance(subject, Result) or subject.solution is not None:
        return False
    return Result not in _chosen(subject.problem, "plan", path, format).writers


def save(
    subject: Subject, path: Path, notes: Sequence[str] = (), format: str | None = None
) -> None:
    """Write to a path from `prepare`. A workbook also keeps the `notes` on how input was read."""
    if lacks_solution(subject, path, format):
        raise InputError(f"Cannot write {path}: the result has no solution.")
    kind, problem = _kind_and_problem(subject)
    chosen = _chosen(problem, kind, path, format)
    result = subject if isinstance(subject, Result) else None
    content = result.solution if result and Result not in chosen.writers else subject
    with replacing(path) as file:
        _writer(chosen, content)(content, output := Output(path, file, result, notes))
    if isinstance(subject, Problem) and (lost := files_of(subject).left_out(subject, chosen.view)):
        output.warnings.append(f"{path.name} does not hold {', '.join(lost)}; a .json file would.")
    for text in output.warnings:
        warnings.warn(text, InputWarning, stacklevel=3)


def _writer(format: Format, content: object) -> Callable[[object, Output], object]:
    return next(write for held, write in format.writers.items() if isinstance(content, held))
