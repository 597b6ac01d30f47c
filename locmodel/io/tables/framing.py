"""From rows of cells to a `Table`: finds the header, and leaves out titles, units and totals."""

from collections import Counter
from itertools import zip_longest

from locmodel.core.request import Request
from locmodel.distances.units import length_named
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.delimited import refuse_shifted_cells
from locmodel.io.tables.grid import Grid
from locmodel.io.tables.table import Table, cell_text, is_amount, is_blank, is_number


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
        if headers.is_known(title) and length_named(headers.unit(title)):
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
        if at > first and _is_row_of_groups(rows, at, request):
            return 0
        found = [x for x in rows[at] if headers.is_known(x) or headers.plain(x) in asked]
        names = list(map(headers.quantity, found))
        # Alone, U and X are rather the ratings of a REL chart.
        return sum({"u": "v", "x": "y"}.get(name, name) in names for name in names)

    best = max(range(len(rows)), key=known)
    return best if known(best) >= 2 and known(best) > known(first) else first


def _is_row_of_groups(rows: list[list[object]], at: int, request: Request) -> bool:
    """Whether a row under a matrix's numbers has its sites' groups. They may be called North and
    East, which are also usual headers."""
    is_named = headers.says_group(rows[at][0]) or headers.is_group(rows[at][0], request.options)
    return is_named and sum(map(is_number, rows[at - 1][1:])) > 1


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
