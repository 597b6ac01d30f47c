"""Reference values from the user: numbers, solutions, solution files, or a CSV table.

A table's row is matched to an instance by content, never by its name alone: the row gives a
fingerprint, or a file that reads as the very same problem.
"""

import csv
import io
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

import locmodel
from locmodel.api.evaluating import evaluate
from locmodel.core import validation
from locmodel.core.problem import Problem
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.errors import InputError, InputWarning, counted, listing, suggestion
from locmodel.io.output_files import ORIGINS
from locmodel.study.records import Instance, SuppliedValue

_VALUE_COLUMNS = ("value", "best_known", "reference", "optimum", "objective")
_FILE_COLUMNS = ("file", "path", "instance", "name")
#: For each word of the column "problem", the ways to read the row's file.
_READINGS: dict[str, list[dict[str, Any]]] = {
    "": [{}],
    "qap": [{}],
    "pmedian": [{}],
    "cpmp": [{}],
    "sscflp": [{}],
    "cflp": [{"split_demand": True}],
    "pcenter": [{"objective": "center"}],
    "uflp": [{"uncapacitated": True}, {}],
}

Found = Iterator[tuple[int, SuppliedValue]]  # an instance's position, and a value for it


def with_known(given: Any, instances: list[Instance], problems: list[Any]) -> list[Instance]:
    """The instances with their supplied values; of several for one instance, the best."""
    instances = list(instances)
    for at, known in _found(given, instances, problems) if given is not None else ():
        old, sign = instances[at].known, -1 if instances[at].maximise else 1
        if old is None or sign * known.value < sign * old.value:
            instances[at] = instances[at]._replace(known=known)
    return instances


def _found(given: Any, instances: list[Instance], problems: list[Any]) -> Found:
    if hasattr(given, "items"):
        for key, value in given.items():
            for at in _positions(key, instances, problems):
                yield at, _known(value, problems[at], instances[at].name)
    elif isinstance(given, str | os.PathLike):
        yield from _from_file(Path(given), instances, problems)
    elif isinstance(given, Solution | Result):
        for at in _positions(given.problem, instances, problems):
            yield at, _known(given, problems[at], instances[at].name)
    elif not isinstance(given, Iterable):
        yield from _found([given], instances, problems)
    else:
        yield from _from_list(list(given), instances, problems)


def _from_list(entries: list[Any], instances: list[Instance], problems: list[Any]) -> Found:
    """Files and solutions find their own instances; numbers go in the instances' order."""
    if all(isinstance(entry, str | os.PathLike | Mapping | Solution | Result) for entry in entries):
        for entry in entries:
            yield from _found(entry, instances, problems)
        return
    if len(entries) != len(problems):
        raise InputError(
            f"reference has {counted(len(entries), 'value')} for "
            f"{counted(len(problems), 'instance')}. Give one for each, with None where there is "
            "none, or a mapping by the instances' names."
        )
    for at, entry in enumerate(entries):
        if entry is not None:
            yield at, _known(entry, problems[at], instances[at].name)


def _positions(key: Any, instances: list[Instance], problems: list[Any]) -> list[int]:
    names = [instance.name for instance in instances]
    if isinstance(key, Problem):
        content = key.fingerprint
        found = [
            at for at, p in enumerate(problems) if p is key or instances[at].content == content
        ]
    else:
        found = [names.index(str(key))] if str(key) in names else []
        if found and f"{key} (2)" in names:
            raise InputError(
                f"reference names {key!r}, but several instances have that name. "
                "Use the problems themselves as its keys."
            )
    if not found:
        hint = suggestion(key, names) or f" The instances are {listing(names)}."
        raise InputError(f"reference has {key!r}, which is not an instance of this study.{hint}")
    return found


def _known(given: Any, problem: Any, name: str) -> SuppliedValue:
    if isinstance(given, str | os.PathLike):
        given = locmodel.read_solution(given, problem)
    elif not isinstance(given, Solution | Result | Iterable):
        return _rounded(validation.number(given, f"The reference of {name!r}", negative=True))
    return SuppliedValue(evaluate(problem, given).objective, checked=True)


def _rounded(value: float) -> SuppliedValue:
    """A value with decimals may be off by a unit in its last place, if that is a small share."""
    last_place = int(Decimal(repr(value)).as_tuple().exponent)
    return SuppliedValue(
        value, 0.0 if value.is_integer() else min(10.0**last_place, 1e-5 * abs(value))
    )


def _from_file(path: Path, instances: list[Instance], problems: list[Any]) -> Found:
    if (table := _table(path)) is not None:
        yield from _from_table(path, *table, instances, problems)
        return
    # A solution is checked against the instance, so a wrong guess by name cannot mislead.
    named = [at for at, problem in enumerate(problems) if path.stem in _names(problem)]
    if len(problems) > 1 and len(named) != 1:
        raise InputError(
            f"It is not clear which instance the solution {path} belongs to. Name it as its "
            "instance's file, with another extension."
        )
    at = named[0] if named else 0
    yield at, _known(path, problems[at], instances[at].name)


def _names(problem: Any) -> set[str]:
    files = [Path(file) for file in ORIGINS.get(problem, [])[:1]]
    return {problem.name or "", *(file.stem for file in files), *(file.name for file in files)}


def _table(path: Path) -> tuple[str, list[tuple[int, dict[str, str]]]] | None:
    """The delimiter and the numbered rows of a table of values; None for any other file."""
    from locmodel.core.request import Request
    from locmodel.io.source import Source

    if path.suffix.lower() not in (".csv", ".tsv"):
        return None
    text = Source(path, Request.of({})).text
    heading = text.strip().partition("\n")[0]
    delimiter = max(",;\t", key=heading.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        rows = [
            (reader.line_num, [c.strip() for c in row]) for row in reader if "".join(row).strip()
        ]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    header = [name.lower().replace(" ", "_") for name in (rows[0][1] if rows else [])]
    if not set(header) & set(_VALUE_COLUMNS):
        if set(header) & {"file", "path", "instance", "fingerprint"}:
            raise InputError(f"{path} needs a column 'value', but has {listing(header)}.")
        return None
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(f"{path}, line {line}: there are more cells than headers.")
    return delimiter, [(line, dict(zip(header, row, strict=False))) for line, row in rows[1:]]


def _from_table(
    path: Path,
    delimiter: str,
    rows: list[tuple[int, dict[str, str]]],
    instances: list[Instance],
    problems: list[Any],
) -> Found:
    by_content, by_name, by_bytes = defaultdict(list), defaultdict(list), set()
    for at, (instance, problem) in enumerate(zip(instances, problems, strict=True)):
        by_content[instance.content].append(at)
        for name in {instance.name, *_names(problem)}:
            by_name[name].append(at)
        by_bytes |= {f.stat().st_size for f in ORIGINS.get(problem, [])[:1] if f.is_file()}
    matched, doubtful = set(), set()
    for line, row in rows:
        name = next((row[column] for column in _FILE_COLUMNS if row.get(column)), "")
        cell = next((row[column] for column in _VALUE_COLUMNS if column in row), "")
        if not cell or row.get("reference_kind") == "bound":
            continue
        contents: Iterable[str] = [row.get("fingerprint", "")]
        if name and not row.get("fingerprint"):
            alike = by_name.get(Path(name).name, []) + by_name.get(Path(name).stem, [])
            doubtful.update(alike)
            file = _file(name, path.parent)
            if file is not None and (alike or file.stat().st_size in by_bytes):
                contents = _fingerprints(file, row, f"{path}, line {line}")
        for at in (at for content in contents for at in by_content.get(content, [])):
            matched.add(at)
            cell = cell if delimiter == "," or "." in cell else cell.replace(",", ".")
            yield (
                at,
                _rounded(validation.number(cell, f"{path}, line {line}: the value", negative=True)),
            )
    if left := sorted(doubtful - matched) or ([] if matched else range(len(instances))):
        warnings.warn(
            f"{path} gives no value for {listing([instances[at].name for at in left])}. A name is "
            "not enough: a row needs a 'fingerprint', or a 'file', relative to the table, that "
            "holds the same problem when read with the row's 'options'.",
            InputWarning,
            stacklevel=2,
        )


def _file(name: str, folder: Path) -> Path | None:
    """The file that a row names, from the table's folder. Its extension may be left out."""
    try:
        if (folder / name).is_file():
            return folder / name
        beside = [f for f in (folder / name).parent.iterdir() if f.stem == Path(name).name]
    except (OSError, ValueError):
        return None
    beside = [f for f in beside if f.suffix not in (".sln", ".opt")]
    return beside[0] if len(beside) == 1 else None


def _fingerprints(file: Path, row: dict[str, str], place: str) -> Iterator[str]:
    """Those of the problems that a row may stand for."""
    kind = validation.choice(row.get("problem", "").lower(), f"{place}: the problem", _READINGS)
    options = {}
    for setting in row.get("options", "").split():
        key, _, text = setting.lstrip("-").partition("=")
        options[key.replace("-", "_")] = _option(text)
    for reading in _READINGS[kind]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                problem = locmodel.read(file, **reading | options)
        except InputError:
            continue
        if kind != "uflp" or np.all(problem.capacity >= problem.load.sum()):
            yield problem.fingerprint


def _option(text: str) -> Any:
    if text.lower() in ("", "true", "false"):
        return text.lower() != "false"
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text
