"""The sites' groups: from a column or an attribute, or from a table of their own."""

import os
from collections.abc import Sequence
from functools import partial

import numpy as np

from locmodel.core.frames import is_frame
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.io.labels import locate
from locmodel.io.source import split_part
from locmodel.io.tables import header_words, headers, matrices
from locmodel.io.tables.loading import open_table
from locmodel.io.tables.places import joins
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table, cell_text, is_blank
from locmodel.io.tables.writing import text_cell

#: Headers with these words are offered where a limit lacks its groups.
_LIKELY = {
    *("group", "region", "district", "zone", "state", "county", "province", "territory"),
    *("country", "cluster", "type"),
}


def in_tables(
    sites: Places | None, clients: Places, rows: np.ndarray | None
) -> dict[str, np.ndarray]:
    """The keyword `group`, if an option names its column or a limit needs it. The column is in the
    sites' own table, or else in the clients' table, of which they are some `rows`."""
    request = clients.request
    asked = request.options.get("group")
    is_needed = asked is None and any(limit in request for limit in headers.GROUP_LIMITS)
    if not is_needed and not is_table_option(asked):
        return {}
    owners: list[tuple[Places, np.ndarray | None]] = [] if sites is None else [(sites, None)]
    owners += [] if rows is None else [(clients, rows)]
    for owner, chosen in owners:
        for places in (owner, *owner.joined):
            if (column := _column_in(places.table)) is not None:
                request.take("group")
                places.table.used.setdefault(column, "group")
                at = chosen if places is owner else owner.rows_in(places, chosen, column)
                return {"group": places.marks(partial(_groups, column=column), column, at)}
    tables = [places.table for owner, _ in owners for places in (owner, *owner.joined)]
    beside = [*tables, clients.table] if asked is not None else []
    if table := next(filter(None, (joins.named_table(asked, x, "group") for x in beside)), None):
        request.take("group")
        owner, chosen = owners[0]
        every = range(len(owner)) if chosen is None else chosen
        labels, names = ([x[row] for row in every] for x in (owner.labels, owner.names))
        return {"group": _by_name(table, labels, names)}
    raise _no_column(tables, request)


def is_table_option(given: object) -> bool:
    """Whether the option names a column or gives a table, and not the groups themselves."""
    return isinstance(given, str | os.PathLike) or is_frame(given)


def in_file(labels: Sequence[Label], request: Request) -> np.ndarray:
    """The groups in the table that the option gives, for an input that has no columns."""
    given = request.take("group")
    if isinstance(given, str) and not os.path.isfile(split_part(given)[0]):  # noqa: PTH113
        raise InputError(
            f"{request.flag('group')} is {given!r}, but must be a file with a row for each site "
            "and its group: this input has no columns or attributes to name."
        )
    return _by_name(open_table(given, request, "group"), labels, labels)


def _column_in(table: Table) -> int | None:
    request = table.request
    found = [at for at, x in enumerate(table.header) if headers.is_group(x, request.options)]
    if isinstance(asked := request.options.get("group"), str):
        found = table.named(asked)
    if len(found) > 1:
        raise InputError(
            f"In {table.name}, each of the columns {table.titles(found)} could be the group. "
            f"Keep only one, or name it with {request.flag('group')}."
        )
    return found[0] if found else None


def _no_column(tables: list[Table], request: Request) -> InputError:
    titles = [title for table in tables for title in table.header if title != ""]
    if (asked := request.options.get("group")) is not None:
        hint = suggestion(asked, titles) or f" They have {listing(titles, 20) or 'none'}."
        return InputError(
            f"{request.flag('group')} names {asked!r}, but that is no file, and the sites in "
            f"{tables[0].name} have no such column.{hint}"
        )
    likely = next((title for title in titles if header_words.words(title) & _LIKELY), None)
    limit = next(name for name in headers.GROUP_LIMITS if name in request)
    return InputError(
        f"{request.flag(limit)} needs each site's group, but the sites in {tables[0].name} have no "
        f"column 'group'. Name a column or a file with {request.flag('group')}"
        + ("." if likely is None else f", as in {request.flag('group', likely)}.")
    )


def _groups(table: Table, column: int) -> np.ndarray:
    """A column as labels, with None for a blank."""
    cells = table.labels(column, blanks=True)
    by_cell = {cell: _group(cell) for cell in cells}
    if blanks := [cell for cell, group in by_cell.items() if group is None and cell != ""]:
        table.request.note(
            f"{table.name}: in {table.title(column)}, {listing(blanks)} is no group."
        )
    matrices.warn_of_respellings([x for x in by_cell.values() if x is not None], table)
    return np.fromiter(map(by_cell.get, cells), dtype=object, count=len(cells))


def _group(cell: Label) -> Label:
    """NA and X may well name groups. An apostrophe that keeps text from being a formula goes."""
    if not isinstance(cell, str):
        return cell
    if is_blank(cell) and cell.lower() not in ("na", "x"):
        return None
    return cell[1:] if text_cell(cell[1:]) == cell else cell


def _by_name(table: Table, labels: Sequence[Label], names: Sequence[Label]) -> np.ndarray:
    """The groups in a table with a row for each site. Sites of one name have labels of their
    own, and the table may use either."""
    request, every = table.request, range(len(table.header))
    known = set(map(str, (*labels, *names)))
    headed = [at for at in every if headers.says_group(table.header[at])]
    if not headed and not table.typed and not known.isdisjoint(map(cell_text, table.header)):
        table = table.headless()
    fits = {at: len(known.intersection(map(cell_text, table.columns[at]))) for at in every}
    key = max(every, key=lambda at: (at not in headed, fits[at], not table.is_counter(at)))
    if not fits[key]:
        raise InputError(
            f"{table.name} has no column with the names of the sites, such as {labels[0]!r}."
        )
    found = headed or [at for at in every if at != key and not table.is_counter(at)]
    if len(found) != 1 or found == [key]:
        raise InputError(
            f"{table.name} needs one column of groups beside the sites, but has "
            f"{table.titles() or counted(len(every), 'column')}. Head that column 'group'."
        )
    keys = table.labels(key)
    first: dict[Label, int] = {}
    for row, name in enumerate(keys):
        if first.setdefault(name, row) != row:
            raise InputError(f"{table.place(row)}: {name!r} has a row further up.")
    rows = locate(labels, keys)
    rows = np.where(rows >= 0, rows, locate(names, keys))
    if spare := [keys[row] for row in np.setdiff1d(np.arange(len(keys)), rows)]:
        request.warn(f"{table.name} has rows for {listing(spare, 5)}, which are not sites.")
    table.used |= {key: "id", found[0]: "group"}
    table.describe("matched by name")
    if missing := [labels[at] for at in np.flatnonzero(rows < 0).tolist()]:
        request.warn(
            f"{table.name} has no row for {listing(missing, 5)}. Such a site has no group; to "
            "confirm that, give it a row with a blank group."
        )
    groups = _groups(table, found[0])[rows]
    groups[rows < 0] = None
    return groups
