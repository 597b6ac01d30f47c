"""Rows as CSV and XLSX, in which text stays text: no label ever becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import IO, TypeGuard

import numpy as np

from locmodel.core.files import Rows
from locmodel.core.text import printable
from locmodel.errors import InputError
from locmodel.io.labels import as_text

_MOST_SHEET_ROWS = 1_048_576
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

#: A table for output as its columns, by header.
Columns = dict[str, Sequence[object] | np.ndarray]


def to_rows(columns: Columns) -> Rows:
    cells = [x.tolist() if isinstance(x, np.ndarray) else x for x in columns.values()]
    return [list(columns), *map(list, zip(*cells, strict=True))]


def coordinate_columns(xy: np.ndarray, geographic: bool) -> Columns:
    if geographic:
        return {"latitude": xy[:, 1], "longitude": xy[:, 0]}
    return {"x": xy[:, 0], "y": xy[:, 1]}


def text_cell(text: str) -> str:
    """Text for a CSV file, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if re.match(r"[\t\r]|\s*[-=+@]", text) else text


def _is_number(cell: object) -> TypeGuard[float]:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _csv_cell(cell: object) -> str:
    if _is_number(cell):
        return str(cell).removesuffix(".0")
    return "" if cell is None else text_cell(as_text(cell))


def write_csv(rows: Rows, file: IO[bytes], delimiter: str = ",") -> None:
    """UTF-8; with a byte-order mark if it is not ASCII, for Excel would misread it without."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(map(_csv_cell, row) for row in rows)
    text = buffer.getvalue()
    file.write(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def write_workbook(sheets: Mapping[str, Rows], file: IO[bytes]) -> None:
    """A sheet for each table, by title, with a bold and frozen header."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if (most := max(map(len, sheets.values()))) > _MOST_SHEET_ROWS:
        raise InputError(f"A sheet cannot hold {most:,} rows. Write them as .csv.")
    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell_of(value: object, heading: bool) -> object:
        if value is None or (
            _is_number(value) and abs(value) < (1e15 if type(value) is int else math.inf)
        ):
            return value
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda x: printable(x[0]), as_text(value)))
        cell.data_type = "s"
        if text_cell(cell.value) != cell.value:
            cell.quotePrefix = True  # so that it stays text when the cell is edited
        if heading:
            cell.font = bold
        return cell

    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for at, column in enumerate(zip(*rows[:200], strict=True), 1):
            longest = max(12 if _is_number(x) else len(str(x or "")) for x in column)
            sheet.column_dimensions[get_column_letter(at)].width = min(longest + 2, 60)
        for number, row in enumerate(rows):
            sheet.append([cell_of(value, number == 0) for value in row])
    book.save(file)
