"""A table with a row for each client, site or location: its names, coordinates and values."""

from collections import Counter
from collections.abc import Collection, Iterable
from copy import copy
from functools import cached_property

import numpy as np

from locmodel.core.labels import Label
from locmodel.errors import counted, listing
from locmodel.io.labels import typed_number
from locmodel.io.tables import coordinates, headers
from locmodel.io.tables.coordinates import Points
from locmodel.io.tables.table import Table, is_blank


class Places:
    """The rows of a table, in the `role` of "clients", "sites", "locations" or "nodes"."""

    def __init__(self, table: Table, role: str, known: Collection[str] = ()) -> None:
        """`known` holds the names that another file uses, which helps to find their column."""
        self.table, self.role, self.request = table, role, table.request
        column = 0 if role == "nodes" else self._id_column(known)
        if column is not None:
            table.used[column] = "id"
            self.names = table.labels(column)
            self._warn_of_merged_rows()
        else:
            self.names = list(range(1, len(table) + 1))
            self.request.note(f"{table.name} has no names, so its rows are numbered from 1.")

    def _warn_of_merged_rows(self) -> None:
        """Two stray quotation marks make one name of all the rows between them."""
        table = self.table
        for row, name in enumerate(self.names if table.delimiter.strip(" ") else ()):
            if "\n" in name and name.count(table.delimiter) >= max(1, len(table.header) - 1):
                self.request.warn(
                    f"{table.place(row)}: the name {name[:40]!r} runs over several lines. If they "
                    "are rows of their own, take out the quotation mark at its start."
                )
                return

    def __len__(self) -> int:
        return len(self.table)

    def _id_column(self, known: Collection[str]) -> int | None:
        """The column of names: as asked; else the likely column with the most `known` names;
        else the first by its header, by being an index, or by holding text."""
        table, request = self.table, self.request
        if self.role == "sites" and "site_id" in request:
            return table.column("id", "site_id")
        if "id" in request and (self.role != "sites" or table.named(request.take("id"))):
            return table.column("id")
        roles = (*coordinates.ROLES, "demand", "load", "opening_cost", "capacity")
        asked = [at for x in roles if x in request for at in table.named(request.options[x])]
        asked += coordinates.place_columns(table)
        rest = [at for at in range(len(table.header)) if at not in asked]
        found = [at for role in ("id", "name") for at in table.meaning(role) if at in rest]
        counting = table.typed and list(table.columns[0]) == list(range(len(table)))
        found += [0] * (table.typed and not counting)
        found += [at for at in rest if self._could_name(at)]
        found += [0] * (counting or self._has_index())
        if known:
            unknown = [at for at in rest if not headers.is_known(table.header[at])]
            matches = {at: self._matches(at, known) for at in found or unknown}
            if any(matches.values()):
                return max(matches, key=matches.__getitem__)
        return found[0] if found else None

    def _has_index(self) -> bool:
        """Whether the first column alone has no header, as when pandas saves its index."""
        first, *others = self.table.header
        return first == "" and bool(others) and "" not in (*others, *self.table.columns[0])

    def _could_name(self, column: int) -> bool:
        """Whether a column without a usual header holds text, or codes in the first place."""
        table, title = self.table, self.table.header[column]
        cells = table.columns[column][:200]
        if headers.is_known(title) or "" in cells or (table.typed and column == 0):
            return False
        coded = column == 0 and any(str(x)[:1] == "0" and str(x)[1:2].isdigit() for x in cells)
        return coded or not table.is_numeric(column) or headers.plain(title)[-2:] in ("id", "nr")

    def _matches(self, column: int, known: Collection[str]) -> int:
        return len({str(self.table.label(cell)) for cell in self.table.columns[column]} & {*known})

    @cached_property
    def labels(self) -> list[Label]:
        """The names, made unique: "Springfield (Ohio)" if a column of text tells namesakes apart,
        and otherwise "Springfield (2)" for the second."""
        counts = Counter(self.names)
        if len(counts) == len(self.names):
            return self.names
        labels = self._qualified(counts) or _numbered(self.names, counts)
        repeated = [name for name, count in counts.items() if count > 1]
        example = next(label for label in labels if label not in counts)
        self.request.warn(
            f"{self.table.name} repeats {counted(len(repeated), 'name')}: {listing(repeated, 3)}. "
            f"All rows are kept, under labels such as {example!r}."
        )
        return labels

    def _qualified(self, counts: Counter[Label]) -> list[Label] | None:
        table = self.table
        for at, cells in enumerate(table.columns[:30]):
            if at in table.used or table.is_numeric(at):
                continue
            pairs = list(zip(self.names, cells, strict=True))
            if all(
                isinstance(x, str) and 0 < len(x) <= 40 for name, x in pairs if counts[name] > 1
            ):
                labels = [name if counts[name] == 1 else f"{name} ({x})" for name, x in pairs]
                if len(set(labels)) == len(labels):
                    return labels
        return None

    @cached_property
    def points(self) -> Points | None:
        """The coordinates, if the table has any."""
        return coordinates.points_in(self.table, self.role)

    def required_points(self, alternative: str = "") -> Points:
        """The coordinates; without them, an error whose advice ends with the `alternative`."""
        if self.points is None:
            raise coordinates.missing(self.table, alternative)
        return self.points

    def values(self, names: Iterable[str], rows: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """The columns that options name or that headers show, for some `rows` or for all.
        An option that gives a number or a mapping needs no column."""
        table, request, found = self.table, self.request, {}
        for name in sorted(names, key=lambda name: name not in request):
            given = request.options.get(name)
            named = isinstance(given, str) and self._is_column(given)
            if (given is not None and not named) or (column := table.column(name)) is None:
                continue
            if given is None and all(map(is_blank, table.columns[column])):
                del table.used[column]
                request.warn(f"{table.name}: {table.title(column)} is empty, and is not used.")
                continue
            part = table
            if rows is not None and not np.array_equal(rows, np.arange(len(table))):
                (part := copy(table)).keep(rows.tolist())
            found[name] = part.numbers(column, infinite=name in ("capacity", "max_clients"))
        return found

    def _is_column(self, typed: str) -> bool:
        """Text names a column, and so does a number that heads one, such as a year. A matrix's
        headers also name its rows, and do not count."""
        if isinstance(typed_number(typed), str):
            return True
        return typed in map(str, self.table.header) and typed not in map(str, self.names)

    def has(self, name: str) -> bool:
        """Whether `values` would look for `name` here, and find it."""
        given = self.request.options.get(name)
        return bool(self.table.meaning(name) if given is None else self.table.named(given))


def _numbered(names: list[Label], taken: Collection[Label]) -> list[Label]:
    labels, seen = [], Counter[Label]()
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels
