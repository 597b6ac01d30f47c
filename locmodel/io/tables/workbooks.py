"""XLSX workbooks as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any
from xml.parsers import expat

from locmodel.errors import InputError, listing
from locmodel.io import limits
from locmodel.io.source import Source
from locmodel.io.tables.grid import Container, Grid, gathered

#: A cell with a formula but no value, as programs other than spreadsheets write it.
_UNCOMPUTED = re.compile(rb'(?<!"str")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class PaddedNumber(float):
    """A number whose format shows leading or trailing zeros, as an id such as 007 has."""

    text: str


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    """openpyxl lets through whatever its zip, XML and type layers raise."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{name} is not an XLSX workbook, or is damaged ({cause}).") from None


def _inspect(source: Source) -> None:
    """Refuse an archive that expands too far. zipfile stops at the size that a part declares."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = archive.infolist()
        limits.expansion(len(source.data), sum(part.file_size for part in parts), source.name)
        for part in parts:
            with archive.open(part) as file:
                _refuse_entities(file, source.name)
            if "worksheets/" in part.filename and _UNCOMPUTED.search(archive.read(part)):
                source.request.warn(
                    f"{source.name} has formulas that were never calculated, which read as blank. "
                    "Open it in a spreadsheet program, and save it again."
                )


def _refuse_entities(file: IO[bytes], name: str) -> None:
    """Parse as far as the first element, which follows any declarations."""

    def refuse(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which can expand without bound.")

    parser, opened = expat.ParserCreate(), list[str]()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda tag, _: opened.append(tag)
    with suppress(expat.ExpatError):  # a picture, say
        while not opened and (chunk := file.read(4096)):
            parser.Parse(chunk)


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def sheet_grid(source: Source, role: str, part: str | None) -> Grid:
    """The sheet that was asked for, or that holds the `role`."""
    book = _Workbook(source)
    return book.grid(book.choose(role, part))


WORKBOOK = Container(
    is_workbook, lambda _: "an XLSX workbook", sheet_grid, lambda x: list(_Workbook(x)._sheets)
)


class _Workbook:
    def __init__(self, source: Source) -> None:
        from openpyxl import load_workbook

        self._source = source
        with _damage_reported(source.name):
            _inspect(source)
            book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}

    def find(self, title: object) -> str | None:
        wanted = str(title).strip().casefold()
        return next((name for name in self._sheets if name.strip().casefold() == wanted), None)

    def choose(self, role: str, asked: str | None) -> str:
        """The sheet that was asked for, or is named after its role, or else the first table."""
        name, request = self._source.name, self._source.request
        if asked is not None:
            if (title := self.find(asked)) is None:
                raise InputError(f"{name} has no sheet {asked!r}. It has {listing(self._sheets)}.")
            return title
        if (title := self.find(role)) is not None:
            return title
        with _damage_reported(name):
            widths = {title: _width(sheet) for title, sheet in self._sheets.items()}
        if not (used := [title for title, width in widths.items() if width]):
            raise InputError(f"{name} is empty.")
        title = next((title for title in used if widths[title] > 1), used[0])
        if len(used) > 1:
            advice = f"give {self._source.advice_on_part('SHEET')}"
            request.warn(
                f"{name} has the sheets {listing(used)}; {title!r} was read. For another, {advice}."
            )
        return title

    def grid(self, title: str) -> Grid:
        name = self._source.name + (f" ({title})" if len(self._sheets) > 1 else "")
        with _damage_reported(name):
            sheet = self._sheets[title]
            sheet.reset_dimensions()  # the stated size is often wrong
            rows = ([_content(cell) for cell in row] for row in sheet.iter_rows())
            return gathered(name, enumerate(rows, 1))


def _width(sheet: Any) -> int:
    """The most filled cells in a row near the top; 0 for a hidden sheet."""
    if sheet.sheet_state != "visible":
        return 0
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=200, max_col=200, values_only=True)
    return max((len(row) - row.count(None) for row in rows), default=0)


def _content(cell: Any) -> object:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return str(value)
    if cell.has_style and (zeros := re.fullmatch(r"(00+)(?:\.(0+))?", cell.number_format)):
        padded = PaddedNumber(value)
        padded.text = f"{value:0{len(zeros[0])}.{len(zeros[2] or '')}f}"
        return padded if float(padded.text) == value else value
    return value
