"""What a table says of its places, with any tables that are joined to it."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from os import PathLike
from typing import Self

import numpy as np

from locmodel.core import validation
from locmodel.core.frames import is_frame
from locmodel.core.labels import Label
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.io.labels import items, locate, typed_number
from locmodel.io.tables import coordinates, header_words, headers
from locmodel.io.tables.coordinates import Points
from locmodel.io.tables.places import joins, naming
from locmodel.io.tables.places.rows import NamedRows
from locmodel.io.tables.table import Table, cell_text, is_blank

_SUMMED = ("demand", "load")
#: The values that may be left blank: the number that a blank stands for, and what that means.
_IF_BLANK = {
    "capacity": (np.inf, "no limit"),
    "max_clients": (np.inf, "no limit"),
    "min_load": (0.0, "0"),
    "unit_cost": (0.0, "0"),
    "unserved_cost": (np.inf, "that the client must be served"),
}
_BLANKS = ("", "-", "–", "—", "none")  # "n/a" and its like may be values that are not known
#: The number with which each value plays no part. For the others, it is infinity.
NEUTRAL = {"demand": 1, "load": 1, "opening_cost": 0, "min_load": 0, "unit_cost": 0}


class Places(NamedRows):
    """Named rows with their labels, coordinates and values. `joined` holds further places whose
    columns also count for these, where their own table lacks one."""

    def __init__(
        self,
        table: Table,
        role: str,
        known: Collection[str] = (),
        titles: Collection[object] = (),
        column: int | None = None,
    ) -> None:
        super().__init__(table, role, known, titles, column)
        self.joined: list[Places] = []
        if role in ("clients", "nodes") and "join" in self.request:
            given = self.request.take("join")
            for other in [given] if is_frame(given) else items(given):
                self._join(other, "join")

    @classmethod
    def listed(cls, names: Sequence[Label], role: str, beside: Table) -> Self:
        """Places of which the table `beside` gives only the names, as a matrix does."""
        table = beside.part([""], [names], lambda _: beside.name)
        table.typed, table.delimiter, table.used = True, "", {0: ""}
        return cls(table, role, column=0)

    @cached_property
    def labels(self) -> list[Label]:
        """The names, made unique."""
        if len(set(self.names)) == len(self.names):
            return self.names
        counts, labels = Counter(self.names), naming.told_apart(self.table, self.names)
        repeated = [name for name, count in counts.items() if count > 1]
        example = next(label for label in labels if label not in counts)
        text = (
            f"{self.table.name} repeats {counted(len(repeated), 'name')}: {listing(repeated, 3)}. "
            f"All rows are kept, under labels such as {example!r}."
        )
        if "repeats" in self.request:
            self.request.note(text)
        elif self.role == "clients" and self._repeats_coincide():
            flag = self.request.flag("repeats", "sum")
            self.request.warn(f"{text} To add up the rows of each name, give {flag}.")
        else:
            self.request.warn(text)
        return labels

    def _repeats_coincide(self) -> bool:
        """Whether the rows of one name stand at one point, so that they could be summed."""
        if self.points is None:
            return True
        spots = set(zip(self.names, map(tuple, self.points.xy.tolist()), strict=True))
        return len(spots) == len(set(self.names))

    @cached_property
    def points(self) -> Points | None:
        """The coordinates, if the table has any."""
        found = coordinates.points_in(self._every_row, self.role)
        for other in self.joined if found is None else ():
            if other.table.used.get(0) != "" and other.points is not None:  # it is no margin
                rows = self.rows_in(other, None, next(iter(other.table.used)))
                return other.points._replace(xy=validation.frozen(other.points.xy[rows]))
        return found and found._replace(xy=validation.frozen(self._agreed(found.xy, "coordinates")))

    def required_points(self, alternative: str = "") -> Points:
        """The coordinates; without them, an error whose advice ends with the `alternative`."""
        if self.points is None:
            raise coordinates.missing(self.table, alternative)
        return self.points

    def values(self, names: Iterable[str], rows: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """The columns that options name or that headers show, for some `rows` or for all.
        An option that gives a number or a mapping needs no column."""
        found = {}
        for name in sorted(names, key=lambda name: name not in self.request):
            if (holder := self._holder(name)) is not None:
                places, column = holder
                chosen = rows if places is self else self.rows_in(places, rows, column)
                if (amounts := places._numbers(name, column, chosen)) is not None:
                    found[name] = amounts
            elif name == "demand" and name not in self.request and self.is_summed:
                found[name] = self._row_counts()
        return found

    def _holder(self, name: str) -> tuple["Places", int] | None:
        """The places whose table holds a value, and its column."""
        given = self.request.options.get(name)
        if given is None or (isinstance(given, str) and self._is_column(given)):
            for places in (self, *self.joined):
                if places.table.meaning(name) if given is None else places.table.named(given):
                    column = places.table.column(name)
                    return None if column is None else (places, column)
        is_text = isinstance(given, str) and isinstance(typed_number(given), str)
        is_sheet = isinstance(given, str) and given in joins.other_parts(self.table)
        is_table = is_text or is_sheet or is_frame(given) or isinstance(given, PathLike)
        if is_table and (other := self._join(given, name)) is not None:
            self.request.take(name)
            return other, other._only_column(name, given)
        may_be_year = isinstance(given, str) and len(given) == 4
        unasked = name == "demand" and self.role == "clients"
        if (
            unasked
            and (given is None or is_text or may_be_year)
            and (found := self._demand_sheet())
        ):
            return found
        if is_text:
            self.table.column(name)  # this refuses the name
        return None

    def _join(self, given: object, option: str) -> "Places | None":
        """Add the table that an option gives, if it gives one."""
        if (table := joins.named_table(given, self.table, option)) is None:
            if option == "join":
                raise InputError(f"join takes files, sheets or DataFrames, not {given!r}.")
            return None
        return self._joined(table)

    def _joined(self, table: Table) -> "Places":
        known = set(map(str, self.names))
        own, theirs = joins.key_columns(self.table, known, table)
        places = Places(table, "joined", known, self.table.header, theirs)
        if own is not None:
            named = dict(zip(map(cell_text, self.table.columns[own]), self.names, strict=True))
            places.names = [named.get(cell_text(key), key) for key in places.names]
        spare = [places.names[at] for at in np.flatnonzero(locate(places.names, self.names) < 0)]
        if not table.used or len(spare) == len(places):
            raise InputError(
                f"{table.name} has no column with the names in {self.table.name}, such as "
                f"{self.names[0]!r}. Give both tables a column of names with the same header."
            )
        if own is None and not self._is_named:
            self.request.warn(
                f"{self.table.name} has no names, so {table.name} is matched with the numbers of "
                f"its rows. If a column holds the names, give it as {self.request.flag('id')}."
            )
        if spare:
            self.request.warn(
                f"{table.name} has rows for {listing(spare, 5)}, which {self.table.name} lacks. "
                "They are not used."
            )
        self.joined.append(places)
        return places

    def _only_column(self, name: str, given: object) -> int:
        """The column of a table that was `given` for this one value. If a list has no numbers, its
        names stand for the demand, since its rows are counted."""
        table, flag = self.table, self.request.flag
        found = table.meaning(name) or table.unused_numbers()
        if not found and name == "demand" and self.request.options.get("repeats") == "sum":
            return next(iter(table.used))
        if not found:
            advice = f" To count its rows, give {flag('repeats', 'sum')}." * (name == "demand")
            raise InputError(
                f"{table.name} has no column of numbers for the {name.replace('_', ' ')}.{advice}"
            )
        if len(found) > 1:
            join = flag("join", given) if isinstance(given, str) else flag("join")
            advice = f"Give {join} with {flag(name, cell_text(table.header[found[0]]))} or another."
            raise InputError(
                f"In {table.name}, each of the columns {table.titles(found)} could be the "
                f"{name.replace('_', ' ')}. {advice if name in _SUMMED else 'Keep only one.'}"
            )
        table.used[found[0]] = name
        return found[0]

    def _demand_sheet(self) -> tuple["Places", int] | None:
        """Another sheet of the workbook, if its name says that it holds the demand, and a header
        does too or is the one that was asked for."""
        parts, asked = joins.parts_about(self.table, "demand"), self.request.options.get("demand")
        if len(parts) != 1 or any(x.table.name.endswith(f"({parts[0]})") for x in self.joined):
            return None
        before = list(self.joined)
        try:
            table = joins.named_table(parts[0], self.table, "demand")
            assert table is not None
            if asked is not None and not table.named(asked):
                return None
            places = self._joined(table)
            column = table.column("demand")
            if column is None:
                column = places._only_column("demand", parts[0])
                if not header_words.is_unit(table.header[column]):
                    flag = self.request.flag("demand", parts[0])
                    raise InputError(f"If {table.title(column)} gives the demand, give {flag}.")
            self.rows_in(places, None, column)
        except InputError as error:
            if asked is not None:
                raise
            self.joined = before
            self.request.warn(f"The sheet {parts[0]!r} is not used for the demand. {error}")
            return None
        return places, column

    def rows_in(self, other: "Places", rows: np.ndarray | None, column: int) -> np.ndarray:
        """Where some of these places, or all, stand in a joined table whose `column` is wanted."""
        table, flag = other.table, self.request.flag("repeats", "sum")
        first: dict[Label, int] = {}
        for row, name in enumerate(other.names):
            if first.setdefault(name, row) != row:
                raise InputError(
                    f"{table.place(row)}: {name!r} has a row further up. To add up the rows of "
                    f"each name, give {flag}."
                )
        names = self.names if rows is None else [self.names[row] for row in rows]
        if table.used.get(column) in _SUMMED and len(set(names)) < len(names):
            raise InputError(
                f"{self.table.name} repeats names, so {table.title(column)} of {table.name} would "
                f"count more than once. Give {flag}."
            )
        found = locate(names, other.names)
        if missing := [names[at] for at in np.flatnonzero(found < 0)]:
            what = table.used.get(column, "row").replace("_", " ").replace("id", "row")
            hint = suggestion(missing[0], set(other.names) - set(names))
            raise InputError(f"{table.name} has no {what} for {listing(missing)}.{hint}")
        return found

    def _numbers(self, name: str, column: int, rows: np.ndarray | None) -> np.ndarray | None:
        """A column for some `rows`, or for all. Only those rows need to hold numbers."""
        table, request = self._every_row, self.request
        if self.role == "joined" and table.used.get(column) == "id":
            return self._row_counts()[slice(None) if rows is None else rows]
        if name not in request and all(map(is_blank, table.columns[column])):
            table.used[column] = ""
            request.warn(f"{table.name}: {table.title(column)} is empty, and is not used.")
            return None
        if name in headers.RULE_VALUES and name not in request:
            without = request.flag(name, NEUTRAL.get(name, "inf"))
            start = f"{table.name}: {table.title(column)}"
            if not table.is_mostly_numeric(column):
                table.used[column] = ""
                request.warn(f"{start} holds text, and is not used. To confirm, give {without}.")
                return None
            what = name.replace("_", " ")
            request.note(f"{start} is taken as the {what}. To do without it, give {without}.")
        if self._place_of_row is not None:
            by_row = _amounts(table, column, name)
            if name in _SUMMED:
                amounts = np.bincount(self._place_of_row, by_row)
            else:
                amounts = self._agreed(by_row, f"numbers in {table.title(column)}")
            return amounts if rows is None else amounts[rows]
        if rows is not None and not np.array_equal(rows, np.arange(len(table))):
            table = table.only(rows.tolist())
        return _amounts(table, column, name)

    def _is_column(self, typed: str) -> bool:
        """Text names a column, and so does a number that heads one, such as a year. A matrix's
        headers also name its rows, and do not count."""
        if isinstance(typed_number(typed), str):
            return True
        titles = {str(title) for places in (self, *self.joined) for title in places.table.header}
        return typed in titles and typed not in map(str, self.names)

    def has(self, name: str) -> bool:
        """Whether `values` would look for `name` here, and find it."""
        given = self.request.options.get(name)
        tables = [places.table for places in (self, *self.joined)]
        return any(x.meaning(name) if given is None else x.named(given) for x in tables)


def _amounts(table: Table, column: int, name: str) -> np.ndarray:
    """A column as the values for a keyword. A limit that is left blank is no limit."""
    title, request = table.title(column), table.request
    if name == "opening_cost" and (multiple := header_words.multiple(table.header[column])):
        request.note(
            f"{title} is taken as it stands, not multiplied by {multiple!r}; "
            f"{request.flag('distance_cost')} brings the cost of travel to the same unit."
        )
    if name not in _IF_BLANK:
        return _column(table, column, name)
    cells, (filler, meaning) = table.columns[column], _IF_BLANK[name]
    blank = [isinstance(cell, str) and cell.lower() in _BLANKS for cell in cells]
    if any(blank):
        count = counted(sum(blank), "client" if name == "unserved_cost" else "site")
        request.note(
            f"{table.place(blank.index(True))}: {title} is blank, which means {meaning} "
            f"({count} in all)."
        )
        filled = [filler if gap else cell for gap, cell in zip(blank, cells, strict=True)]
        table, column = table.part([table.header[column]], [filled]), 0
    return _column(table, column, name)


def _column(table: Table, column: int, name: str) -> np.ndarray:
    try:
        return table.numbers(column, infinite=name not in NEUTRAL)
    except InputError as error:
        is_usual = headers.is_known(table.header[column]) and name not in headers.RULE_VALUES
        if name in table.request or is_usual:
            raise
        neutral = NEUTRAL.get(name, "inf")
        raise InputError(
            f"{error} By its header, the column is the {name.replace('_', ' ')}. To do without it, "
            f"give {table.request.flag(name, neutral)}."
        ) from None
