"""`write`: a problem, a solution, a result or a sweep, in the format that the extension names."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from locmodel.api.families import family_of, files_of
from locmodel.api.formats.registry import FORMATS
from locmodel.api.formats.stored import JSON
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


def write(subject: Subject, path: FilePath) -> None:
    """Write a result, a solution, a problem or a sweep, in the format of the path's extension.

    The file appears only when it is complete, and never replaces one that the problem was read
    from. If the format has no place for some keywords of a problem, there is an `InputWarning`.

    Parameters
    ----------
    subject : Result, Solution, Problem or Sweep
        What to write.
    path : str or os.PathLike
        Its extension chooses the format.

        - A result or a solution: .json (with its problem), .csv, .tsv, .xlsx, .graphml, .geojson
          for location, .sln for a QAP, or a picture as .png, .svg or .pdf.
        - A problem: .json, which holds all of it; for location also .graphml, or a table of its
          points; for a QAP also .dat.
        - A sweep: .json, a table or a picture.

    Raises
    ------
    InputError
        The path cannot be written, or its format cannot hold the subject.

    Examples
    --------
    >>> import locmodel, pathlib
    >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
    >>> locmodel.write(locmodel.evaluate(problem, ["a"]), "plan.csv")
    >>> pathlib.Path("plan.csv").read_text().split()
    ['client,site,distance,demand,cost', 'a,a,0,1,0', 'b,a,5,1,5']
    """
    kind, problem = _kind_and_problem(subject)
    if not isinstance(problem, Problem) or not _formats(problem, kind):
        raise InputError(
            f"write takes a result, solution, problem or sweep, then a path; not {subject!r}."
        )
    inputs = ORIGINS.get(files_of(problem).shared_part(problem), [])
    save(subject, prepare(path, problem, kind, inputs))


def _kind_and_problem(subject: object) -> tuple[Kind, object]:
    if isinstance(subject, Series):
        return "sweep", subject._problem()
    if isinstance(subject, Result | Solution):
        return "plan", subject.problem
    return "problem", subject


def _formats(problem: object, kind: Kind) -> dict[str, Format]:
    """The formats that can hold a `kind` of output for this problem, by extension. JSON comes
    first, since only it holds everything."""
    family = family_of(problem)
    views = family.files().views.get(kind, ())
    types: dict[Kind, type] = {"problem": family.problem_type, "plan": family.solution_type}
    found = {
        extension: format
        for format in sorted(FORMATS, key=lambda format: format is not JSON)
        if format.view in (None, *views)
        and issubclass(types.get(kind, Series), tuple(format.writers))
        for extension in format.extensions
    }
    if kind == "problem" and JSON in found.values():
        found |= {extension: JSON for extension in _NEUTRAL if extension not in found}
    return found


def prepare(given: FilePath, problem: Problem, kind: Kind, inputs: Iterable[Path] = ()) -> Path:
    """The path, once it is known that a `kind` of output for this problem can be written there."""
    formats = _formats(problem, kind)
    path = output_path(given, formats, inputs)
    format = formats[path.suffix.lower()]
    if kind in format.text_labels:
        require_text_labels(problem)
    format.check(problem, path)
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


def lacks_solution(subject: Subject, path: Path) -> bool:
    """Whether this is a result without a solution, and the path's format holds only solutions."""
    if not isinstance(subject, Result) or subject.solution is not None:
        return False
    return Result not in _formats(subject.problem, "plan")[path.suffix.lower()].writers


def save(subject: Subject, path: Path, notes: Sequence[str] = ()) -> None:
    """Write to a path from `prepare`. A workbook also keeps the `notes` on how input was read."""
    if lacks_solution(subject, path):
        raise InputError(f"Cannot write {path}: the result has no solution.")
    kind, problem = _kind_and_problem(subject)
    format = _formats(problem, kind)[path.suffix.lower()]
    result = subject if isinstance(subject, Result) else None
    content = result.solution if result and Result not in format.writers else subject
    writer = next(write for held, write in format.writers.items() if isinstance(content, held))
    with replacing(path) as file:
        writer(content, output := Output(path, file, result, notes))
    if isinstance(subject, Problem) and (lost := files_of(subject).left_out(subject, format.view)):
        output.warnings.append(f"{path.name} does not hold {', '.join(lost)}; a .json file would.")
    for text in output.warnings:
        warnings.warn(text, InputWarning, stacklevel=3)
