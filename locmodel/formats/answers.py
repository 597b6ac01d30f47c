"""Plans in files: locmodel's own, the benchmark sets', and a planner's list or table."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from locmodel.errors import InputError, figure, listing, suggestion
from locmodel.formats import grids, headers, stored
from locmodel.formats.keywords import Finder
from locmodel.formats.opening import from_grid
from locmodel.formats.request import Request
from locmodel.formats.source import Source
from locmodel.formats.tables import Table
from locmodel.formats.tokens import Tokens
from locmodel.formats.workbooks import Workbook
from locmodel.problems.assignment import QuadraticAssignment
from locmodel.problems.location import FacilityLocation
from locmodel.solving.evaluation import evaluate
from locmodel.solving.result import Improvement, Result


def read_solution(
    path: Any,
    problem: Any,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Any:
    """The plan in a file, as a `Solution` of `problem` with its objective recomputed.

    The file is JSON, CSV or XLSX as `write` makes them; a table of clients and their sites, or of
    facilities and their locations; a list of open sites, or of locations in the facilities'
    order; a QAPLIB ``.sln``; or an OR-Library ``.opt``. If it states an objective that its plan
    does not have, there is a warning. An infeasible plan raises `InvalidSolution`.
    """
    request = Request.of({"encoding": encoding, "decimal": decimal, "sheet": sheet})
    return load_solution(path, problem, request)


def load_solution(path: Any, problem: Any, request: Request) -> Any:
    if not isinstance(problem, FacilityLocation | QuadraticAssignment):
        raise InputError(f"A solution file needs a location problem or a QAP, not {problem!r}.")
    source = Source(path, request)
    plan = _Plan(problem, source.name)
    if source.is_workbook:
        book = Workbook(source)
        _from_grid(book.grid(book.choose("Assignment", main=True)), plan, request)
    elif re.match(r'\s*(\{|\[\s*[\d"[\]])', source.text):
        _from_json(stored.parse(source.text, source.name), plan)
    elif not _from_benchmark(source, plan):
        _from_text(source, plan)
    solution = plan.solution()
    if plan.stated is not None and not _agree(plan.stated, solution.objective):
        request.warn(
            f"{source.name} states an objective of {figure(plan.stated)}, but in this problem its "
            f"plan has {figure(solution.objective)}."
        )
    return solution


def _agree(stated: float, found: float) -> bool:
    """Files round their values to two or three decimals."""
    return math.isclose(stated, found, rel_tol=1e-7, abs_tol=0.006)


class _Plan:
    """What a file says, in the problem's own labels. A place is a site or a location."""

    def __init__(self, problem: Any, name: str) -> None:
        self.problem, self.name = problem, name
        self.is_layout = isinstance(problem, QuadraticAssignment)
        self.kinds = ("facility", "location") if self.is_layout else ("client", "site")
        self.members = Finder(problem.facilities if self.is_layout else problem.clients)
        self.places = Finder(problem.locations if self.is_layout else problem.sites)
        self.listed: list[Any] = []  # the open sites, or the locations in order
        self.shares: dict[Any, dict[Any, float]] = {}
        self.stated: float | None = None

    def label(self, side: int, typed: Any, where: str) -> Any:
        find = (self.members, self.places)[side]
        if not _has(find, typed):
            hint = suggestion(typed, find.index) or f" They are {listing(find.index, 5)}."
            raise InputError(f"{where}: {typed!r} is not a {self.kinds[side]}.{hint}")
        return find(typed if typed in find else typed[1:])

    def serve(self, member: Any, place: Any, share: float, where: str) -> None:
        member, place = self.label(0, member, where), self.label(1, place, where)
        served = self.shares.setdefault(member, {})
        if place in served or (served and self.is_layout):
            raise InputError(f"{where}: {self.kinds[0]} {member!r} is listed twice.")
        served[place] = share

    def solution(self) -> Any:
        if not self.shares:
            return evaluate(self.problem, self.listed)
        if self.is_layout:
            return evaluate(self.problem, {k: next(iter(v)) for k, v in self.shares.items()})
        used = [site for served in self.shares.values() for site in served]
        opened = [*self.listed, *used] if self.listed else None
        return evaluate(self.problem, self.shares, open_sites=opened)


def _has(find: Finder, typed: Any) -> bool:
    """An apostrophe in front is how a CSV file keeps a label from being a formula."""
    return typed in find or (isinstance(typed, str) and typed[:1] == "'" and typed[1:] in find)


def _from_json(data: Any, plan: _Plan) -> None:
    with stored.damage_reported(plan.name):
        if isinstance(data, dict) and data.get("format") == stored.FORMAT:
            stored.require_version(data)
            data.setdefault("solution", None)
        if isinstance(data, dict) and "solution" in data:
            plan.stated = None if data.get("objective") is None else float(data["objective"])
            if (data := data["solution"]) is None:
                raise InputError("it holds no solution.")
        if isinstance(data, list):
            data = {"open_sites": data}
        elif not data.keys() & {"open_sites", "assignment"}:
            data = {"assignment": data}
        for site in data.get("open_sites") or ():
            plan.listed.append(plan.label(1, stored.label_from(site), "open_sites"))
        for member, served in (data.get("shares") or data.get("assignment") or {}).items():
            if served is None and None not in plan.places:
                continue
            for place, share in served.items() if isinstance(served, dict) else [(served, 1)]:
                plan.serve(member, stored.label_from(place), float(share), "assignment")


def _from_benchmark(source: Source, plan: _Plan) -> bool:
    """Read a file that goes by position, if this is one."""
    if re.search(r"[^-+.,eE0-9\s\0]", source.text) or not re.search(r"\d", source.text):
        return False
    try:
        tokens = Tokens(source)
    except InputError:
        return False
    if plan.is_layout:
        return _from_sln(tokens, plan)
    numbers, clients, sites = tokens.values, len(plan.members.index), plan.problem.sites
    if len(numbers) != clients + 1:
        return False
    at = numbers[:-1]
    listed = len(set(numbers)) == len(numbers) and all(f"{x:.0f}" in plan.places for x in numbers)
    if listed and not source.name.endswith(".opt"):
        return False
    for bad in np.flatnonzero((at < 0) | (at >= len(sites)) | (at % 1 != 0))[:1]:
        raise InputError(
            f"{tokens.place(bad)}: {at[bad]:g} is not a site; an OR-Library solution counts "
            f"them from 0 to {len(sites) - 1}."
        )
    plan.stated = float(numbers[-1])
    plan.shares = {x: {sites[int(k)]: 1.0} for x, k in zip(plan.problem.clients, at, strict=True)}
    return True


def _from_sln(tokens: Tokens, plan: _Plan) -> bool:
    """The size, the value and a permutation, which may count from 0 and may be the inverse."""
    problem, numbers = plan.problem, tokens.values
    size, count = len(problem.facilities), len(problem.locations)
    if len(numbers) == size or (size > 1 and tokens.widths.tolist() == [2] * size):
        return False
    if numbers[0] != size and len(numbers) != numbers[0] + 2:
        return False
    if numbers[0] != size:
        raise InputError(f"{plan.name} is for {numbers[0]:g} facilities, but there are {size:,}.")
    header = 1 if tokens.widths[0] == 1 and len(numbers) == size + 1 else 2
    tokens.expect(header + size, f"a solution for {size:,} facilities")
    order = numbers[header:] - (numbers[header:].min() != 0)
    for bad in np.flatnonzero((order < 0) | (order >= count) | (order % 1 != 0))[:1]:
        raise InputError(
            f"{tokens.place(header + bad)}: there is no location {numbers[header + bad]:g}."
        )
    at = order.astype(np.int64)

    def is_stated(at: np.ndarray) -> bool:
        return _agree(
            numbers[1], math.fsum((problem.flows * problem.distances[np.ix_(at, at)]).flat)
        )

    if header == 2:
        plan.stated = float(numbers[1])
        if len(set(at)) == count and not is_stated(at) and is_stated(at.argsort()):
            at = at.argsort()
    plan.listed = [problem.locations[k] for k in at]
    return True


def _from_text(source: Source, plan: _Plan) -> None:
    grid = grids.text_grid(source, spaces=False)
    cells = [cell for row in grid.rows for cell in row]
    if len(cells) == len(grid.rows) and not any(_has(plan.places, cell) for cell in cells):
        rows = [row[0].split() for row in grid.rows]
        if any(_has(plan.places, word) for row in rows for word in row):
            grid = grid._replace(rows=rows)
    _from_grid(grid, plan, source.request)


def _from_grid(grid: grids.Grid, plan: _Plan, request: Request) -> None:
    text = Table("", [], [], str, request).label
    rows = [[text(cell) for cell in row] for row in grid.rows]
    known = [
        sum(headers.is_known(x) and not _has(plan.places, x) for x in row) for row in rows[:40]
    ]
    widths = set(map(len, rows))
    if widths == {1} or (not any(known) and _is_list(rows, plan)):
        start = next((at + 1 for at, count in enumerate(known) if count), 0)
        start = 0 if any(_has(plan.places, row[0]) for row in rows[:start]) else start
        for number, row in zip(grid.numbers[start:], rows[start:], strict=True):
            where = f"{grid.name}, row {number:,}"
            plan.listed += [plan.label(1, cell, where) for cell in row if cell != ""]
        return
    if _has(plan.members, rows[0][0]) or _has(plan.places, rows[0][0]):  # there is no header
        header = (
            [*plan.kinds, "share"] if widths <= {2, 3} and _is_pair(rows[0], plan) else ["site"]
        )
        header += [f"column {at + 1}" for at in range(len(header), max(widths))]
        grid = grid._replace(rows=[header, *grid.rows], numbers=[0, *grid.numbers])
    _from_table(from_grid(grid, request), plan)


def _is_pair(row: list[Any], plan: _Plan) -> bool:
    return _has(plan.members, row[0]) and _has(plan.places, row[1])


def _is_list(rows: list[list[Any]], plan: _Plan) -> bool:
    """Whether bare cells are a run of places, and not a pair on each row."""
    if len(rows) == 1:
        return not (len(plan.members.index) == 1 and len(rows[0]) == 2 and _is_pair(rows[0], plan))
    paired = all(len(row) == 2 for row in rows) and len(rows) >= len(plan.members.index)
    cells = [cell for row in rows for cell in row]
    distinct = len(set(cells)) == len(cells) and not paired
    return distinct and all(_has(plan.places, cell) for cell in cells)


def _from_table(table: Table, plan: _Plan) -> None:
    """Rows of a client and its site, or of a facility and its location; or rows of open sites."""
    columns = [table.labels(at, blanks=True) for at in range(len(table.columns))]

    def best(find: Finder, among: Sequence[int]) -> int:
        return max(among, key=lambda at: sum(_has(find, x) for x in columns[at][:500]))

    roles = ("site", "name") if plan.is_layout else ("client", "site")
    headed = [
        table.named(kind) or table.meaning(role)
        for kind, role in zip(plan.kinds, roles, strict=True)
    ]
    every = range(len(columns))
    member = best(plan.members, headed[0] or [at for at in every if at not in headed[1]] or every)
    others = [at for at in every if at != member]
    place = best(plan.places, [at for at in headed[1] if at != member] or others or every)
    covers = sum(_has(plan.members, x) for x in set(columns[member])) == len(plan.members.index)
    paired = bool(headed[0] and headed[1]) or (
        covers and any(_has(plan.places, x) for x in columns[place])
    )
    if not plan.is_layout and (not paired or table.named("open")):
        _open_sites(table, columns[best(plan.places, headed[1] or every)], plan)
        return
    shares = table.numbers(table.named("share")[0], blanks=True) if table.named("share") else None
    for row, pair in enumerate(zip(columns[member], columns[place], strict=True)):
        if pair[0] == "" and not plan.is_layout:
            plan.listed.append(plan.label(1, pair[1], table.place(row)))
        elif "" not in pair:
            share = 1.0 if shares is None or np.isnan(shares[row]) else float(shares[row])
            plan.serve(*pair, share, table.place(row))


def _open_sites(table: Table, names: list[Any], plan: _Plan) -> None:
    marks = [table.switches(at) for at in table.named("open") + table.named("is_open")]
    for row, name in enumerate(names):
        if not marks or marks[0][row]:
            plan.listed.append(plan.label(1, name, table.place(row)))


def read_result(path: Any) -> Result:
    """A result that `write` stored as JSON, with its problem.

    The solution is checked afresh; the status and the bound are taken on the file's word.
    """
    source = Source(path, Request())
    data = stored.parse(source.text, source.name)
    if not isinstance(data, dict) or data.get("format") != stored.FORMAT or "status" not in data:
        raise InputError(f"{source.name} is not a result that locmodel wrote.")
    with stored.damage_reported(source.name):
        stored.require_version(data)
        problem = stored.problem_from_dict(data["problem"])
    plan, solution = _Plan(problem, source.name), None
    if data.get("solution") is not None:
        _from_json(data, plan)
    with stored.damage_reported(source.name):
        if data["solution"] is not None:
            solution = plan.solution()
            if not math.isclose(data["objective"], solution.objective, rel_tol=1e-9):
                raise InputError(
                    f"its solution's objective is {figure(solution.objective)}, not as stated."
                )
        if data["status"] not in (
            ("optimal", "feasible") if solution else ("infeasible", "unknown")
        ):
            raise InputError(f"its status cannot be {data['status']!r}.")
        kinds = {"method": str, "message": str, "seconds": float, "interrupted": bool}
        kinds |= {"seed": int, "threads": int, "evaluations": int}
        return Result(
            problem=problem,
            status=data["status"],
            solution=solution,
            bound=None if data["bound"] is None else float(data["bound"]),
            trace=tuple(Improvement(float(t), int(n), float(x)) for t, n, x in data["trace"]),
            **{name: kind(data[name]) for name, kind in kinds.items()},
        )
