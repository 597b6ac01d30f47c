"""A matrix of distances with values in its margins, such as a row of demands."""

import re
from collections.abc import Collection
from typing import NamedTuple

from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.errors import InputError, listing
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.readers.site_marks import MARKS
from locmodel.io.labels import typed_number
from locmodel.io.tables import charts, header_words, headers, matrices
from locmodel.io.tables.matrices import Chart
from locmodel.io.tables.table import Table, cell_text, is_amount, switch

#: The end of a name such as "Demand 3" or "Supply B". A year does not make one of a series.
_IN_A_SERIES = re.compile(r"(?<!\d)(?!(19|20)\d\d$)\d+$|[ _-][A-Z]$")


class GivenDistances(NamedTuple):
    """Distances as a file has them, with what it says of the places on each side.

    `of_rows` and `of_columns` have the names in their first column, and any values beside them.
    `rows` is "clients" or "sites" if the file shows what its rows are, and `sign` says by what.
    """

    chart: Chart
    of_rows: Table
    of_columns: Table
    rows: str | None = None
    sign: str = ""
    listed: bool = False  # whether the file has a row for each pair
    named: bool = True  # False if the rows have only their numbers


def role_of(title: object, request: Request) -> str | None:
    """The keyword that a row or a column of this name gives, if it is no place."""
    for name in (*CLIENT_VALUES, *SITE_VALUES):
        asked = request.options.get(name)
        is_text = isinstance(asked, str) and isinstance(typed_number(asked), str)
        if is_text and headers.plain(title) == headers.plain(asked):
            return name
    if headers.is_group(title, request.options):
        return "group"
    for name in (*CLIENT_VALUES, *SITE_VALUES):
        # A short word such as "W" or "Cap" may well name a place.
        spelled = header_words.spells(title, name)
        is_usual = spelled or (headers.means(title, name) and len(headers.plain(title)) > 3)
        if is_usual and not _IN_A_SERIES.search(str(title)):
            return name
    return None


def _is_mark(title: object, cells: Collection[object], of_sites: bool) -> bool:
    """Whether a row or a column says yes or no. But 1 may be a distance, and x a pair that is
    not allowed, unless the name is a usual one and stands where values `of_sites` do."""
    if any(switch(cell) is None for cell in cells):
        return False
    yeses = [str(cell).lower() for cell in cells if switch(cell)]
    in_words = any(word.isalpha() and word != "x" for word in yeses)
    is_usual = any(header_words.spells(title, role) for role in (*MARKS, "allowed"))
    return in_words or (is_usual and of_sites)


def _sides(roles: Collection[str | None]) -> set[str]:
    return {"clients" if role in CLIENT_VALUES else "sites" for role in roles if role}


def show_the_way(table: Table) -> bool:
    """Whether a table has clients' values along one side and sites' values along the other."""
    roles = [role_of(title, table.request) for title in table.header]
    across = _sides(roles[roles[0] == "unit_cost" :])  # such a corner says what the matrix holds
    axes = (("x", "y"), ("latitude", "longitude"))
    if len(across) != 1 or any(all(map(table.meaning, pair)) for pair in axes):
        return False
    outer = [*table.columns[: 1 + table.typed], table.columns[-1]]
    side = [name for cells in outer for name in (*cells[:5], *cells[-5:]) if isinstance(name, str)]
    down = _sides([role_of(name, table.request) for name in side])
    return len(down) == 1 and down != across


def has_opening_costs(table: Table) -> bool:
    names = (*table.header, *table.columns[0])
    return any(role_of(name, table.request) == "opening_cost" for name in names)


def read_matrix(table: Table, known: Collection[str] = ()) -> GivenDistances:
    """`known` holds the names of places in other files, which are never margins."""
    table, request = charts.framed(table, known), table.request
    side, top = table.columns[0], table.header
    places = {*known, *set(map(cell_text, side)).intersection(map(cell_text, top[1:]))}

    extra = {name for name in top[1:] if cell_text(name) not in places}
    is_square = len(side) > 1 and set(map(cell_text, side)) <= set(map(cell_text, top[1:]))
    turned = "sites" in _sides([role_of(name, request) for name in extra])
    turned |= request.options.get("rows") == "sites"

    def margin(name: object, cells: Collection[object], is_column: bool) -> str | None:
        if not isinstance(name, str) or name in places:
            return None
        if role := role_of(name, request):
            return role
        if headers.says_group(name) and not all(map(is_amount, cells)):
            return "group"
        if is_square and is_column and header_words.suggests(name, "demand"):
            return "demand"
        of_sites = is_column == turned or (is_square and is_column)
        return "must_open" if _is_mark(name, cells, of_sites) else None

    across = {at: margin(top[at], table.columns[at], True) for at in range(1, len(top))}
    lines = enumerate(zip(*table.columns, strict=True))
    down = {row: margin(cells[0], cells[1:], False) for row, cells in lines}
    columns = [at for at, role in across.items() if not role]
    rows = [row for row, role in down.items() if not role]
    if not rows or not columns:
        raise InputError(f"{table.name} has no distances: it needs a row and a column of places.")
    body = table.only(rows) if len(rows) < len(table) else table
    chart = matrices.read_chart(_columns(body, columns), known)
    kept_rows, kept_columns = set(chart.rows), set(chart.columns)  # these are without any totals
    if len(kept_rows) < len(rows):
        body = table.only([row for row in rows if side[row] in kept_rows])
    columns = [at for at in columns if top[at] in kept_columns]
    hinted = _warn_of_hints([x for x in (*chart.rows, *chart.columns) if x not in places], table)
    spare = [name for name in chart.columns if name in extra and name not in hinted]
    for name in spare * (is_square and len(spare) == 1 and not str(spare[0]).isdigit()):
        request.warn(
            f"{table.name}: {name!r} has a column but no row, and is taken for a site. If it is "
            f"the demand, give {request.flag('demand', name)}."
        )
    of_rows = _columns(body, [at for at, role in across.items() if role])
    below = [row for row, role in down.items() if role]
    for row in [row for row in below if "total" in header_words.words(side[row])]:
        if [down[other] for other in below].count(down[row]) > 1:  # "Total demand" under "Demand"
            below.remove(row)
    of_columns = table.part(
        ["", *(side[row] for row in below)],
        [chart.columns, *([table.columns[at][row] for at in columns] for row in below)],
        lambda at: f"{table.name}, column {chart.columns[at]!r}",
    )
    of_rows.used, of_columns.used = {0: ""}, {0: ""}
    for side_table in of_rows, of_columns:
        _refuse_gaps(side_table)
    given = GivenDistances(chart, of_rows, of_columns, named=bool(table.used[0]))
    shown = _sides(across.values()), _sides(down.values())
    for kind, other in ("clients", "sites"), ("sites", "clients"):
        if any(shown) and shown[0] <= {kind} and shown[1] <= {other}:
            titles = [*of_rows.header[1:], *of_columns.header[1:]]
            return given._replace(rows=kind, sign=listing(titles))
    return given


def _warn_of_hints(names: list[Label], table: Table) -> list[Label]:
    """The places whose names, such as "Handling cost", may rather be those of values."""
    hinted = {x: role for x in names if isinstance(x, str) and (role := header_words.hint(x))}
    for name, role in hinted.items():
        table.request.warn(
            f"{table.name}: {name!r} is taken for a place. If it is the {role.replace('_', ' ')}, "
            f"give {table.request.flag(role, name)}."
        )
    return list(hinted)


def _refuse_gaps(margins: Table) -> None:
    """A demand, a load and an opening cost may not be left blank."""
    for title, cells in zip(margins.header[1:], margins.columns[1:], strict=True):
        role = role_of(title, margins.request)
        if role in ("demand", "load", "opening_cost") and "" in cells:
            name = margins.columns[0][cells.index("")]
            other = "capacity" if role in CLIENT_VALUES else "demand"
            raise InputError(
                f"{margins.name} has no {role.replace('_', ' ')} for {name!r}. If that is no place "
                f"but the {other}, give {margins.request.flag(other, name)}."
            )


def _columns(table: Table, chosen: list[int]) -> Table:
    """The names of a chart's rows, and some of its columns."""
    every = [0, *chosen]
    return table.part([table.header[at] for at in every], [table.columns[at] for at in every])
