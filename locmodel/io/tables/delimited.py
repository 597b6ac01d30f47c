"""CSV and other delimited text as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice, pairwise

from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.source import Source
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.grid import Grid, gathered

_reader = partial(csv.reader, skipinitialspace=True)
_DELIMITERS = "\t;|,"  # on a tie the first wins, as commas also stand in numbers
_SAMPLE_ROWS = 80  # enough to outweigh any title
_THOUSANDS = re.compile(r"[-$€£]?[1-9]\d{0,2},\d{3}(\.\d+)?")
_DECIMAL = re.compile(r"[-$€£]?\d+,\d+")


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


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of the line on which it starts."""
    reader, start = _reader(io.StringIO(text), delimiter=delimiter, strict=True), 1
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
    lines = [line for line in text[: 2**19].split("\n") if line.strip()][:_SAMPLE_ROWS]
    sample = "\n".join([line for line in lines if not line.startswith("# ")] or lines)

    def score(delimiter: str) -> tuple[int, int]:
        with _long_cells():
            rows = islice(_reader(io.StringIO(sample), delimiter=delimiter), _SAMPLE_ROWS)
            widths = Counter(len(row) for row in rows if len(row) > 1)
        even = max(widths.values(), default=0)
        return widths.total() + even, even

    best = max(_DELIMITERS, key=score)
    spaces &= not re.search(r"(?im)^\W?(SRID=\d+;)?(MULTI)?(POINT|POLYGON) ?Z? ?\(", sample)  # WKT
    if spaces and score(" ")[1] > score(best)[0] / 2 + (score(best)[0] > len(lines)) * 0.5:
        return " "
    return best if score(best)[0] else ","


def refuse_shifted_cells(grid: Grid, top: int, request: Request) -> None:
    """An unquoted 1,200 is two cells. That makes its row too long, unless it pushes a cell into a
    last column that was empty. The header is row `top`."""
    header, rows = grid.rows[top], range(top + 1, len(grid.rows))
    if grid.delimiter != "," or len(header) < 2 or header[-1] == "":
        return

    def width(row: int) -> int:
        return grid.widths.get(grid.numbers[row], len(grid.rows[row]))

    def split_number(row: int, pattern: re.Pattern[str]) -> str | None:
        pairs = (f"{a},{b}" for a, b in pairwise(grid.rows[row]))
        return next(filter(pattern.fullmatch, reversed(list(pairs))), None)

    is_limit = header_words.mentions(header[-1], "capacity")
    may_be_blank = ("capacity", "max_clients", *headers.RULE_VALUES)
    is_limit |= any(headers.means(header[-1], role) for role in may_be_blank)
    if headers.is_known(header[-1]) and not is_limit and not headers.means(header[-1], "name"):
        return  # this column is never empty, so a comma at the end of a row is only a stray one
    long = [row for row in rows if width(row) > width(top)] if grid.widths else []
    is_remark = header_words.spells(header[-1], "remark")
    if 0 < len(long) < len(rows):
        found = (
            (row, split_number(row, _THOUSANDS) or split_number(row, _DECIMAL)) for row in long
        )
        suspect, is_sure = next((x for x in found if x[1]), None), True
    else:  # all rows are alike in length, so only what ends up in the last column can show it
        full = [row for row in rows if len(grid.rows[row]) == len(header)]
        if not (long or is_remark or (len(full) < len(rows) and not is_limit)):
            return
        ends = {row: ",".join(map(str, grid.rows[row][-2:])) for row in full[:_SAMPLE_ROWS]}
        alike = all(map(_THOUSANDS.fullmatch, ends.values()))
        suspect, is_sure = next(iter(ends.items()), None) if alike else None, is_remark
    if suspect is not None:
        text = (
            f"{grid.name}, row {grid.numbers[suspect[0]]:,}: {suspect[1]} seems to be one number, "
            "which shifts the cells behind it. A cell that holds ',' needs double quotes."
        )
        if is_sure:
            raise InputError(f"{text} If they are two, mend the end of the row.")
        request.warn(text)
