"""Location problems on given distances: a matrix, or a long table of pairs."""

from dataclasses import replace

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.distances import spaces
from locmodel.distances.base import Geometry
from locmodel.distances.matrix import MatrixDistances
from locmodel.errors import InputError, counted, listing
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers import margins, pair_lists
from locmodel.families.location.readers.assembly import (
    describe,
    location_problem,
    reachable,
    review_columns,
    rows_of,
    site_values,
)
from locmodel.families.location.readers.margins import GivenDistances
from locmodel.families.location.readers.orientation import oriented
from locmodel.families.location.readers.points import geometry_of
from locmodel.io.labels import Finder, locate
from locmodel.io.tables import charts, headers, matrices
from locmodel.io.tables.matrices import Chart
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table


def on_distances_alone(table: Table, site_table: Table | None, listed: bool) -> FacilityLocation:
    """A matrix or a list of pairs that also says who the clients are. A table of sites may choose
    among its sites, and give their values."""
    given = pair_lists.read_list(table) if listed else margins.read_matrix(table)
    if listed:
        pair_lists.refuse_varying(table)
        table.describe(f"{len(table):,} pairs")
    by_names, sites = None, None
    if site_table is not None:
        sides = [set(map(str, side)) for side in (given.chart.rows, given.chart.columns)]
        sites = Places(site_table, "sites", sides[0] | sides[1], table.header)
        fits = [side.issuperset(map(str, sites.names)) for side in sides]
        by_names = None if fits[0] == fits[1] else "sites" if fits[0] else "clients"
    given = oriented(given, table, by_names)
    chart, shared = _alone(given, table)
    if sites is not None:
        columns = rows_of(sites, chart.columns, f"among the sites in {table.name}")
        chart = Chart(chart.rows, sites.labels, chart.values[:, columns])
    sizes = counted(len(chart.rows), "client"), counted(len(chart.columns), "site")
    table.request.note(f"{table.name}: distances from {sizes[0]} to {sizes[1]}.")
    clients = Places.listed(chart.rows, "clients", table)
    sites = sites or Places.listed(chart.columns, "sites", table)
    _add_margins(given, clients, sites, shared)
    rows = locate(sites.names, clients.names)
    among = rows if shared and (rows >= 0).all() else None
    found = clients.values(CLIENT_VALUES) | site_values(sites, clients, among)
    if site_table is not None:
        site_table.describe(counted(len(sites), "site"))
    review_columns(clients, sites, every=False)
    return _problem(chart, table, found, None, shared)


def _alone(given: GivenDistances, table: Table) -> tuple[Chart, bool]:
    """The chart, and whether a client and a site of one name are one place."""
    chart = _with_own_names(given.chart)
    rows = locate(chart.columns, chart.rows)
    own = chart.values[rows[rows >= 0], np.flatnonzero(rows >= 0)]
    shared = 2 * len(own) >= len(rows) > 0
    near_square = abs(len(chart.rows) - len(chart.columns)) <= 1
    if given.listed:  # ids that overlap by chance have a distance between them, or no row at all
        sided = given.rows is not None and len(chart.rows) != len(chart.columns)
        shared &= not (own > 0).any() and not (sided and np.isnan(own).all())
        if shared and np.isnan(own).any():
            table.request.note(f"{table.name}: from a place to itself, the distance is 0.")
            chart.values[rows[rows >= 0], np.flatnonzero(rows >= 0)] = 0
    elif not given.named:
        shared &= len(chart.rows) == len(chart.columns) and not (own > 0).any()
    elif not len(own) == len(chart.rows) == len(chart.columns):
        shared &= not (own > 0).any()
    return (_completed(chart, table) if shared and near_square else chart), shared


def _add_margins(given: GivenDistances, clients: Places, sites: Places, shared: bool) -> None:
    """Let the values beside the distances count for the places on their side. Between places of
    one kind, they count on either side."""
    for table, owner in (given.of_rows, clients), (given.of_columns, sites):
        if len(table.header) == 1:
            continue
        spelled = {str(name).casefold(): name for name in owner.names}
        own = set(owner.names)
        table.columns[0] = [
            name if name in own else spelled.get(str(name).casefold(), name)
            for name in table.columns[0]
        ]
        wanted = CLIENT_VALUES if owner is clients else SITE_VALUES
        for title in table.header[1:] * (not shared):
            role = margins.role_of(title, table.request)
            is_plain = role not in (
                *headers.RULE_VALUES,
                "group",
            )  # `unused_columns` has the others
            if role and is_plain and role not in wanted and not given.listed:
                table.request.warn(
                    f"{table.name}: {title!r} is taken for no place, but is not used either: the "
                    f"{owner.role} have no {role.replace('_', ' ')}. If it is a place, rename it."
                )
        margin = Places(table, "joined", column=0)
        for places in dict.fromkeys([clients, sites] if shared else [owner]):
            places.joined.append(margin)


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
    table: Table, site_table: Table | None, lengths: Table, listed: bool | None = None
) -> FacilityLocation:
    """Clients and sites are found by name in the table of `lengths`. It is `listed` if it has a row
    for each pair; None leaves that to be found out."""
    request = table.request
    texts = {at: _texts(lengths, at) for at in range(len(lengths.columns))[:30]}
    top = {str(lengths.label(cell)) for cell in lengths.header[1:]}
    named = [x for at, x in texts.items() if at < 3 or len(x) * 2 <= len(lengths)]
    known = top.union(*named, _texts(lengths, len(lengths.columns) - 1))
    clients = Places(table, "clients", known, lengths.header)
    sites = None if site_table is None else Places(site_table, "sites", known, lengths.header)
    given = _by_clients(lengths, listed, texts, clients, sites)
    chart = given.chart
    names = chart.columns if sites is None else sites.names
    rows = locate(names, clients.names)
    shared = bool((rows >= 0).all() and _same_places(chart, clients, sites, rows))
    if shared and (locate(chart.rows, chart.columns) >= 0).mean() >= 0.5:
        chart = _completed(chart, lengths)
    if shared and sites is None:  # the rows of one name are one site
        first = {name: row for row, name in reversed(list(enumerate(clients.names)))}
        rows = np.array(sorted(first.values()))
        rows = rows[locate([clients.names[row] for row in rows], chart.columns) >= 0]
        names = [clients.names[row] for row in rows]
    is_priced = "unserved_cost" in request or clients.has("unserved_cost")  # `reachable` decides
    if not request.take("drop_unreachable") and not is_priced:
        advice = f" To leave such clients out, give {request.flag('drop_unreachable', True)}."
        rows_of(clients, chart.rows, f"among the clients in {lengths.name}", advice)
    if sites is not None:
        rows_of(sites, chart.columns, f"among the sites in {lengths.name}")
    for side, kind, used in (chart.rows, "clients", clients.names), (chart.columns, "sites", names):
        if spare := [side[at] for at in np.flatnonzero(locate(side, used) < 0)]:
            request.note(f"{lengths.name}: not {kind}, so not used: {listing(spare, 3)}.")
    matrix = chart.arranged(clients.names, names)
    labels = [clients.names[row] for row in rows] if shared else sites.labels if sites else names
    if shared:
        own = locate(clients.names, names)
        at = np.flatnonzero(own >= 0), own[own >= 0]
        matrix[at] = np.nan_to_num(matrix[at], posinf=np.inf)
    geometry = geometry_of(clients, sites, rows if shared else None)
    every = shared and len(rows) == len(clients) and sites is None
    of_sites = sites or Places.listed(names, "sites", lengths)
    _add_margins(given, clients, of_sites, shared)
    found = clients.values(CLIENT_VALUES) | site_values(of_sites, clients, rows if shared else None)
    describe(clients, sites, every, of_sites)
    titles = [lengths.header[at] for at, role in lengths.used.items() if role == "distance"]
    unit = next(filter(None, map(headers.unit, titles)), "its own unit")
    request.note(f"Distances are those of {lengths.name}, in {unit}.")
    return _problem(Chart(clients.labels, labels, matrix), lengths, found, geometry, shared)


def _texts(table: Table, column: int) -> set[str]:
    cells = table.columns[column]
    return {str(table.label(cell)) for cell in (cells if table.typed else set(cells))}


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


def _by_clients(
    lengths: Table,
    listed: bool | None,
    texts: dict[int, set[str]],
    clients: Places,
    sites: Places | None,
) -> GivenDistances:
    """The distances with a row for each client, whichever way round the file has them."""
    request = lengths.request
    here = set(map(str, clients.names))
    there = here if sites is None else set(map(str, sites.names))
    if listed is None:
        listed = _is_long(lengths, here | there, (len(clients), len(sites or clients)))
    if listed:
        given = pair_lists.read_list(
            lengths, _ends(lengths, texts, here, None if sites is None else there)
        )
        lengths.describe(f"{len(lengths):,} pairs")
    else:
        given = margins.read_matrix(lengths, here | there)
        if not given.named:
            return _in_order(given, lengths, clients, sites)
        chart = _with_own_names(given.chart)
        chart = chart.respelled([*clients.names, *sites.names]) if sites else chart
        given = given._replace(chart=chart)

    def fit(rows: list[Label], columns: list[Label]) -> tuple[int, int]:
        """How many of the clients are among these rows, and of the sites among these columns."""
        found = len(here.intersection(map(str, rows)))
        return found, 0 if sites is None else len(there.intersection(map(str, columns)))

    chart = given.chart
    straight, turned = fit(chart.rows, chart.columns), fit(chart.columns, chart.rows)
    if not straight[0] and not turned[0]:
        raise InputError(
            f"{lengths.name} names none of the clients, such as {clients.names[0]!r}; it has "
            f"{listing(chart.rows, 2)}. Spell them alike in both files. If another column of "
            f"{clients.table.name} holds those names, name it with {request.flag('id')}."
        )
    ties = abs(sum(straight) - sum(turned)) <= (sites is None and set(chart.columns) <= here)
    by_names = None if ties else "sites" if sum(turned) > sum(straight) else "clients"
    return oriented(given, lengths, by_names)


def _in_order(
    given: GivenDistances, lengths: Table, clients: Places, sites: Places | None
) -> GivenDistances:
    """A matrix whose rows have no names, matched with the clients and the sites by their order."""
    shape, name = given.chart.values.shape, lengths.name
    fits = [
        rows == len(clients) and len(sites or range(k)) == k for rows, k in (shape, shape[::-1])
    ]
    if not any(fits):
        wanted = counted(len(clients), "client") + (f" and {len(sites):,} sites" if sites else "")
        raise InputError(
            f"{name} has {shape[0]:,} by {shape[1]:,} distances without names, but there are "
            f"{wanted}. Put names down its side and across its top."
        )
    by_shape = None if all(fits) else "clients" if fits[0] else "sites"
    given = oriented(given, lengths, by_shape, "its shape")
    rows, columns, values = given.chart
    if isinstance(columns[0], int):  # these numbers are no names
        is_own = len(rows) == len(columns) and not values.diagonal().any()
        columns = sites.labels if sites is not None else clients.labels if is_own else columns
    if isinstance(rows[0], int):
        rows = clients.labels
    if list(map(str, rows + columns)) != list(map(str, given.chart.rows + given.chart.columns)):
        lengths.request.warn(
            f"{name} lacks names, so it is taken to be in the order of {clients.table.name}"
            + (f" and {sites.table.name}." if sites else ".")
        )
    given.of_rows.columns[0], given.of_columns.columns[0] = rows, columns
    return given._replace(chart=Chart(rows, columns, values))


def _is_long(lengths: Table, names: set[str], shape: tuple[int, int]) -> bool:
    """Whether the table has a row for each pair. `names` holds those of the clients and sites,
    which a chart would have across its top, and `shape` their numbers."""
    if matrices.has_ends(lengths) or "distance" in lengths.request:
        return True
    if not any(lengths.header):
        fits = sorted(shape) == sorted((len(lengths), 3)) and not _texts(lengths, 0) <= names
        return len(lengths.columns) == 3 and not charts.is_bare_square(lengths) and not fits
    top = {str(lengths.label(cell)) for cell in lengths.header[1:]}
    if 2 * len(top & names) >= len(top) > 0 or (lengths.typed and not _has_plain_index(lengths)):
        return False
    first = lengths.typed % len(lengths.columns)
    side = _texts(lengths, first)
    is_named = lengths.is_textual(first) or 2 * len(side & names) >= len(side)
    headed = [at for at in lengths.meaning("distance") if at != first or not is_named]
    if headed or not is_named:
        return bool(headed) or pair_lists.is_pair_list(lengths, placed=False)
    others = range(first + 1, len(lengths.columns))
    wordy = [at for at in others[:30] if lengths.is_textual(at)]
    return len(side) < len(lengths) or (len(others) == 2 and wordy == [first + 1])


def _has_plain_index(frame: Table) -> bool:
    """Whether a DataFrame's index only numbers its rows, some of which may have been left out."""
    return frame.header[0] == "" and all(isinstance(x, int) for x in frame.columns[0])


def _ends(
    lengths: Table, texts: dict[int, set[str]], here: set[str], there: set[str] | None
) -> tuple[int, int] | None:
    """The columns of a long table that name the client and the site; None if its headers do."""
    if (headed := pair_lists.headed_ends(lengths)) or matrices.has_ends(lengths):
        return headed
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
    fault = f"no distance to any site in {lengths.name}"
    kept = reachable(chart.rows, stranded, fault, found, request)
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
