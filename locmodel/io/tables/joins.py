"""Further tables with values for the same places: other files, or other sheets of a workbook."""

import os
from copy import copy

from locmodel.core.frames import is_frame
from locmodel.io.source import Source, split_part
from locmodel.io.tables import header_words
from locmodel.io.tables.containers import container_of
from locmodel.io.tables.loading import open_table
from locmodel.io.tables.table import Table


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
