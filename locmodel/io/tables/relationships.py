"""REL charts, which rate how near two departments should be with the letters A, E, I, O, U, X."""

import re
from collections.abc import Mapping, Sequence

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io.labels import split
from locmodel.io.tables import charts, matrices
from locmodel.io.tables.table import Table, cell_text, is_blank, is_number

#: From "absolutely necessary" by way of "unimportant" to "undesirable".
SCORES = {"A": 4.0, "E": 3.0, "I": 2.0, "O": 1.0, "U": 0.0, "X": -1.0}

_RATING = re.compile(r"(?i)([AEIOUX])(?:[\s/:(-]*\d[\d\s,;]*\)?)?")  # numbers give the reasons


def scored(table: Table) -> Table:
    """A REL chart or list with scores for its letters. Any other table is returned as it is."""
    if table.header[0] in ("-", "x", "X") and all(map(_letter, table.header[1:])):
        raise InputError(
            f"{table.name} seems to be a REL chart without names. Put the departments along its "
            "sides; if those are letters, clear the corner cell."
        )
    if _is_bare_list(table):
        table = table.headless()
    own = _rated_columns(table)
    cells = [
        (row, at, cell)
        for at, diagonal in own.items()
        for row, cell in enumerate(table.columns[at])
        if row != diagonal and (_letter(cell) or not is_blank(cell))
    ]
    letters = {_letter(cell) for _, _, cell in cells} - {None}
    if letters <= {"X"} and not (letters and "scores" in table.request):  # x may mean no flow
        return table
    if 2 * sum(is_number(cell) for _, _, cell in cells) > len(cells):
        return table  # flows with a stray letter, which is refused in its place
    scores = _scores(table.request)
    columns: list[Sequence[object]] = list(table.columns)
    rated: dict[int, list[object]] = {at: [""] * len(table) for at in own}
    for row, at, cell in cells:
        if (letter := _letter(cell)) is None:
            raise InputError(
                f"{table.place(row)}: {table.title(at)} is {cell_text(cell)[:40]!r}, but a REL "
                f"chart holds only the letters {', '.join(SCORES)}."
            )
        rated[at][row] = scores[letter]
    shown = ", ".join(f"{letter}={score:g}" for letter, score in scores.items())
    table.request.note(
        f"{table.name} is a REL chart. Its letters count as the flows {shown}; "
        f"{table.request.flag('scores')} changes them."
    )
    return table.part(table.header, [rated.get(at, x) for at, x in enumerate(columns)])


def _letter(cell: object) -> str | None:
    found = _RATING.fullmatch(cell) if isinstance(cell, str) else None
    return found[1].upper() if found else None


def _holds_letters(cells: Sequence[object]) -> bool:
    return any(map(_letter, cells)) and all(_letter(cell) or is_blank(cell) for cell in cells)


def _is_bare_list(table: Table) -> bool:
    """Whether every row is two departments and a letter, even the one taken for the header."""
    if len(table.header) != 3 or table.typed or table.header[0] == "":
        return False
    is_chart = {*table.header[1:]} == {*table.columns[0]}
    return all(map(_letter, [table.header[2], *table.columns[2]])) and not is_chart


def _rated_columns(table: Table) -> dict[int, int | None]:
    """The columns that may hold ratings, each with the row in which it meets itself."""
    if not matrices.has_ends(table) and (side := charts.side_column(table)) is not None:
        rows = {cell_text(name).casefold(): row for row, name in enumerate(table.columns[side])}
        others = [at for at in range(table.typed, len(table.columns)) if at != side]
        titles = {at: cell_text(table.header[at]).casefold() for at in others}
        return {
            at: rows.get(title)
            for at, title in titles.items()
            if title in rows or _holds_letters(table.columns[at])
        }
    ends = [*table.meaning("origin"), *table.meaning("destination")]
    ends = ends or [table.typed, table.typed + 1]
    spare = [at for at in range(table.typed, len(table.columns)) if at not in ends]
    if "flow" in table.request:
        return dict.fromkeys(table.named(table.request.options["flow"]))
    if any(table.is_numeric(at) for at in table.meaning("flow")):
        return {}
    return dict.fromkeys([at for at in spare if any(map(_letter, table.columns[at]))][:1])


def _scores(request: Request) -> dict[str, float]:
    """The usual scores, but for those that the option changes."""
    given, flag = request.take("scores", {}), request.flag("scores").rstrip("=")
    if isinstance(given, str):
        given = dict(part.partition("=")[::2] for part in split(given))
    if not isinstance(given, Mapping):
        raise InputError(f"{flag} is {given!r}, but takes a score for some letters, as A=16,X=-16.")
    scores = dict(SCORES)
    for key, score in given.items():
        if (letter := str(key).strip().upper()) not in SCORES:
            raise InputError(
                f"{flag} has {key!r}, but takes the letters {', '.join(SCORES)} with their scores, "
                "as A=16,X=-16."
            )
        scores[letter] = validation.number(score, f"The score of {letter}", negative=True)
    return scores
