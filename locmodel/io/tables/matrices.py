"""Matrices of distances, flows or costs between names.

A file gives one as a *chart*, with names along two sides, or as a list of pairs.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from locmodel.core.labels import Label
from locmodel.errors import InputError, listing, suggestion
from locmodel.io import limits
from locmodel.io.labels import locate
from locmodel.io.tables import charts, header_words, headers
from locmodel.io.tables.table import Table, cell_text, is_blank

_ROUNDED = 0.01  # how far a total or a mean may be off, since it is often rounded


class Chart(NamedTuple):
    """A value for each row and column; NaN where the file gives none."""

    rows: list[Label]
    columns: list[Label]
    values: np.ndarray

    @property
    def transposed(self) -> "Chart":
        return Chart(self.columns, self.rows, self.values.T)

    def respelled(self, names: Sequence[Label]) -> "Chart":
        """The chart with its headers spelled as these names, where only the case differs."""
        spelled = {str(name).casefold(): name for name in names}
        matched = [spelled.get(str(label).casefold(), label) for label in self.columns]
        is_clear = len(spelled) == len(set(names)) and len(set(matched)) == len(matched)
        return self._replace(columns=matched) if is_clear else self

    def arranged(self, rows: Sequence[Label], columns: Sequence[Label]) -> np.ndarray:
        """The values for these names, in their order; NaN for a name that the chart lacks."""
        padded = np.pad(self.values, (0, 1), constant_values=np.nan)
        return padded[np.ix_(locate(rows, self.rows), locate(columns, self.columns))]


def is_square_chart(table: Table) -> bool:
    """Whether the names across the top are, for the most part, those down the side."""
    if (column := charts.side_column(table)) is None:
        return False
    top = {cell_text(cell).casefold(): at for at, cell in enumerate(table.header) if at != column}
    side = {cell_text(cell).casefold() for cell in table.columns[column]} - {""}
    shared = [at for name, at in top.items() if name in side]
    values = [at for name, at in top.items() if name and (at in shared or not table.is_textual(at))]
    return bool(shared) and 2 * len(shared) >= len(values)


def read_chart(table: Table, known: Collection[str] = (), *, negative: bool = False) -> Chart:
    """The values of a chart that `charts.framed` gave. Other files have the `known` places."""
    wanted = range(1, len(table.header))
    rows, columns = table.labels(0), [table.label(table.header[at]) for at in wanted]
    if "" in columns or not columns:
        raise InputError(f"{table.name} needs a name above each column of numbers.")
    for side, labels in ("row", rows), ("column", columns):
        if len(last := {label: at for at, label in enumerate(labels)}) < len(labels):
            twice = next(label for at, label in enumerate(labels) if last[label] != at)
            raise InputError(f"{table.name} has two {side}s named {twice!r}. Rename one.")
    chart = Chart(rows, columns, _cells(table, wanted, negative))
    chart = _without_summaries(chart, table, "column", known)
    chart = _without_summaries(chart.transposed, table, "row", known).transposed
    _refuse_flush_left(chart, table)
    return chart


def _without_summaries(chart: Chart, table: Table, side: str, known: Collection[str]) -> Chart:
    """The chart without columns such as "Total" or "Min" that are computed from the others."""
    named = [at for at, x in enumerate(chart.columns) if _may_sum_up(x) and x not in known]
    if not named or len(named) == len(chart.columns):
        return chart
    rows = [row for row, name in enumerate(chart.rows) if not _may_sum_up(name)]
    values = np.ma.masked_invalid(np.delete(chart.values, named, axis=1)[rows])
    computed = [values.sum(axis=1), values.min(axis=1), values.max(axis=1), values.mean(axis=1)]
    dropped = []
    for at in named:
        title, own = chart.columns[at], np.ma.masked_invalid(chart.values[rows, at])
        is_last_total = at == len(chart.columns) - 1 and headers.means(title, "total")
        agrees = any(np.ma.allclose(own, x, rtol=_ROUNDED) for x in computed)
        if agrees or (is_last_total and title not in chart.rows and side == "column"):
            table.request.note(f"{table.name}: the {side} {title!r} sums up, and is left out.")
            dropped.append(at)
        elif title not in chart.rows:
            table.request.warn(f"{table.name}: the {side} {title!r} is taken for a place.")
    kept = [name for at, name in enumerate(chart.columns) if at not in dropped]
    return Chart(chart.rows, kept, np.delete(chart.values, dropped, axis=1))


def _may_sum_up(name: object) -> bool:
    return isinstance(name, str) and (headers.means(name, "total") or header_words.is_summary(name))


def _refuse_flush_left(chart: Chart, table: Table) -> None:
    """An upper triangle that lacks its leading blanks has every value under the wrong name."""
    size, filled = len(chart.rows), ~np.isnan(chart.values)
    if size < 3 or chart.rows != chart.columns:
        return
    for offset in 0, -1:
        if np.array_equal(filled, np.tri(size, k=offset, dtype=bool)[::-1]):
            raise InputError(
                f"{table.place(1)}: the rows get shorter, but all start in the first column. If "
                "this is an upper triangle, put a blank cell for each value that is left out."
            )


def _cells(table: Table, columns: range, negative: bool) -> np.ndarray:
    allowed = {"negative": negative, "infinite": True, "blanks": True}
    return np.column_stack([table.numbers(at, **allowed) for at in columns])


def squared(chart: Chart, name: str) -> Chart:
    """The chart with the same names in the same order on both sides.

    A triangle may leave out the row and the column that would be empty.
    """
    chart = chart.respelled(chart.rows)
    rows, columns = chart.rows, chart.columns
    no_row = [columns[at] for at in np.flatnonzero(locate(columns, rows) < 0)]
    no_column = [rows[at] for at in np.flatnonzero(locate(rows, columns) < 0)]
    labels = [*rows, *no_row]
    square = Chart(labels, labels, chart.arranged(labels, labels))
    trimmed = len(no_row) <= 1 and len(no_column) <= 1 and not given_both_ways(square.values)
    filled = ~np.isnan(square.values)
    trimmed &= (filled | filled.T).any(axis=0)[locate(no_row + no_column, labels)].all()
    if no_row and no_column:
        trimmed &= (no_column, no_row) in ((rows[:1], columns[-1:]), (rows[-1:], columns[:1]))
    elif trimmed and no_row:  # it is the last of an upper triangle, or the first of a lower one
        given = np.nan_to_num(chart.arranged(columns, columns))
        spare = np.tril(given, -1) if no_row == columns[-1:] else np.triu(given, 1)
        trimmed = no_row in (columns[:1], columns[-1:]) and not spare.any()
    if (no_row or no_column) and not trimmed:
        side, other, odd = ("column", "row", no_row) if no_row else ("row", "column", no_column)
        hint = suggestion(odd[0], no_column if no_row else ())
        raise InputError(f"{name} has a {side} for {listing(odd)}, but no {other}.{hint}")
    return square


def given_both_ways(square: np.ndarray) -> bool:
    """Whether some pair has a value in both directions, so that this is no triangle."""
    both = ~np.isnan(square) & ~np.isnan(square.T)
    return bool(np.triu(both, 1).any())


def mirrored(square: np.ndarray, table: Table) -> np.ndarray:
    """Distances with a triangle mirrored, and with 0 from a place to itself unless given."""
    square = square.copy()
    above = np.triu(np.ones(square.shape, dtype=bool), 1)
    for half in (above, above.T):  # a triangle that is filled up with zeros
        if not square[half].any() and (square.T[half] > 0).any():
            square[half] = np.nan
    if len(square) > 1 and not given_both_ways(square):
        square = np.where(np.isnan(square), square.T, square)
        table.request.note(f"{table.name} gives each distance one way only, so it is mirrored.")
    np.fill_diagonal(square, np.nan_to_num(square.diagonal(), posinf=np.inf))
    return square


def has_ends(table: Table) -> bool:
    """Whether the table says that its rows are pairs."""
    named = "origin" in table.request and "destination" in table.request
    headed = table.meaning("origin") and table.meaning("destination")
    # Sites and departments may be called U and V, among other letters.
    letters = [title for title in table.header[1:] if len(str(title)) == 1]
    lettered = len(letters) > 2 and len(str(table.header[0])) != 1 and "U" in letters
    return named or bool(headed and not lettered and not is_square_chart(table))


def end_columns(table: Table, found: tuple[int, int] | None = None) -> tuple[int, int]:
    """The two columns that name each pair: as asked, as `found`, as headed, or the first two."""
    chosen: list[int | None] = []
    for side, role in enumerate(("origin", "destination")):
        if found is not None and role not in table.request:
            chosen.append(found[side])
        else:
            chosen.append(table.column(role))
    spare = [at for at in range(len(table.columns)) if at not in chosen and at not in table.used]
    spare = spare[1:] if table.typed and spare[:1] == [0] else spare  # a DataFrame's index
    unnamed = chosen.count(None)
    if len(spare) != unnamed + 1 if unnamed else chosen[0] == chosen[1]:
        flags = map(table.request.flag, ("origin", "destination"))
        raise InputError(
            f"{table.name} is neither a chart with the same names down the side and across the "
            f"top, nor a list of pairs with columns 'from' and 'to'. If it is such a list, name "
            f"its two columns with {' and '.join(flags)}."
        )
    first, second = (spare.pop(0) if at is None else at for at in chosen)
    table.used |= {first: "origin", second: "destination"}
    return first, second


def _amount_column(table: Table, role: str, option: str | None = None) -> int:
    """The column of a list of pairs that holds its numbers."""
    if (column := table.column(role, option)) is not None:
        return column
    spare = [at for at in range(table.typed, len(table.columns)) if at not in table.used]
    spare = [at for at in spare if table.is_numeric(at) and not table.is_counter(at)] or spare
    if len(spare) != 1:
        has = f" It has {table.titles(spare)}." if table.titles(spare) else ""
        raise InputError(
            f"Name the column of {table.name} that holds the {role} with "
            f"{table.request.flag(option or role)}.{has}"
        )
    table.used[spare[0]] = role
    return spare[0]


def read_pairs(
    table: Table,
    role: str,
    found: tuple[int, int] | None = None,
    column: int | None = None,
    *,
    negative: bool = False,
) -> Chart:
    """A list of pairs. Repeated flows add up; a repeated distance must be the same. The columns
    of its ends and of its numbers are looked for, unless they are given."""
    sides = [table.labels(at) for at in end_columns(table, found)]
    column = _amount_column(table, role) if column is None else column
    table.used[column] = role
    given = table.numbers(column, negative=negative, infinite=role == "distance", blanks=True)
    indexes = [{label: at for at, label in enumerate(dict.fromkeys(side))} for side in sides]
    limits.within(
        len(indexes[0]) * len(indexes[1]), limits.MOST_CELLS, "possible pairs", table.name
    )
    filled = np.flatnonzero(~np.isnan(given))
    at = tuple(
        np.array([ix[x] for x in side])[filled] for ix, side in zip(indexes, sides, strict=True)
    )
    values = np.full(tuple(map(len, indexes)), np.nan)
    values[at] = 0 if role == "flow" else given[filled]
    if role == "flow":
        np.add.at(values, at, given[filled])
        if np.count_nonzero(~np.isnan(values)) < len(filled):
            table.request.note(f"{table.name}: flows that repeat a pair are added up.")
    else:
        for row in filled[values[at] != given[filled]][:1]:
            raise InputError(
                f"{table.place(row)}: the distance from {sides[0][row]!r} to {sides[1][row]!r} "
                "is given again further down, with another value."
            )
    return Chart(list(indexes[0]), list(indexes[1]), values)


def read_square(table: Table, role: str, scored: bool = False) -> Chart:
    """A chart or a list of pairs, with every name on both sides. In a list, only flows that are
    `scored` may be negative."""
    if _is_chart(table, role):
        table = charts.framed(table, square=True)
        chart = squared(read_chart(table, negative=role == "flow"), table.name)
        if role == "flow":
            _warn_of_gaps(table, range(1, len(table.columns)), listed=False)
            table.request.found = "matrix"
        return chart
    pairs = read_pairs(table, role, negative=scored)
    if role == "flow":
        _warn_of_gaps(table, [at for at, x in table.used.items() if x == role], listed=True)
        table.request.found = "pairs"
    table.describe(f"{len(table):,} pairs")
    labels = list(dict.fromkeys([*pairs.rows, *pairs.columns]))
    warn_of_respellings(labels, table)
    limits.within(len(labels) ** 2, limits.MOST_CELLS, "possible pairs", table.name)
    return Chart(labels, labels, pairs.arranged(labels, labels))


def warn_of_respellings(labels: Sequence[Label], table: Table) -> None:
    """In a list of pairs, a name that is typed in two ways quietly becomes two places."""
    first: dict[str, Label] = {}
    for label in labels:
        loose = " ".join(normalize("NFKC", str(label)).casefold().rstrip(".").split())
        if (other := first.setdefault(loose, label)) != label:
            table.request.warn(f"{table.name} has {other!r} and {label!r}, which are kept apart.")
            return


def _warn_of_gaps(table: Table, columns: Sequence[int], listed: bool) -> None:
    """A blank in a chart is no flow; "n/a", or a blank in a list, may be one that is not known."""
    for at in columns:
        for row, cell in enumerate(table.columns[at]):
            usual = cell in ("", "-", "–", "—") or table.columns[0][row] == table.header[at]
            if is_blank(cell) and (listed or not usual):
                shown = repr(cell) if cell else "a blank"
                table.request.warn(f"{table.place(row)}: {shown} and its like count as no flow.")
                return


def _is_chart(table: Table, role: str) -> bool:
    """Whether a table between places of one kind is a chart, and not a list of pairs."""
    request, header, width = table.request, table.header, len(table.columns)
    if role == "flow" and request.format in ("matrix", "pairs"):
        return request.format == "matrix"
    if charts.has_no_names(table):
        if width != 3 or charts.is_bare_square(table):
            return abs(len(table) - width) <= 1
        return len(table) in (3, 4) and not _could_be_pairs(table, role)
    if has_ends(table):
        return False
    if is_square_chart(table) or charts.lacks_header(table):
        return True
    if header[0] == "" and "" not in header[1:] and abs(width - 1 - len(table)) <= 1:
        return not table.typed or not any(map(table.is_textual, range(1, width)))
    numbers_only = not any(map(table.is_textual, range(width)))
    return numbers_only and len(table) == width and not table.meaning(role)


def _could_be_pairs(table: Table, role: str) -> bool:
    """Whether three bare columns of a few rows make sense as a list of pairs."""
    ends = [list(map(cell_text, cells)) for cells in table.columns[:2]]
    if len(table) == 4:  # a square under pandas' header, or else a list
        return [cell_text(cells[0]) for cells in table.columns] != ["0", "1", "2"] or (
            cell_text(table.columns[0][1]) != "0" or cell_text(table.columns[1][2]) != "0"
        )
    names = {*ends[0], *ends[1]}
    if not all(map(str.isdigit, names)) or any(map(str.__eq__, *ends)) or len(names) > 4:
        return False
    flag = table.request.flag("format", "matrix")
    advice = f"give {flag}" if role == "flow" else "add names along its sides"
    table.request.warn(
        f"{table.name} has three rows of three numbers, which are read as from, to and {role}. "
        f"If they are a matrix, {advice}."
    )
    return True
