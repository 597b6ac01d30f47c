"""Further tables with values for the same places: other files, or other sheets of a workbook."""

import os
from collections.abc import Collection
from copy import copy

from locmodel.core.frames import is_frame
from locmodel.io.source import Source, split_part
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.containers import container_of
from locmodel.io.tables.loading import open_table
from locmodel.io.tables.table import Table, cell_text

_MOST_SEARCHED = 30  # a key stands among this many columns


def other_parts(table: Table) -> list[str]:
    """The other sheets or layers of the table's file."""
    container = table.source and container_of(table.source)
    if table.source is None or not container or len(parts := container.parts(table.source)) < 2:
        return []
    return [part for part in parts if not table.name.endswith(f"({part})")]


def parts_about(table: Table, role: str) -> list[str]:
    """The other sheets whose name has a word for a role, as "Annual demand" has."""
    return [part for part in other_parts(table) if header_words.suggests(part, role)]


def named_table(given: object, beside: Table, option: str) -> Table | None:
    """The table that an option gives: a DataFrame, a sheet in the file of the table `beside` it,
    or a file. None if it is none of these."""
    request = beside.request
    if is_frame(given):
        return open_table(given, request, option)
    if not isinstance(given, str | os.PathLike):
        return None
    wanted = str(given).strip().casefold()
    for part in other_parts(beside):
        if part.strip().casefold() == wanted and beside.source is not None:
            sheet = copy(beside.source)
            sheet.part, sheet.option = part, option
            return open_table(sheet, request, option)
    is_file = os.path.isfile(split_part(os.fspath(given))[0])  # noqa: PTH113 - any text may be given
    if is_file or option == "join" or not isinstance(given, str):
        return open_table(Source(given, request, option), request, option)
    return None


def key_columns(
    table: Table, names: Collection[str], other: Table
) -> tuple[int | None, int | None]:
    """The columns by which the rows of the `other` table are matched with those of a table.

    They are two with one header, unless another column holds the table's `names` better: the "ID"
    of an order is not that of its customer. None stands for the names, on either side.
    """

    def fit(column: int, keys: Collection[str]) -> tuple[int, int]:
        cells = set(map(cell_text, other.columns[column]))
        return len(cells.intersection(keys)), -len(cells.difference(keys))

    clients = [at for at in other.meaning("client") if not table.named(other.header[at])]
    if called := [at for at in clients if fit(at, names)[1] == 0]:
        return None, called[0]
    best = max(fit(at, names) for at in range(len(other.columns))[:_MOST_SEARCHED])
    for at in sorted(range(len(table.header)), key=lambda at: table.used.get(at) != "id"):
        for theirs in other.named(table.header[at])[:1]:
            if not _could_be_key(table, at) or other.is_counter(theirs):
                continue
            keys = set(map(cell_text, table.columns[at]))
            if len(keys) == len(table) and fit(theirs, keys) >= max(best, (1, -len(other))):
                return at, theirs
    return None, None


def _could_be_key(table: Table, column: int) -> bool:
    """Whether a column holds names, or whole numbers that are no known amount."""
    title = table.header[column]
    if table.is_counter(column):
        return False
    if table.used.get(column) == "id" or header_words.is_code(title) or table.is_textual(column):
        return True
    is_amount = headers.is_known(title) or header_words.suggests(title, "demand")
    return not is_amount and all(cell_text(cell).isdigit() for cell in table.columns[column][:200])
