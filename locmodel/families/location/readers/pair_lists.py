"""A long list with a row for each client and site, and how it is told from a list of roads."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from locmodel.core.labels import Label
from locmodel.distances.matrix import has_shortcut
from locmodel.errors import InputError
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.readers.margins import GivenDistances
from locmodel.io.tables import header_words, headers, matrices
from locmodel.io.tables.table import Table

_OF_NETWORKS = {"weight", "directed", "paths"}  # whoever gives one of these means a network
_MOST_SEARCHED = 12  # columns, among which two are looked for that name the pairs
#: A list with this share of all possible pairs, and this many rows, is too dense for roads.
_DENSE, _LEAST_DENSE_ROWS = 0.75, 12


class _Meetings(NamedTuple):
    """Which origins and destinations a list has, and which of them meet."""

    origins: set[Label]
    destinations: set[Label]
    pairs: set[tuple[Label, Label]]

    @classmethod
    def of(cls, table: Table, ends: Sequence[int]) -> "_Meetings":
        first, second = (list(map(str, table.labels(at, blanks=True))) for at in ends)
        return cls(set(first), set(second), set(zip(first, second, strict=True)))

    @property
    def possible(self) -> int:
        """A place need not be listed with itself, unless others are."""
        own = len(self.origins & self.destinations) * all(a != b for a, b in self.pairs)
        return len(self.origins) * len(self.destinations) - own

    @property
    def are_all(self) -> bool:
        """Whether every origin meets every destination, in a list that is too long for chance."""
        sides = len(self.origins), len(self.destinations)
        return min(sides) > 1 and len(self.pairs) == self.possible >= 4


def headed_ends(table: Table) -> tuple[int, int] | None:
    """The columns that the headers call the client and the site."""
    clients, sites = table.meaning("client"), table.meaning("site")
    return (clients[0], sites[0]) if clients and sites and clients[0] != sites[0] else None


def _lengths(table: Table) -> list[int]:
    asked = table.request.options.get("distance")
    return table.meaning("distance") if asked is None else table.named(asked)


def is_headed(table: Table) -> bool:
    """Whether the headers name two ends and a distance, or two columns of names cross."""
    if matrices.is_square_chart(table):
        return False
    if _lengths(table) and (headed_ends(table) or matrices.has_ends(table)):
        return True
    ends = _crossed_columns(table)
    return ends is not None and all(_looks_named(table, at) for at in ends)


def is_pair_list(table: Table, placed: bool) -> bool:
    """Whether a table without the headers from and to lists pairs. If it is `placed`, it has
    coordinates, and may as well list clients with their present sites."""
    if not _lengths(table):
        ends = None if placed else _crossed_columns(table)
        is_narrow = len(table.columns) - table.typed == 3
        return ends is not None and (is_narrow or all(_looks_named(table, at) for at in ends))
    ends = headed_ends(table) or _named_ends(table)
    if placed:
        return ends is not None and _Meetings.of(table, ends).are_all
    return bool(ends or _crossed_columns(table))


def _named_ends(table: Table) -> tuple[int, int] | None:
    """The columns of the origin and the destination by options or headers, without using them."""
    options = table.request.options
    first, second = (
        table.named(options[role]) if role in options else table.meaning(role)
        for role in ("origin", "destination")
    )
    return (first[0], second[0]) if first and second else None


def _naming_columns(table: Table) -> list[int]:
    """The columns that may name places, with those of text and of codes first."""
    amounts = {at for role in (*CLIENT_VALUES, *SITE_VALUES) for at in table.meaning(role)}
    amounts.update(_lengths(table))
    is_counter = table.header[0] == "" and any(table.header)
    spare = [at for at in range(int(is_counter), len(table.columns)) if at not in amounts]
    return sorted(spare[:_MOST_SEARCHED], key=lambda at: not _looks_named(table, at))


def _looks_named(table: Table, column: int) -> bool:
    title = table.header[column]
    return table.is_textual(column) or header_words.is_code(title) or headers.means(title, "name")


def _crossed_columns(table: Table) -> tuple[int, int] | None:
    """Two columns in which each name of one meets each name of the other, once."""
    sizes = {at: len(set(map(str, table.columns[at]))) for at in _naming_columns(table)}
    for ends in combinations(sizes, 2):
        fewer, more = sorted(sizes[at] for at in ends)
        if fewer * more - fewer <= len(table) <= fewer * more:
            meetings = _Meetings.of(table, ends)
            if meetings.are_all and len(meetings.pairs) == len(table):
                return min(ends), max(ends)
    return None


def _likely_ends(table: Table) -> tuple[int, int] | None:
    if found := _named_ends(table):
        return found
    first = int(table.typed)
    return (first, first + 1) if len(table.columns) - first == 3 else None


def holds_distances(table: Table) -> bool:
    """Whether rows of from, to and a length are distances, and not roads to route along.

    They are if every origin meets every destination. Where the list only comes near to that, the
    user is asked.
    """
    request, name, ends = table.request, table.name, _likely_ends(table)
    if ends is None or table.meaning("oneway"):
        return False
    means_network = any(request.options.get(option) for option in _OF_NETWORKS)
    if request.options.keys() & {"rows", "distance"} and not means_network:
        return True
    meetings, as_pairs = _Meetings.of(table, ends), request.flag("format", "pairs")
    places = len(meetings.origins | meetings.destinations)
    apart = meetings.origins.isdisjoint(meetings.destinations)
    if meetings.are_all and not means_network:
        if _routing_changes_nothing(table, ends, meetings):
            request.options.setdefault("directed", False)  # both directions are listed on purpose
            return False
        return True
    dense = len(meetings.pairs) >= max(_LEAST_DENSE_ROWS, _DENSE * meetings.possible)
    own = sum(a == b for a, b in meetings.pairs)
    signs = {
        "most origins meet most destinations": dense,
        "no origin is a destination": apart and len(meetings.pairs) >= max(5, places),
        "places are listed with themselves": 2 * own >= len(meetings.origins) > 2,
        "the headers are those of QGIS's distances": table.header[ends[0]] == "InputID",
    }
    sign = next((text for text, holds in signs.items() if holds), None)
    if sign and not means_network:
        raise InputError(
            f"In {name}, {sign}. If its rows are the distances from clients to sites, give "
            f"{as_pairs}. If they are roads to route along, give {request.flag('format', 'edges')}."
        )
    suspect = sign or meetings.are_all or (apart and len(table) > 3)
    if request.options.get("paths") != "direct" and (
        suspect or _is_triangle_with_shortcut(table, ends, meetings, places)
    ):
        given = [request.flag(option) for option in sorted(_OF_NETWORKS) if option in request]
        without = f" in place of {' and '.join(given)}" * bool(given)
        request.warn(
            f"{name} is read as roads: routes lead through other places, and each place is a "
            f"client and a site. If its rows are the distances from clients to sites, give "
            f"{as_pairs}{without}."
        )
    return False


def _is_triangle_with_shortcut(
    table: Table, ends: tuple[int, int], meetings: _Meetings, places: int
) -> bool:
    """Whether each two of the `places` are listed one way or the other, and routing would shorten
    some distance. A road network has far too few rows, which spares it the count."""
    wanted = places * (places - 1) // 2
    if places <= 3 or len(meetings.pairs) < wanted:
        return False
    unordered = {frozenset(pair) for pair in meetings.pairs if pair[0] != pair[1]}
    square = _square(table, ends) if len(unordered) == wanted else None
    return square is not None and has_shortcut(square)


def _routing_changes_nothing(table: Table, ends: tuple[int, int], meetings: _Meetings) -> bool:
    """Whether the list gives the same problem as roads as it does as distances. It is then read as
    roads, which keeps the fingerprints that users have stored for it."""
    if meetings.origins != meetings.destinations or len(table.columns) - table.typed != 3:
        return False
    square = _square(table, ends)
    return square is not None and (square == square.T).all() and not has_shortcut(square)


def _square(table: Table, ends: tuple[int, int]) -> np.ndarray | None:
    """The distances between all places of a list that has each pair at least one way."""
    spare = [at for at in range(table.typed, len(table.columns)) if at not in ends]
    try:
        chart = matrices.read_pairs(
            table.part(table.header, table.columns), "distance", ends, (_lengths(table) or spare)[0]
        )
    except (InputError, IndexError):
        return None
    labels = list(dict.fromkeys([*chart.rows, *chart.columns]))
    square = chart.arranged(labels, labels)
    np.fill_diagonal(square, np.nan_to_num(square.diagonal()))
    square = np.where(np.isnan(square), square.T, square)
    return None if square.diagonal().any() else square


def warn_if_no_network(table: Table) -> None:
    """For a table that was given as the network."""
    if (ends := _likely_ends(table)) is None or table.request.options.get("paths") == "direct":
        return
    meetings = _Meetings.of(table, ends)
    if meetings.are_all and not _routing_changes_nothing(table, ends, meetings):
        table.request.warn(
            f"In {table.name}, every origin meets every destination, but it is read as roads to "
            f"route along. If it is a table of distances, give it as "
            f"{table.request.flag('distances')} in place of {table.request.flag('network')}."
        )


def read_list(table: Table, found: tuple[int, int] | None = None) -> GivenDistances:
    """The distances in a list, and the columns that are the same for all rows of one place. The
    columns of its ends are looked for, unless they have been `found`."""
    headed = None if matrices.has_ends(table) else headed_ends(table)
    if found is None and headed is None and not matrices.has_ends(table):
        named = [at for at in _naming_columns(table) if _looks_named(table, at)]
        found = _crossed_columns(table) or ((named[0], named[1]) if len(named) == 2 else None)
    ends = matrices.end_columns(table, found or headed)
    names = [table.labels(at) for at in ends]
    spare = [at for at in range(table.typed, len(table.columns))[:30] if at not in ends]
    own = [[at for at in spare if _follows(table.columns[at], side)] for side in names]
    varying = [at for at in spare if at not in own[0] + own[1] and not table.is_counter(at)]
    column = None if "distance" in table.request else _length_among(table, varying)
    chart = matrices.read_pairs(table, "distance", ends, column)
    for labels in chart.rows, chart.columns:
        matrices.warn_of_respellings(labels, table)
    sides = [
        _side(table, side, [at for at in columns if at not in table.used])
        for side, columns in zip(names, own, strict=True)
    ]
    given = GivenDistances(chart, sides[0], sides[1], listed=True)
    for at in own[0] + own[1]:
        table.used.setdefault(at, "")
    if both := headed_ends(table.part([table.header[at] for at in ends], [*names])):
        titles = " and ".join(table.title(at) for at in ends)
        return given._replace(rows="clients" if both == (0, 1) else "sites", sign=titles)
    for role in sorted((*CLIENT_VALUES, *SITE_VALUES), key=headers.RULE_VALUES.__contains__):
        asked = table.request.options.get(role)
        if asked is None and role in headers.RULE_VALUES:
            continue  # a unit cost, say, may as well be a client's
        holders = [x.named(asked) if isinstance(asked, str) else x.meaning(role) for x in sides]
        if bool(holders[0]) != bool(holders[1]):
            side = int(bool(holders[1]))
            rows = "clients" if (role in CLIENT_VALUES) == (side == 0) else "sites"
            return given._replace(rows=rows, sign=sides[side].title(holders[side][0]))
    return given


def _length_among(table: Table, varying: list[int]) -> int | None:
    """The column of distances, if it is clear. A "cost" or a "weight" that is the same in all rows
    of one place is not among those `varying`, and is no distance."""
    usual = [
        at for at in _lengths(table) if at in varying or not headers.is_vague(table.header[at])
    ]
    worded = [at for at in table.suggesting("distance") if at in varying]
    numbers = [at for at in varying if table.is_numeric(at)]
    found = usual or worded or [at for at in numbers if not header_words.is_code(table.header[at])]
    return found[0] if len(found) == 1 else None


def _follows(cells: Sequence[object], names: Sequence[Label]) -> bool:
    """Whether all rows of one name have the same cell, or leave it blank."""
    first: dict[Label, object] = {}
    pairs = zip(names, cells, strict=True)
    return all(cell == "" or first.setdefault(name, cell) == cell for name, cell in pairs)


def _side(table: Table, names: list[Label], columns: list[int]) -> Table:
    """A row for each name, with its cells in these columns."""
    first = {name: row for row, name in reversed(list(enumerate(names)))}
    labels = list(dict.fromkeys(names))
    cells: list[Sequence[Label]] = [labels]
    for at in columns:
        filled = {name: x for name, x in zip(names, table.columns[at], strict=True) if x != ""}
        cells.append([filled.get(name, "") for name in labels])
    header = ["", *(table.header[at] for at in columns)]
    side = table.part(header, cells, lambda row: table.place(first[labels[row]]))
    side.typed, side.used = True, {0: ""}
    return side


def refuse_varying(table: Table) -> None:
    """Refuse a list whose column for a value of places differs between the rows of one place."""
    request = table.request
    for role in (*CLIENT_VALUES, *SITE_VALUES, "group"):
        asked = request.options.get(role)
        named = table.named(asked) if isinstance(asked, str) else []
        usual = [
            at for at in table.meaning(role) if not headers.means(table.header[at], "distance")
        ]
        if role == "group":
            usual = [
                at for at, x in enumerate(table.header) if headers.is_group(x, request.options)
            ]
        for at in [at for at in (usual if asked is None else named) if at not in table.used][:1]:
            kind = "client" if role in CLIENT_VALUES else "site"
            text = (
                f"{table.name}: {table.title(at)} differs between the rows of one {kind}, so it "
                f"cannot be that {kind}'s {role.replace('_', ' ')}."
            )
            if asked is None and role in headers.RULE_VALUES:
                request.warn(f"{text} It is not used.")
                continue
            other = f", or give one number for all, as in {request.flag(role, 1)}"
            raise InputError(f"{text} Make the rows agree{other * (role != 'group')}.")
