"""`read_solution` and `read_result`. A plan from a file is always checked afresh."""

import math
import re
from functools import partial
from typing import TypedDict, Unpack, overload

from locmodel.api.families import family_of, files_of
from locmodel.api.formats import stored
from locmodel.api.formats.registry import FORMATS
from locmodel.api.read_options import new_request
from locmodel.core.problem import Problem
from locmodel.core.request import Request
from locmodel.core.result import Improvement, Result
from locmodel.core.solution import Solution
from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import InputError, InvalidSolution, figure
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.io import json_text, plan_tables
from locmodel.io.geo.plans import read_map_plan, without_geometry
from locmodel.io.plan_files import PlanFile, agree
from locmodel.io.source import FilePath, Source
from locmodel.io.tables.containers import contained_grid
from locmodel.io.tables.workbooks import WORKBOOK, first_rows


class _FileOptions(TypedDict, total=False):
    encoding: str | None
    decimal: str | None
    sheet: str | None


@overload
def read_solution(
    path: FilePath, problem: FacilityLocation, **options: Unpack[_FileOptions]
) -> LocationSolution: ...
@overload
def read_solution(
    path: FilePath, problem: QuadraticAssignment, **options: Unpack[_FileOptions]
) -> AssignmentSolution: ...
@overload
def read_solution(
    path: FilePath, problem: Problem, **options: Unpack[_FileOptions]
) -> Solution: ...
def read_solution(
    path: FilePath,
    problem: Problem,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Solution:
    """Read a plan from a file, check it, and compute its objective.

    If the file states an objective that its plan does not have, there is an `InputWarning`.
    So there is if the plan overloads a site by at most 1e-9 of its capacity, as one from the first
    release can; `evaluate` and `check` refuse such a plan.

    Parameters
    ----------
    path : str or os.PathLike
        JSON, CSV, XLSX, GeoJSON or a GeoPackage as `write` makes them; a table of clients and
        their sites, or of facilities and their locations; a list of open sites, or of locations
        in the facilities' order; a QAPLIB ``.sln``; or an OR-Library ``.opt``.
    problem : FacilityLocation or QuadraticAssignment
        The problem whose labels the plan uses.
    encoding : str, optional
        The encoding of a text file, such as "cp1250"; by default it is detected.
    decimal : {"point", "comma"}, optional
        The decimal mark, where 1,234 could be either.
    sheet : str, optional
        The sheet of a workbook; by default "Assignment", or else the first table.

    Returns
    -------
    Solution

    Raises
    ------
    InvalidSolution
        The plan is not feasible. A file that cannot be read raises a plain `InputError`.

    Examples
    --------
    >>> import locmodel, pathlib
    >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
    >>> _ = pathlib.Path("today.txt").write_text("b")
    >>> locmodel.read_solution("today.txt", problem)
    <LocationSolution: 5, open 'b'>
    """
    request = new_request({"encoding": encoding, "decimal": decimal, "sheet": sheet})
    return load_solution(path, problem, request)


def load_solution(path: FilePath, problem: Problem, request: Request) -> Solution:
    """A file that no format takes as a plan is a planner's own list or table."""
    sides, source = files_of(problem).sides(problem), Source(path, request)
    plan = PlanFile(problem, sides, source.name)
    if not read_map_plan(source, plan):
        _fill(plan, source)
    request.last_checks.clear()  # a plan's other sheets add nothing to it
    solution = _checked(plan, request)
    if plan.stated is not None and not agree(plan.stated, solution.objective):
        request.warn(
            f"{source.name} states an objective of {figure(plan.stated)}, but in this problem its "
            f"plan has {figure(solution.objective)}."
        )
    return solution


def _fill(plan: PlanFile, source: Source) -> None:
    if grid := contained_grid(source, "Assignment", main=True):
        plan_tables.read_grid(without_geometry(grid), plan, source.request)
        if WORKBOOK.recognises(source) and grid.name.endswith("(Assignment)"):
            plan.stated = _stated_objective(source)
    elif re.match(r"\s*(<\?xml|<graphml)", source.text):
        raise InputError(
            f"{source.name} is GraphML, which is not read as a plan. Give the plan as JSON, CSV, "
            "XLSX or GeoJSON, or as a list."
        )
    elif not any(format.read_plan(source, plan) for format in FORMATS):
        plan_tables.read_text(source, plan)


def _stated_objective(source: Source) -> float | None:
    """The objective on the sheet Summary, if that is as `write` makes it."""
    facts = {row[0]: row[1] for row in first_rows(source, "Summary") if len(row) > 1}
    stated = facts.get("objective")
    return float(stated) if "problem" in facts and isinstance(stated, int | float) else None


def _checked(plan: PlanFile, request: Request) -> Solution:
    """The first release let a load pass a capacity by 1e-9 of it, and what it stored must open."""
    answer, options = plan.answer()
    evaluate = partial(family_of(plan.problem).evaluate, plan.problem, answer, **options)
    try:
        return evaluate()
    except InvalidSolution as fault:
        if not plan.shares:
            raise
        solution = evaluate(lenient=True)
        request.warn(f"The plan in {plan.name} is opened as it is, but is not feasible. {fault}")
        return solution


def read_result(path: FilePath) -> Result:
    """Read a result that `write` stored as JSON, with its problem.

    The solution is checked afresh. The status and the bound are taken on the file's word.

    Parameters
    ----------
    path : str or os.PathLike
        The JSON file.

    Returns
    -------
    Result

    Examples
    --------
    >>> import locmodel
    >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
    >>> locmodel.write(locmodel.solve(problem, "mip"), "result.json")
    >>> result = locmodel.read_result("result.json")
    >>> result.status, result.objective
    ('optimal', 5.0)
    """
    source = Source(path, request := Request())
    data = json_text.parse(source.text, source.name)
    if not stored.is_stored(data) or "status" not in data:
        raise InputError(f"{source.name} is not a result that locmodel wrote.")
    problem, solution = stored.problem_in(data, source.name), None
    plan = PlanFile(problem, files_of(problem).sides(problem), source.name)
    if data.get("solution") is not None:
        stored.fill_plan(data, plan)
    with json_text.damage_reported(source.name):
        if data["solution"] is not None:
            solution = _checked(plan, request)
            if not math.isclose(data["objective"], solution.objective, rel_tol=TOLERANCE):
                raise InputError(
                    f"its solution's objective is {figure(solution.objective)}, not as stated."
                )
        possible = ("optimal", "feasible") if solution else ("infeasible", "unknown")
        if data["status"] not in possible:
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
