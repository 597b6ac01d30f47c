"""An OpenDocument spreadsheet.

A few bytes can repeat a row or a cell without bound, so each cell must be seen before memory is
taken. The same pass takes the values, which leaves nothing for calamine to do.
"""

import datetime
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from locmodel.io import limits
from locmodel.io.tables.workbooks.archives import Archive
from locmodel.io.tables.workbooks.areas import Area
from locmodel.io.tables.workbooks.sheets import (
    UNCALCULATED,
    Block,
    Markup,
    Position,
    Sheet,
    blank_cells,
    block_of,
    content,
    encrypted,
    is_padding,
    padded,
)

_MANIFEST = "META-INF/manifest.xml"
_CELLS = ("table-cell", "covered-table-cell")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_MOST_SPACES = 100  # in a row within a cell; the count is another claim that costs the file nothing
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ADDRESS = re.compile(r"\$?(.+)\.([$A-Z\d]+):(?:.*)\.([$A-Z\d]+)")

#: The first of some rows or columns that are alike, and the one after the last.
Run = tuple[int, int]


@dataclass
class _Page:
    """A sheet as the file has it, with its repeats not yet written out."""

    rows: list[tuple[Run, list[tuple[int, int, object]]]] = field(default_factory=list)
    markup: Markup = field(default_factory=Markup)
    #: The styles of columns, which hold for cells that have none.
    styles: list[tuple[Run, str]] = field(default_factory=list)
    zeros: list[Position] = field(default_factory=list)
    formulas: int = 0


class OdsBook:
    def __init__(self, data: bytes, name: str) -> None:
        archive, self._name = Archive(data, name), name
        if _MANIFEST in archive and b"encryption-data" in archive.xml(_MANIFEST):
            raise encrypted(name)
        reader = _OdsParser(name)
        for path in ["styles.xml"] * ("styles.xml" in archive) + ["content.xml"]:
            reader.parse(archive.xml(path))
        if not reader.is_spreadsheet:
            raise ValueError("it is another kind of document")
        self._pages, self.visible, self.ranges = reader.pages, reader.visible, reader.ranges

    def sheet(self, name: str) -> Sheet:
        page = self._pages[name]
        if len(page.zeros) == page.formulas > 1:
            page.markup.doubtful_zeros = page.zeros
        return Sheet(self._block(page.rows), page.markup)

    def preview(self, name: str) -> Block:
        first = self._pages[name].rows[: 5 * limits.MOST_TITLE_ROWS]
        return self._block([((top, min(end, top + 2)), cells) for (top, end), cells in first])

    def _block(self, runs: list[tuple[Run, list[tuple[int, int, object]]]]) -> Block:
        spans = {(left, end) for _, cells in runs for left, end, _ in cells}
        if runs:
            limits.within(runs[-1][0][1] - 1, limits.MOST_ROWS, "rows or more", self._name)
            limits.within(max(x[1] for x in spans) - 1, limits.MOST_COLUMNS, "columns", self._name)
        columns: list[int] = []
        for left, end in sorted(spans):
            columns += range(max(left, columns[-1] + 1 if columns else 0), end)
        height = sum(end - top for (top, end), _ in runs)
        limits.within(height * len(columns), limits.MOST_CELLS, "cells", self._name)
        rows = [row for run, _ in runs for row in range(*run)]
        block, at = blank_cells(rows, columns, self._name), 0
        across = {column: place for place, column in enumerate(columns)}
        for (top, bottom), cells in runs:
            line: list[object] = [""] * len(columns)
            for left, end, value in cells:
                line[across[left] : across[left] + end - left] = [value] * (end - left)
            block[at : at + bottom - top] = line
            at += bottom - top
        return block_of(block, rows, columns, self._name)


class _LocalNames(dict[str, str]):
    """Names without their prefixes. LibreOffice's own type of a value must not hide the usual."""

    def __missing__(self, name: str) -> str:
        self[name] = name if name.startswith("calcext:") else name.rpartition(":")[2]
        return self[name]


class _OdsParser:
    def __init__(self, name: str) -> None:
        self.pages: dict[str, _Page] = {}
        self.visible: dict[str, bool] = {}
        self.ranges: dict[str, str] = {}
        self.is_spreadsheet = False
        self._name, self._local, self._open = name, _LocalNames(), list[str]()
        self._style = ""  # the style that is being defined
        self._formats: dict[str, str] = {}  # of number styles, as Excel would write them
        self._padding: dict[str, str] = {}  # of the cell styles that pad numbers
        self._hiding: set[str] = set()
        self._page, self._rows, self._column = _Page(), (1, 1), 1
        self._line: list[tuple[int, int, object]] = []
        self._cell: dict[str, str] = {}
        self._text: list[str] = []
        self._row_style = ""
        #: The depth of the open table, cell and paragraph; 0 where there is none.
        self._table_depth = self._cell_depth = self._text_depth = 0

    def parse(self, xml: bytes) -> None:
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        local = self._local
        self._open.append(tag := local[tag])
        if (depth := len(self._open)) > limits.MOST_DEPTH:
            limits.within(depth, limits.MOST_DEPTH, "nested elements", self._name)
        given = {local[key]: value for key, value in attributes.items()} if attributes else {}
        if self._cell_depth:
            if tag == "p" and depth == self._cell_depth + 1:  # not that of a comment or a shape
                self._text.append("\n" if self._text else "")
                self._text_depth = depth
            elif self._text_depth and tag in _SPACES:
                self._text.append(_SPACES[tag] * min(int(given.get("c", 1)), _MOST_SPACES))
        elif tag in _CELLS and self._table_depth:
            self._cell, self._text, self._cell_depth = given, [], depth
        elif tag in ("named-range", "database-range"):
            address = given.get("cell-range-address") or given.get("target-range-address", "")
            found, name = _ADDRESS.fullmatch(address[:400]), given.get("name", "")
            is_clear = found and name not in self.ranges
            self.ranges[name] = "{}!{}:{}".format(*found.groups()) if found and is_clear else ""
        elif self._table_depth:
            self._start_in_table(tag, given)
        elif tag == "table" and self._open[-2:-1] == ["spreadsheet"]:
            self._page, self._rows, self._column, self._table_depth = _Page(), (1, 1), 1, depth
            name = given.get("name") or f"Sheet{len(self.pages) + 1}"
            self.pages[name] = self._page
            self.visible[name] = given.get("style-name") not in self._hiding
        else:
            self._start_outside(tag, given)

    def _start_in_table(self, tag: str, given: dict[str, str]) -> None:
        markup, is_hidden = self._page.markup, given.get("visibility", "visible") != "visible"
        if tag == "table-row":
            top = self._rows[1]
            self._rows = top, top + _count(given, "number-rows-repeated")
            self._line, self._column = [], 1
            self._row_style = given.get("default-cell-style-name", "")
            markup.hidden_rows += [(top, self._rows[1] - 1)] * is_hidden
        elif tag == "table-column":
            run = self._column, self._column + _count(given, "number-columns-repeated")
            self._column = run[1]
            markup.hidden_columns += [(run[0], run[1] - 1)] * is_hidden
            if (style := given.get("default-cell-style-name", "")) in self._padding:
                self._page.styles.append((run, style))

    def _start_outside(self, tag: str, given: dict[str, str]) -> None:
        parent = self._open[-2:-1]
        if tag == "spreadsheet":
            self.is_spreadsheet = True
        elif tag in ("style", "number-style"):
            self._style = given.get("name", "")
            if tag == "number-style":
                self._formats[self._style] = ""
            inherited = self._padding.get(given.get("parent-style-name", ""), "")
            own = given.get("data-style-name")
            if is_padding(found := inherited if own is None else self._formats.get(own, "")):
                self._padding[self._style] = found
        elif tag == "table-properties" and given.get("display") == "false":
            self._hiding.add(self._style)
        elif parent == ["number-style"] and tag in ("number", "text"):
            digits, decimals = (
                "0" * min(int(given.get(key, 0)), _MOST_SPACES)
                for key in ("min-integer-digits", "decimal-places")
            )
            is_plain = tag == "number" and given.get("grouping") != "true"
            piece = f"{digits}.{decimals}".rstrip(".") if is_plain else "?"
            self._formats[self._style] = self._formats.get(self._style, "") + piece

    def _characters(self, text: str) -> None:
        if self._text_depth:
            self._text.append(text)

    def _end(self, _: str) -> None:
        depth, tag = len(self._open), self._open.pop()
        if depth == self._text_depth:
            self._text_depth = 0
        elif depth == self._cell_depth:
            self._cell_depth = 0
            self._end_cell()
        elif depth == self._table_depth:
            self._table_depth = 0
        elif tag == "table-row" and self._line and not self._cell_depth:
            self._page.rows.append((self._rows, self._line))
            self._line = []

    def _end_cell(self) -> None:
        cell, page, row, left = self._cell, self._page, self._rows[0], self._column
        self._column += _count(cell, "number-columns-repeated")
        if "number-rows-spanned" in cell or "number-columns-spanned" in cell:
            bottom = self._rows[1] + _count(cell, "number-rows-spanned") - 2
            right = self._column + _count(cell, "number-columns-spanned") - 2
            page.markup.merged.append(Area(row, left, bottom, right))
        value = _value(cell, "".join(self._text))
        if "formula" in cell:
            page.formulas += 1
            if value == "" and not self._text and "string-value" not in cell:
                value, page.markup.uncalculated = UNCALCULATED, True
            page.zeros += [(row, left)] * (value == 0)
        if self._padding and type(value) is float:
            of_column = (style for (first, end), style in page.styles if first <= left < end)
            style = cell.get("style-name") or self._row_style or next(of_column, "")
            value = padded(value, self._padding[style]) if style in self._padding else value
        if value != "":
            self._line.append((left, self._column, value))


def _count(attributes: dict[str, str], key: str) -> int:
    if key not in attributes:
        return 1
    if (count := int(attributes[key])) < 1:
        raise ValueError(f"{key} is {count}")
    return min(count, 2**31)


def _value(cell: dict[str, str], text: str) -> object:
    """An error is stored as 0 or as empty text, and only the text that is shown tells of it."""
    kind = cell.get("value-type")
    if cell.get("calcext:value-type") == "error" or (
        "formula" in cell and re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|Err:\d+", text)
    ):
        return text or "#ERROR!"
    if "formula" in cell and text in ("TRUE", "FALSE"):
        return text.title()
    if kind in ("float", "percentage", "currency") and "value" in cell:
        number = cell["value"]
        return int(number) if 15 < len(number) < 300 and number.isdigit() else float(number)
    if kind == "boolean" and "boolean-value" in cell:
        return str(cell["boolean-value"].lower() in ("true", "1"))
    if kind == "date" and "date-value" in cell:
        day, _, time = cell["date-value"].partition("T")
        return f"{day} {time.ljust(15, '0') if '.' in time else time or '00:00:00'}"
    if kind == "time" and (found := _DURATION.fullmatch(cell.get("time-value", ""))):
        days, hours, minutes, seconds = (float(x or 0) for x in found.groups()[1:])
        span = datetime.timedelta(days, seconds, minutes=minutes, hours=hours)
        return found[1] + str(span if span.days else (datetime.datetime.min + span).time())
    return content(cell.get("string-value") or text)
