"""The form into which the cells and sheets of every kind of workbook are read."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.tables.grid import stripped
from locmodel.io.tables.workbooks.areas import Area

#: The first and the last of some rows or columns.
Span = tuple[int, int]
#: A row and a column.
Position = tuple[int, int]

_ZEROS = re.compile(r"(00+)(?:\.(0+))?")
_LONGEST_FORMAT = 255  # Excel's own limit


class PaddedNumber(float):
    """A number whose format shows leading or trailing zeros, as an id such as 007 has."""

    text: str


class UncalculatedFormula(float):
    """Stands for a formula whose result the file does not hold. It never reaches a grid."""


UNCALCULATED = UncalculatedFormula("nan")


def is_padding(number_format: str) -> bool:
    return len(number_format) <= _LONGEST_FORMAT and bool(_ZEROS.fullmatch(number_format))


def padded(value: float, number_format: str) -> float:
    """A number in a format such as 000 or 000.00. One that the format would round stays plain."""
    number = PaddedNumber(value)
    decimals = len(number_format.partition(".")[2])
    number.text = f"{value:0{len(number_format)}.{decimals}f}"
    return number if float(number.text) == value else value


def content(value: object) -> object:
    """Numbers stay, and all else is text. A date reads the same with and without its midnight."""
    if type(value) is str:
        return stripped(re.sub(r"\r\n?", "\n", value) if "\r" in value else value)
    if type(value) in (int, float):
        return value
    return f"{value} 00:00:00" if type(value) is datetime.date else str(value)


class Block(NamedTuple):
    """Some cells of a sheet, without the rows and columns in which they are all blank.

    `rows` and `columns` hold the numbers that the rest have on the sheet, so a far-away cell costs
    one row and one column, and a gap shows as a step in the numbers.
    """

    cells: np.ndarray
    filled: np.ndarray
    rows: np.ndarray
    columns: np.ndarray

    @property
    def area(self) -> Area:
        corners = self.rows[0], self.columns[0], self.rows[-1], self.columns[-1]
        return Area(*map(int, corners))

    def part(
        self, rows: slice | np.ndarray = slice(None), columns: slice | np.ndarray = slice(None)
    ) -> "Block":
        """The block of some rows and columns, which are given by position."""
        cells, filled = self.cells[rows][:, columns], self.filled[rows][:, columns]
        down, across = filled.any(axis=1), filled.any(axis=0)
        if not (down.all() and across.all()):
            cells, filled = cells[down][:, across], filled[down][:, across]
        return Block(cells, filled, self.rows[rows][down], self.columns[columns][across])

    def slices(self, area: Area) -> tuple[slice, slice]:
        """The positions of the rows and of the columns that lie in an area."""
        top, bottom = self.rows.searchsorted((area.top, area.bottom + 1)).tolist()
        left, right = self.columns.searchsorted((area.left, area.right + 1)).tolist()
        return slice(top, bottom), slice(left, right)

    def with_cells(self, cells: np.ndarray) -> "Block":
        return Block(cells, cells != "", self.rows, self.columns).part()


@dataclass
class Markup:
    """What a sheet says beside its values."""

    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[Span] = field(default_factory=list)
    hidden_columns: list[Span] = field(default_factory=list)
    #: Whether any cell is `UNCALCULATED`.
    uncalculated: bool = False
    #: The formulas whose stored 0 may only stand in for a result.
    doubtful_zeros: list[Position] = field(default_factory=list)


class Sheet(NamedTuple):
    block: Block
    markup: Markup


class Book(Protocol):
    """A workbook of any kind."""

    #: Whether each worksheet is visible, by name and in the file's order.
    visible: dict[str, bool]

    @property
    def ranges(self) -> dict[str, str]:
        """The references that defined names and named tables stand for."""

    def sheet(self, name: str) -> Sheet: ...

    def preview(self, name: str) -> Block:
        """At least the first rows of a sheet that hold something."""


def blank_cells(rows: Sequence[int], columns: Sequence[int], name: str) -> np.ndarray:
    """Room for these rows and columns, which are in order, if the limits allow it."""
    check_size(rows, columns, name)
    return np.full((len(rows), len(columns)), "", dtype=object)


def check_size(rows: Sequence[int], columns: Sequence[int], name: str) -> None:
    if rows and columns:
        limits.within(rows[-1], limits.MOST_ROWS, "rows or more", name)
        limits.within(columns[-1], limits.MOST_COLUMNS, "columns", name)
        limits.within(len(rows) * len(columns), limits.MOST_CELLS, "cells", name)


def block_of(
    cells: np.ndarray,
    rows: Sequence[int],
    columns: Sequence[int],
    name: str,
    amended: dict[Position, object] | None = None,
) -> Block:
    """The block of a sheet's cells, of which those in `amended` are replaced or added."""
    if amended:
        down, across = zip(*amended, strict=True)
        all_rows, all_columns = sorted({*rows, *down}), sorted({*columns, *across})
        if (len(all_rows), len(all_columns)) != cells.shape:
            known, cells = cells, blank_cells(all_rows, all_columns, name)
            old = np.searchsorted(all_rows, rows), np.searchsorted(all_columns, columns)
            cells[np.ix_(*old)] = known
            rows, columns = all_rows, all_columns
        values = np.array([*amended.values()], dtype=object)
        cells[np.searchsorted(rows, down), np.searchsorted(columns, across)] = values
    return Block(cells, cells != "", np.array(rows, int), np.array(columns, int)).part()


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Turn whatever the zip, XML and record layers raise into an InputError.

    A panic in calamine is no `Exception`, and its class cannot be imported.
    """
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(
            f"{name} is not {kind}, or is damaged ({cause}). "
            "Save it as XLSX or CSV from a spreadsheet program."
        ) from None


def encrypted(name: str) -> InputError:
    return InputError(
        f"{name} is encrypted. Open it with its password, and save a copy without one."
    )
