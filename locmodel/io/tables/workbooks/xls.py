"""An XLS workbook of Excel 5 to 2003: a run of records, each with a type and a length.

A walk through the records finds what calamine does not tell: errors, padded numbers, formulas, and
hidden and merged cells. calamine decodes all other cells, from a workbook that holds only those.
"""

import codecs
import struct
from collections.abc import Iterator
from enum import IntEnum

from locmodel.io.tables.workbooks import native
from locmodel.io.tables.workbooks.areas import Area
from locmodel.io.tables.workbooks.compound import CompoundFile, with_workbook
from locmodel.io.tables.workbooks.sheets import (
    UNCALCULATED,
    Block,
    Markup,
    Position,
    Sheet,
    block_of,
    check_size,
    encrypted,
    is_padding,
    padded,
)


class Biff(IntEnum):
    """The types of the records that matter here."""

    FORMULA, END, EPOCH, PASSWORD, CONTINUE, CODE_PAGE = 0x06, 0x0A, 0x22, 0x2F, 0x3C, 0x42
    COLUMNS, SHEET, NUMBERS, RICH_TEXT, STYLE, MERGED = 0x7D, 0x85, 0xBD, 0xD6, 0xE0, 0xE5
    STRINGS, SHARED_TEXT, CALCULATED_BY, NUMBER, TEXT = 0xFC, 0xFD, 0x1C1, 0x203, 0x204
    TRUTH_OR_ERROR, RESULT, ROW, SHORT_NUMBER, FORMAT, START = (
        0x205,
        0x207,
        0x208,
        0x27E,
        0x41E,
        0x809,
    )


_FOR_CALAMINE = (Biff.START, Biff.CODE_PAGE, Biff.EPOCH, Biff.FORMAT, Biff.STYLE, Biff.STRINGS)
_CELLS = frozenset((Biff.NUMBER, Biff.SHORT_NUMBER, Biff.TEXT, Biff.RICH_TEXT))
_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
_HEAD, _PLACE = struct.Struct("<HH"), struct.Struct("<HHH")
_EXCEL_97 = b"\x00\x06"


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the workbook or of one sheet, without those of the charts on it."""
    depth = 0
    while True:
        if at + 4 > len(stream):
            raise ValueError("it is cut short")
        kind, length = _HEAD.unpack_from(stream, at)
        depth += kind == Biff.START
        if depth == 0:
            raise ValueError("a sheet has no start")
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        if kind == Biff.END and (depth := depth - 1) == 0:
            return
        at += 4 + length


def _record(kind: int, data: bytes = b"") -> bytes:
    return _HEAD.pack(kind, len(data)) + data


class XlsBook:
    def __init__(self, data: bytes, name: str) -> None:
        file, self._name = CompoundFile(data), name
        if "encryptedpackage" in file:
            raise encrypted(name)
        if (stream := next((x for x in ("workbook", "book") if x in file), None)) is None:
            raise ValueError("it is another kind of document")
        self._stream = file.stream(stream)
        self.visible: dict[str, bool] = {}
        self.ranges: dict[str, str] = {}
        self._starts: dict[str, int] = {}
        self._sheets: dict[str, Sheet] = {}
        self._shared: list[bytes] = []  # the records that calamine needs with any sheet
        self._encoding, self._is_calculated, self._start = "cp1252", False, b""
        self._padding = self._read_globals()

    def _read_globals(self) -> dict[int, str]:
        """Gives the formats of the styles that pad numbers with zeros."""
        styles, formats, previous = [], {}, 0
        for kind, data in _records(self._stream, 0):
            previous = previous if kind == Biff.CONTINUE else kind
            if kind in _FOR_CALAMINE or previous == Biff.STRINGS:
                self._shared.append(_record(kind, data))
            if kind == Biff.START:
                self._start = data
            elif kind == Biff.PASSWORD:
                raise encrypted(self._name)
            elif kind == Biff.CALCULATED_BY:
                self._is_calculated = True
            elif kind == Biff.STRINGS and int.from_bytes(data[4:8], "little") > len(self._stream):
                raise ValueError("it claims more strings than it has")
            elif kind == Biff.CODE_PAGE and not self._start.startswith(_EXCEL_97):
                self._encoding = _codec(int.from_bytes(data, "little"))
            elif kind == Biff.STYLE:
                styles.append(_HEAD.unpack_from(data)[1])
            elif kind == Biff.FORMAT:
                width = 2 if self._start.startswith(_EXCEL_97) else 1
                formats[int.from_bytes(data[:2], "little")] = self._text(data[2:], width)
            elif kind == Biff.SHEET and data[5] == 0:  # a worksheet, not a chart or a macro
                title = self._text(data[6:], 1)
                self.visible[title] = not data[4] & 3
                self._starts[title] = int.from_bytes(data[:4], "little")
        return {at: formats[x] for at, x in enumerate(styles) if is_padding(formats.get(x, ""))}

    def _text(self, data: bytes, width: int) -> str:
        """A string behind its length, which takes `width` bytes."""
        length, data = int.from_bytes(data[:width], "little"), data[width:]
        if not self._start.startswith(_EXCEL_97):
            return data[:length].decode(self._encoding, "replace")
        if data[:1] == b"\1":
            return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
        return data[1 : 1 + length].decode("latin-1")

    def preview(self, name: str) -> Block:
        return self.sheet(name).block

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            walk = _Walk(self._padding)
            for kind, data in _records(self._stream, self._starts[name]):
                walk.take(kind, data)
            walk.judge_formulas(self._is_calculated)
            self._sheets[name] = Sheet(self._block(walk), walk.markup)
        return self._sheets[name]

    def _block(self, walk: "_Walk") -> Block:
        rows, columns = (sorted({at[side] for at in walk.cells}) for side in (0, 1))
        check_size(rows, columns, self._name)
        down, across = ({x: at for at, x in enumerate(side)} for side in (rows, columns))
        body = [
            _record(kind, _HEAD.pack(down[row], across[column]) + data)
            for (row, column), (kind, data) in sorted(walk.cells.items())
        ]
        head = b"".join(self._shared)
        title = b"\0\0\1\0S" if self._start.startswith(_EXCEL_97) else b"\0\0\1S"
        link = _record(Biff.SHEET, struct.pack("<I", len(head) + 12 + len(title)) + title)
        start = _record(Biff.START, self._start[:2] + b"\x10\0" + self._start[4:])
        stream = b"".join([head, link, _record(Biff.END), start, *body, _record(Biff.END)])
        cells, rows, columns = native.decoded_at(with_workbook(stream), rows, columns)
        down, across = ({x: at for at, x in enumerate(side)} for side in (rows, columns))
        for at, (row, column) in walk.copies.items():
            if row in down and column in across:
                walk.amended[at] = cells[down[row], across[column]]
        return block_of(cells, rows, columns, self._name, walk.amended)


def _codec(code_page: int) -> str:
    try:
        return codecs.lookup("mac_roman" if code_page == 10000 else f"cp{code_page}").name
    except LookupError:
        return "cp1252"


class _Walk:
    """Sorts the records of a sheet into those for calamine, and what is known without it."""

    def __init__(self, padding: dict[int, str]) -> None:
        self.markup, self._padding = Markup(), padding
        self.cells: dict[Position, tuple[int, bytes]] = {}
        self.amended: dict[Position, object] = {}
        #: The cells that repeat a shared string, each with the first that has it.
        self.copies: dict[Position, Position] = {}
        self._first_use: dict[bytes, Position] = {}
        self._zeros: list[Position] = []
        self._empty: list[Position] = []
        self._formulas, self._awaited = 0, b""

    def take(self, kind: int, data: bytes) -> None:
        if kind in _CELLS or kind == Biff.SHARED_TEXT:
            self._cell(kind, data)
        elif kind == Biff.NUMBERS:
            row, first = _HEAD.unpack_from(data)
            for column, at in enumerate(range(4, len(data) - 2, 6), first):
                self._cell(Biff.SHORT_NUMBER, _HEAD.pack(row, column) + data[at : at + 6])
        elif kind == Biff.TRUTH_OR_ERROR:
            self.amended[_position(data)] = _truth_or_error(data[6], bool(data[7]))
        elif kind == Biff.FORMULA:
            self._formula(data)
        elif kind == Biff.RESULT and self._awaited:
            self._cell(Biff.TEXT, self._awaited + data)
            self._awaited = b""
        elif kind == Biff.ROW and data[12] & 0x20:
            self.markup.hidden_rows.append((_position(data)[0],) * 2)
        elif kind == Biff.COLUMNS and (data[8] & 1 or data[4:6] == b"\0\0"):
            self.markup.hidden_columns.append(_position(data))
        elif kind == Biff.MERGED:
            for top, bottom, left, right in struct.iter_unpack("<4H", data[2:]):
                self.markup.merged.append(Area(top + 1, left + 1, bottom + 1, right + 1))

    def _cell(self, kind: int, data: bytes) -> None:
        row, column, style = _PLACE.unpack_from(data)
        at = row + 1, column + 1
        if kind == Biff.SHARED_TEXT and self._first_use.setdefault(data[6:], at) != at:
            self.copies[at] = self._first_use[data[6:]]
        elif style in self._padding and kind in (Biff.NUMBER, Biff.SHORT_NUMBER):
            self.amended[at] = padded(_number(data[6:]), self._padding[style])
        else:
            self.cells[at] = kind, data[4:]

    def _formula(self, data: bytes) -> None:
        """A result is a number, unless it ends in FFFF. Text follows in a record of its own."""
        at, result = _position(data), data[6:14]
        self._formulas += 1
        if result[6:] != b"\xff\xff":
            self._cell(Biff.NUMBER, data[:14])
            self._zeros += [at] * (not any(result))
        elif result[0] == 0:
            self._awaited = data[:6]
        elif result[0] in (1, 2):
            self.amended[at] = _truth_or_error(result[2], result[0] == 2)
        else:
            self._empty.append(at)

    def judge_formulas(self, is_calculated: bool) -> None:
        """A library that writes formulas stores the same for all of them: empty text, or 0."""
        if self._empty and len(self._empty) == self._formulas and not is_calculated:
            self.amended |= dict.fromkeys(self._empty, UNCALCULATED)
            self.markup.uncalculated = True
        elif len(self._zeros) == self._formulas > 1:
            self.markup.doubtful_zeros = self._zeros


def _position(data: bytes) -> Position:
    row, column = _HEAD.unpack_from(data)
    return row + 1, column + 1


def _truth_or_error(code: int, is_error: bool) -> str:
    return _ERRORS.get(code, "#ERROR!") if is_error else str(bool(code))


def _number(data: bytes) -> float:
    """A double, or its short form: 30 bits of a double or an integer, perhaps in hundredths."""
    if len(data) >= 8:
        return struct.unpack_from("<d", data)[0]
    bits = int.from_bytes(data, "little", signed=True)
    value = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<4xi", bits & ~3))[0]
    return value / 100 if bits & 1 else value
