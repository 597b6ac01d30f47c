"""The files of a study's folder: runs.csv, references.csv, report.html and any new best plans."""

import base64
import csv
import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from locmodel.api.families import family_of
from locmodel.api.formats import stored
from locmodel.core.text import printable
from locmodel.errors import InputError, counted
from locmodel.io.output_files import output_path, replacing
from locmodel.io.tables.writing import text_cell
from locmodel.study.analysis import RUN_COLUMNS, Analysis
from locmodel.study.references import KINDS
from locmodel.study.report import conclusion, tables
from locmodel.study.statistics import Row

if TYPE_CHECKING:
    from locmodel.study.study import Study

#: Each file, and how it starts if it is ours.
_FILES = {
    "runs.csv": b"instance,method,seed,",
    "references.csv": b"instance,size,reference,",
    "report.html": b"<!doctype html><!-- locmodel -->",
}
_MOST_ROWS = 1000
_MOST_TRACEBACKS = 10


class Picture(NamedTuple):
    title: str
    caption: str
    svg: str  # in base 64


def prepare_folder(folder: Path) -> Path:
    """Make the folder, once it is known that the study's files would replace nobody else's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, start in _FILES.items():
            path = output_path(folder / name, (".csv", ".html"))
            if path.exists() and not any((folder / "store").glob("*.jsonl")):
                with path.open("rb") as file:
                    if file.read(len(start)) not in (start, b""):
                        raise InputError(f"{path} is not a study's file. Choose another folder.")
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror or error
        raise InputError(f"Cannot write in the folder {folder}: {cause}.") from None
    return folder


def write_report(study: "Study", folder: Path) -> Path:
    analysis = study._analysis
    prepare_folder(folder)
    _write_table(folder / "runs.csv", RUN_COLUMNS, analysis.run_rows())
    _write_table(folder / "references.csv", analysis.reference_rows[0], analysis.reference_rows)
    _keep_new_bests(study, folder)
    page = _page(study).encode(errors="backslashreplace")
    with replacing(folder / "report.html") as file:
        file.write(page)
    return folder / "report.html"


def _write_table(path: Path, columns: Iterable[str], rows: Iterable[Row]) -> None:
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")  # type: ignore[type-var]
        writer = csv.writer(text)
        writer.writerow(columns)
        for row in rows:
            writer.writerow(text_cell(v) if isinstance(v, str) else v for v in row.values())
        text.detach()


def _keep_new_bests(study: "Study", folder: Path) -> None:
    """A file for each plan that beats a best known value. Its name holds its objective, so that a
    later and worse one does not replace it. The store has every solution in any case."""
    for instance in study._analysis.plan.instances:
        reference = study._analysis.references[instance.name]
        problem = study._problems.get(instance.name)
        if problem is None or family_of(problem).holds_user_code:
            continue
        if not reference.is_beaten(reference.best_found):
            continue
        solution = study.solution(instance.name)
        stem = re.sub(r"[^\w.-]+", "_", instance.name, flags=re.ASCII).strip(".-")[:60]
        name = f"{stem}-{instance.content[:6]}-{solution.objective:.12g}.json"
        with suppress(InputError, OSError):  # such as labels that JSON cannot hold
            data = json.dumps(stored.document(solution)).encode()
            (folder / "solutions").mkdir(exist_ok=True)
            with replacing(folder / "solutions" / name) as file:
                file.write(data)


def _page(study: "Study") -> str:
    from jinja2 import Environment, StrictUndefined

    analysis = study._analysis
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["printable"] = printable
    shown = {
        name: [tables.shortened(t, _MOST_ROWS, "runs.csv has every run") for t in make(analysis)]
        for name, make in tables.TABLES.items()
    }
    return environment.from_string(source).render(
        scope=conclusion.scope(analysis),
        findings=conclusion.findings(analysis),
        cautions=conclusion.cautions(analysis),
        tables=shown,
        hardest=tables.hardest_tables(analysis),
        pictures=list(_pictures(study)),
        tracebacks=_tracebacks(analysis),
        setting=_setting(analysis),
    )


def _pictures(study: "Study") -> Iterator[Picture]:
    from matplotlib import style
    from matplotlib.figure import Figure

    from locmodel.study.report import plots

    analysis = study._analysis
    starts = "A curve starts once every run has a solution."
    if any(cell.failures for cell in analysis.cells):
        starts += " Failed runs are left out."
    drawings: list[tuple[str, str, Any, dict[str, str]]] = [
        (
            "Gap distribution",
            "A dot is a run; the box holds the middle half.",
            plots.gap_distribution,
            {},
        ),
        (
            "Convergence",
            starts,
            plots.convergence,
            {},
        ),
        ("Time to target", "A failed run never reaches the target.", plots.time_to_target, {}),
        ("Gap against size", "A dot is an instance.", plots.gap_by_size, {}),
    ]
    if analysis.plan.evaluations and any(run.evaluations for *_, run in analysis.each_run()):
        caption, against = "Of the methods that count them.", {"against": "evaluations"}
        drawings.append(("Convergence by evaluations", caption, plots.convergence, against))
    kinds = [k for k in KINDS if any(r.kind == k for r in analysis.references.values())]
    # Text stays text, for the browser's fonts to draw, so a letter that ours lack does no harm.
    looks: Any = ["default", {"svg.fonttype": "none", "svg.hashsalt": "locmodel", "font.size": 10}]
    for kind in kinds:
        for title, caption, draw, options in drawings:
            extra = max(0, len(analysis.methods) - 6)
            with style.context(looks), warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
                figure = Figure((5.2, min(3.3 + 0.3 * extra, 40)), layout="constrained")
                try:
                    draw(study, reference_kind=kind, ax=figure.add_subplot(), **options)
                except InputError:  # nothing of this kind to plot
                    continue
                figure.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
            title += f" ({kind.replace('_', ' ')})" * (len(kinds) > 1)
            yield Picture(title, caption, base64.b64encode(image.getvalue()).decode())


def _tracebacks(analysis: Analysis) -> list[tuple[str, str]]:
    """The first of each different error, under the run that met it."""
    found: dict[tuple[str, str], tuple[str, str]] = {}
    for cell, seed, run in analysis.each_run():
        if run.status == "error" and "\n" in (run.cause or "") and len(found) < _MOST_TRACEBACKS:
            lines = str(run.cause).split("\n")
            title = f"{cell.method} on {cell.instance.name}, seed {seed}"
            found.setdefault((cell.method, lines[0]), (title, "\n".join(map(printable, lines))))
    return list(found.values())


def _setting(analysis: Analysis) -> dict[str, str]:
    plan = analysis.plan
    consecutive = len(plan.seeds) > 3 and plan.seeds == list(range(len(plan.seeds)))
    seconds = plan.reference_time_limit
    facts = {
        "Methods": "; ".join(
            entrant.label
            if entrant.description == entrant.label
            else f"{entrant.label} ({entrant.description})"
            for entrant in plan.entrants
        ),
        "Seeds": f"0 to {plan.seeds[-1]:,}" if consecutive else ", ".join(map(str, plan.seeds)),
        "Budget": f"{conclusion.budget(plan)} a run, on one thread",
        "Proofs": "no time limit" if seconds is None else f"up to {seconds:g} s an instance",
        "Hardware": "; ".join(sorted({run.machine for *_, run in analysis.each_run()} - {""})),
        **{name.capitalize(): text for name, text in plan.setting.items()},
    }
    if others := len(analysis.runs) - analysis.finished:
        facts["Not shown"] = f"{counted(others, 'run')} of other studies in this folder"
    return facts
