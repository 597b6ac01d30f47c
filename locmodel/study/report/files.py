"""The files of a study's folder: report.html, three CSV tables and any new best plans."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from locmodel.api.formats import stored
from locmodel.core.solution import Solution
from locmodel.errors import InputError, InputWarning
from locmodel.io.output_files import LockedOutput, is_locked, output_path, replacing, warn_if_locked
from locmodel.io.tables.writing import text_cell
from locmodel.study.analysis import RUN_COLUMNS, TRACE_COLUMNS, Analysis, StudyRow
from locmodel.study.records import Instance
from locmodel.study.report.page import render_page

#: Each file, and how it starts if it is ours.
_FILES = {
    "runs.csv": b"instance,method,seed,",
    "references.csv": b"instance,size,reference,",
    "report.html": b"<!doctype html><!-- locmodel -->",
}


def prepare_folder(folder: Path) -> Path:
    """Make the folder, once it is known that the study's files would replace nobody else's.
    There is a warning for each that is locked, so that it can be closed while the study runs."""
    _make_folder(folder)
    for name in (*_FILES, "traces.csv"):
        if name in _FILES and not _has_store(folder) and is_locked(folder / name):
            raise InputError(  # it may be the user's own, and would be replaced once it is closed
                f"{folder / name} is open in another program, and may not be a study's file. "
                "Close it there, or choose another folder."
            )
        warn_if_locked(folder / name)
    return folder


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, start in _FILES.items():
            path = output_path(folder / name, (".csv", ".html"))
            if not _has_store(folder) and not _may_write(path, start):
                raise InputError(f"{path} is not a study's file. Choose another folder.")
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror or error
        raise InputError(f"Cannot write in the folder {folder}: {cause}.") from None


def _has_store(folder: Path) -> bool:
    return any((folder / "store").glob("*.jsonl"))


def _may_write(path: Path, start: bytes) -> bool:
    """Whether writing would replace no file, or only one that starts as ours does."""
    try:
        with path.open("rb") as file:
            return file.read(len(start)) in (start, b"")
    except FileNotFoundError:
        return True
    except PermissionError:
        if is_locked(path):  # a lock that bars reading also keeps the file from being replaced
            return True
        raise


def write_files(
    analysis: Analysis, new_bests: Iterable[tuple[Instance, Solution]], folder: Path
) -> Path:
    """Write the study's files, and return the path of the page. A file that is locked does not
    stop the others: `LockedOutput` comes at the end, and says where each such file is kept."""
    _make_folder(folder)
    locked: list[str] = []

    def write(name: str, text: str) -> None:
        try:
            _write(folder / name, text)
        except LockedOutput as error:
            locked.append(str(error))

    references = list(analysis.reference_rows())
    write("runs.csv", _csv(RUN_COLUMNS, analysis.run_rows()))
    write("references.csv", _csv(references[0], references))
    if _may_write_traces(folder / "traces.csv"):
        write("traces.csv", _csv(TRACE_COLUMNS, analysis.trace_rows()))
    for instance, solution in new_bests:
        # The name holds the objective, so that a later and worse plan does not replace this one.
        stem = re.sub(r"[^\w.-]+", "_", instance.name, flags=re.ASCII).strip(".-")[:60]
        name = f"{stem}-{instance.content[:6]}-{solution.objective:.12g}.json"
        with suppress(InputError, OSError):  # such as labels that JSON cannot hold
            text = json.dumps(stored.document(solution))
            (folder / "solutions").mkdir(exist_ok=True)
            write(f"solutions/{name}", text)
    write("report.html", render_page(analysis))
    if locked:
        raise LockedOutput(" ".join(locked))
    return folder / "report.html"


def _may_write_traces(path: Path) -> bool:
    """The first release left this name to the user, so even a study's folder may hold theirs."""
    with suppress(OSError):
        if _may_write(path, _csv(TRACE_COLUMNS, []).encode()):
            return True
    message = f"{path} is not a study's file, so it is left as it is; see study.traces."
    warnings.warn(message, InputWarning, stacklevel=4)
    return False


def _csv(columns: Iterable[str], rows: Iterable[StudyRow]) -> str:
    writer = csv.writer(text := io.StringIO(newline=""))
    writer.writerow(columns)
    for row in rows:
        writer.writerow(text_cell(v) if isinstance(v, str) else v for v in row.values())
    return text.getvalue()


def _write(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))
