"""The rows of a table with their names, and the summing of rows that have the same."""

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np

from locmodel.core import validation
from locmodel.errors import InputError
from locmodel.io.tables.places import naming
from locmodel.io.tables.table import Table


class NamedRows:
    """The rows of a table, in the `role` of "clients", "sites", "locations" or "nodes"; or
    "joined", if they only add values to other places.

    `table` and `names` have a row and a name for each place. Rows that are summed have become one.
    """

    def __init__(
        self,
        table: Table,
        role: str,
        known: Collection[str] = (),
        titles: Collection[object] = (),
        column: int | None = None,
    ) -> None:
        """The names are in `column`. If it is not given, another file helps to find it, with the
        names that are `known` there and the `titles` of its columns."""
        self.table, self.role, self.request = table, role, table.request
        if column is None:
            column = 0 if role == "nodes" else naming.id_column(table, role, known, titles)
        self._is_named = column is not None
        if column is not None:
            table.used.setdefault(column, "id")
            self.names = table.labels(column)
            naming.warn_of_merged_rows(table, self.names)
        else:
            self.names = list(range(1, len(table) + 1))
            self.request.note(f"{table.name} has no names, so its rows are numbered from 1.")
        self._every_row = table
        self._place_of_row: np.ndarray | None = None  # if rows are summed, where each goes
        if role != "nodes":
            self._sum_repeats()

    def __len__(self) -> int:
        return len(self.table)

    @property
    def is_summed(self) -> bool:
        return self._place_of_row is not None

    def _sum_repeats(self) -> None:
        flag = self.request.flag("repeats").rstrip("=")
        how = validation.choice(self.request.take("repeats", "keep"), flag, ("keep", "sum"))
        if how == "keep" or self.role not in ("clients", "joined"):
            return
        index = {name: at for at, name in enumerate(dict.fromkeys(self.names))}
        if len(index) < len(self.names):
            self.request.note(
                f"{self.table.name}: {len(self.names):,} rows are added up by name, "
                f"into {len(index):,}."
            )
            self._place_of_row = np.array([index[name] for name in self.names])
            self.table = self.table.only(self._first_rows.tolist())
            self.names = list(index)

    @cached_property
    def _first_rows(self) -> np.ndarray:
        assert self._place_of_row is not None
        return np.unique(self._place_of_row, return_index=True)[1]

    def marks(
        self, marked: Callable[[Table], np.ndarray], column: int, rows: np.ndarray | None
    ) -> np.ndarray:
        """What a function of a table says of some `rows`, or of all. Summed rows must agree."""
        if not self.is_summed:
            return marked(self.table if rows is None else self.table.only(rows.tolist()))
        mask = self._agreed(marked(self._every_row), f"entries in {self.table.title(column)}")
        return mask if rows is None else mask[rows]

    def _agreed(self, by_row: np.ndarray, what: str) -> np.ndarray:
        """One value for each place, which all its rows must have."""
        if self._place_of_row is None:
            return by_row
        first = by_row[self._first_rows]
        differs = (first[self._place_of_row] != by_row).reshape(len(by_row), -1).any(axis=1)
        for row in np.flatnonzero(differs)[:1].tolist():
            raise InputError(
                f"{self._every_row.place(row)}: {self.names[self._place_of_row[row]]!r} has other "
                f"{what} than further up, so its rows cannot be added up. Make them agree, or "
                f"give {self.request.flag('repeats', 'keep')}."
            )
        return first

    def _row_counts(self) -> np.ndarray:
        self.request.note(f"{self.table.name}: a client's demand is its number of rows.")
        rows = np.arange(len(self)) if self._place_of_row is None else self._place_of_row
        return np.bincount(rows).astype(float)
