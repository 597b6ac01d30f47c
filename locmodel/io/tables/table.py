"""A table with a header: its columns by name or by meaning, as labels or as numbers."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from numbers import Real

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.core.tolerances import PRINTED_TOTAL
from locmodel.core.validation import LARGEST
from locmodel.errors import InputError, listing, suggestion
from locmodel.io import numerals
from locmodel.io.source import Source
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.workbooks import PaddedNumber

_BLANKS = frozenset(("", "-", "–", "—", "x", "na", "n/a", "#n/a", "nan", "null", "none"))
_BLANKS |= {"<null>", "<na>"}
_INFINITE = frozenset(("inf", "+inf", "infinity", "∞", "unlimited", "no limit"))
_SWITCHES = {
    **dict.fromkeys(("", "-", "no", "n", "false", "f", "0", "0.0", "nein", "non", "não"), False),
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔"), True),
    **dict.fromkeys(("ja", "oui", "si", "sí", "sim", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("falsch", "faux", "falso"), False),
}
_COUNTERS = ("", "fid", "oid", "objectid", "featureid", "index", "unnamed0")
_AXES = {"latitude": "longitude", "longitude": "latitude", "x": "y", "y": "x"}
_NAMING = ("origin", "destination", "client", "site")  # the roles whose columns may hold text
_PLAIN = re.compile(r"[-+.,eE0-9]*")
_HEMISPHERE = re.compile(r"(?i)([\d.,+-]+) ?°? ?([NSEW]?)")


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return numerals.is_number(cell)
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def is_blank(cell: object) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def is_amount(cell: object) -> bool:
    """Whether a cell is a number, infinity or a blank."""
    return is_number(cell) or is_blank(cell) or str(cell).lower() in _INFINITE


def switch(cell: object) -> bool | None:
    """Whether a cell says yes or no; None if it says neither. A blank is no."""
    return _SWITCHES.get(str(cell).strip().lower())


def cell_text(cell: object) -> str:
    """A cell as a spreadsheet shows it: 7.0 as 7, and with any leading zeros of its format."""
    if isinstance(cell, PaddedNumber):
        return cell.text
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell)


class Table:
    """Columns under a header. `place(row)` says where a row stands in its file, for a message.

    Readers ask for a column by its *role*, such as "demand". The table records which columns have
    found a role, so that none serves twice and `describe` can name those that went unused.
    """

    def __init__(
        self,
        name: str,
        header: list[Label],
        columns: list[Sequence[Label]],
        place: Callable[[int], str],
        request: Request,
        *,
        typed: bool = False,
        delimiter: str = "",
    ) -> None:
        self.name, self.header, self.columns, self.place = name, header, columns, place
        self.request, self.delimiter = request, delimiter
        self.typed = typed  # whether labels keep their Python type, as a DataFrame's do
        self.used: dict[int, str] = {}  # each column's role; empty if it is set aside
        self.source: Source | None = None  # its file, which may hold other tables
        self._whole: Table | None = None  # the table that it is a part of

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] != "" else f"column {column + 1}"

    def titles(self, columns: Iterable[int] | None = None) -> str:
        chosen = range(len(self.header)) if columns is None else columns
        return listing([self.header[at] for at in chosen if self.header[at] != ""], 20)

    def named(self, name: object) -> list[int]:
        """The columns with this header; failing that, with it in another case or spacing, or
        with a unit behind it."""
        wanted = str(name).strip() or None
        exact = [at for at, title in enumerate(self.header) if str(title) == wanted]
        loose = headers.plain(name) or None
        found = exact or [at for at, x in enumerate(self.header) if headers.plain(x) == loose]
        return found or [at for at, x in enumerate(self.header) if headers.quantity(x) == loose]

    def meaning(self, role: str) -> list[int]:
        """The columns without a role so far, whose header usually stands for this one. Failing
        that, the column whose header has words for it, if there is just one."""
        free = [(at, title) for at, title in enumerate(self.header) if at not in self.used]
        if role in ("x", "y") and {"south", "west"} & set(map(headers.plain, self.header)):
            free = [(at, x) for at, x in free if headers.plain(x) not in ("east", "north")]
        return (
            [at for at, title in free if headers.means(title, role)]
            or [at for at, title in free if headers.qualifies(title, role) and self.is_numeric(at)]
            or [at for at in self._by_words(role) if at not in self.used]
        )

    def _by_words(self, role: str) -> list[int]:
        found = self.suggesting(role)
        if role in _AXES:  # only as a pair, and only if the usual headers give no coordinates
            usual = any(headers.means(title, axis) for title in self.header for axis in _AXES)
            if usual or len(self.suggesting(_AXES[role])) != 1:
                return []
        if len(found) > 1 and role == "demand":
            found = [at for at in found if "demand" in header_words.words(self.header[at])]
        return found if len(found) == 1 else []

    def suggesting(self, role: str) -> list[int]:
        """The columns whose header has words for a role, and whose cells suit it."""
        found = [at for at, x in enumerate(self.header) if header_words.suggests(x, role)]
        if role in _NAMING:
            return [at for at in found if not headers.means(self.header[at], "demand")]
        found = [at for at in found if self.is_mostly_numeric(at)]
        return [at for at in found if role in (*_AXES, "distance") or not self._asks(at)]

    def _asks(self, column: int) -> bool:
        """Whether a header is a question, as "has_demand" is."""
        return bool(header_words.words(self.header[column]) & {"is", "has", "flag"})

    def column(self, role: str, option: str | None = None) -> int | None:
        """The column that the option names, or else the one whose header means `role`."""
        name, flag = self.request.take(option or role), self.request.flag(option or role)
        found = self.meaning(role) if name is None else self.named(name)
        if name is not None and not found:
            hint = suggestion(name, self.header) or f" It has {self.titles()}."
            raise InputError(f"{flag} names {name!r}, but {self.name} has no such column.{hint}")
        if len(found) > 1:
            alike = len({self.header[at] for at in found}) < len(found)
            raise InputError(
                f"In {self.name}, each of the columns {self.titles(found)} could be the "
                f"{role.replace('_', ' ')}. {'Rename them, and name' if alike else 'Name'} one "
                f"with {flag}."
            )
        if found:
            self.used.setdefault(found[0], role)
        return found[0] if found else None

    def label(self, cell: object) -> Label:
        """A cell as a label: text, unless the table is typed."""
        return cell if type(cell) is str or self.typed else cell_text(cell)

    def labels(self, column: int, *, blanks: bool = False) -> list[Label]:
        labels = list(self.columns[column])
        if not self.typed and set(map(type, labels)) != {str}:
            labels = list(map(cell_text, labels))
        if not blanks and "" in labels:
            raise InputError(f"{self.place(labels.index(''))}: {self.title(column)} is blank.")
        if self.typed:
            try:
                set(labels)
            except TypeError:
                raise InputError(f"{self.name}: {self.title(column)} cannot be labels.") from None
        return labels

    def switches(self, column: int) -> list[bool]:
        """A column of yes and no. A blank is no."""
        flags = list(map(switch, self.columns[column]))
        if None in flags:
            row = flags.index(None)
            raise InputError(
                f"{self.place(row)}: {self.title(column)} must be yes or no, "
                f"not {cell_text(self.columns[column][row])[:40]!r}."
            )
        return list(map(bool, flags))

    def is_counter(self, column: int) -> bool:
        """Whether a column only numbers the rows, as a program does that saves them."""
        unnamed = headers.plain(self.header[column]) in _COUNTERS and any(self.header)
        first = list(map(cell_text, self.columns[column][:200]))
        return unnamed and any(first == [*map(str, range(x, x + len(first)))] for x in (0, 1))

    def is_switch(self, column: int) -> bool:
        """Whether a column holds only yes and no, in any spelling."""
        return all(switch(cell) is not None for cell in self.columns[column])

    def is_numeric(self, column: int) -> bool:
        found = self._sample(column)
        return bool(found) and all(found)

    def is_mostly_numeric(self, column: int) -> bool:
        """A cell such as "<5" among numbers must not hide their column."""
        return any(self._sample(column)) and not self.is_textual(column)

    def is_textual(self, column: int) -> bool:
        """Whether a column is mostly text; one bad cell among numbers does not make it so."""
        found = self._sample(column)
        return 2 * sum(found) < len(found)

    def _sample(self, column: int) -> list[bool]:
        """Which of a column's first filled cells are numbers."""
        cells = [cell for cell in self.columns[column][:200] if not is_blank(cell)]
        return list(map(is_amount, cells))

    def numbers(
        self, column: int, *, negative: bool = False, infinite: bool = False, blanks: bool = False
    ) -> np.ndarray:
        """A column as validated numbers. With `blanks`, a blank cell is NaN."""
        cells = self.columns[column]
        found = self._converted(cells, column)
        good = (found >= (-LARGEST if negative else 0)) & (found <= LARGEST)
        good |= (found == np.inf) & infinite
        for row in np.flatnonzero(~good).tolist():
            cell = cells[row]
            if is_blank(cell) and blanks:
                continue
            fault = "must be finite" if abs(found[row]) > LARGEST else "must not be negative"
            fault = "is not a number" if np.isnan(found[row]) else fault
            shown = "missing" if cell == "" else f"{cell_text(cell)[:40]!r}, which {fault}"
            raise InputError(f"{self.place(row)}: {self.title(column)} is {shown}.")
        return found

    def _converted(self, cells: Sequence[Label], column: int) -> np.ndarray:
        """NaN stands for whatever is no number."""
        if cells and type(cells[0]) is not str and set(map(type, cells)) <= {float, int}:
            with suppress(OverflowError):
                return np.array(cells, dtype=float)
        with suppress(TypeError, ValueError):  # a cell that is not text, or is no number
            if (plain := self._plainly_spelled(cells)) is not None:
                return np.array([cell or "nan" for cell in plain], dtype=float)
        texts = [cell.strip() if isinstance(cell, str) else "" for cell in cells]
        if self.used.get(column) in ("latitude", "longitude"):
            texts = list(map(_signed_degrees, texts))
        mark = numerals.decimal_mark(
            texts, self.request, self.place, lambda: self._marks(column), self.delimiter != ";"
        )
        return np.array([_number(*pair, mark) for pair in zip(cells, texts, strict=True)], float)

    def _plainly_spelled(self, cells: Sequence[str]) -> Sequence[str] | None:
        """The cells ready for `float`, which is quick; None unless all are digits with one sure
        decimal mark."""
        joined, given = "".join(cells), self.request.take("decimal")
        if not _PLAIN.fullmatch(joined):
            return None
        if "," not in joined:
            sure = "." not in joined or self._points_are_decimal(cells)
            return cells if sure and given in (None, "point", ".") else None
        sure = "." not in joined and any("," in x and numerals.value(x, ".") is None for x in cells)
        return [x.replace(",", ".") for x in cells] if sure and given in (None, "comma") else None

    def _points_are_decimal(self, cells: Sequence[str]) -> bool:
        """Whether no cell such as 1.234 could have a point between its thousands."""
        if any("." in cell and numerals.value(cell, ",") is None for cell in cells):
            return True
        return self.delimiter != ";" and "," not in self._all_marks

    def _marks(self, column: int) -> set[str]:
        """The decimal marks that other columns show. Degrees are never in the thousands."""
        if self.used.get(column) in ("latitude", "longitude"):
            return {"," if any("," in str(cell) for cell in self.columns[column]) else "."}
        return self._all_marks

    @cached_property
    def _all_marks(self) -> set[str]:
        if self._whole is not None:
            return self._whole._all_marks
        marks: set[str] = set()
        for at, cells in enumerate(self.columns):
            if self.used.get(at) != "id" and self.is_numeric(at):
                texts = (cell for cell in cells[:5000] if isinstance(cell, str))
                marks |= numerals.evidence(texts).keys() & {".", ","}
        return marks

    def keep(self, rows: Sequence[int]) -> None:
        """Leave out all other rows."""
        place = self.place
        self.columns = [[cells[row] for row in rows] for cells in self.columns]
        self.place = lambda row: place(rows[row])

    def part(
        self,
        header: list[Label],
        columns: list[Sequence[Label]],
        place: Callable[[int], str] | None = None,
    ) -> "Table":
        """A new table of some of these cells, whose numbers are spelled as they are here."""
        table = Table(self.name, header, columns, place or self.place, self.request)
        table.typed, table.delimiter, table.source = self.typed, self.delimiter, self.source
        table._whole = self
        return table

    def only(self, rows: Sequence[int]) -> "Table":
        """A table of some rows. A column that finds a role there has it here too."""
        table = self.part(self.header, self.columns)
        table.used = self.used
        table.keep(rows)
        return table

    def headless(self) -> "Table":
        """The table with its header as a first row, where that turned out to be one."""
        rows = zip(self.header, self.columns, strict=True)
        return self.part(
            [""] * len(self.header),
            [[first, *cells] for first, cells in rows],
            lambda row: self.place(row - 1) if row else f"{self.name}, first row",
        )

    def unused_numbers(self) -> list[int]:
        """The columns of numbers that have no role. A first one without a header counts rows."""
        spare = [at for at, x in enumerate(self.header) if at not in self.used and (at or x != "")]
        return [at for at in spare if self.is_mostly_numeric(at)]

    def drop_totals(self) -> None:
        """Leave out a last row that is called a total, if it is empty or adds up a column."""
        last = [cells[-1] for cells in self.columns]
        if len(self) < 2 or not any(headers.means(cell, "total") for cell in last[:3]):
            return
        if last.count("") >= max(1, len(last) - 1) or any(map(_adds_up, self.columns)):
            self.keep(range(len(self) - 1))
            self.request.note(f"{self.name}: the last row holds totals, and is left out.")

    def describe(self, content: str) -> None:
        """Say what the table holds, what was recognised, and which numbers went unused."""
        roles = [
            f"{role.replace('_', ' ')} from {self.title(at)}"
            for at, role in self.used.items()
            if role
        ]
        self.request.note(f"{self.name}: {'; '.join([content, *roles])}.")
        if unused := list(map(self.title, self.unused_numbers())):
            more = f" and {len(unused) - 20:,} more" if len(unused) > 20 else ""
            self.request.note(
                f"{self.name}: numeric columns not used: {', '.join(unused[:20])}{more}."
            )


def _adds_up(cells: Sequence[Label]) -> bool:
    """Whether the last cell is the sum of the others, with either decimal mark."""
    if not is_number(cells[-1]):
        return False
    for mark in ".,":
        *parts, total = (_number(cell, str(cell), mark) for cell in cells)
        if total and math.isclose(sum(x for x in parts if x == x), total, rel_tol=PRINTED_TOTAL):
            return True
    return False


def _number(cell: object, text: str, mark: str) -> float:
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not hasattr(cell, "__float__"):
            return np.nan
        return float(max(-1e300, min(cell, 1e300)) if isinstance(cell, int) else cell)
    found = numerals.value(text, mark)
    return found if found is not None else np.inf if text.lower() in _INFINITE else np.nan


def _signed_degrees(text: str) -> str:
    """33.9° S as -33.9."""
    found = _HEMISPHERE.fullmatch(text)
    return text if found is None else "-" * (found[2].upper() in ("S", "W")) + found[1]
