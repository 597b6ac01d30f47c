"""The edges of a chart: which cells hold its names, and which columns are only remarks."""

import re
from collections.abc import Collection, Sequence

from locmodel.core.labels import Label
from locmodel.errors import InputError
from locmodel.io import limits
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.table import Table, cell_text, is_blank, is_number

_MOST_SEARCHED = 30  # names stand among this many of the first or the last columns


def side_column(table: Table, known: Collection[str] = ()) -> int | None:
    """The column with the most of the `known` names, or else of the names across the top, if it
    has half of them at least."""
    every = range(len(table.columns))
    names = {str(name).casefold() for name in known}
    top = {cell_text(cell).casefold() for cell in table.header} - {""}
    best, most = None, 0
    for at in dict.fromkeys([*every[:_MOST_SEARCHED], *every[-_MOST_SEARCHED:]]):
        title = cell_text(table.header[at]).casefold()
        if at and not table.is_textual(at) and not _says_names(table.header[at]):
            continue
        cells = table.columns[at][: limits.MOST_COLUMNS]  # enough to show a long table
        side = {cell_text(cell).casefold() for cell in cells} - {""}
        wanted = names or top - {title}
        shared = len(side & wanted)
        is_distinct = len(side) == len(cells) or (at == 0 and 2 * len(side) > len(cells))
        beats = shared > most or (shared == most > 0 and table.is_counter(best or 0))
        if is_distinct and beats and 2 * shared >= min(len(wanted), len(side)):
            best, most = at, shared
    return best


def has_no_names(table: Table) -> bool:
    """Whether the table is nothing but numbers, with not even a header."""
    if table.typed or any(title != "" for title in table.header):
        return False
    return not any(map(table.is_textual, range(len(table.columns))))


def is_bare_square(table: Table) -> bool:
    """Whether the table is a square of numbers alone, with zeros from each place to itself."""
    return has_no_names(table) and _has_zero_diagonal(table)


def framed(table: Table, known: Collection[str] = (), *, square: bool = False) -> Table:
    """The chart with its names in the first column and the header, and without remarks. A side
    that has no names is numbered, and its role in `used` is then empty.

    `known` holds the names that other files use. A `square` chart has the same on both sides.
    """
    if has_no_names(table):
        return _numbered(table, square)
    table = _with_header(table, square)
    column = _names_column(table, known, square)
    if column is not None:
        names, title = table.labels(column), table.header[column]
    elif square or _has_zero_diagonal(table):
        names, title = [table.label(cell) for cell in table.header[table.typed :]], ""
        table.request.note(f"{table.name}: its rows are named as its columns are, in order.")
    else:
        names, title = list(range(1, len(table) + 1)), ""
        table.request.note(f"{table.name} has no names for its rows, so they are numbered from 1.")
    others = [at for at in range(table.typed, len(table.columns)) if at != column]
    side = {str(name).casefold() for name in names}
    side.update(str(name).casefold() for name in known)
    remarks = [at for at in others if _is_remark(table, at, side, at < (column or 0), square)]
    if remarks and len(remarks) < len(others):
        shown = ", ".join(map(table.title, remarks[:20]))
        table.request.note(f"{table.name}: columns not used: {shown}.")
        others = [at for at in others if at not in remarks]
        for at in remarks * (not square and not _has_own_sides(table, others, names)):
            if at > others[0] and table.is_textual(at) and not _is_about_rows(table.header[at]):
                table.request.warn(
                    f"{table.name}: {table.title(at)} holds only text, and is no place. If it is "
                    "one that nobody can reach, leave its cells blank."
                )
    header = [title, *(table.label(table.header[at]) for at in others)]
    return _chart(table, header, [names, *(table.columns[at] for at in others)], column is not None)


def _chart(table: Table, header: list[Label], columns: list[Sequence[Label]], named: bool) -> Table:
    chart = table.part(header, columns)
    chart.typed, chart.used = True, {0: "id" if named else ""}
    return chart


def _numbered(table: Table, square: bool) -> Table:
    """Numbers alone. A first row that counts the columns is their header, as pandas saves it."""
    name, request, width = table.name, table.request, len(table.columns)
    top = [cells[0] for cells in table.columns]
    if not is_bare_square(table):
        if len(table) > 2 and _counts(top[1:]) and _counts(table.columns[0][1:]):
            raise InputError(
                f"{name}: the first row and the first column count upwards, and so may be names. "
                "If they are, clear the corner cell. If not, add a row and a column of names."
            )
        start = _start_of_count(top) if len(table) > 1 else None
        if start is not None and (len(table) == width + 1 if square else start == 0 or width > 2):
            say = request.warn if len(table) == width else request.note
            say(
                f"{name}: the first row counts the columns, and is taken as their names. The rows "
                f"are numbered from {start} too."
            )
            table = table.only(range(1, len(table)))
            names = range(start, start + len(table))
            return _chart(table, ["", *range(start, start + width)], [names, *table.columns], False)
        if len(table) > 2 and _counts(table.columns[0]) and (len(table) == width - 1 or not square):
            request.warn(
                f"{name}: the first column counts the rows, and is taken as their names. If it "
                "holds values, add a row and a column of names."
            )
            start = _start_of_count(table.columns[0]) or 0
            names = range(start, start + len(table))
            header = ["", *range(start, start + width - 1)]
            return _chart(table, header, [names, *table.columns[1:]], False)
    request.note(f"{name} has no names, so its rows and columns are numbered from 1.")
    names = range(1, len(table) + 1)
    return _chart(table, ["", *range(1, width + 1)], [names, *table.columns], False)


def _start_of_count(cells: Sequence[object]) -> int | None:
    """0 or 1, if the cells count upwards from there."""
    texts = list(map(cell_text, cells))
    counts = (x for x in (0, 1) if texts == [str(at) for at in range(x, x + len(texts))])
    return next(counts, None) if len(texts) > 1 else None


def _counts(cells: Sequence[object]) -> bool:
    return _start_of_count(cells) is not None


def lacks_header(table: Table) -> bool:
    """Whether what was taken for the header is the first row of a chart with names down its side
    only: a name like the others, and then numbers that name nothing."""
    corner, *top = map(cell_text, table.header)
    if table.typed or not top or not table.is_textual(0) or _says_names(corner):
        return False
    if not all(is_number(cell) or is_blank(cell) for cell in top):
        return False
    are_ids = len(set(top)) == len(top) and all(map(str.isdigit, top))
    diagonal = [
        *top[:1],
        *(cells[row] for row, cells in enumerate(table.columns[2 : len(table) + 2])),
    ]
    is_square = len(top) == len(table) + 1 and all(map(_is_zero, diagonal))
    return not are_ids or is_square or _stem(corner) == _stem(table.columns[0][0]) != ""


def _with_header(table: Table, square: bool) -> Table:
    """The table under a header, if it has names down its side only."""
    table = table.headless() if lacks_header(table) else table
    if table.typed or any(title != "" for title in table.header):
        return table
    same = len(table.columns) == len(table) + 1
    diagonal = (cells[at] for at, cells in enumerate(table.columns[1 : len(table) + 1]))
    if same and (square or all(map(_is_zero, diagonal))):
        table.request.note(f"{table.name}: its columns are named as its rows are, in order.")
        return table.part(["", *table.columns[0]], table.columns)
    table.request.note(f"{table.name} has no names for its columns, so they are numbered from 1.")
    return table.part(["", *map(str, range(1, len(table.columns)))], table.columns)


def _stem(cell: object) -> str:
    """What is left of a name such as "Site 12" or "Site B" without its number or letter."""
    return re.sub(r"[\s_-]*\d+$|[\s_-][A-Za-z]$", "", cell_text(cell)).casefold()


def _says_names(title: object) -> bool:
    """Whether a header is that of a column of names, or a chart's corner."""
    if title == "" or header_words.is_code(title) or re.search(r"[/\\]", str(title)):
        return True
    if headers.means(title, "demand"):
        return False
    roles = ("id", "name", "client", "site", "origin", "destination", "distance", "flow")
    plain = not re.search(r"\d|[\s_-][A-Za-z]$", str(title))  # "Site 1" names one site
    return plain and any(headers.means(title, x) or header_words.spells(title, x) for x in roles)


def _names_column(table: Table, known: Collection[str], square: bool) -> int | None:
    """The column that names the rows; None if every column holds values."""
    request = table.request
    if not known and not square and "id" in request:
        if str(request.take("id")).lower() == "none" and not table.named("none"):
            return 0 if table.typed else None
        return table.column("id")
    counting = table.typed and list(table.columns[0]) == list(range(len(table)))
    first = int(counting and len(table.columns) > 1)
    beside = table.part(table.header[first:], table.columns[first:])
    if table.typed and not counting:
        return 0
    found = side_column(beside, known)
    if found is not None and not (counting and found == 0 and not _holds_names(beside, 0)):
        return first + found
    if _is_of_rules(beside, 0):
        texts = [at for at in range(len(beside.header)) if not _is_of_rules(beside, at)]
        if texts := [at for at in texts if beside.is_textual(at) and _holds_names(beside, at)]:
            return first + texts[0]
    if _holds_names(beside, 0):
        return first
    if _holds_names(beside, len(beside.columns) - 1) and beside.is_textual(len(beside.header) - 1):
        return len(table.columns) - 1
    if counting:
        is_square = len(table) == len(table.columns) - 1
        return (
            None if square and is_square and set(table.header).isdisjoint(table.columns[0]) else 0
        )
    if square:
        return None if len(table) == len(table.columns) else 0
    return _numbers_as_names(table, bool(known))


def _is_of_rules(table: Table, column: int) -> bool:
    """Whether a column holds the groups, or the numbers of a side rule. "Unit cost" over text is
    the chart's corner instead."""
    title = table.header[column]
    is_value = any(headers.means(title, role) for role in headers.RULE_VALUES)
    return headers.is_group(title, table.request.options) or (is_value and table.is_numeric(column))


def _holds_names(table: Table, column: int) -> bool:
    if header_words.mentions(table.header[column], "remark"):
        return False
    is_filled = not any(map(is_blank, table.columns[column][:200]))
    if column and not is_filled:
        return False
    return table.is_textual(column) or _says_names(table.header[column])


def _numbers_as_names(table: Table, others_known: bool) -> int | None:
    """Whether a first column of numbers under an unusual header holds names; 0 if so."""
    request, texts = table.request, list(map(cell_text, table.columns[0]))
    if len(table.columns) == 1 or _stem(table.header[0]) == _stem(table.header[1]):
        return None
    if _has_zero_diagonal(table) or len(set(texts)) < len(texts):
        return None
    if _counts(texts) or others_known or any(re.match(r"0\d", text) for text in texts):
        return 0
    start = f"{table.name}: the numbers under {table.title(0)} are taken as"
    if all(map(str.isdigit, texts)):
        flag = request.flag("id", "none")
        request.warn(f"{start} the names of the rows. If they are distances, give {flag}.")
        return 0
    flag = request.flag("id", table.header[0])
    request.warn(f"{start} distances. If they name the rows, give {flag}.")
    return None


def _has_zero_diagonal(table: Table) -> bool:
    diagonal = (cells[at] for at, cells in enumerate(table.columns))
    return len(table) == len(table.columns) and all(map(_is_zero, diagonal))


def _is_zero(cell: object) -> bool:
    return str(cell).strip("0.,-") == ""


def _has_own_sides(table: Table, columns: list[int], names: list[Label]) -> bool:
    """Whether every row has a column, so that no other column needs to be a place."""
    return set(map(cell_text, names)) <= {cell_text(table.header[at]) for at in columns}


def _is_about_rows(title: object) -> bool:
    """Whether a header is that of remarks, or of codes or degrees for the rows."""
    is_code = header_words.is_code(title) and not re.search(r"\d", str(title))
    is_degrees = any(headers.means(title, role) for role in ("latitude", "longitude"))
    return is_code or is_degrees or title == "geometry" or header_words.spells(title, "remark")


def _is_remark(table: Table, column: int, side: Collection[str], leads: bool, square: bool) -> bool:
    """Whether a column is about no place: it holds text, codes, or a `square` chart's floor space.
    Errors such as #REF! are no remarks, and nor is yes or no, which may mark sites. If it `leads`,
    it stands before the names, and may also number the rows."""
    title = table.header[column]
    if cell_text(title).casefold() in side or _is_of_rules(table, column):
        return False
    if _is_about_rows(title) or (leads and _says_names(title)):
        return True
    if square and header_words.is_size(title):
        return True
    if not table.is_textual(column) or table.is_switch(column):
        return False
    cells = [cell for cell in table.columns[column] if not is_blank(cell)]
    return not any(re.match(r"[#=]|[-+$€£]?[\d.,]+\s*\w{0,7}$", cell_text(cell)) for cell in cells)
