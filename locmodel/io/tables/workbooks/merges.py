"""Merged cells. The file holds a value for the first of them only, and the others read as blank."""

import re
from collections.abc import Callable
from typing import NamedTuple

from locmodel.errors import InputError
from locmodel.io.tables import header_words, headers
from locmodel.io.tables.workbooks import shapes
from locmodel.io.tables.workbooks.areas import Area, column_letters
from locmodel.io.tables.workbooks.doubts import few
from locmodel.io.tables.workbooks.shapes import Vocabulary
from locmodel.io.tables.workbooks.sheets import Block, Sheet

_MOST_HEADER_ROWS = 3
_VALUE_ROLES = ("demand", "load", "opening_cost", "capacity")


class _Merge(NamedTuple):
    """A merged area, with the positions of the rows and columns that it has in a table."""

    area: Area
    rows: slice
    columns: slice
    value: object

    @property
    def is_upright(self) -> bool:
        return self.columns.stop - self.columns.start == 1


class Unmerging:
    """Gives a table as its merged cells mean it, or refuses it."""

    def __init__(
        self,
        table: Block,
        words: Vocabulary,
        name: str,
        warn: Callable[[str], None],
        note: Callable[[str], None],
    ) -> None:
        self._table, self._words, self._name = table, words, name
        self._warn, self._note = warn, note

    def of(self, sheet: Sheet) -> Block:
        merges = [x for area in sheet.markup.merged if (x := self._merge(area, sheet.block))]
        if not merges:
            return self._table
        self._table = table = self._table._replace(cells=self._table.cells.copy())
        top = self._joined_header(merges, self._words.header_row(table))
        header = table.cells[top].tolist()
        is_headed = header[0] == "" or not shapes.has_figures(header)
        is_headed |= shapes.is_chart(table, top) or any(map(self._words.knows, header))
        self._body([x for x in merges if x.rows.stop > top + is_headed], top)
        for merge in merges:
            if is_headed and merge.rows.stop == top + 1 and not merge.is_upright:
                self._wide_header(merge, top)
        return table.with_cells(table.cells)

    def _merge(self, area: Area, whole: Block) -> _Merge | None:
        """None if it is empty, or if each of its cells in the table holds its value."""
        rows, columns = self._table.slices(area)
        covered = self._table.cells[rows, columns]
        if not covered.size or not (own := whole.cells[whole.slices(area)]).size:
            return None
        value = next((cell for cell in own.flat if cell != ""), "")
        if all(cell is value or cell == value for cell in covered.flat):
            return None
        return _Merge(area, rows, columns, value)

    def _joined_header(self, merges: list[_Merge], top: int) -> int:
        """Bring a header of several rows down into the last of them, whose position is given."""
        cells = self._table.cells
        tall = [x for x in merges if x.rows.start <= top < x.rows.stop and x.is_upright]
        tall = [x for x in tall if 1 < x.rows.stop - x.rows.start <= _MOST_HEADER_ROWS]
        if not tall:
            self._join_values_above(merges, top)
            return top
        first, last = min(x.rows.start for x in tall), max(x.rows.stop for x in tall) - 1
        above = [cell for x in tall for cell in cells[x.rows.start] if shapes.is_figure(cell)]
        if above and (shapes.has_figures(cells[last]) or not all(map(_is_year, above))):
            return top
        is_grouped = any(first <= x.rows.start < last and not x.is_upright for x in merges)
        if last + 1 == len(cells) or (shapes.has_figures(cells[last]) and not is_grouped):
            return top
        for row in reversed(range(first, last)):
            self._bring_down(row, last, merges)
        cells[first:last] = ""
        rows = self._table.rows
        self._note(f"{self._name}: rows {rows[first]} to {rows[last]} were read as one header.")
        return last

    def _bring_down(self, row: int, last: int, merges: list[_Merge]) -> None:
        """Join the headers of one row with those in the row `last`."""
        cells = self._table.cells
        side = {*map(shapes.label, cells[last + 1 : last + 1 + len(cells[last]), 0])} - {""}
        groups = [x for x in merges if x.rows.start == row and not x.is_upright]
        below = cells[last].tolist()
        for at, lower in enumerate(below):
            group = next((x for x in groups if x.columns.start <= at < x.columns.stop), None)
            upper = cells[row, at]
            if group is not None and lower != "":
                upper = group.value
            if lower == "" or (shapes.label(upper) in side and _is_unit(lower)):
                cells[last, at] = upper
            elif upper not in ("", lower) and shapes.label(lower) not in side:
                cells[last, at] = _joined(upper, lower, below[group.columns] if group else [lower])

    def _join_values_above(self, merges: list[_Merge], top: int) -> None:
        """A word such as "Capacity" over some columns is part of their headers, and no title."""
        cells = self._table.cells
        for merge in merges:
            is_above = merge.rows.stop == top and merge.columns.start > 0
            if is_above and _is_value(merge.value) and not shapes.is_chart(self._table, top):
                below = cells[top, merge.columns].tolist()
                cells[top, merge.columns] = [x and _joined(merge.value, x, below) for x in below]

    def _wide_header(self, merge: _Merge, top: int) -> None:
        if self._table.cells[top, merge.columns.start] == merge.value:
            column = column_letters(int(self._table.columns[merge.columns.start]))
            self._warn(
                f"{self._name}: the header {merge.value!r} is merged over {merge.area}, and was "
                f"taken for column {column} alone. To use the others, give each its own header."
            )

    def _body(self, merges: list[_Merge], top: int) -> None:
        cells = self._table.cells
        header, used = cells[top].tolist(), self._words.used_columns(self._table, top)
        end = len(cells) - shapes.is_total(cells[-1])
        repeated, unused, what = [], [], "names"
        for merge in merges:
            first, is_text = merge.columns.start, not shapes.is_figure(merge.value)
            is_name = is_text or shapes.has_role(header[first : first + 1], *shapes.NAME_ROLES)
            is_axis = self._is_axis(first, top)
            if merge.rows.start >= end:
                continue
            if self._is_caption(merge, top, end):
                cells[merge.rows, first] = ""
                self._note(f"{self._name}: {merge.area} was taken as a caption.")
            elif not any(used[first + (is_text and not merge.is_upright) : merge.columns.stop]):
                unused.append(str(merge.area))
            elif (
                merge.is_upright
                and (is_name or is_axis)
                and self._is_alone(merge)
                and (merge.rows.start > top or shapes.has_figures(header))
            ):
                cells[merge.rows, first] = merge.value
                repeated.append(str(merge.area))
                what = "names or coordinates" if is_axis else what
            else:
                raise InputError(
                    f"{self._name}: the cells {merge.area} are merged, so it is not clear which of "
                    f"them {shapes.shown(merge.value)[:40]!r} is for. Unmerge them, and give each "
                    "its own value; or delete the row, if it is only a heading."
                )
        if repeated:
            self._warn(
                f"{self._name} has {what} in merged cells ({few(repeated)}). Each was read for "
                "all the rows that it spans."
            )
        if unused:
            self._warn(
                f"{self._name} has merged cells ({few(unused)}). Each value was read for the first "
                "of its cells only."
            )

    def _is_axis(self, column: int, top: int) -> bool:
        """Whether a column holds a coordinate. Unlike an amount, that is whole for each row."""
        title = [self._table.cells[top, column]]
        is_axis = self._words.is_asked(title, *shapes.AXES)
        is_axis |= any(shapes.gives(title, axis) for axis in shapes.AXES)
        return is_axis and not shapes.is_chart(self._table, top)

    def _is_alone(self, merge: _Merge) -> bool:
        """LibreOffice can keep other values out of sight under a merged cell."""
        covered = self._table.cells[merge.rows, merge.columns]
        return all(cell in ("", merge.value) for cell in covered.flat)

    def _is_caption(self, merge: _Merge, top: int, end: int) -> bool:
        """Whether it is a word such as "From" that runs down the whole side of a chart."""
        is_whole = merge.rows.start <= top + 1 and merge.rows.stop >= end
        is_aside = merge.columns == slice(0, 1) and self._table.filled[:, 0].sum() == 1
        rest = self._table._replace(cells=self._table.cells[:, 1:])
        has_corner = rest.cells.size > 0 and (
            rest.cells[top, 0] == "" or shapes.is_chart(rest, top)
        )
        return is_whole and is_aside and has_corner and not shapes.is_figure(merge.value)


def _joined(upper: object, lower: object, group: list[object]) -> object:
    """One header for two that stand above each other. `group` has all that are under `upper`."""
    both, is_group = f"{shapes.shown(upper)} {shapes.shown(lower)}", len(group) > 1
    is_bound = lower in ("Min", "MIN") or shapes.label(lower) == "max"
    is_bound |= lower == "min" and "max" in map(shapes.label, group)
    is_bound &= _is_value(upper)
    if is_bound:  # behind the other word, "min" would read as minutes
        both = f"{lower} {shapes.shown(upper)}"
    is_unit = _is_unit(lower) and not is_bound
    with_unit = f"{upper} ({str(lower).strip('()[]')})"
    if _is_value(upper):
        if is_unit:
            return with_unit if _values_of(with_unit) == _values_of(upper) else upper
        return lower if headers.is_known(lower) and not headers.is_vague(lower) else both
    if _values_of(lower):  # the upper word may make it something else, as in "Unit cost"
        is_other = headers.is_vague(lower) or not _values_of(both)
        is_changed = header_words.is_rate(upper) or (is_other and not is_group)
        return both if is_changed and not headers.is_known(upper) else lower
    if is_unit and all(map(_is_unit, group)):
        if headers.is_known(upper):
            return with_unit
        return both if is_group else upper
    if _values_of(both) - _values_of(upper):
        return both
    is_caption = is_group or shapes.has_role([upper], *shapes.NAME_ROLES, "distance")
    return lower if is_caption or headers.is_known(lower) else both


def _is_year(cell: object) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", shapes.shown(cell)))


def _is_unit(cell: object) -> bool:
    """A capital such as S or T is rather the name of a place."""
    is_capital = len(str(cell)) == 1 and str(cell).isupper()
    return header_words.is_unit(cell) and not is_capital


def _values_of(header: object) -> set[str]:
    return {role for role in _VALUE_ROLES if shapes.gives([header], role)}


def _is_value(header: object) -> bool:
    """Whether a header is surely that of a value, as "Cost" and "Demand points" are not."""
    tests = headers.means, headers.qualifies, header_words.spells
    is_value = any(test(header, role) for role in _VALUE_ROLES for test in tests)
    return is_value and not headers.is_vague(header)
