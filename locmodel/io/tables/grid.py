"""Rows of cells, as delimited text, workbooks and DataFrames give them.

A cell is text, stripped and empty if blank; or else the value that a workbook or a frame holds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import TYPE_CHECKING, NamedTuple, cast
from unicodedata import normalize

from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.source import Source

if TYPE_CHECKING:
    from pandas import DataFrame

_PADDING = " \t\n\u00a0\u200b\u202f\u3000\ufeff"


class Grid(NamedTuple):
    """The rows that are not blank, each with its number in the file.

    A grid is `headed` if its container says that the first row is the header, as a GIS layer does.
    It is `typed` if it is laid out as a DataFrame: the first column is the index, and labels keep
    their Python type. `widths` has the number of cells of each row that ended in blank ones, by
    its number.
    """

    name: str
    rows: list[list[object]]
    numbers: list[int]
    delimiter: str = ""
    headed: bool = False
    typed: bool = False
    widths: Mapping[int, int] = {}


class Container(NamedTuple):
    """A kind of file that holds tables. A *part* is one of its sheets or layers."""

    recognises: Callable[[Source], bool]
    #: What a note calls this file, such as "an ODS workbook".
    title: Callable[[Source], str]
    #: The table for a role such as "sites". The last argument is the part that the user asked for.
    grid: Callable[[Source, str, str | None], Grid]
    #: The names of the parts that may hold a table.
    parts: Callable[[Source], list[str]] = lambda _: []


def stripped(text: str) -> str:
    """Text as a cell holds it."""
    return normalize("NFC", text).strip(_PADDING)


def all_stripped(texts: list[str]) -> list[str]:
    """As `stripped`, but quicker for many."""
    if "".join(texts).isascii():
        return list(map(str.strip, texts, repeat(_PADDING)))
    return list(map(stripped, texts))


def gathered(name: str, rows: Iterable[tuple[int, Sequence[object]]], delimiter: str = "") -> Grid:
    """The grid of some numbered rows, with their cells stripped and the limits held."""
    widths: dict[int, int] = {}
    grid, cells = Grid(name, [], [], delimiter, widths=widths), 0
    for number, given in rows:
        cells += len(given)
        if (
            number > limits.MOST_ROWS
            or cells > limits.MOST_CELLS
            or len(given) > limits.MOST_COLUMNS
        ):
            limits.within(number, limits.MOST_ROWS, "rows or more", name)
            limits.within(len(given), limits.MOST_COLUMNS, "columns", name)
            limits.within(cells, limits.MOST_CELLS, "cells or more", name)
        if delimiter:  # then every cell is text
            row: list[object] = [*all_stripped(cast("list[str]", given))]
        else:
            row = [stripped(x) if type(x) is str else x for x in given]
        while row and row[-1] == "":
            widths.setdefault(number, len(row))
            row.pop()
        if row:
            grid.rows.append(row)
            grid.numbers.append(number)
    if not grid.rows:
        raise InputError(f"{name} is empty.")
    return grid


def frame_grid(frame: DataFrame, name: str) -> Grid:
    """A DataFrame's index and columns. Its rows are numbered by position, from 0."""
    limits.within(frame.size, limits.MOST_CELLS, "cells", name)
    limits.within(len(frame), limits.MOST_ROWS, "rows", name)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    for at in (at for at, kind in enumerate(frame.dtypes) if kind.kind == "O"):
        for row in cells:  # an array does not compare as one value
            row[at] = tuple(row[at].tolist()) if getattr(row[at], "ndim", 0) else row[at]
    rows = [[frame.index.name or "", *frame.columns]]
    rows += [[label, *row] for label, row in zip(frame.index.tolist(), cells, strict=True)]
    return Grid(name, rows, list(range(-1, len(frame))), headed=True, typed=True)
