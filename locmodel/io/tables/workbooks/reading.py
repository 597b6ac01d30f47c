"""From a workbook to the grid of one table."""

import os
import weakref
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property, partial

from locmodel.errors import InputError, listing, suggestion
from locmodel.io import limits
from locmodel.io.source import Source, split_part
from locmodel.io.tables.grid import Grid, stripped
from locmodel.io.tables.workbooks import doubts, kinds
from locmodel.io.tables.workbooks.areas import Area, split_reference, unquoted
from locmodel.io.tables.workbooks.choice.merits import Candidate, best_of
from locmodel.io.tables.workbooks.choice.names import other_roles
from locmodel.io.tables.workbooks.choice.spare import SpareSheets, WorkbookUse
from locmodel.io.tables.workbooks.layout import Layout, layout_of
from locmodel.io.tables.workbooks.merges import Unmerging
from locmodel.io.tables.workbooks.shapes import Vocabulary
from locmodel.io.tables.workbooks.sheets import Block, Sheet, damage_reported

_READERS: weakref.WeakKeyDictionary[Source, "_WorkbookReader"] = weakref.WeakKeyDictionary()


def grid(source: Source, role: str, part: str | None) -> Grid:
    """The table that was asked for, or that holds the `role`."""
    found = _reader(source).grid(role, part)
    source.request.last_checks.setdefault(source.path.resolve(), partial(_tell_of_spare, source))
    return found


def _tell_of_spare(source: Source, lacking: Collection[str]) -> None:
    reader = _reader(source)
    if reader.has_spare_sheets:
        with suppress(InputError):  # a damaged sheet that nobody needs does no harm
            SpareSheets(source, reader.previews, reader.use).tell(lacking)


def first_rows(source: Source, title: str) -> list[list[object]]:
    """The top of a visible sheet as it stands; nothing if there is no such sheet."""
    block = _reader(source).previews.get(title)
    return [] if block is None else block.cells.tolist()


def parts(source: Source) -> list[str]:
    """The visible sheets that hold something."""
    return [*_reader(source).previews]


def _reader(source: Source) -> "_WorkbookReader":
    if source not in _READERS:
        _READERS[source] = _WorkbookReader(source)
    return _READERS[source]


def _use_of(source: Source) -> WorkbookUse:
    """Each role opens the file for itself, so the request keeps what they share."""
    use = source.request.file_states.setdefault(source.path.resolve(), WorkbookUse())
    assert isinstance(use, WorkbookUse)
    return use


class _WorkbookReader:
    """Keeps what it has read of a file, and gives each warning once."""

    def __init__(self, source: Source) -> None:
        self._source: Source = weakref.proxy(source)  # so that both are freed with the source
        self._file, self._request = source.name, source.request
        self._book, self._kind = kinds.open_book(source), kinds.title(source)
        self._words = Vocabulary(source.request)
        self.use = _use_of(source)
        self._sheets: dict[str, Sheet] = {}
        self._grids: dict[tuple[str, str | None], Grid] = {}
        self._warned: set[str] = set()
        self._role = ""  # the one that is being read

    def _warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._request.warn(text)

    def _advice_on(self, part: str) -> str:
        """On the command line, --sheet is for the problem's file and not for a plan's."""
        is_plan = self._role == "Assignment" and self._request.command_line
        return self._source.advice_on_part(part, by_path=is_plan)

    def _sheet(self, title: str) -> Sheet:
        if title not in self._sheets:
            with damage_reported(self._file, self._kind):
                self._sheets[title] = self._book.sheet(title)
        return self._sheets[title]

    @cached_property
    def previews(self) -> dict[str, Block]:
        found = {}
        for title in self._visible:
            with damage_reported(self._file, self._kind):
                known = self._sheets.get(title)
                found[title] = known.block if known else self._book.preview(title)
        return {title: block for title, block in found.items() if block.cells.size}

    @property
    def _visible(self) -> list[str]:
        return [title for title, is_visible in self._book.visible.items() if is_visible]

    @property
    def has_spare_sheets(self) -> bool:
        return bool({*self._visible} - {title for title, _ in self.use.tables})

    def grid(self, role: str, part: str | None) -> Grid:
        if (role, part) not in self._grids:
            self._role = role
            self._grids[role, part] = self._read(role, part)
        return self._grids[role, part]

    def _read(self, role: str, part: str | None) -> Grid:
        title, area = (None, None) if part is None else self._located(part)
        title = self._chosen(role, area) if title is None else title
        sheet = self._sheet(title)
        name = self._file + (f" ({title})" if len(self._book.visible) > 1 else "")
        if not sheet.block.cells.size:
            raise InputError(f"{name} is empty.")
        if area is None:
            table = self._table(title, role, name)
        elif not (table := sheet.block.part(*sheet.block.slices(area))).cells.size:
            raise InputError(f"{name} has nothing in {part}. Its cells are in {sheet.block.area}.")
        self.use.taken.setdefault(role, (title, table.area))
        self.use.tables.append((title, table))
        table = Unmerging(table, self._words, name, self._warn, self._request.note).of(sheet)
        table = doubts.without_uncalculated(table, sheet.markup, self._words, name, self._warn)
        doubts.warn_of_hidden(table, sheet.markup, name, self._warn)
        return _grid_of(table, name)

    def _find(self, title: str) -> str | None:
        if title in self._book.visible:
            return title
        wanted = stripped(title).casefold()
        return next((x for x in self._book.visible if stripped(x).casefold() == wanted), None)

    def _located(self, part: str) -> tuple[str | None, Area | None]:
        """The sheet and the cells that a user means. A sheet's name comes before all else."""
        if (title := self._find(part) or self._find(unquoted(part))) is not None:
            return title, None
        with damage_reported(self._file, self._kind):
            ranges = {k: x for k, x in self._book.ranges.items() if not k.startswith("_")}
        defined = next((x for k, x in ranges.items() if k.casefold() == part.casefold()), None)
        reference = split_reference(part if defined is None else defined)
        sheet = part if reference is None else reference[0]
        if reference and (sheet is None or (title := self._find(sheet)) is not None):
            return title, reference[1]
        advice = f"For some cells, give a range such as {self._advice_on('A1:D9')}."
        if defined is not None:
            raise InputError(f"In {self._file}, {part!r} is not one range of cells. {advice}")
        named = f" It also names the ranges {listing(ranges)}." if ranges else ""
        hint = suggestion(sheet, [*self._book.visible, *ranges])
        raise InputError(
            f"{self._file} has no sheet {sheet!r}.{hint} It has {listing(self._book.visible)}."
            f"{named} {advice}"
        )

    def _others(self, role: str) -> list[tuple[str, Area]]:
        return [place for other, place in self.use.taken.items() if other != role]

    def _has_later_role(self, role: str) -> bool:
        """Whether another role has yet to find its sheet in this file, and may need the first."""
        for other in other_roles(role):
            given = self._request.options.get(other)
            is_open = other not in self.use.taken and self._find(other) is None
            if is_open and isinstance(given, str | os.PathLike):
                path, _ = split_part(os.fspath(given))
                if os.path.realpath(path) == os.path.realpath(self._source.path):
                    return True
        return False

    def _chosen(self, role: str, area: Area | None) -> str:
        """The sheet that is named after the role, or else the likeliest."""
        content = role.replace("_", " ").lower()
        self.use.is_guessed = True
        if (title := self._find(role)) is not None:
            self._keep_choice(role, title, area)
            if not self._book.visible[title]:
                self._warn(f"{self._file}: the sheet {title!r} is hidden, but was read.")
        elif len(self._visible) == 1 and self._sheet(self._visible[0]).block.cells.size:
            title = self._visible[0]
        elif not self.previews:
            hidden = [title for title in self._book.visible if title not in self._visible]
            if not hidden:
                raise InputError(f"{self._file} is empty.")
            raise InputError(
                f"{self._file} is empty but for hidden sheets: {listing(hidden)}. To read one, "
                f"give {self._advice_on(hidden[0])}."
            )
        else:
            titles, taken = [*self.previews], {title for title, _ in self._others(role)}
            candidates = [Candidate([x], self.previews[x], x in taken) for x in titles]
            is_alone = not self._has_later_role(role)
            at, is_sure = best_of(candidates, role, self._request, prefer_first=is_alone)
            title = titles[at]
            if is_sure:
                self._keep_choice(role, title, area)
            elif len(titles) > 1:
                rest = [x for x in candidates if x is not candidates[at]]
                other = rest[best_of(rest, role, self._request)[0]].names[0]
                advice = self._advice_on(_reference(other, area))
                self._warn(
                    f"{self._file} has the sheets {listing(titles)}; {title!r} was read for the "
                    f"{content}. For another, name it, as in {advice}."
                )
        if len(self._book.visible) > 1:
            self._request.note(f"{self._file}: the sheet {title!r} was taken for the {content}.")
        return title

    def _keep_choice(self, role: str, title: str, area: Area | None) -> None:
        advice = {x: self._advice_on(_reference(x, area)) for x in self._visible}
        self.use.chosen[role] = title, advice

    def _table(self, title: str, role: str, name: str) -> Block:
        """The table for the role, of those on a sheet."""
        layout = layout_of(self._sheet(title).block, self._words)
        tables, at = layout.tables, 0
        if len(tables) > 1:
            taken = [area for sheet, area in self._others(role) if sheet == title]
            candidates = [self._candidate(table, taken) for table in tables]
            at, _ = best_of(candidates, role, self._request)
            tables = [candidate.block for candidate in candidates]
            rest = [x for x in candidates if x is not candidates[at]]
            other = rest[best_of(rest, role, self._request)[0]].block.area
            self._warn(
                f"{name} holds {len(tables):,} tables. {tables[at].area} was read, and not "
                f"{doubts.few([str(x.block.area) for x in rest])}. To choose, give the range, as "
                f"in {self._advice(title, other)}."
            )
        self._tell_of_the_rest(layout, tables[at].area, title, name)
        return tables[at]

    def _candidate(self, table: Block, taken: list[Area]) -> Candidate:
        """A table without its caption. That and the text in its corner are what it is called."""
        top = 0
        while top + 2 < len(table.rows) and table.filled[top, 0] and table.filled[top].sum() == 1:
            top += 1
        top = min(top, self._words.header_row(table))
        names = [str(cell) for cell in table.cells[: top + 1, 0]]
        table = table.part(slice(top, None))
        is_taken = any(table.cells[table.slices(x)].size for x in taken)
        return Candidate(names, table, is_taken, is_on_shared_sheet=True)

    def _advice(self, title: str, area: Area) -> str:
        is_clear = len(self._book.visible) == 1
        return self._advice_on(str(area) if is_clear else _reference(title, area))

    def _tell_of_the_rest(self, layout: Layout, read: Area, title: str, name: str) -> None:
        if layout.remarks:
            remarks = doubts.few([*map(str, layout.remarks)])
            self._request.note(f"{name}: the text in {remarks} is in no table, and is left out.")
        for area in layout.footnotes if len(layout.tables) == 1 else ():
            self._warn(
                f"{name}: the text in {area} was taken as a footnote, and is left out. If that is "
                f"right, {self._advice(title, read)} says so."
            )
        for left, right in dict.fromkeys(layout.twins):
            if read.left <= right.left <= read.right and read.top <= right.bottom <= read.bottom:
                self._warn(
                    f"{name}: {left} and {right} were read as one table. If they are two, give "
                    f"the range, as in {self._advice(title, left)}."
                )


def _reference(title: str, area: Area | None) -> str:
    return title if area is None else f"{title}!{area}"


def _grid_of(table: Block, name: str) -> Grid:
    """Rows end with their last filled cell. In those that may be the header, 2021.0 is 2021."""
    if not table.cells.size:
        raise InputError(f"{name} is empty.")
    rows: list[list[object]] = table.cells.tolist()
    if not table.filled[:, -1].all():
        blanks = table.filled[:, ::-1].argmax(axis=1).tolist()
        rows = [row[:-count] if count else row for row, count in zip(rows, blanks, strict=True)]
    for row in rows[: limits.MOST_TITLE_ROWS]:
        row[:] = [
            int(x) if type(x) is float and x.is_integer() and abs(x) < 1e16 else x for x in row
        ]
    return Grid(name, rows, table.rows.tolist())
