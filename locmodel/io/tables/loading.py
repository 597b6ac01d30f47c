"""From a file or a DataFrame to a `Table`: finds the header below any title."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import zip_longest
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from locmodel.core import validation
from locmodel.core.frames import is_frame
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.geo.frames import geo_frame_grid, geometry_in
from locmodel.io.source import FilePath, Source
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.containers import contained_grid, container_of
from locmodel.io.tables.delimited import refuse_shifted_cells, text_grid
from locmodel.io.tables.grid import Grid
from locmodel.io.tables.table import Table, cell_text, is_amount, is_blank, is_number
from locmodel.io.tokens import NUMERIC_LINE, numbers_of

if TYPE_CHECKING:
    from pandas import DataFrame


#: A table as a user or a reader gives it.
TableInput: TypeAlias = "FilePath | Source | DataFrame"

#: The options that only a table takes, so that a file which comes with one must be a table.
TABLE_OPTIONS = {"locations", "grid", "distances", "network", "x", "latitude", "origin", "rows"}


def open_table(given: TableInput, request: Request, role: str, *, main: bool = False) -> Table:
    """The table in a file or a DataFrame. `role` says what it holds, such as "sites"."""
    if is_frame(given):
        if given.index.nlevels == 2 and all(map(_is_of_pairs, given.columns)):
            given = given.reset_index()  # the two levels name the pairs
        return from_grid(geo_frame_grid(given, f"The table of {role}"), request)
    source = given if isinstance(given, Source) else Source(given, request, None if main else role)
    return _in_file(source, contained_grid(source, role, main) or text_grid(source))


def open_list(given: TableInput, request: Request, role: str, *, main: bool = False) -> Table:
    """As `open_table`, but it may also be bare names: one on each line, or a Python collection."""
    if is_frame(given):
        return open_table(given, request, role)
    if (series := geometry_in(given)) is not None:
        return open_table(series.to_frame(), request, role)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | PathLike):
        names = validation.selection(given, None, role, role.removesuffix("s"))
        grid = Grid(role, [["id"], *([name] for name in names)], [*range(-1, len(names))])
        return from_grid(grid._replace(headed=True, typed=True), request)
    source = given if isinstance(given, Source) else Source(given, request, None if main else role)
    grid = contained_grid(source, role, main) or _listed_grid(source)
    if grid.headed:
        return _in_file(source, grid)
    if len(grid.rows) == 1 and not any(map(headers.is_known, grid.rows[0])):
        cells = grid.rows[0]
        grid = grid._replace(rows=[[cell] for cell in cells], numbers=grid.numbers * len(cells))
    if max(map(len, grid.rows)) == 1:
        title = headers.plain(grid.rows[0][0])
        asked = [headers.plain(request.options.get(option)) for option in ("id", "site_id")]
        if not headers.is_known(title) and title not in (role, "geometry", "wkt", *asked):
            grid = grid._replace(rows=[["id"], *grid.rows], numbers=[0, *grid.numbers])
    return _in_file(source, grid)


def _is_of_pairs(title: object) -> bool:
    spelled = any(header_words.spells(title, role) for role in ("distance", "flow"))
    return spelled and not headers.is_vague(title)


def _in_file(source: Source, grid: Grid) -> Table:
    if (container := container_of(source)) is not None:
        source.request.note(f"{source.name} is {container.title(source)}.")
    table = from_grid(grid, source.request)
    table.source = source
    return table


def _listed_grid(source: Source) -> Grid:
    """Spaces separate cells only under a header. Otherwise they are parts of names."""
    grid = text_grid(source)
    known = (sum(map(headers.is_known, row)) for row in grid.rows[: limits.MOST_TITLE_ROWS])
    return text_grid(source, spaces=False) if grid.delimiter == " " and max(known) < 2 else grid


def from_grid(grid: Grid, request: Request) -> Table:
    """The table in some rows, without any title above it or totals below it."""
    if not grid.headed:
        grid = _with_blank_header(grid, request) or _with_corner(grid)
    top = 0 if grid.headed else _header_row(grid.rows[: limits.MOST_TITLE_ROWS], request)
    header, rows, numbers = grid.rows[top], grid.rows[top + 1 :], grid.numbers[top + 1 :]
    if top:
        request.note(f"{grid.name}: the rows above row {grid.numbers[top]} were taken as a title.")
    if not grid.headed and _is_data(header, rows):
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
    if header is grid.rows[top]:
        refuse_shifted_cells(grid, top, request)
    limits.within(max(width, len(header)) * len(rows), limits.MOST_CELLS, "cells", grid.name)
    stacked = list(zip_longest(header, *rows, fillvalue=""))
    stacked = [cells for cells in stacked if cells.count("") < len(cells)]
    table = Table(
        grid.name,
        [cells[0] for cells in stacked],
        [cells[1:] for cells in stacked],
        lambda row: f"{grid.name}, row {numbers[row]:,}",
        request,
        typed=grid.typed,
        delimiter=grid.delimiter,
    )
    table.drop_totals()
    if not grid.headed:
        _drop_units(table)
    return table


def _with_blank_header(grid: Grid, request: Request) -> Grid | None:
    """Numbers alone with gaps among them, under a blank header; None for any other grid. Their
    first rows would otherwise pass for a title or a header."""
    rows = grid.rows[: limits.MOST_TITLE_ROWS]
    if len(rows) < 3 or not all(is_amount(cell) for row in rows for cell in row):
        return None
    widths = [grid.widths.get(n, len(row)) for n, row in zip(grid.numbers, grid.rows, strict=True)]
    is_triangle = all(map(int.__lt__, widths, widths[1:]))
    if grid.delimiter and len(set(widths)) > 1 and not is_triangle:
        return None
    if len(rows[0]) == 1 and len(rows[1]) > 2:  # a line with the size
        return None
    if not is_number(rows[0][0]) and _corner_has_names(grid, request):
        return None
    header: list[object] = [""] * max(map(len, grid.rows))
    return grid._replace(rows=[header, *grid.rows], numbers=[0, *grid.numbers], headed=True)


def _corner_has_names(grid: Grid, request: Request) -> bool:
    """Whether the numbers beside and below a blank corner are names. They are values if the corner
    is the start of a blank diagonal, unless they look like ids."""
    diagonal = [row[at] if at < len(row) else "" for at, row in enumerate(grid.rows)]
    top, side = [cell_text(x) for x in grid.rows[0][1:]], [cell_text(x[0]) for x in grid.rows[1:]]
    if len(top) != len(side) or set(diagonal) != {diagonal[0]}:
        return True
    if not all(map(str.isdigit, top)) or len(set(top)) < len(top) or set(top) != set(side):
        return False
    if top != sorted(top, key=int):
        if diagonal[0] != "":
            return False
        request.warn(
            f"{grid.name}: its first row and column are taken as names. If they are values, put 0 "
            "on the diagonal."
        )
    return True


def _with_corner(grid: Grid) -> Grid:
    """A chart's header may be one cell short: its blank corner is last, or R left it out."""
    for at, header in enumerate(grid.rows[: limits.MOST_TITLE_ROWS]):
        below = grid.rows[at + 1 : at + 1 + len(header)]
        if len(header) > 1 and below and max(map(len, below)) == len(header) + 1:
            is_rs = grid.delimiter in (" ", "\t") and not any(map(is_number, header))
            if is_rs and all(not is_number(x[0]) and all(map(is_number, x[1:])) for x in below):
                return grid._replace(rows=[*grid.rows[:at], ["", *header], *grid.rows[at + 1 :]])
            for end, padded in (0, ["", *header]), (-1, [*header, ""]):
                if {row[end] for row in below} == set(header) and len(set(header)) > 1:
                    return grid._replace(rows=[*grid.rows[:at], padded, *grid.rows[at + 1 :]])
    return grid


def _drop_units(table: Table) -> None:
    """Leave out a row of units under the header. A unit of length joins its header."""
    first = [cells[0] for cells in table.columns]
    is_empty = all(cell in ("", "-", "–", "—") for cell in first)
    if len(table) < 2 or any(map(is_number, first)):
        return
    if not is_empty and not any(map(header_words.is_unit, first)):
        return
    below = table.part(table.header, [cells[1:200] for cells in table.columns])
    units = {at: x for at, x in enumerate(first) if below.is_numeric(at) and not is_blank(x)}
    if not (units or is_empty) or 2 * sum(map(header_words.is_unit, units.values())) < len(units):
        return
    table.request.note(f"{table.place(0)} holds units, and is left out.")
    table.keep(range(1, len(table)))
    for at, unit in units.items():
        title = f"{table.header[at]} ({str(unit).strip('()[]')})"
        if headers.is_known(title) and headers.metres(title):
            table.header[at] = title


def _header_row(rows: list[list[object]], request: Request) -> int:
    """The first row that is as wide as the table, unless a later one has more known headers."""
    filled = [len(row) - row.count("") for row in rows]
    usual = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])[0]
    filled[0] += len(rows[0]) == usual == 2 and rows[0][0] == ""  # a chart of one column
    wide = [at for at, row in enumerate(rows) if len(row) >= usual and filled[at] > 1]
    wide = [at for at in wide if not str(rows[at][0]).startswith("# ")] or wide
    first = next((at for at in wide if 2 * filled[at] >= max(filled[at:]) + 1), 0)
    asked = {headers.plain(x) for x in request.options.values() if isinstance(x, str)} - {""}

    def known(at: int) -> int:
        if any(map(is_number, rows[at])) or (at > first and _is_units(rows[at])):
            return 0
        found = [x for x in rows[at] if headers.is_known(x) or headers.plain(x) in asked]
        names = list(map(headers.quantity, found))
        # Alone, U and X are rather the ratings of a REL chart.
        return sum({"u": "v", "x": "y"}.get(name, name) in names for name in names)

    best = max(range(len(rows)), key=known)
    return best if known(best) >= 2 and known(best) > known(first) else first


def _is_units(row: list[object]) -> bool:
    """Whether a row has only units beside its first cell. Some units are also usual headers."""
    return all(cell == "" or header_words.is_unit(cell) for cell in row[1:]) and (
        row[0] == "" or not headers.is_known(row[0])
    )


def _is_data(header: list[object], rows: list[list[object]]) -> bool:
    """Whether the first row is no header. A chart's labels may be numbers, but not its corner."""
    if header[0] == "" or not is_number(header[-1]):
        return False
    if sum(map(headers.is_known, header)) >= 2:
        return False
    recurs = len(header) == 3 and any(row[0] == header[0] for row in rows)
    return is_number(header[0]) or recurs or (len(header) == 3 and not is_number(header[1]))


def is_table(source: Source) -> bool:
    """Whether a text that has no signature is a table, as opposed to a file of bare numbers."""
    first = NUMERIC_LINE.search(source.head)
    if first is None or source.request.options.keys() & TABLE_OPTIONS:
        return True
    title = source.head[: first.start()]
    if _heads_table(title, first[0]):
        return True
    try:
        numbers_of(source)
    except InputError:
        return bool(re.search("[,;]", first[0])) or ("weight" in source.request and not title)
    return False


def _heads_table(title: str, first: str) -> bool:
    """Whether the text above the first line of numbers heads a table."""
    lines = [line for line in title.split("\n") if line.strip(' \t,;"')]
    if not lines:
        return False
    if len(lines) > 10 or any(sign in first.strip() and sign in lines[-1] for sign in ",;\t|"):
        return True
    words = lines[-1].lstrip("# ").split()
    return len(words) >= len(first.split()) > 1 and sum(map(headers.is_known, words)) >= 2
