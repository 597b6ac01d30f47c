"""From a file or a DataFrame to a `Table`: finds the header below any title."""

from collections import Counter
from collections.abc import Iterable
from itertools import zip_longest
from os import PathLike
from typing import Any

from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.source import Source
from locmodel.io.tables import delimited, headers
from locmodel.io.tables.table import Table, is_number
from locmodel.io.tables.workbooks import Workbook


def open_table(given: Any, request: Request, role: str, *, main: bool = False) -> Table:
    """The table in a file or a DataFrame; `role` says what it holds."""
    if is_frame(given):
        grid = delimited.frame_grid(given, f"The table of {role}")
        return from_grid(grid, request, typed=True)
    source = given if isinstance(given, Source) else Source(given, request)
    if source.is_workbook:
        book = Workbook(source)
        return from_grid(book.grid(book.choose(role, main)), request)
    return from_grid(delimited.text_grid(source), request)


def open_list(given: Any, request: Request, role: str, *, main: bool = False) -> Table:
    """As `open_table`, but it may also be bare names: one on each line, or a Python collection."""
    if is_frame(given):
        return open_table(given, request, role)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | PathLike):
        names = list(given)
        grid = delimited.Grid(role, [["id"], *([name] for name in names)], [*range(-1, len(names))])
        return from_grid(grid, request, typed=True)
    source = given if isinstance(given, Source) else Source(given, request)
    if source.is_workbook:
        book = Workbook(source)
        grid = book.grid(book.choose(role, main))
    else:
        grid = delimited.text_grid(source)
        if grid.delimiter == " " and not any(
            sum(map(headers.is_known, r)) > 1 for r in grid.rows[:40]
        ):
            grid = delimited.text_grid(source, spaces=False)
    if len(grid.rows) == 1 and not any(map(headers.is_known, grid.rows[0])):
        cells = grid.rows[0]
        grid = grid._replace(rows=[[cell] for cell in cells], numbers=grid.numbers * len(cells))
    if max(map(len, grid.rows)) == 1:
        title = headers.plain(grid.rows[0][0])
        asked = [headers.plain(request.options.get(option)) for option in ("id", "site_id")]
        if not headers.is_known(title) and title not in (role, *asked):
            grid = grid._replace(rows=[["id"], *grid.rows], numbers=[0, *grid.numbers])
    return from_grid(grid, request)


def is_frame(given: Any) -> bool:
    return hasattr(given, "columns") and hasattr(given, "index")


def from_grid(grid: delimited.Grid, request: Request, *, typed: bool = False) -> Table:
    top = 0 if typed else _header_row(grid.rows[:40], request)
    header, rows, numbers = grid.rows[top], grid.rows[top + 1 :], grid.numbers[top + 1 :]
    if top:
        request.note(f"{grid.name}: the rows above row {grid.numbers[top]} were taken as a title.")
    if not typed and _is_data(header):
        header, rows, numbers = [""] * len(header), grid.rows[top:], grid.numbers[top:]
    if not rows:
        raise InputError(f"{grid.name} has a header, but no rows.")
    width = max(map(len, rows))
    if width > len(header) and grid.delimiter:
        row = next(at for at, cells in enumerate(rows) if len(cells) > len(header))
        raise InputError(
            f"{grid.name}, row {numbers[row]:,}: there are {len(rows[row]):,} cells under "
            f"{len(header):,} headers. A cell that holds {grid.delimiter!r} needs double quotes."
        )
    limits.within(max(width, len(header)) * len(rows), limits.MOST_CELLS, "cells", grid.name)
    stacked = list(zip_longest(header, *rows, fillvalue=""))
    stacked = [cells for cells in stacked if cells.count("") < len(cells)]
    table = Table(
        grid.name,
        [cells[0] for cells in stacked],
        [cells[1:] for cells in stacked],
        lambda row: f"{grid.name}, row {numbers[row]:,}",
        request,
        typed=typed,
        delimiter=grid.delimiter,
    )
    table.drop_totals()
    return table


def _header_row(rows: list[list[Any]], request: Request) -> int:
    """The first row that is as wide as the table, unless a later one has more known headers."""
    filled = [len(row) - row.count("") for row in rows]
    usual = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])[0]
    filled[0] += len(rows[0]) == usual == 2 and rows[0][0] == ""  # a chart of one column
    wide = [at for at, row in enumerate(rows) if len(row) >= usual and filled[at] > 1]
    wide = [at for at in wide if not str(rows[at][0]).startswith("# ")] or wide
    first = next((at for at in wide if 2 * filled[at] >= max(filled[at:]) + 1), 0)
    asked = {headers.plain(x) for x in request.options.values() if isinstance(x, str)} - {""}

    def known(at: int) -> int:
        if any(map(is_number, rows[at])):
            return 0
        return sum(headers.is_known(cell) or headers.plain(cell) in asked for cell in rows[at])

    best = max(range(len(rows)), key=known)
    return best if known(best) >= 2 and known(best) > known(first) else first


def _is_data(header: list[Any]) -> bool:
    """Whether the first row is no header. A chart's labels may be numbers, but not its corner."""
    if header[0] == "" or not is_number(header[-1]):
        return False
    if sum(map(headers.is_known, header)) >= 2:
        return False
    return is_number(header[0]) or (len(header) == 3 and not is_number(header[1]))
