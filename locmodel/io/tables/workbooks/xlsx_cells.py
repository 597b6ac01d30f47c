"""The rows of an XLSX sheet in one spelling, and how far their cells reach.

Parsing every cell in Python would take longer than all the rest of reading. So the rows are only
searched, by patterns that rely on the spelling which spreadsheet programs use:

    <row r="2"><c r="A2" s="1" t="s"><f>...</f><v>...</v></c></row>

A sheet that is spelled in any other way is parsed, and written again in this one.
"""

import re
from html import escape
from typing import NamedTuple
from xml.etree.ElementTree import Element
from xml.parsers import expat

from locmodel.io import limits
from locmodel.io.tables.workbooks.archives import parsed
from locmodel.io.tables.workbooks.areas import cell_name, column_letters, column_number
from locmodel.io.tables.workbooks.sheets import check_size

#: What follows a cell's reference in its tag.
ATTRIBUTES = rb'(?: s="\d++")?+(?: t="\w++")?+(?: (?:cm|vm|ph)="\w++")*+ ?+'
_REFERENCE = rb' r="([A-Z]{1,3})([1-9]\d{0,9})"'
_TAG = re.compile(rb"<c%s%s/?>" % (_REFERENCE, ATTRIBUTES))
_FULL_CELL = re.compile(rb"<c%s(%s>(?!</c>)(?:[^<]++|<(?!/?c\b))*+</c>)" % (_REFERENCE, ATTRIBUTES))
#: Prefixes, comments and instructions, each by a sign that is rare and so quickly looked for.
_ODD_SPELLINGS = {b":": rb":(?:c|f|v|row)[\s/>]", b"!": rb"!(?<=<!)", b"?": rb"\?(?<=<\?)"}
_ROW_ATTRIBUTES = ("hidden", "ht")
#: calamine fills the rectangle around all cells. It may do so while that has at most this many
#: cells, or one for every few bytes of the rows; an ordinary cell takes some 30 bytes.
_SMALL_RECTANGLE, _BYTES_FOR_A_CELL = 2**18, 4


class SheetRows(NamedTuple):
    xml: bytes
    #: Whether the cells fill enough of the rectangle around them to be decoded where they are.
    is_dense: bool


def split_sheet(xml: bytes, name: str, most: int | None = None) -> tuple[Element, SheetRows]:
    """A sheet without its rows, and the rows: all, or those in about the first `most` bytes."""
    start, end = xml.find(b"<sheetData>"), xml.rfind(b"</sheetData>")
    if 0 <= start < end:
        first = start + len(b"<sheetData>")
        rows = _first_rows(xml[first:end], most)
        is_plain = not any(x in rows and re.search(odd, rows) for x, odd in _ODD_SPELLINGS.items())
        if is_plain and (is_dense := _is_dense(rows)) is not None:
            return parsed(xml[:first] + xml[end:]), SheetRows(rows, is_dense)
    speller = _Speller(name)
    frame, rows = speller.respelled(xml)
    rows = _first_rows(rows, most)
    if (is_dense := _is_dense(rows)) is None:
        raise ValueError("a cell has a wrong reference, style or type")
    return frame, SheetRows(rows, is_dense)


def _first_rows(rows: bytes, most: int | None) -> bytes:
    if most is None:
        return rows
    value = re.search(rb"<(?:v|is|f)[ >]", rows)
    end = rows.find(b"</row>", most + (value.start() if value else 0))
    return rows if end < 0 else rows[: end + len(b"</row>")]


def _is_dense(rows: bytes) -> bool | None:
    """None if a cell is spelled in another way.

    One search passes over all cells that are empty or lie within some bounds. The bounds grow
    each time that it stops at a cell.
    """
    last_row, last_column, at = 99, 9, 0
    while True:
        inside = b"%s%s" % (_up_to(column_letters(last_column)), _up_to(str(last_row)))
        passed = rb' r="%s"%s>| r="\w++"%s/>|[A-Za-z]' % (inside, ATTRIBUTES, ATTRIBUTES)
        if (stop := re.compile(rb"<c(?!%s)" % passed).search(rows, at)) is None:
            break
        if (cell := _TAG.match(rows, at := stop.start())) is None:
            return None
        if int(cell[2]) > last_row:
            last_row = int(cell[2][:1].ljust(len(cell[2]), b"9"))
        if (column := column_number(cell[1].decode())) > last_column:
            last_column = min(column + column // 4, column_number("ZZZ"))
    room = max(_SMALL_RECTANGLE, len(rows) // _BYTES_FOR_A_CELL)
    is_allowed = last_row <= limits.MOST_ROWS and last_column <= limits.MOST_COLUMNS
    return is_allowed and last_row * last_column <= min(room, limits.MOST_CELLS)


def _up_to(last: str) -> bytes:
    """A pattern for the numbers of rows, or the letters of columns, as far as `last`."""
    sign, lowest = ("[0-9]", "0") if last.isdigit() else ("[A-Z]", "A")
    forms = [f"{sign}{{1,{len(last) - 1}}}+(?!{sign})"] if len(last) > 1 else []
    for at, highest in enumerate(last):
        if at == len(last) - 1:
            forms.append(f"{last[:at]}[{lowest}-{highest}]")
        elif highest != lowest:
            rest = f"{sign}{{{len(last) - at - 1}}}"
            forms.append(f"{last[:at]}[{lowest}-{chr(ord(highest) - 1)}]{rest}")
    return f"{'(?!0)' * last.isdigit()}(?:{'|'.join(forms)})".encode()


def closed_up(rows: bytes, name: str) -> tuple[bytes, list[int], list[int]]:
    """The cells moved up to close all gaps, and the rows and the columns that they came from."""
    cells = [(int(x[2]), column_number(x[1].decode()), x[3]) for x in _FULL_CELL.finditer(rows)]
    if len(cells) != len(re.findall(rb"<c [^<>]*+(?<!/)>(?!</c>)", rows)):
        raise ValueError("a cell is not closed")
    down, across = sorted({x[0] for x in cells}), sorted({x[1] for x in cells})
    check_size(down, across, name)
    numbers = {row: at for at, row in enumerate(down, 1)}
    letters = {column: column_letters(at).encode() for at, column in enumerate(across, 1)}
    moved = (b'<c r="%s%d"%s' % (letters[column], numbers[row], x) for row, column, x in cells)
    return b"<row>%s</row>" % b"".join(moved), down, across


class _Speller:
    """Writes a sheet again: with no prefixes, and with a reference for each row and cell."""

    def __init__(self, name: str) -> None:
        self._name, self._depth, self._row, self._column = name, 0, 0, 0
        self._frame: list[str] = []
        self._rows: list[str] = []
        self._written = self._frame

    def respelled(self, xml: bytes) -> tuple[Element, bytes]:
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.Parse(xml, True)
        return parsed("".join(self._frame).encode()), "".join(self._rows).encode()

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag, self._depth = tag.rpartition(":")[2], self._depth + 1
        limits.within(self._depth, limits.MOST_DEPTH, "nested elements", self._name)
        if self._written is self._frame:
            kept = {key: value for key, value in given.items() if not key.count(":")}
            kept.pop("xmlns", None)
        elif tag == "row":
            self._row, self._column = int(float(given.get("r", self._row + 1))), 0
            kept = {"r": str(self._row)} | {x: given[x] for x in _ROW_ATTRIBUTES if x in given}
        elif tag == "c":
            reference = given.get("r", "").upper().replace("$", "")
            reference = reference or cell_name(self._row, self._column + 1)
            self._column = column_number(reference.rstrip("0123456789")[:4])
            kept = {"r": reference} | {x: given[x] for x in "st" if given.get(x)}
        else:
            kept = {"xml:space": "preserve"} if tag == "t" else {}
        attributes = "".join([f' {key}="{escape(value)}"' for key, value in kept.items()])
        self._written.append(f"<{tag}{attributes}>")
        if tag == "sheetData" and self._depth == 2:
            self._written = self._rows

    def _end(self, tag: str) -> None:
        if self._depth == 2:
            self._written = self._frame
        self._depth -= 1
        self._written.append(f"</{tag.rpartition(':')[2]}>")

    def _text(self, text: str) -> None:
        if self._written is self._rows and self._depth > 4:  # in a value, a formula or a string
            self._rows.append(escape(text, quote=False))
