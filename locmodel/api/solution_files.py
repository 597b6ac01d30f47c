"""Plans in files: locmodel's own, the benchmark sets', and a planner's list or table."""

import math
import re
from typing import Any

from locmodel.api.formats import stored
from locmodel.core.request import Request
from locmodel.core.result import Improvement, Result
from locmodel.errors import InputError, figure
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.qaplib import read_numbers
from locmodel.io import json_text
from locmodel.io.plan_files import Plan, agree
from locmodel.io.plan_tables import read_grid, read_text
from locmodel.io.source import Source
from locmodel.io.tables.workbooks import Workbook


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
    plan = Plan(problem, source.name)
    if source.is_workbook:
        book = Workbook(source)
        read_grid(book.grid(book.choose("Assignment", main=True)), plan, request)
    elif re.match(r'\s*(<\?xml|<graphml|\{\s*"type"\s*:\s*"FeatureCollection")', source.text):
        raise InputError(
            f"{source.name} is GraphML or GeoJSON, which is not read as a plan. Give the plan as "
            "JSON, CSV or XLSX, or as a list."
        )
    elif re.match(r'\s*(\{|\[\s*[\d"[\]])', source.text):
        _from_json(json_text.parse(source.text, source.name), plan)
    elif not read_numbers(source, plan):
        read_text(source, plan)
    solution = plan.solution()
    if plan.stated is not None and not agree(plan.stated, solution.objective):
        request.warn(
            f"{source.name} states an objective of {figure(plan.stated)}, but in this problem its "
            f"plan has {figure(solution.objective)}."
        )
    return solution


def _from_json(data: Any, plan: Plan) -> None:
    with json_text.damage_reported(plan.name):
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
            plan.listed.append(plan.label(1, json_text.label_from(site), "open_sites"))
        for member, served in (data.get("shares") or data.get("assignment") or {}).items():
            if served is None and None not in plan.places:
                continue
            for place, share in served.items() if isinstance(served, dict) else [(served, 1)]:
                plan.serve(member, json_text.label_from(place), float(share), "assignment")


def read_result(path: Any) -> Result:
    """A result that `write` stored as JSON, with its problem.

    The solution is checked afresh; the status and the bound are taken on the file's word.
    """
    source = Source(path, Request())
    data = json_text.parse(source.text, source.name)
    if not isinstance(data, dict) or data.get("format") != stored.FORMAT or "status" not in data:
        raise InputError(f"{source.name} is not a result that locmodel wrote.")
    with json_text.damage_reported(source.name):
        stored.require_version(data)
        problem = stored.problem_from_dict(data["problem"])
    plan, solution = Plan(problem, source.name), None
    if data.get("solution") is not None:
        _from_json(data, plan)
    with json_text.damage_reported(source.name):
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
