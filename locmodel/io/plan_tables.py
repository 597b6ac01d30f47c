"""A planner's own plan: a list of sites or locations, or a table of pairs."""

from collections.abc import Sequence

import numpy as np

from locmodel.core.request import Request
from locmodel.io import limits
from locmodel.io.labels import Finder
from locmodel.io.plan_files import PlanFile, has
from locmodel.io.source import Source
from locmodel.io.tables import headers
from locmodel.io.tables.delimited import text_grid
from locmodel.io.tables.framing import from_grid
from locmodel.io.tables.grid import Grid
from locmodel.io.tables.table import Table, cell_text


def read_text(source: Source, plan: PlanFile) -> None:
    """Delimited text. Spaces separate names only if no whole line is the name of a place."""
    grid = text_grid(source, spaces=False)
    cells = [cell for row in grid.rows for cell in row]
    if len(cells) == len(grid.rows) and not any(has(plan.places, cell) for cell in cells):
        rows: list[list[object]] = [[*str(cell).split()] for cell in cells]
        if any(has(plan.places, word) for row in rows for word in row):
            grid = grid._replace(rows=rows)
    read_grid(grid, plan, source.request)


def read_grid(grid: Grid, plan: PlanFile, request: Request) -> None:
    """Rows that are a list of places, under any header; or else a table."""
    rows = [[cell_text(cell) for cell in row] for row in grid.rows]
    top = rows[: limits.MOST_TITLE_ROWS]
    known = [sum(headers.is_known(x) and not has(plan.places, x) for x in row) for row in top]
    widths = set(map(len, rows))
    if widths == {1} or (not any(known) and _is_list(rows, plan)):
        start = next((at + 1 for at, count in enumerate(known) if count), 0)
        start = 0 if any(has(plan.places, row[0]) for row in rows[:start]) else start
        for number, row in zip(grid.numbers[start:], rows[start:], strict=True):
            for cell in filter(None, row):
                plan.list_place(cell, f"{grid.name}, row {number:,}")
        return
    if has(plan.members, rows[0][0]) or has(plan.places, rows[0][0]):  # there is no header
        paired = widths <= {2, 3} and _is_pair(rows[0], plan)
        header: list[object] = [*plan.sides.nouns, "share"] if paired else ["site"]
        header += [f"column {at + 1}" for at in range(len(header), max(widths))]
        grid = grid._replace(rows=[header, *grid.rows], numbers=[0, *grid.numbers])
    _from_table(from_grid(grid, request), plan)


def _is_pair(row: list[str], plan: PlanFile) -> bool:
    return has(plan.members, row[0]) and has(plan.places, row[1])


def _is_list(rows: list[list[str]], plan: PlanFile) -> bool:
    """Whether bare cells are a run of places, and not a pair on each row."""
    if len(rows) == 1:
        return not (len(plan.members.index) == 1 and len(rows[0]) == 2 and _is_pair(rows[0], plan))
    paired = all(len(row) == 2 for row in rows) and len(rows) >= len(plan.members.index)
    cells = [cell for row in rows for cell in row]
    distinct = len(set(cells)) == len(cells) and not paired
    return distinct and all(has(plan.places, cell) for cell in cells)


def _from_table(table: Table, plan: PlanFile) -> None:
    """Rows of a client and its site, or of a facility and its location; or rows of open sites."""
    columns = [table.labels(at, blanks=True) for at in range(len(table.columns))]

    def best(find: Finder, among: Sequence[int]) -> int:
        """Which of these columns has the most known labels in its first rows."""
        return max(among, key=lambda at: sum(has(find, x) for x in columns[at][:500]))

    headed = [
        table.named(noun) or table.meaning(role)
        for noun, role in zip(plan.sides.nouns, plan.sides.roles, strict=True)
    ]
    every = range(len(columns))
    member = best(plan.members, headed[0] or [at for at in every if at not in headed[1]] or every)
    others = [at for at in every if at != member]
    place = best(plan.places, [at for at in headed[1] if at != member] or others or every)
    covers = sum(has(plan.members, x) for x in set(columns[member])) == len(plan.members.index)
    paired = bool(headed[0] and headed[1]) or (
        covers and any(has(plan.places, x) for x in columns[place])
    )
    if plan.sides.opens and (not paired or table.named("open")):
        _open_sites(table, columns[best(plan.places, headed[1] or every)], plan)
        return
    plan.leaves_out = bool(table.named("shortfall_cost"))
    shares = table.numbers(table.named("share")[0], blanks=True) if table.named("share") else None
    for row, pair in enumerate(zip(columns[member], columns[place], strict=True)):
        if pair[0] == "" and plan.sides.opens:
            plan.list_place(pair[1], table.place(row))
        elif "" not in pair:
            share = 1.0 if shares is None or np.isnan(shares[row]) else float(shares[row])
            plan.serve(*pair, share, table.place(row))


def _open_sites(table: Table, names: list[str], plan: PlanFile) -> None:
    marks = [table.switches(at) for at in table.named("open") + table.named("is_open")]
    for row, name in enumerate(names):
        if not marks or marks[0][row]:
            plan.list_place(name, table.place(row))
