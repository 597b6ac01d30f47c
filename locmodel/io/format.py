"""What a file format is. `locmodel.api.formats.registry` lists the formats."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from locmodel.core.files import Kind, View
from locmodel.core.problem import Problem
from locmodel.core.request import Request
from locmodel.core.result import Result
from locmodel.io.benchmark_files import Scope
from locmodel.io.plan_files import PlanFile
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens

if TYPE_CHECKING:
    from pandas import DataFrame


class Clue(IntEnum):
    """What a format is recognised by. Formats with surer clues are asked first."""

    SIGNATURE = 1  # bytes or words that no other format has
    FIRST_LINES = 2  # a pattern in the first lines
    HEADER = 3  # no more than that the file is not bare numbers


@dataclass
class Output:
    """A file that is being written. It takes the place of `path` once it is complete."""

    path: Path
    file: IO[bytes]
    result: Result | None  # the result whose solution is being written, if there is one
    notes: Sequence[str]  # how the input was read
    warnings: list[str] = field(default_factory=list)  # to be given once the file is in place


def _never(*_: object) -> bool:
    return False


@dataclass(frozen=True, kw_only=True, eq=False)
class Format:
    """A file format. It gives only the fields for what it does.

    Attributes
    ----------
    name, title
        What ``format=`` and messages call a format that is read: "tsplib", "a TSPLIB file".
    layout
        For a benchmark format, what its files hold, in words that can follow "Give this format if".
    options
        The options of `read` that its reader takes, beside the keywords of the problem.
    read, read_frame
        The problem in a file, and in a DataFrame. The options are in ``source.request``.
    read_plan
        Fills in a plan from a file, and returns True; returns False for any other file.
    recognises, clue
        Whether a file's content shows this format, and how sure a sign that is.
    fits, resembles, overrules
        These recognise a file of bare numbers instead. It *fits* if its whole layout does: the
        count of its numbers, and its lines. It *resembles* the format if it may be a damaged or
        rewrapped file of it. That settles a tie and shapes a message, but gets no file read. Given
        the names of the formats that fit, and of the one chosen, a format may *overrule* them.
    extensions
        The endings of the file names that choose it for output.
    writers
        What it can hold: a function of the subject and the `Output`, for each class of problem,
        of solution, or `Series`. A `Result` is written as its solution, unless it is listed too.
    view
        For a format that serves every family, the view that a family must offer.
    text_labels
        The kinds of output in which labels become text, so that no two may read the same.
    check
        Raises InputError if this problem, or a plan for it, cannot be written to the path. It is
        called before the problem is solved.
    scope
        For a benchmark format that is written, the problems that it can hold.
    """

    name: str = ""
    title: str = ""
    layout: str = ""
    options: Collection[str] = ()
    read: Callable[[Source], Problem] | None = None
    read_frame: Callable[[DataFrame, Request], Problem] | None = None
    read_plan: Callable[[Source, PlanFile], bool] = _never

    recognises: Callable[[Source], bool] = _never
    clue: Clue = Clue.SIGNATURE
    fits: Callable[[Tokens], bool] = _never
    resembles: Callable[[Tokens], bool] = _never
    overrules: Callable[[Tokens, list[str], str | None], bool] = _never

    extensions: Sequence[str] = ()
    writers: Mapping[type, Callable[[Any, Output], object]] = field(default_factory=dict)
    view: View | None = None
    text_labels: Collection[Kind] = ("plan", "sweep")
    check: Callable[[Any, Path], object] = _never
    scope: Scope | None = None
