"""From a file, a DataFrame or a list of names to a `Table`."""

import os
import re
from collections.abc import Iterable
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
from locmodel.io.tables.delimited import text_grid
from locmodel.io.tables.framing import from_grid
from locmodel.io.tables.grid import Container, Grid
from locmodel.io.tables.table import Table
from locmodel.io.tokens import NUMERIC_LINE, numbers_of

if TYPE_CHECKING:
    from pandas import DataFrame


#: A table as a user or a reader gives it.
TableInput: TypeAlias = "FilePath | Source | DataFrame"

#: The options that only a table takes, so that a file which comes with one must be a table.
TABLE_OPTIONS = {"locations", "grid", "distances", "network", "x", "latitude", "origin", "rows"}
_FILE_OPTIONS = {"sites", "clients", "distances", "network", "locations", "site_distances"}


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
        if source.option is None:
            _find_sheets(source, container)
    table = from_grid(grid, source.request)
    table.source = source
    return table


def _find_sheets(main: Source, container: Container) -> None:
    """Let an option that takes a file name a sheet of the main one instead."""
    options = main.request.options
    for name in options.keys() & _FILE_OPTIONS:
        if isinstance(typed := options[name], str) and not os.path.lexists(typed):
            parts = [x for x in container.parts(main) if x.casefold() == typed.strip().casefold()]
            options[name] = f"{main.path}#{parts[0]}" if parts else typed


def _listed_grid(source: Source) -> Grid:
    """Spaces separate cells only under a header. Otherwise they are parts of names."""
    grid = text_grid(source)
    known = (sum(map(headers.is_known, row)) for row in grid.rows[: limits.MOST_TITLE_ROWS])
    return text_grid(source, spaces=False) if grid.delimiter == " " and max(known) < 2 else grid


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
