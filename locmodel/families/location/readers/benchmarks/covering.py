"""Beasley's set covering problems. A row is a client, and a column a site that may serve it."""

import numpy as np

from locmodel.distances import spaces
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.io import limits
from locmodel.io.format import Format
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens, from_one, numbers_of

#: This many lists, each as long as its count says, are no accident, however the lines are wrapped.
_CONVINCING_ROWS = 10


def read_scp(source: Source) -> FacilityLocation:
    """rows, columns; each column's cost; then for each row a count, and that many columns."""
    tokens, request = numbers_of(source), source.request
    rows, columns = tokens.count(0, "rows"), tokens.count(1, "columns")
    if _goes_by_column(tokens):
        raise InputError(
            f"{tokens.place(2)}: each line gives a column's cost and its rows, as in OR-Library's "
            "railway files. That layout is not read. List all the costs first, and then for each "
            "row a count and its columns."
        )
    starts = _row_starts(tokens)
    costs = tokens.table(2, 1, columns)[0]
    limits.within(rows * columns, limits.MOST_CELLS, "pairs of a row and a column", tokens.name)
    distances = np.full((rows, columns), np.inf)
    for row, at in enumerate(starts):
        covering = tokens.values[at + 1 : at + 1 + int(tokens.values[at])]
        known = (covering >= 1) & (covering <= columns) & (covering == np.floor(covering))
        for bad in np.flatnonzero(~known)[:1]:
            raise InputError(
                f"{tokens.place(at + 1 + bad)}: there is no column {covering[bad]:g}; "
                f"the columns are 1 to {columns:,}."
            )
        distances[row, covering.astype(np.int64) - 1] = 0
    request.note(
        f"{tokens.name}: {counted(rows, 'row')} as clients and {counted(columns, 'column')} as "
        "sites. A site serves the rows that list it, and only opening costs count."
    )
    found = {"objective": "set-cover", "opening_cost": costs}
    # A problem in which every pair is allowed is refused unless it has a radius.
    radius = {} if distances.any() else {"radius": 0}
    space = spaces.matrix_space(distances, from_one(rows), from_one(columns))
    return location_problem(space, {**found, **radius}, request)


def _row_starts(tokens: Tokens) -> list[int]:
    """The position of each row's count. InputError unless the rows end with the file."""
    rows, columns = tokens.count(0, "rows"), tokens.count(1, "columns")
    starts, at = [], 2 + columns
    tokens.expect(at, f"the header with the costs of {counted(columns, 'column')}", or_more=True)
    for row in from_one(rows):
        tokens.expect(at + 1, f"the file up to the count of row {row:,} of {rows:,}", or_more=True)
        count = float(tokens.values[at])
        if not (1 <= count <= columns and count.is_integer()):
            raise InputError(
                f"{tokens.place(at)}: {count:g} cannot be the number of columns that cover row "
                f"{row:,}, which is from 1 to {columns:,}."
            )
        starts.append(at)
        at += 1 + int(count)
        tokens.expect(at, f"the file up to row {row:,} of {rows:,}", or_more=True)
    tokens.expect(at, f"a covering problem of {counted(rows, 'row')}")
    return starts


def _goes_by_column(tokens: Tokens) -> bool:
    """Whether the lines go by column: a cost, a count, and that many rows, which may be wrapped."""
    at, columns = 2, 0
    while at + 1 < len(tokens) and tokens.begins_line[at] and not tokens.begins_line[at + 1]:
        count = float(tokens.values[at + 1])
        if not (0 <= count <= tokens.header[0] and count.is_integer()):
            return False
        at, columns = at + 2 + int(count), columns + 1
    return at == len(tokens) and columns == tokens.header[1]


def _is_whole_file(tokens: Tokens) -> bool:
    try:
        return bool(_row_starts(tokens))
    except InputError:
        return False


def _fits_scp(tokens: Tokens) -> bool:
    if not _is_whole_file(tokens) or _goes_by_column(tokens):
        return False
    starts = _row_starts(tokens)
    return len(starts) >= _CONVINCING_ROWS or bool(tokens.begins_line[[2, *starts]].all())


def _resembles_scp(tokens: Tokens) -> bool:
    """The first row's count has a line to itself, just after the costs."""
    if _is_whole_file(tokens) or _goes_by_column(tokens):
        return True
    columns = tokens.header[1]
    if tokens.widths[0] != 2 or not 1 < columns < len(tokens) - 3 or tokens.widths[1] == 1:
        return False
    at = 2 + int(columns)
    return bool(tokens.begins_line[at : at + 2].all() and 1 <= tokens.values[at] <= columns)


SCP = Format(
    name="scp",
    title="an OR-Library set covering file",
    layout="the columns' costs come first, then for each row a count and its columns",
    read=read_scp,
    fits=_fits_scp,
    resembles=_resembles_scp,
)
