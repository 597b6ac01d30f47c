"""The instance files that a file, a folder or a glob pattern stands for.

Benchmark sets come with solutions, notes and tables of values, which are left out. Their instances
may have any name, so whatever is not known to be something else is kept. If it is no instance,
reading it fails and says so.
"""

import csv
import glob
import logging
import os
import re
import warnings
from pathlib import Path

from locmodel.core.request import Request
from locmodel.errors import InputError, listing
from locmodel.io.source import HEAD, FilePath, Source
from locmodel.io.tables import headers
from locmodel.io.tables.delimited import sniff_delimiter
from locmodel.io.tables.value_tables import INSTANCE_COLUMNS, VALUE_COLUMNS, column_names

_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$")
_ARCHIVE = re.compile(r".+\.(zip|tar|tgz|tbz2|7z|rar)")
#: The names of files that are never instances, in lower case and without a compressor's ending.
_OTHER_NAMES = [
    r".+\.(sln|opt|bub|sol)",  # solutions; UflLib's .bub holds the best upper bound
    r"(readme|licen[cs]e|copying|notice|changelog|citation)(\.\w+)?",
    r"(cap|uncap|pmed|pmedcap)(info|opt)(\.txt)?|files\.lst",  # OR-Library's and UflLib's notes
    r".+\.(shx|dbf|prj|cpg|qix|qmd|sbn|sbx)",  # the files beside a shapefile
    r".+\.(md|rst|html?|pdf|png|svg|jpe?g|log)",
    r".+\.(py|pyc|ipynb|c|cc|cpp|h|hpp|java|class|jar|jl|sh|bat|exe|toml)|makefile",
    r"thumbs\.db|desktop\.ini|~\$.+",  # what Windows and Office hide
]
_OTHER_NAME = re.compile("|".join(_OTHER_NAMES))
#: How the tables start that `write` makes of a plan.
_PLAN_HEADERS = (["client", "site", "distance", "demand"], ["facility", "location", "cost"])


def instance_files(entry: FilePath) -> list[Path]:
    """The files to read for one entry of a list of problems, with pmed2 before pmed10.

    A file is itself, whatever its name. A folder stands for the files directly in it, and a
    pattern, which may have ``**``, for the files and folders that it matches. There is an
    `InputWarning` for folders and archives that were not entered, and an InputError if no file is
    left.
    """
    if not os.fspath(entry):
        raise InputError("An empty path names no problem. Give a file, a folder or a pattern.")
    path = Path(entry)
    if os.path.lexists(path) and not _is_folder(path):
        return [path]
    named = {path} if _is_folder(path) else _matches(path)
    folders = set(filter(_is_folder, named))
    found = (named | {x for folder in folders for x in _members(folder)}) - folders
    found = {x for x in found if not x.name.startswith(".")}
    unopened = {x for x in found if _is_folder(x) or _ARCHIVE.fullmatch(_plain_name(x))}
    others = {x for x in found - unopened if not _may_be_instance(x)}
    files = sorted(found - unopened - others, key=_natural_order)
    remark = _on_unopened(set(filter(_may_hold_instances, unopened)))
    if not files:
        rest = f" These are not instances: {_names(others)}." if others else ""
        raise InputError(f"There is no instance file in {path}.{rest} {remark}".rstrip())
    if others:
        logging.getLogger("locmodel").info("Not instances, in %s: %s.", path, _names(others))
    if remark:
        Request().warn(f"There may be more instances in {path}. {remark}")
    return files


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises on a name that is too long


def _matches(pattern: Path) -> set[Path]:
    """The part of the pattern that exists is taken as it is, even if it has brackets."""
    if not re.search(r"[*?[]", str(pattern)):
        raise InputError(f"Cannot read {pattern}: No such file or directory.")
    root = next(filter(_is_folder, pattern.parents), Path())
    # Unlike Path.glob, this neither matches nor enters what is hidden.
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    if not names:
        raise InputError(f"No file matches {pattern}.")
    return {root / name for name in names}


def _members(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read the folder {folder}: {error.strerror}.") from None


def _is_output_folder(path: Path) -> bool:
    """Whether Python, macOS or a study keeps its own files in this folder."""
    in_study = path.name in ("store", "solutions") and _is_study(path.parent)
    return in_study or path.name in ("__pycache__", "__MACOSX")


def _is_study(folder: Path) -> bool:
    return any((folder / "store").glob("*.jsonl"))


def _may_hold_instances(path: Path) -> bool:
    """For a folder or an archive. A study's folder may have its instances in it too."""
    if not _is_study(path):
        return not _is_output_folder(path)
    members = (x for x in _members(path) if not x.name.startswith("."))
    return any(_may_hold_instances(x) if _is_folder(x) else _may_be_instance(x) for x in members)


def _plain_name(file: Path) -> str:
    return _COMPRESSED.sub("", file.name.lower())


def _may_be_instance(file: Path) -> bool:
    name = _plain_name(file)
    if _OTHER_NAME.fullmatch(name) or _is_output_folder(file.parent):
        return False
    return not (name.endswith((".csv", ".tsv")) and _holds_results(file))


def _holds_results(file: Path) -> bool:
    """Whether a table is a plan, or has values by instance, as a study's own tables do."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they come when the file is really read
            text = Source(file, Request()).text[:HEAD].lstrip()
        first = next(csv.reader(text.splitlines(), delimiter=sniff_delimiter(text)), [])
    except (InputError, csv.Error):
        return False
    header = column_names(first)
    if any(header[: len(start)] == start for start in _PLAN_HEADERS):
        return True
    if any(headers.means(name, role) for name in header for role in ("x", "latitude", "demand")):
        return False
    return bool({*header} & {*INSTANCE_COLUMNS} and {*header} & {*VALUE_COLUMNS})


def _on_unopened(paths: set[Path]) -> str:
    """A sentence on the folders among them, and one on the archives."""
    folders = set(filter(_is_folder, paths))
    sentences = []
    if folders:
        hint = "end the path in /** to take every level"
        sentences.append(f"The folders {_names(folders)} were not entered; {hint}.")
    if archives := paths - folders:
        sentences.append(f"The archives {_names(archives)} were not unpacked.")
    return " ".join(sentences)


def _names(paths: set[Path]) -> str:
    return listing([path.name for path in sorted(paths, key=_natural_order)])


def _natural_order(path: Path) -> tuple[list[list[str | int]], str]:
    """Runs of digits count as numbers, and case only breaks ties."""
    parts = (re.split(r"([0-9]+)", part.casefold()) for part in path.parts)
    return [[int(x) if at % 2 else x for at, x in enumerate(part)] for part in parts], str(path)
