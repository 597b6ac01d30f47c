"""The distances between sites, from a matrix or a list of pairs that names them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from locmodel.core.frames import is_frame
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.io.labels import Finder, locate
from locmodel.io.tables import charts, matrices
from locmodel.io.tables.loading import TableInput, open_table
from locmodel.io.tables.table import Table

_COLUMN_OPTIONS = ("origin", "destination", "distance")
#: What the readers add to the names of rows that have the same, as in "Alder (large)".
_QUALIFIER = re.compile(r" \([^()]*\)$")


def is_table(given: object) -> bool:
    """Whether the option is a file or a labelled DataFrame. An array goes by order instead."""
    if not is_frame(given):
        return isinstance(given, str | PathLike)
    return any(list(side) != list(range(len(side))) for side in (given.index, given.columns))


def read(given: TableInput, sites: Sequence[Label], request: Request) -> np.ndarray:
    """A row and a column for each site. A pair that is given neither way is infinitely far."""
    table = open_table(given, request, "site_distances")
    # The options that name columns are meant for the main distances, unless they fit here too.
    options = request.options.items()
    fitting = {k: v for k, v in options if k not in _COLUMN_OPTIONS or table.named(v)}
    table.request = replace(request, options=fitting)
    chart = matrices.read_square(table, "distance")
    is_bare_matrix = charts.has_no_names(table) and not table.used
    if is_bare_matrix:
        rows = _in_order(table, len(chart.rows), sites)
    else:
        rows = _by_name(table, chart.rows, sites)
    square = matrices.mirrored(chart.values, table)[np.ix_(rows, rows)]
    square = np.where(np.isnan(square), square.T, square)
    if len(blank := np.argwhere(np.triu(np.isnan(square)))):
        request.warn(
            f"{table.name} has no distance for {counted(len(blank), 'pair')} of sites, such as "
            f"{sites[blank[0, 0]]!r} and {sites[blank[0, 1]]!r}. They count as far enough apart."
        )
    request.note(f"{table.name}: distances between {counted(len(sites), 'site')}.")
    return np.where(np.isnan(square), np.inf, square)


def _in_order(table: Table, size: int, sites: Sequence[Label]) -> np.ndarray:
    if size != len(sites):
        raise InputError(
            f"{table.name} has {size:,} by {size:,} distances without names, but there are "
            f"{counted(len(sites), 'site')}. Put names down its side and across its top."
        )
    if list(map(str, sites)) != list(map(str, range(1, size + 1))):
        table.request.warn(
            f"{table.name} lacks names, so it is taken to be in the order of the sites: "
            f"{listing(sites, 3)}."
        )
    return np.arange(size)


def _by_name(table: Table, places: list[Label], sites: Sequence[Label]) -> np.ndarray:
    """Each site's position among the places. Sites that share a name stand at one place."""
    known = Finder(places)
    bare = [_QUALIFIER.sub("", x) if isinstance(x, str) and x not in known else x for x in sites]
    rows = locate(bare, places)
    if missing := [sites[at] for at in np.flatnonzero(rows < 0).tolist()]:
        hint = suggestion(missing[0], set(places) - set(bare)) or f" It has {listing(places, 3)}."
        raise InputError(
            f"{table.name} has no distances for {counted(len(missing), 'site')}: "
            f"{listing(missing)}.{hint}"
        )
    for site, name in [pair for pair in zip(sites, bare, strict=True) if pair[0] != pair[1]][:1]:
        table.request.note(f"{table.name}: a site such as {site!r} stands at {name!r}.")
    if spare := [places[at] for at in np.setdiff1d(np.arange(len(places)), rows)]:
        table.request.note(f"{table.name}: not sites, so not used: {listing(spare, 3)}.")
    return rows
