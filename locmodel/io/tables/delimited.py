"""Delimited text, workbooks and DataFrames as rows of cells.

A cell is text, stripped and empty if blank; or else the value that a workbook or a frame holds.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple
from unicodedata import normalize

from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.source import Source

_DELIMITERS = "\t;|,"  # on a tie the first wins, as commas also stand in numbers
_PADDING = " \t\n\u00a0\u200b\u202f\u3000\ufeff"


class Grid(NamedTuple):
    """The rows that are not blank, each with its number in the file."""

    name: str
    rows: list[list[Any]]
    numbers: list[int]
    delimiter: str = ""


def gathered(name: str, rows: Iterable[tuple[int, list[Any]]], delimiter: str = "") -> Grid:
    grid, cells = Grid(name, [], [], delimiter), 0
    for number, row in rows:
        cells += len(row)
        if number > limits.MOST_ROWS or cells > limits.MOST_CELLS or len(row) > limits.MOST_COLUMNS:
            limits.within(number, limits.MOST_ROWS, "rows or more", name)
            limits.within(len(row), limits.MOST_COLUMNS, "columns", name)
            limits.within(cells, limits.MOST_CELLS, "cells or more", name)
        row = [normalize("NFC", x).strip(_PADDING) if type(x) is str else x for x in row]
        while row and row[-1] == "":
            row.pop()
        if row:
            grid.rows.append(row)
            grid.numbers.append(number)
    if not grid.rows:
        raise InputError(f"{name} is empty.")
    return grid


def text_grid(source: Source, *, spaces: bool = True) -> Grid:
    """Delimited text. With `spaces`, runs of spaces may be what separates the cells."""
    text, name = source.text, source.name
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file or a workbook.")
    text = text.rstrip("\0")
    limits.within(text.count("\n"), limits.MOST_ROWS, "rows", name)
    if declared := re.match(r'(?i)"?sep=([^\w\n"])"?.*', text):  # as Excel reads it
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = sniff_delimiter(text, spaces=spaces)
    if delimiter == " ":
        text = text.replace("\t", " ")
    if text.count(delimiter) > limits.MOST_COLUMNS and delimiter != " ":
        limits.within(text.count(delimiter), limits.MOST_CELLS, "cells or more", name)
        widest = max(line.count(delimiter) for line in text.split("\n"))
        limits.within(widest, 50 * limits.MOST_COLUMNS, "separators in one row", name)
    if '" ' in text:
        text = re.sub(rf'(?<!")" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    with _long_cells():
        return gathered(name, _rows(text, delimiter, name), delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader, start = _reader(text, delimiter, strict=True), 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {start:,}: a quotation mark is not closed where its cell ends."
        ) from None


@contextmanager
def _long_cells() -> Iterator[None]:
    """A GIS export may hold a whole outline in one cell."""
    before = csv.field_size_limit(limits.MOST_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def sniff_delimiter(text: str, *, spaces: bool = False) -> str:
    """What separates the cells of a CSV text: a tab, a semicolon, a bar or a comma.

    It is the sign that splits the most of the first rows, and then splits them most evenly. With
    `spaces` it may also be a space. Text that no sign splits gets a comma.
    """
    lines = [line for line in text[: 2**19].split("\n") if line.strip()][:80]
    sample = "\n".join([line for line in lines if not line.startswith("# ")] or lines)

    def merit(delimiter: str) -> tuple[int, int]:
        with _long_cells():
            rows = islice(_reader(sample, delimiter, strict=False), 80)
            widths = Counter(len(row) for row in rows if len(row) > 1)
        even = max(widths.values(), default=0)
        return widths.total() + even, even

    best = max(_DELIMITERS, key=merit)
    if spaces and merit(" ")[1] > merit(best)[0] / 2 + (merit(best)[0] > len(lines)) * 0.5:
        return " "
    return best if merit(best)[0] else ","


def frame_grid(frame: Any, name: str) -> Grid:
    """A DataFrame's index and columns. Its rows are numbered by position, from 0."""
    limits.within(frame.size, limits.MOST_CELLS, "cells", name)
    limits.within(len(frame), limits.MOST_ROWS, "rows", name)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[frame.index.name or "", *frame.columns]]
    rows += [[label, *row] for label, row in zip(frame.index.tolist(), cells, strict=True)]
    return Grid(name, rows, list(range(-1, len(frame))))
