"""Rectangles of cells, and their references such as Data!A1:D4."""

import re
from functools import cache
from typing import NamedTuple

_OPEN_END = 2**31  # where a range such as A:D ends
_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,8})?"
_RANGE = re.compile(rf"{_CORNER}:{_CORNER}")


class Area(NamedTuple):
    """Rows and columns count from 1, and both ends belong to the area."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        first, last = cell_name(self.top, self.left), cell_name(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def column_letters(number: int) -> str:
    letters = ""
    while number > 0:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def area_of(text: str) -> Area | None:
    """The area that A1:D4, $A$1:$D$4, A:D, A2:D or 2:9 stands for; None for any other text."""
    if (found := _RANGE.fullmatch(text.upper().replace(" ", ""))) is None:
        return None
    left, top, right, bottom = found.groups()
    if bool(left) != bool(right) or not (left or (top and bottom)):
        return None
    rows = sorted((int(top or 1), int(bottom or _OPEN_END)))
    columns = sorted((column_number(left), column_number(right))) if left else (1, _OPEN_END)
    return Area(rows[0], columns[0], rows[1], columns[1])


def split_reference(text: str) -> tuple[str | None, Area] | None:
    """The sheet, if it is named, and the area of a reference; None if the text is none."""
    sheet, mark, cells = text.strip().rpartition("!")
    if (area := area_of(cells)) is None:
        return None
    return unquoted(sheet) if mark else None, area


def unquoted(sheet: str) -> str:
    """A sheet's name without the quotation marks that it has in a formula."""
    is_quoted = len(sheet) > 1 and sheet[0] == sheet[-1] == "'"
    return sheet[1:-1].replace("''", "'") if is_quoted else sheet
