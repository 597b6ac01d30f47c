"""Which way round a table of distances is: whether its rows are the clients or the sites."""

from collections.abc import Sequence

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances.network import DIRECTIONS
from locmodel.errors import InputError
from locmodel.families.location.readers.margins import GivenDistances
from locmodel.io.tables import header_words
from locmodel.io.tables.matrices import Chart
from locmodel.io.tables.table import Table

_OTHER = {"clients": "sites", "sites": "clients"}


def _asked(request: Request) -> str | None:
    """What the options say that the rows are. Travel is from the row to the column."""
    rows, direction = request.take("rows"), request.take("direction")
    if rows is not None:
        validation.choice(rows, "rows", _OTHER)
    if direction is None:
        return rows
    implied = (
        "clients" if validation.choice(direction, "direction", DIRECTIONS) == "to_site" else "sites"
    )
    if rows not in (None, implied):
        both = request.flag("rows", rows), request.flag("direction", direction)
        raise InputError(f"{both[0]} contradicts {both[1]}. Leave one out.")
    return implied


def oriented(
    given: GivenDistances,
    table: Table,
    by_names: str | None,
    proof: str = "the names",
) -> GivenDistances:
    """The distances with a row for each client, and a note that says which way they were read.

    `by_names` is what the rows are, if other files show it, and `proof` says how they do.
    """
    request, asked, chart = table.request, _asked(table.request), given.chart
    same = _has_same_sides(chart)
    one_margin = min(len(side.header) for side in (given.of_rows, given.of_columns)) == 1
    by_file = None if same and one_margin and not given.listed else given.rows
    shown, sign = (by_names, proof) if by_names else (by_file, given.sign)
    lines = "origins" if given.listed else "rows"
    if shown and "rows" in request and asked != shown and (by_names or not same):
        raise InputError(
            f"{request.flag('rows', asked)} does not fit {table.name}: by {sign}, its {lines} are "
            f"the {shown}. Leave it out."
        )
    rows = by_names or (asked if same else None) or shown or asked or "clients"
    text = f"{table.name}: the {lines} are the {rows}, and the "
    text += f"{'destinations' if given.listed else 'columns'} are the {_OTHER[rows]}"
    if shown == rows:
        request.note(f"{text}, by {sign}.")
    elif asked:
        request.note(f"{text}.")
    elif same and _is_symmetric(chart):
        request.note(f"{text}; the distances are the same both ways.")
    else:
        turn = request.flag("rows", "sites")
        if same:
            turn = f"{turn} or {request.flag('direction', 'from_site')}"
            text += ", so travel is from client to site"
        doubt = "" if same else _doubt(given, table.header[0])
        if doubt:
            keep = request.flag("rows", "clients")
            request.warn(f"{text}, though {doubt}. Give {turn} to turn it, or {keep} to confirm.")
        else:
            request.note(f"{text}; {turn} turns it.")
    if rows == "clients":
        return given
    return given._replace(
        chart=chart.transposed, of_rows=given.of_columns, of_columns=given.of_rows
    )


def _has_same_sides(chart: Chart) -> bool:
    """Whether the rows and the columns have the same names, but for one that a triangle lacks."""
    rows, columns = ({str(x).casefold() for x in side} for side in (chart.rows, chart.columns))
    is_numbered = all(map(str.isdigit, rows | columns)) and len(rows) != len(columns)
    odd = max(len(rows - columns), len(columns - rows))
    return bool(rows & columns) and odd <= 1 and not is_numbered


def _is_symmetric(chart: Chart) -> bool:
    square = chart.respelled(chart.rows).arranged(chart.rows, chart.rows)
    return bool(((square == square.T) | np.isnan(square + square.T)).all())


def _doubt(given: GivenDistances, corner: object) -> str:
    """Why the rows may rather be the sites; empty if nothing speaks for that."""
    rows, columns = given.chart.rows, given.chart.columns
    straight = _are_called(rows, "client") or _are_called(columns, "site")
    if (_are_called(rows, "site") or _are_called(columns, "client")) and not straight:
        return "their names suggest otherwise"
    if straight or header_words.spells(corner, "client"):
        return ""
    if header_words.spells(corner, "site"):
        return f"the first header is {corner!r}"
    return "that makes more sites than clients" if len(columns) > len(rows) else ""


def _are_called(names: Sequence[Label], role: str) -> bool:
    return all(header_words.mentions(name, role) for name in names[:20])
