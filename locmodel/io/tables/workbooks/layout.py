"""The tables on a sheet, and the remarks around them.

Blank rows and columns are where a sheet may be cut. But people also leave them inside one table,
so a cut needs evidence that another table starts behind the gap.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from locmodel.io import limits
from locmodel.io.tables.workbooks import shapes
from locmodel.io.tables.workbooks.areas import Area
from locmodel.io.tables.workbooks.shapes import Vocabulary, has_figures, has_role, label
from locmodel.io.tables.workbooks.sheets import Block

_MOST_CUTS = 4  # by columns and rows in turn
_MOST_CAPTION_ROWS = 3
_NO_VALUE = frozenset(("-", "–", "—", "?", "x", "na", "n/a", "nan", "null", "none", "inf", "tbd"))
_VALUE_ROLES = ("demand", "load", "opening_cost", "capacity")
_RATING = re.compile(r"(?i)[AEIOUX][\W\d]*")  # a letter of a REL chart, with any reasons


@dataclass
class Layout:
    tables: list[Block] = field(default_factory=list)
    #: Text beside or above the tables, which belongs to none of them.
    remarks: list[Area] = field(default_factory=list)
    #: Text below a table, which could also be a row that lacks its numbers.
    footnotes: list[Area] = field(default_factory=list)
    #: Neighbours that are read as one table, but could be two of the same height.
    twins: list[tuple[Area, Area]] = field(default_factory=list)


def layout_of(block: Block, words: Vocabulary) -> Layout:
    cutter = _Cutter(words)
    cutter.cut(block, _MOST_CUTS)
    cutter.layout.tables.sort(key=lambda table: table.area)
    return cutter.layout


def _runs(numbers: np.ndarray) -> list[slice]:
    """The positions of the rows or columns between one gap and the next."""
    starts = (np.flatnonzero(np.diff(numbers) > 1) + 1).tolist()
    return [slice(*ends) for ends in pairwise([0, *starts, len(numbers)])]


def _is_text(block: Block) -> bool:
    return not has_figures(block.cells[block.filled])


def _is_rating(cell: object) -> bool:
    return isinstance(cell, str) and bool(_RATING.fullmatch(cell))


def _is_prose(cell: object) -> bool:
    return not shapes.is_figure(cell) and len(str(cell)) > 1 and not _is_rating(cell)


class _Cutter:
    def __init__(self, words: Vocabulary) -> None:
        self.layout, self._words = Layout(), words

    def cut(self, block: Block, depth: int) -> None:
        for beside in self._side_by_side(self._without_lone_text(block)):
            stacked = self._stacked(beside)
            if len(stacked) == 1 or depth == 0:
                self.layout.tables += (
                    self._without_footnotes(self._without_legend(x)) for x in stacked
                )
                continue
            for table in stacked:
                self.cut(table, depth - 1)

    def _without_lone_text(self, block: Block) -> Block:
        """A column that holds only a title or a remark on an empty row would close a gap."""
        is_wide = block.filled.sum(axis=1) > 1
        lone = ~block.filled[is_wide].any(axis=0)
        lone &= block.filled.sum(axis=0) <= min(_MOST_CAPTION_ROWS, is_wide.sum() - 1)
        for at in np.flatnonzero(lone).tolist():
            column = block.part(columns=slice(at, at + 1))
            lone[at] = _is_text(column)
            self.layout.remarks += [column.area] * bool(lone[at])
        return block.part(columns=~lone) if lone.any() else block

    def _side_by_side(self, block: Block) -> list[Block]:
        if len(runs := _runs(block.columns)) == 1:
            return [block]
        parts = [block.part(columns=run) for run in runs]
        main = max(parts, key=lambda part: int(part.filled.sum()))
        top = self._words.header_row(main)
        groups: list[list[int]] = []
        for run, part in zip(runs, parts, strict=True):
            if groups and len(part.columns) > 1 and self._is_apart(part, block, groups[-1]):
                groups.append([*range(run.start, run.stop)])
            elif part is not main and self._is_remark(part, main, top):
                self.layout.remarks.append(part.area)
            elif groups:
                groups[-1] += range(run.start, run.stop)
            else:
                groups.append([*range(run.start, run.stop)])
        return [block.part(columns=np.array(group)) for group in groups]

    def _is_apart(self, right: Block, block: Block, before: list[int]) -> bool:
        """Whether some columns are a table with rows of its own, beside the columns `before`."""
        top = self._words.header_row(right)
        header = right.cells[top].tolist()
        band = next(run for run in _runs(right.rows) if run.stop > top)
        if band.stop - top < 2 or len(before) < 2:
            return False
        is_chart, side = shapes.is_chart(right, top), right.cells[top + 1 : band.stop, 0]
        is_headed = has_role(header[:1], *shapes.NAME_ROLES)
        is_named = all(side != "") and (is_headed or not has_figures(side[: shapes.SAMPLE_ROWS]))
        if not (is_chart or is_named or self._words.count(header) >= 2):
            return False
        left = block.part(columns=np.array(before))
        left_top = self._words.header_row(left)
        left_header = left.cells[left_top].tolist()
        ours, theirs = _extent(right, top), _extent(left, left_top)
        roles = "x", "latitude", "origin"
        repeats = any(has_role(header, x) and has_role(left_header, x) for x in roles)
        if is_chart or (repeats and (is_named or ours != theirs or header == left_header)):
            return True
        if ours != theirs:
            is_table = not _is_text(right) or self._words.count(header) >= 2
            return is_table and (is_named or ours[1] > theirs[1])
        if is_headed and has_role(left_header, *shapes.NAME_ROLES):
            self.layout.twins += [(left.area, right.area)] * has_role(header, *_VALUE_ROLES)
        return False

    def _is_remark(self, part: Block, main: Block, top: int) -> bool:
        """Whether some columns across a gap hold text that is no column of the `main` table."""
        if not _is_text(part) or any(map(self._words.knows, part.cells[0])):
            return False
        body = main.rows[top + 1 :]
        beside = np.isin(body, part.rows).sum()
        if main.rows[top] not in part.rows:
            is_left = part.columns[0] < main.columns[0]
            could_name = 2 * beside > len(body) if is_left else beside == len(body)
            return not could_name or shapes.is_chart(main, top)
        header = part.cells[part.rows.searchsorted(main.rows[top])]
        names = {label(cell) for cell in main.cells[top + 1 :, 0]} - {""}
        if any(self._words.knows(cell) or label(cell) in names for cell in header):
            return False
        return not beside or shapes.is_chart(main, top)

    def _stacked(self, block: Block) -> list[Block]:
        starts, caption = [0], None
        counts = block.filled.sum(axis=1).tolist()
        for run in _runs(block.rows)[1:]:
            first = range(run.start, min(run.stop, run.start + _MOST_CAPTION_ROWS + 1))
            top = next((at for at in first if counts[at] > 1), None)
            if top is None:
                caption = run.start if caption is None else caption
                continue
            start, caption = run.start if caption is None else caption, None
            if self._is_header(block, top, run.stop, start):
                above = block.part(slice(starts[-1], start))
                starts += [start] * self._is_table(above)
        if len(starts) == 1:
            return [block]
        return [block.part(slice(*ends)) for ends in pairwise([*starts, len(block.rows)])]

    def _is_header(self, block: Block, top: int, stop: int, start: int) -> bool:
        """Whether the row `top` heads the rows up to `stop`, unlike the rows before `start`."""
        if stop - top < 2:
            return False
        row, previous = block.cells[top].tolist(), block.cells[start - 1].tolist()
        cells = [cell for cell in row if cell != ""]
        if has_figures(cells):
            table = block.part(slice(top, stop))
            header, side = table.cells[0].tolist(), table.cells[1:, 0].tolist()
            if not shapes.is_figure(header[0]) and len(side) > 1 and header[1:] == side:
                return True
            if header[0] != "" or "" in side or len(side) < 2 or len(set(header)) < len(header):
                return False
            above = block.filled[max(0, start - shapes.SAMPLE_ROWS) : start].any(axis=0)
            return not np.array_equal(table.columns, block.columns[above])
        if self._words.count(cells) >= 2 or shapes.is_chart(block.part(slice(top, stop)), 0):
            return True
        if len(set(cells)) < len(cells) or any(label(x) in _NO_VALUE or x[0] == "#" for x in cells):
            return False
        below = block.cells[top + 1].tolist()
        heads = [at for at, cell in enumerate(row) if cell != "" and shapes.is_figure(below[at])]
        is_other = [x != "" for x in row] != [x != "" for x in previous]
        return len(heads) >= 2 or (len(heads) == 1 and (is_other or start < top) and heads != [0])

    def _is_table(self, block: Block) -> bool:
        """Whether some rows are a table, and not a title with an author and a date."""
        top = self._words.header_row(block)
        body = block.cells[top + 1 : top + 1 + shapes.SAMPLE_ROWS]
        if len(block.rows) > limits.MOST_TITLE_ROWS or shapes.is_chart(block, top):
            return True
        known, figures = self._words.count(block.cells[top]), sum(map(has_figures, body))
        if known >= 2:
            return len(body) > 0
        is_wide = block.filled[top].sum() >= 2 and len(block.columns) >= 3
        most = max((sum(map(shapes.is_figure, row)) for row in body), default=0)
        return (is_wide and (most >= 2 or figures >= 2)) or (
            known == 1 and figures == len(body) > 1
        )

    def _without_legend(self, block: Block) -> Block:
        """The words that explain a REL chart, after a blank row below its last department."""
        if len(runs := _runs(block.rows)) == 1:
            return block
        for run in runs[1 : 2 + _MOST_CAPTION_ROWS + len(block.columns)]:
            chart, legend = block.part(slice(run.start)), block.part(slice(run.start, None))
            top = self._words.header_row(chart)
            if not shapes.is_chart(chart, top):
                continue
            body = chart.cells[top + 1 :]
            missing = {*map(label, chart.cells[top, 1:])} - {*map(label, body[:, 0]), ""}
            if missing & {*map(label, legend.cells[:, 0])}:
                continue
            is_rated = any(_is_rating(x) and label(x) != "x" for x in body[:, 1:].flat)
            first = block.cells[run.start].tolist()
            is_department = any(map(_is_rating, first[1:])) and not any(map(_is_prose, first[1:]))
            if is_rated and not is_department and any(map(_is_prose, legend.cells.flat)):
                self.layout.footnotes.append(legend.area)
                return chart
        return block

    def _without_footnotes(self, block: Block) -> Block:
        """Sentences that stand alone below a table of numbers, after a blank row."""
        end = len(block.rows)
        for run in reversed(_runs(block.rows)[1:]):
            if block.filled[run].sum(axis=1).max() > 1:
                break
            texts = block.cells[run][block.filled[run]].tolist()
            if has_figures(texts) or shapes.is_total(texts):
                break
            if not any(":" in text or text.count(" ") > 2 for text in texts):
                break
            end = run.start
        if end == len(block.rows) or len((table := block.part(slice(end))).columns) < 2:
            return block
        notes, top = block.part(slice(end, None)), self._words.header_row(table)
        names = {*map(label, table.cells[top])} & {*map(label, notes.cells[notes.filled])}
        if names or top == end - 1 or not has_figures(table.cells[-1]):
            return block
        self.layout.footnotes.append(notes.area)
        return table


def _extent(block: Block, top: int) -> tuple[int, int]:
    """The row of a table's header and its last row, without any totals or footnotes."""
    last = len(block.rows) - 1
    is_wide = len(block.columns) > 1
    while last > top and (
        shapes.is_total(block.cells[last]) or (is_wide and block.filled[last].sum() == 1)
    ):
        last -= 1
    return int(block.rows[top]), int(block.rows[last])
