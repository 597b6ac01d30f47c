"""What some cells look like: where their header is, and whether they are a table or a chart."""

from collections.abc import Iterable

from locmodel.core.request import Request
from locmodel.io import limits, numerals
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.workbooks.sheets import Block

SAMPLE_ROWS = 200  # enough to tell what a column holds
NAME_ROLES = ("id", "name", "client", "site", "origin", "destination")
AXES = ("x", "y", "latitude", "longitude")
_WORDED_ROLES = ("demand", "load", "opening_cost", "capacity", *AXES)


def is_figure(cell: object) -> bool:
    return numerals.is_number(cell) if isinstance(cell, str) else True


def has_figures(cells: Iterable[object]) -> bool:
    return any(map(is_figure, cells))


def shown(cell: object) -> str:
    """A cell as text, in which 1.0 is 1."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def label(cell: object) -> str:
    return shown(cell).casefold()


def has_role(cells: Iterable[object], *roles: str) -> bool:
    return any(headers.means(cell, role) for cell in cells if cell != "" for role in roles)


def gives(cells: Iterable[object], role: str) -> bool:
    """Whether a header stands for a role, as a usual one or by its words."""
    tests = headers.means, headers.qualifies, header_words.suggests
    return any(test(cell, role) for cell in cells if cell != "" for test in tests)


def is_total(row: Iterable[object]) -> bool:
    return has_role([*row][:3], "total")


def has_coordinates(header: list[object]) -> bool:
    pairs = ("x", "y"), ("latitude", "longitude")
    return any(all(has_role(header, role) for role in pair) for pair in pairs)


def is_chart(block: Block, top: int) -> bool:
    """Whether the names in the row `top` are, for the most part, those down the side below it."""
    across = {label(cell) for cell in block.cells[top, 1:]} - {""}
    down = {label(cell) for cell in block.cells[top + 1 : top + 2 + 2 * len(across), 0]}
    shared = len(across & down)
    return shared >= 2 and 2 * shared > len(across) and not is_figure(block.cells[top, 0])


class Vocabulary:
    """The headers that mean something in one request: the usual ones, and those it names."""

    def __init__(self, request: Request) -> None:
        self._options = {k: x for k, x in request.options.items() if isinstance(x, str)}
        self._options.pop("sheet", None)
        self._asked = {headers.plain(value) for value in self._options.values()} - {""}
        self._named = self._asked | _marking_columns(request)
        self._every_option = request.options
        self._open_roles = [role for role in _WORDED_ROLES if role not in request]

    def knows(self, cell: object) -> bool:
        if cell == "":
            return False
        return headers.plain(label(cell)) in self._asked or headers.is_known(cell)

    def count(self, row: Iterable[object]) -> int:
        """How many headers a row has. One with numbers has none."""
        cells = [cell for cell in row if cell != ""]
        return 0 if has_figures(cells) else sum(map(self.knows, cells))

    def is_asked(self, header: list[object], *options: str) -> bool:
        """Whether one of these options names a column of the header."""
        wanted = {headers.plain(self._options[x]) for x in options if x in self._options}
        return any(headers.plain(label(cell)) in wanted for cell in header if cell != "")

    def header_row(self, block: Block) -> int:
        """The first row that is about as wide as the table, unless another has more headers."""
        filled = block.filled[: limits.MOST_TITLE_ROWS].sum(axis=1).tolist()
        filled[0] += block.filled[0].tolist() == [False, True]  # a chart of one column
        corners = (~block.filled[: len(filled), 0]).tolist()  # a chart's may be blank
        wide = (k for k, x in enumerate(filled) if x > 1 and 2 * x + corners[k] > max(filled[k:]))
        first, counts = next(wide, 0), [self.count(row) for row in block.cells[: len(filled)]]
        is_captioned = first + 2 < len(block.rows) and not is_chart(block, first)
        if is_captioned and filled[first] < filled[first + 1] and is_chart(block, first + 1):
            return first + 1
        best = max(range(len(counts)), key=counts.__getitem__)
        return best if counts[best] >= 2 and counts[best] > counts[first] else first

    def used_columns(self, block: Block, top: int) -> list[bool]:
        """Which columns a reader may take. Only in a table of places with its names or its
        coordinates under usual headers is it clear that the unusual ones are passed over."""
        header = block.cells[top].tolist()
        worded = [role for role in self._open_roles if not has_role(header, role)]
        known = [
            self.knows(x) or self._is_named(x) or any(gives([x], role) for role in worded)
            for x in header
        ]
        has_ends = has_role(header, "origin") and has_role(header, "destination")
        is_located = has_coordinates(header) or self.is_asked(header, "x", "latitude")
        is_listed = has_role(header, "id", "name") and has_role(header, "demand", "opening_cost")
        if is_chart(block, top) or header[0] == "" or len(header) < 3:
            return [True] * len(header)
        if has_ends:
            is_clear = has_role(header, "distance", "flow")
            return known if is_clear else [True] * len(header)
        is_listed &= "distances" in self._options or "network" in self._options
        return known if is_located or is_listed else [True] * len(header)

    def _is_named(self, cell: object) -> bool:
        """Whether an option names a header, with or without its unit, or needs its column."""
        if headers.is_group(cell, self._every_option):
            return True
        return not self._named.isdisjoint((headers.plain(label(cell)), headers.quantity(cell)))


def _marking_columns(request: Request) -> set[str]:
    """The headers that `must_open` and `closed` may name, alone or as COLUMN=VALUE."""
    texts: list[str] = []
    for given in map(request.options.get, ("must_open", "closed")):
        items = given if isinstance(given, list | tuple | set | frozenset) else [given]
        texts += [x for item in items if isinstance(item, str) for x in (item, *item.split(","))]
    return {headers.plain(x) for text in texts for x in (text, text.rpartition("=")[0])} - {""}
