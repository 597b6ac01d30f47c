"""Location problems on given distances: a matrix, or a long table of pairs."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.distances.base import Geometry
from locmodel.distances.matrix import MatrixDistances
from locmodel.errors import InputError, counted, listing
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import (
    describe,
    location_problem,
    reachable,
    rows_of,
    site_values,
)
from locmodel.families.location.readers.points import geometry_of
from locmodel.io.labels import Finder, locate, typed_number
from locmodel.io.tables import headers, matrices
from locmodel.io.tables.matrices import Chart
from locmodel.io.tables.places import Places
from locmodel.io.tables.table import Table


def on_matrix(table: Table) -> FacilityLocation:
    """A chart of distances alone, with a row for each client and a column for each site."""
    shared = matrices.is_square_chart(table) or matrices.is_bare_matrix(table)
    chart, found = _take_margin(matrices.read_chart(table), table, "column", CLIENT_VALUES)
    turned, of_sites = _take_margin(chart.transposed, table, "row", SITE_VALUES)
    chart = _with_own_names(turned.transposed)
    shared = shared and bool((locate(chart.columns, chart.rows) >= 0).any())
    if shared and abs(len(chart.rows) - len(chart.columns)) <= 1:
        chart = _completed(chart, table)
    sizes = counted(len(chart.rows), "client"), counted(len(chart.columns), "site")
    table.request.note(f"{table.name}: distances from {sizes[0]} to {sizes[1]}.")
    given = {
        name: _in_order(name, side, amounts, table)
        for side, margin in ((chart.rows, found), (chart.columns, of_sites))
        for name, amounts in margin.items()
    }
    return _problem(chart, table, given, None, shared)


def _take_margin(
    chart: Chart, table: Table, kind: str, names: Iterable[str]
) -> tuple[Chart, dict[str, dict[Label, float]]]:
    """The chart without the columns that hold values such as demands, and those values by row."""
    request, found = table.request, {}
    for name in names:
        asked = request.options.get(name)
        is_named = isinstance(asked, str) and isinstance(typed_number(asked), str)
        for at, title in enumerate(chart.columns):
            if is_named:
                fits = headers.plain(title) == headers.plain(asked)
            else:  # a short word such as "W" or "Cap" may well name a place
                fits = headers.means(title, name) and len(headers.plain(title)) > 3
            if fits and title not in chart.rows and len(chart.columns) > 1:
                found[name] = dict(zip(chart.rows, chart.values[:, at], strict=True))
                others = chart.columns[:at] + chart.columns[at + 1 :]
                chart = Chart(chart.rows, others, np.delete(chart.values, at, axis=1))
                request.note(f"{table.name}: the {kind} {title!r} is the {name.replace('_', ' ')}.")
                if is_named:
                    request.take(name)
                break
    return chart, found


def _in_order(
    name: str, labels: list[Label], amounts: dict[Label, float], table: Table
) -> np.ndarray:
    """The amounts in the order of these labels, which may be spelled in another case."""
    loose = {str(label).casefold(): amount for label, amount in amounts.items()}
    found = np.array([amounts.get(x, loose.get(str(x).casefold(), np.nan)) for x in labels])
    for at in np.flatnonzero(np.isnan(found))[:1]:
        raise InputError(f"{table.name} has no {name.replace('_', ' ')} for {labels[at]!r}.")
    return found


def _with_own_names(chart: Chart) -> Chart:
    """A column "A" is the place of the row "a", unless a distance lies between them."""
    same = chart.respelled(chart.rows)
    columns = locate(same.rows, same.columns)
    return chart if (chart.values[columns >= 0, columns[columns >= 0]] > 0).any() else same


def _completed(chart: Chart, table: Table) -> Chart:
    """A chart between places of one kind, with a triangle mirrored. In any other chart, a place
    without a column is no site."""
    rows = Finder(chart.rows)
    labels = [*chart.rows, *(x for x in chart.columns if x not in rows)]
    given = chart.arranged(labels, labels)
    square = Chart(labels, labels, matrices.mirrored(given, table))
    if len(labels) == len(chart.rows) == len(chart.columns) or not matrices.given_both_ways(given):
        return square
    return chart._replace(values=square.arranged(chart.rows, chart.columns))


def on_distances(
    table: Table, site_table: Table | None, lengths: Table, request: Request
) -> FacilityLocation:
    """Clients and sites are found in the table of distances by name."""
    texts = {at: _texts(lengths, at) for at in range(len(lengths.columns))[:30]}
    top = {str(lengths.label(cell)) for cell in lengths.header[1:]}
    named = [x for at, x in texts.items() if at < 3 or len(x) * 2 <= len(lengths)]
    known = top.union(*named)
    clients = Places(table, "clients", known)
    sites = None if site_table is None else Places(site_table, "sites", known)
    chart = _oriented(lengths, texts, top, clients, sites)
    names = chart.columns if sites is None else sites.names
    rows = locate(names, clients.names)
    shared = bool((rows >= 0).all() and _same_places(chart, clients, sites, rows))
    if shared and (locate(chart.rows, chart.columns) >= 0).mean() >= 0.5:
        chart = _completed(chart, lengths)
    if shared and sites is None:
        rows = np.flatnonzero(locate(clients.names, chart.columns) >= 0)
        names = [clients.names[row] for row in rows]
    for places, side in (clients, chart.rows), (sites, chart.columns):
        if places is not None and not (places is clients and request.take("drop_unreachable")):
            rows_of(places, side, f"among the {places.role} in {lengths.name}")
    if spare := [chart.rows[at] for at in np.flatnonzero(locate(chart.rows, clients.names) < 0)]:
        request.note(f"{lengths.name}: not clients, so not used: {listing(spare, 3)}.")
    matrix = chart.arranged(clients.names, names)
    labels = [clients.labels[row] for row in rows] if shared else sites.labels if sites else names
    if shared:
        own = rows, np.arange(len(rows))
        matrix[own] = np.nan_to_num(matrix[own], posinf=np.inf)
    geometry = geometry_of(clients, sites, rows if shared else None)
    found = clients.values(CLIENT_VALUES) | site_values(sites, clients, rows if shared else None)
    describe(clients, sites, shared and len(rows) == len(clients) and sites is None)
    titles = [lengths.header[at] for at, role in lengths.used.items() if role == "distance"]
    unit = next(filter(None, map(headers.unit, titles)), "its own unit")
    request.note(f"Distances are those of {lengths.name}, in {unit}.")
    return _problem(Chart(clients.labels, labels, matrix), lengths, found, geometry, shared)


def _texts(table: Table, column: int) -> set[str]:
    return {str(table.label(cell)) for cell in table.columns[column]}


def _same_places(chart: Chart, clients: Places, sites: Places | None, rows: np.ndarray) -> bool:
    """Whether sites that bear clients' names are those clients: no distance lies between them."""
    names = [clients.names[row] for row in rows]
    between = [locate(names, side) for side in (chart.rows, chart.columns)]
    listed = (between[0] >= 0) & (between[1] >= 0)
    if (chart.values[between[0][listed], between[1][listed]] > 0).any():
        return False
    if sites is None or sites.points is None or clients.points is None:
        return len(set(rows)) == len(rows)
    return len(set(rows)) == len(rows) and np.array_equal(sites.points.xy, clients.points.xy[rows])


def _oriented(
    lengths: Table, texts: dict[int, set[str]], top: set[str], clients: Places, sites: Places | None
) -> Chart:
    """The distances with a row for each client, whichever way round the file has them."""
    request = lengths.request
    here = set(map(str, clients.names))
    there = here if sites is None else set(map(str, sites.names))
    backwards = (
        validation.choice(
            request.take("direction", "to_site"), "direction", ("to_site", "from_site")
        )
        == "from_site"
    )
    if _is_long(lengths, top, here | there):
        ends = _ends(lengths, texts, here, None if sites is None else there)
        chart = matrices.read_pairs(lengths, "distance", ends)
        lengths.describe(f"{len(lengths):,} pairs")
    elif any(lengths.header):
        chart = _with_own_names(matrices.read_chart(lengths))
        chart = chart.respelled([*clients.names, *sites.names]) if sites else chart
    else:
        raise InputError(f"{lengths.name} needs names down its side and across its top.")

    def fit(rows: list[Label], columns: list[Label]) -> tuple[int, int]:
        """How many of the clients are among these rows, and of the sites among these columns."""
        found = len(here.intersection(map(str, rows)))
        return found, 0 if sites is None else len(there.intersection(map(str, columns)))

    straight, turned = fit(chart.rows, chart.columns), fit(chart.columns, chart.rows)
    if not straight[0] and not turned[0]:
        raise InputError(
            f"{lengths.name} names none of the clients, such as {clients.names[0]!r}; it has "
            f"{listing(chart.rows, 2)}. Name the clients' column with {request.flag('id')}."
        )
    ties = abs(sum(straight) - sum(turned)) <= (sites is None and set(chart.columns) <= here)
    return chart.transposed if (backwards if ties else sum(turned) > sum(straight)) else chart


def _is_long(lengths: Table, top: set[str], names: set[str]) -> bool:
    """Whether the table has a row for each pair. `top` holds its headers, and `names` those of
    the clients and sites, which a chart would have across its top."""
    if matrices.has_ends(lengths) or "distance" in lengths.request:
        return True
    if not any(lengths.header):
        return len(lengths.columns) == 3 and not matrices.is_bare_matrix(lengths)
    if 2 * len(top & names) >= len(top) > 0 or (lengths.typed and not _has_plain_index(lengths)):
        return False
    first = lengths.typed % len(lengths.columns)
    side = _texts(lengths, first)
    is_named = lengths.is_textual(first) or 2 * len(side & names) >= len(side)
    headed = [at for at in lengths.meaning("distance") if at != first or not is_named]
    wordy = any(map(lengths.is_textual, range(first + 1, len(lengths.columns))[:30]))
    return bool(headed) or wordy or len(side) < len(lengths)


def _has_plain_index(frame: Table) -> bool:
    """Whether a DataFrame's index only numbers its rows, some of which may have been left out."""
    return frame.header[0] == "" and all(isinstance(x, int) for x in frame.columns[0])


def _ends(
    lengths: Table, texts: dict[int, set[str]], here: set[str], there: set[str] | None
) -> tuple[int, int] | None:
    """The columns of a long table that name the client and the site; None if its headers do."""
    if lengths.meaning("client") and lengths.meaning("site"):
        return lengths.meaning("client")[0], lengths.meaning("site")[0]
    if matrices.has_ends(lengths):
        return None
    amounts = lengths.named(lengths.request.options.get("distance")) or lengths.meaning("distance")
    spare = [at for at in texts if at not in amounts and at >= lengths.typed]
    if len(spare) < 2 or (not amounts and len(spare) == 3 and lengths.is_numeric(spare[2])):
        return None
    client = max(spare, key=lambda at: len(texts[at] & here))
    spare.remove(client)
    if there is not None:
        return client, max(spare, key=lambda at: len(texts[at] & there))
    wordy = [at for at in spare if lengths.is_textual(at) or texts[at] <= here] or spare
    return (client, wordy[0]) if len(wordy) == 1 else None


def _problem(
    chart: Chart,
    lengths: Table,
    found: dict[str, np.ndarray],
    geometry: Geometry | None,
    shared: bool,
) -> FacilityLocation:
    """The problem on these distances. With `shared`, a client and a site of one name are one."""
    request, matrix = lengths.request, chart.values
    stranded = ~np.isfinite(matrix).any(axis=1)
    kept = reachable(chart.rows, stranded, f"no distance to any site in {lengths.name}", request)
    if (blank := np.isnan(matrix[kept])).any():
        row, column = np.argwhere(blank)[0]
        request.warn(
            f"{lengths.name} has no distance for {counted(int(blank.sum()), 'pair')}, such as "
            f"{chart.rows[kept[row]]!r} and {chart.columns[column]!r}. No plan uses such a pair."
        )
    source = MatrixDistances(validation.frozen(np.where(np.isnan(matrix), np.inf, matrix)[kept]))
    index = validation.distinct([chart.rows[row] for row in kept], "clients")
    geometry = geometry and replace(geometry, clients=geometry.clients[kept])
    space = spaces.Space(
        index, validation.distinct(chart.columns, "sites"), source, shared, geometry
    )
    found = {name: x[kept] if name in CLIENT_VALUES else x for name, x in found.items()}
    return location_problem(space, found, request)
