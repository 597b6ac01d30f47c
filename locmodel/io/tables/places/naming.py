"""The names of a table's rows: which column holds them, and labels for those that repeat."""

from collections import Counter
from collections.abc import Collection

from locmodel.core.labels import Label
from locmodel.io.geo.features import FEATURE_ID
from locmodel.io.tables import coordinates, header_words, headers
from locmodel.io.tables.table import Table, cell_text

_VALUES = ("demand", "load", "opening_cost", "capacity", *headers.RULE_VALUES)


def id_column(
    table: Table, role: str, known: Collection[str], titles: Collection[object]
) -> int | None:
    """The column of names: as asked; else the likely column with the most `known` names;
    else the first by its header, by being an index, by holding text, or by holding codes.

    Among columns that match equally well, one wins whose header is among the other file's `titles`.
    """
    request = table.request
    if role == "sites" and "site_id" in request:
        return table.column("id", "site_id")
    is_main = role not in ("sites", "joined")
    if "id" in request and (is_main or table.named(request.take("id"))):
        return table.column("id")
    typed = [request.options.get(option) for option in (*coordinates.ROLES, *_VALUES)]
    asked = [at for name in typed if isinstance(name, str | int) for at in table.named(name)]
    asked += coordinates.place_columns(table)
    rest = [at for at in range(len(table.header)) if at not in asked]
    found = [at for kind in ("id", "name") for at in table.meaning(kind) if at in rest]
    counting = table.typed and list(table.columns[0]) == list(range(len(table)))
    found += [0] * (table.typed and not counting)
    codes = [at for at in rest if header_words.is_code(table.header[at])]
    likely = [at for at in rest if _could_name(table, at)]
    # Programs number the features as they save them, so other names come first.
    likely.sort(key=lambda at: table.header[at] == FEATURE_ID)
    likely.sort(key=lambda at: headers.is_group(table.header[at], request.options))
    if not found and likely and _repeats(table, likely[0]) and "repeats" not in request:
        found += [at for at in codes if table.header[at] != FEATURE_ID and _tells_apart(table, at)]
    found += likely
    found += [0] * (not counting and _has_index(table))
    if known or not found:
        found += [at for at in codes if known or _tells_apart(table, at)]
    found += [0] * counting
    if known:
        unknown = [at for at in rest if not headers.is_known(table.header[at])]
        shared = [at for at in unknown if table.header[at] in titles]
        shared = [
            at for at in shared if table.header[at] != "" and str(table.header[at]) not in known
        ]
        for columns in found + shared, unknown * (not found or role == "joined"):
            matches = {at: _matches(table, at, known) for at in columns}
            if any(matches.values()):
                best = [at for at, count in matches.items() if count == max(matches.values())]
                return _among_equals(table, role, best, titles)
    return found[0] if found else None


def _among_equals(table: Table, role: str, best: list[int], titles: Collection[object]) -> int:
    """Ids that count from 1 match any other such column, in whatever order it is."""
    if len({tuple(map(cell_text, table.columns[at])) for at in best}) == 1:
        return best[0]
    best = [at for at in best if not table.is_counter(at)] or best
    plain = set(map(headers.plain, titles)) - {""}
    best = [at for at in best if headers.plain(table.header[at]) in plain] or best
    if len(best) > 1:
        option = "site_id" if role == "sites" else "id"
        advice = f"give {table.request.flag(option, table.header[best[1]])}"
        table.request.warn(
            f"{table.name} is matched by {table.title(best[0])}, but {table.title(best[1])} fits "
            f"too. For that, {'remove the first' if role == 'joined' else advice}."
        )
    return best[0]


def _has_index(table: Table) -> bool:
    """Whether the first column alone has no header, as when pandas saves its index."""
    first, *others = table.header
    return first == "" and bool(others) and "" not in (*others, *table.columns[0])


def _could_name(table: Table, column: int) -> bool:
    """Whether a column without a usual header holds text, or codes in the first place."""
    title, cells = table.header[column], table.columns[column][:200]
    if headers.is_known(title) or "" in cells or (table.typed and column == 0):
        return False
    if header_words.spells(title, "remark") and _repeats(table, column):
        return False
    marks = any(header_words.mentions(title, role) for role in ("must_open", "closed", "allowed"))
    if (marks or _repeats(table, column)) and table.is_switch(column):
        return False
    coded = column == 0 and any(str(x)[:1] == "0" and str(x)[1:2].isdigit() for x in cells)
    return coded or not table.is_numeric(column) or headers.plain(title)[-2:] in ("id", "nr")


def _repeats(table: Table, column: int) -> bool:
    """Whether a cell near the top of a column comes twice."""
    cells = table.columns[column][:200]
    return len(set(map(str, cells))) < len(cells)


def _tells_apart(table: Table, column: int) -> bool:
    names = set(map(str, table.columns[column]))
    return "" not in names and (len(names) == len(table) or "repeats" in table.request)


def _matches(table: Table, column: int, known: Collection[str]) -> int:
    return len({str(table.label(cell)) for cell in table.columns[column]}.intersection(known))


def warn_of_merged_rows(table: Table, names: list[Label]) -> None:
    """Two stray quotation marks make one name of all the rows between them."""
    for row, name in enumerate(names if table.delimiter.strip(" ") else ()):
        if "\n" in str(name) and name.count(table.delimiter) >= max(1, len(table.header) - 1):
            table.request.warn(
                f"{table.place(row)}: the name {name[:40]!r} runs over several lines. If they "
                "are rows of their own, take out the quotation mark at its start."
            )
            return


def told_apart(table: Table, names: list[Label]) -> list[Label]:
    """The names, made unique: "Springfield (Ohio)" if a column of text tells namesakes apart,
    and otherwise "Springfield (2)" for the second."""
    counts = Counter(names)
    return _qualified(table, names, counts) or _numbered(names, counts)


def _qualified(table: Table, names: list[Label], counts: Counter[Label]) -> list[Label] | None:
    for at, cells in enumerate(table.columns[:30]):
        if table.used.get(at, "group") != "group" or table.is_numeric(at):
            continue
        pairs = list(zip(names, cells, strict=True))
        if all(isinstance(x, str) and 0 < len(x) <= 40 for name, x in pairs if counts[name] > 1):
            labels = [name if counts[name] == 1 else f"{name} ({x})" for name, x in pairs]
            if len(set(labels)) == len(labels):
                return labels
    return None


def _numbered(names: list[Label], taken: Collection[Label]) -> list[Label]:
    labels, seen = [], Counter[Label]()
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels
