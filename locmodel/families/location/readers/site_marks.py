"""`must_open` and `closed` as they are typed: sites, a yes/no column, or COLUMN=VALUE."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.distances.spaces import Space
from locmodel.errors import InputError, listing
from locmodel.io.labels import Finder, split
from locmodel.io.tables import header_words
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table, cell_text, switch

MARKS = ("must_open", "closed")
_MOST_STATUSES = 12  # a column with more values holds no status


def masks(sites: Places | None, clients: Places, rows: np.ndarray | None) -> dict[str, np.ndarray]:
    """The sites that columns mark, in their own table or in `rows` of the clients' table. The
    options keep only what names no column. A site's name is never taken for a column's."""
    request, found = clients.request, {}
    for option in (name for name in MARKS if name in request):
        names = Finder(clients.labels if sites is None else sites.labels)
        typed = validation.selection(request.options[option], len(names.index), option, "site")
        rest, marked = [], []
        for item in _parts(typed, names, sites, clients):
            is_text = isinstance(item, str) and item not in names
            mask = _mask(item, option, sites, clients, rows) if is_text else None
            if mask is None:
                rest.append(item)
            else:
                marked.append(mask)
        if marked:
            request.options[option], found[option] = rest, np.logical_or.reduce(marked)
    return found


def _parts(
    typed: list[Label], names: Finder, sites: Places | None, clients: Places
) -> Iterator[Label]:
    """Text is split at its commas, unless all of it names a site or a column."""
    for item in typed:
        is_whole = not isinstance(item, str) or item in names
        is_whole = is_whole or any(x.table.named(item) for x in (sites, clients) if x is not None)
        yield from [item] if is_whole else split(item)


def _mask(
    typed: str, option: str, sites: Places | None, clients: Places, rows: np.ndarray | None
) -> np.ndarray | None:
    """The sites that a text marks; None if it names no column."""
    owners: list[tuple[Places, np.ndarray | None]] = [] if sites is None else [(sites, None)]
    owners += [] if rows is None else [(clients, rows)]
    title, _, value = typed.rpartition("=")
    for owner, chosen in owners:
        for places in (owner, *owner.joined):
            table, whole = places.table, places.table.named(typed)
            for column in (whole or table.named(title))[:1]:
                table.used[column] = option
                at = chosen if places is owner else owner.rows_in(places, chosen, column)
                read = partial(
                    _marked, column=column, value=None if whole else value, option=option
                )
                return places.marks(read, column, at)
    return None


def _marked(table: Table, column: int, value: str | None, option: str) -> np.ndarray:
    """The rows that say yes, or else that hold this value."""
    texts = [cell_text(cell) for cell in table.columns[column]]
    if value is None:
        try:
            return np.array(table.switches(column))
        except InputError as error:
            other = likely_mark(texts, option) or next(x for x in texts if switch(x) is None)
            flag = table.request.flag(option, f"{table.header[column]}={other}")
            raise InputError(f"{error} For the sites with that value, give {flag}.") from None
    if switch(value) is not None and table.is_switch(column):
        return np.array(table.switches(column)) == switch(value)
    mask = np.array([text.casefold() == value.strip().casefold() for text in texts])
    if not mask.any():
        raise InputError(
            f"{table.request.flag(option)} asks for {value!r}, but {table.title(column)} in "
            f"{table.name} holds only {listing(dict.fromkeys(texts))}."
        )
    return mask


def likely_mark(texts: Iterable[str], option: str) -> str | None:
    """The value that most likely marks the sites for an option, such as "Yes" or "Existing"."""
    values = list(islice(dict.fromkeys(texts), _MOST_STATUSES + 1))
    if len(values) > _MOST_STATUSES:
        return None
    return next((x for x in values if switch(x) or header_words.mentions(x, option)), None)


def chosen_sites(
    space: Space, found: Mapping[str, object], given: Mapping[str, object]
) -> dict[str, list[Label]]:
    """The labels for those of the options that are given: as typed, and as `masks` found."""
    chosen, labels = {}, list(space.sites)
    for option in given.keys() & set(MARKS):
        typed = validation.selection(given[option], len(labels), option, "site")
        chosen[option] = Finder(labels).each(typed)
        if isinstance(mask := found.get(option), np.ndarray):
            chosen[option] += [labels[at] for at in np.flatnonzero(mask)]
    return chosen
