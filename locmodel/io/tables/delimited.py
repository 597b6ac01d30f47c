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
from locmodel.io import limits, numerals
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

    def ends_in_number(row: int) -> bool:
        return len(grid.rows[row]) == len(header) and numerals.is_number(str(grid.rows[row][-1]))

    long = {row for row in rows if width(row) > width(top)} if grid.widths else set()
    is_remark = header_words.spells(header[-1], "remark")
    has_gaps = any(len(grid.rows[row]) < len(header) for row in rows)
    if 0 < len(long) < len(rows):
        # A stray comma is harmless, where the other rows show that a number belongs at the end.
        usual = min(len(grid.rows[row]) for row in rows if row not in long)
        usual -= usual == len(header)  # every other row has text in the last column
        harmless = all(ends_in_number(row) for row in rows if row not in long)
        pushed = (row for row in sorted(long) if _is_pushed(grid.rows[row], usual))
        suspects, is_sure = [] if harmless else list(pushed), True
    elif is_remark or ((long or has_gaps) and not headers.is_known(header[-1])):
        suspects, is_sure = list(filter(ends_in_number, rows)), is_remark
        ends = (",".join(map(str, grid.rows[row][-2:])) for row in suspects)
        suspects *= all(map(_THOUSANDS.fullmatch, ends))
    else:
        return
    for row in suspects:
        pairs = [f"{a},{b}" for a, b in pairwise(grid.rows[row])][::-1]
        found = next(
            (x for pattern in (_THOUSANDS, _DECIMAL) for x in pairs if pattern.fullmatch(x)), None
        )
        if found is not None:
            text = (
                f"{grid.name}, row {grid.numbers[row]:,}: {found} seems to be one number, which "
                "shifts the cells behind it. A cell that holds ',' needs double quotes."
            )
            if is_sure:
                raise InputError(text)
            request.warn(text)
            return


def _is_pushed(cells: list[object], usual: int) -> bool:
    """Whether a row ends in a number, beyond the `usual` count of filled cells."""
    return len(cells) > usual and numerals.is_number(str(cells[-1]))
