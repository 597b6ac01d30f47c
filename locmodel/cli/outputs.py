"""The files that ``--out`` and ``--plot`` name."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from locmodel.cli.problems import Reading
from locmodel.cli.terminal import say, tell
from locmodel.errors import InputError

if TYPE_CHECKING:
    from locmodel.api.writing import Subject

Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Write a file of the type that its extension names."),
]
Plot = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")
]


def prepare(
    reading: Reading,
    kind: Literal["plan", "sweep"],
    out: Sequence[Path] | None,
    plot: Sequence[Path] | None,
) -> list[Path]:
    """The paths, each known to be writable, so that no solve is wasted."""
    from locmodel.api import writing
    from locmodel.io.output_files import warn_if_locked

    for path in plot or ():
        writing.require_picture(path)
    given = dict.fromkeys([*(out or ()), *(plot or ())])
    paths = [writing.prepare(path, reading.problem, kind, reading.inputs) for path in given]
    for path in paths:
        warn_if_locked(path)
    return paths


def announce(reading: Reading, json: bool) -> None:
    """Say how the input was read; beside JSON, on standard error."""
    for note in reading.notes:
        (tell if json else say)(note)
    if reading.notes and not json:
        say()


def save(subject: "Subject", paths: Sequence[Path], reading: Reading) -> None:
    """Write each file, even if another cannot be written. The telling comes last, so that a closed
    pipe costs no file."""
    from locmodel.api import writing

    failures, news = [], []
    for path in paths:
        if writing.lacks_solution(subject, path):
            news.append(f"There is no solution, so {path} was not written.")
            continue
        try:
            writing.save(subject, path, reading.notes)
        except InputError as error:
            failures.append(str(error))
        else:
            news.append(f"Wrote {path}.")
    for text in news:
        tell(text)
    if failures:
        raise InputError(" ".join(failures))
