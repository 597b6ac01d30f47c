"""The five layouts of warehouse problems that hold only numbers, and how to tell them apart.

Each has two sizes, the demands, the capacities, the opening costs and a matrix of costs. The count
of numbers thus shows no more than which size is that of the sites. The line breaks decide the rest:
each part of a file begins a line, and long lines are wrapped at one width. Only where the breaks
suit several layouts are the numbers themselves looked at.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from locmodel.io.tokens import Tokens

ORLIB, HOLMBERG, DIAZ, VECTORS, AVELLA = "orlib", "holmberg", "diaz", "diaz-vectors", "avella"
#: These give each site's capacity and opening cost as a pair. The others have separate lists.
PAIRED = (ORLIB, HOLMBERG)
#: Whether the first size is that of the sites. Descriptions of Avella's files disagree on it.
_SITES_FIRST = {
    ORLIB: [True],
    HOLMBERG: [True],
    DIAZ: [False],
    VECTORS: [True],
    AVELLA: [True, False],
}
_HEADER = 2


class WarehousePart(NamedTuple):
    """A list, which has one row, or a matrix."""

    name: str
    rows: int
    columns: int


class WarehouseNumbers(NamedTuple):
    load: np.ndarray
    capacity: np.ndarray  # NaN stands for OR-Library's word "capacity"
    opening_cost: np.ndarray
    costs: np.ndarray  # a row for each client


class WarehouseLayout(NamedTuple):
    """One way to divide a file's numbers."""

    format: str
    sites: int
    clients: int

    @property
    def parts(self) -> list[WarehousePart]:
        sites, clients = self.sites, self.clients
        pairs, load = WarehousePart("pairs", sites, 2), WarehousePart("load", 1, clients)
        capacity, opening = WarehousePart("capacity", 1, sites), WarehousePart("opening", 1, sites)
        by_client = WarehousePart("by client", clients, sites)
        by_site = WarehousePart("by site", sites, clients)
        return {
            ORLIB: [pairs, WarehousePart("records", clients, 1 + sites)],
            HOLMBERG: [pairs, load, by_site],
            DIAZ: [by_client, load, opening, capacity],
            VECTORS: [capacity, opening, load, by_client],
            AVELLA: [load, capacity, opening, by_site],
        }[self.format]

    @property
    def total(self) -> int:
        """How many numbers the file has."""
        return _HEADER + 2 * self.sites + self.clients * (1 + self.sites)

    def placed(self) -> Iterator[tuple[int, WarehousePart]]:
        """Each part, with the position of its first number."""
        at = _HEADER
        for part in self.parts:
            yield at, part
            at += part.rows * part.columns

    def numbers(self, tokens: Tokens) -> WarehouseNumbers:
        """The parts of a file that has the `total` of numbers. They are not yet validated."""
        found = {
            name: tokens.values[at : at + rows * columns].reshape(rows, columns)
            for at, (name, rows, columns) in self.placed()
        }
        if "pairs" in found:
            found["capacity"], found["opening"] = found["pairs"].T
        if "records" in found:
            found["load"], found["by client"] = found["records"][:, 0], found["records"][:, 1:]
        costs = found["by client"] if "by client" in found else found["by site"].T
        load, capacity, opening = (found[x].ravel() for x in ("load", "capacity", "opening"))
        return WarehouseNumbers(load, capacity, opening, costs)


class LayoutVerdict(NamedTuple):
    """The formats that a file may be in, and those that were set aside though its lines fit."""

    formats: Sequence[str]
    lacking_capacity: Sequence[str] = ()
    fractional: Sequence[str] = ()
    look_alike: Sequence[str] = ()  # with one or two sites or clients, lists look like pairs


def layouts_of(format: str, first: int, second: int) -> list[WarehouseLayout]:
    """What the two sizes in a header may mean in this format."""
    orders = ((first, second) if x else (second, first) for x in _SITES_FIRST[format])
    return [WarehouseLayout(format, *sizes) for sizes in dict.fromkeys(orders)]


_VERDICTS: WeakKeyDictionary[Tokens, LayoutVerdict] = WeakKeyDictionary()


def verdict(tokens: Tokens) -> LayoutVerdict:
    """The formats whose whole layout fits the file. With several, the user must choose."""
    if tokens not in _VERDICTS:
        _VERDICTS[tokens] = _judged(tokens)
    return _VERDICTS[tokens]


def resembles(tokens: Tokens, format: str) -> bool:
    """Whether a file has the right count of numbers, or its lines are right as far as they go."""
    for layout in _announced(tokens, format):
        if layout.total == len(tokens):
            return True
        if format in PAIRED:  # but bare points in a CSV file also have two numbers on each line
            is_points = (tokens.widths == 2).all() and tokens.punctuated
            return tokens.widths[:2].tolist() == [2, 2] and not is_points
        in_rows = len(tokens.widths) > 2 and tokens.may_hold_rows_of(layout.sites)
        if in_rows and (_is_regular(tokens, layout) or _is_spaced(tokens, layout)):
            return True
    return False


def _announced(tokens: Tokens, format: str) -> list[WarehouseLayout]:
    sizes = tokens.header[:2]
    if tokens.widths[0] < 2 or not all(size >= 1 and size % 1 == 0 for size in sizes):
        return []
    return layouts_of(format, *map(int, sizes))


def _judged(tokens: Tokens) -> LayoutVerdict:
    counted = [x for name in _SITES_FIRST for x in _announced(tokens, name)]
    counted = [layout for layout in counted if layout.total == len(tokens)]
    shown = [layout for layout in counted if _is_shown(tokens, layout)]
    pairs = next((layout for layout in counted if layout.format == ORLIB), None)
    rivals = [layout for layout in shown if layout.format not in PAIRED]
    if pairs and _has_pairs(tokens, pairs, rivals):
        alike = [rival.format for rival in rivals if _is_regular(tokens, rival)]
        return LayoutVerdict(_order_after_pairs(tokens, pairs), look_alike=alike)
    shown = _preferring(shown, lambda layout: _is_regular(tokens, layout))
    shown = _preferring(shown, lambda layout: _is_spaced(tokens, layout))
    roomy = _preferring(shown, lambda layout: _has_room(layout.numbers(tokens)))
    whole = _preferring(roomy, lambda layout: _is_whole(layout.numbers(tokens)))
    if any(layout.format in PAIRED for layout in whole):  # pairs must be seen, not surmised
        return LayoutVerdict([x.format for x in (shown if len(shown) > 1 else counted)])
    return LayoutVerdict(
        [layout.format for layout in (whole if len(whole) == 1 else shown)],
        [layout.format for layout in shown if layout not in roomy],
        [layout.format for layout in roomy if layout not in whole],
    )


def _preferring(
    layouts: list[WarehouseLayout], test: Callable[[WarehouseLayout], bool]
) -> list[WarehouseLayout]:
    """Those that pass the test, or all if none does."""
    return [layout for layout in layouts if len(layouts) > 1 and test(layout)] or layouts


def _has_pairs(tokens: Tokens, layout: WarehouseLayout, rivals: list[WarehouseLayout]) -> bool:
    """Whether the sites come as pairs, given the other layouts that the lines allow."""
    sites, clients, widths = layout.sites, layout.clients, tokens.widths.tolist()
    pairs = [2] * (1 + sites)
    unwrapped = ([1, sites] * clients, [1 + sites] * clients, [clients] * (1 + sites))
    if np.isnan(tokens.values[_HEADER]) or any(widths == pairs + rest for rest in unwrapped):
        return True
    if len(set(widths[1:-1])) == 1 or any(_is_regular(tokens, rival) for rival in rivals):
        return False  # lines of one length show nothing, and a rival may explain them as well
    if widths[: 1 + sites] == pairs:
        return True
    begins = tokens.begins_line[_HEADER : _HEADER + 2 * sites + 1]
    if begins[0] and any(count < 2 * sites and begins[count] for count in (sites, clients)):
        return bool(begins[::2].all()) and not rivals  # a line ends where a separate list would
    return not rivals or any(_is_regular(tokens, layout._replace(format=x)) for x in PAIRED)


def _order_after_pairs(tokens: Tokens, layout: WarehouseLayout) -> list[str]:
    """OR-Library's order, Holmberg's, or both. Their files are wrapped in many ways."""
    sites, clients = layout.sites, layout.clients
    start, begins = _HEADER + 2 * sites, tokens.begins_line
    if clients == 1 or np.isnan(tokens.values[_HEADER]):
        return [ORLIB]
    records = np.arange(start, len(tokens), 1 + sites)
    if begins[records].all() and begins[records + 1].all() and not begins[start:].all():
        return [ORLIB]  # each demand has a line to itself
    steps = np.diff(np.flatnonzero(begins[start + clients :]))
    wrapped = len(set(steps[:-1])) <= 1 and begins[_HEADER : start + 1 : 2].all()
    by_site = begins[start::clients].all() or (wrapped and begins[start + clients])
    likely = HOLMBERG if by_site else ORLIB
    regular = [name for name in PAIRED if _is_regular(tokens, layout._replace(format=name))]
    if begins[records].all() != by_site and likely in (regular or PAIRED):
        return [likely]
    return list(PAIRED) if begins[start] else []


def _is_shown(tokens: Tokens, layout: WarehouseLayout) -> bool:
    """Whether each part begins a line, and the matrix does not look turned round."""
    begins = tokens.begins_line
    if not all(begins[at] for at, _ in layout.placed()):
        return False
    for at, (name, rows, columns) in layout.placed():
        seen = begins[at : at + rows * columns]
        if name == "records" and not seen[::columns].all():
            return False
        if name.startswith("by") and min(rows, columns) > 1:
            if seen[::rows].all() and not seen[::columns].all():
                return False
            if _is_wrapped(tokens, seen, rows) and not _is_wrapped(tokens, seen, columns):
                return False
    return True


def _is_regular(tokens: Tokens, layout: WarehouseLayout) -> bool:
    """Whether lines break just where the parts, or their rows, end or reach the full width."""
    for at, (name, rows, columns) in layout.placed():
        seen = tokens.begins_line[at : min(at + rows * columns, len(tokens))]
        runs = product((columns, rows * columns), (0, 1) if name == "records" else (0,))
        if not any(_is_wrapped(tokens, seen, length, alone) for length, alone in runs):
            return False
    return True


def _is_wrapped(tokens: Tokens, seen: np.ndarray, length: int, alone: int = 0) -> bool:
    """Whether these line breaks are those of runs of this length, wrapped at the file's width.
    The first number of each run may stand `alone`."""
    within = np.arange(len(seen)) % min(length, len(seen) + 1)
    width = tokens.widths[1:].max(initial=1)
    return np.array_equal(seen, (within == 0) | ((within - alone) % width == 0))


def _is_spaced(tokens: Tokens, layout: WarehouseLayout) -> bool:
    """Whether blank lines stand between the parts, and nowhere else."""
    starts = {at for at, _ in layout.placed() if _HEADER < at < len(tokens)}
    return bool(starts) and tokens.after_blank_line - {_HEADER} == starts


def _has_room(numbers: WarehouseNumbers) -> bool:
    """Capacities that are all 0 mean that there are none."""
    with np.errstate(all="ignore"):
        return bool(not numbers.capacity.any() or numbers.capacity.sum() >= numbers.load.sum())


def _is_whole(numbers: WarehouseNumbers) -> bool:
    """Demands and capacities are whole numbers in every published set."""
    return all((x == np.floor(x)).all() for x in (numbers.load, numbers.capacity))
