"""locmodel's own versioned JSON: problems, solutions, results and sweeps as plain data, and back.

This module holds the fields that all families share. Each family adds those of its own.
"""

import re
from typing import Any

from locmodel.api.families import FAMILIES, family_of, files_of
from locmodel.api.formats import stored_versions
from locmodel.api.summary import rule_fields, shown_rules
from locmodel.core import validation
from locmodel.core.files import Series
from locmodel.core.problem import Problem
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.errors import InputError
from locmodel.families.location.readers.tables import on_graph
from locmodel.io import graphs, json_text
from locmodel.io.format import Format, Output
from locmodel.io.labels import labels_as_text
from locmodel.io.plan_files import PlanFile
from locmodel.io.source import Source

FORMAT = "locmodel"

_RESULT_FIELDS = (
    *("status", "objective", "bound", "gap", "seconds", "method", "seed", "threads"),
    *("evaluations", "interrupted", "message"),
)


def answer_to_dict(solution: Solution) -> dict[str, object]:
    """A solution in its labels, as ``solve --json`` prints it."""
    files = files_of(solution.problem)
    text = labels_as_text(files.sides(solution.problem).members)
    assignment = files.assignment(solution)
    places = json_text.labels_to_list(assignment.values())
    by_text = dict(zip(map(text.get, assignment), places, strict=True))
    data = {"open_sites": None, "assignment": by_text, **files.solution_fields(solution)}
    if uses := shown_rules(solution):
        data["rules"] = list(map(rule_fields, uses))
    return data


def result_to_dict(result: Result) -> dict[str, object]:
    """A result without its problem and its trace, as ``solve --json`` prints it."""
    data = {name: validation.plain(getattr(result, name)) for name in _RESULT_FIELDS}
    return {**data, "solution": result.solution and answer_to_dict(result.solution)}


def document(subject: Problem | Solution | Result | Series) -> dict[str, object]:
    """The content of a JSON file. A sweep's has no problem, and ``sweep --json`` prints it."""
    data: dict[str, object] = {"format": FORMAT, "version": 1}
    if isinstance(subject, Series):
        return data | subject._to_dict(result_to_dict)
    problem = subject if isinstance(subject, Problem) else subject.problem
    if isinstance(subject, Result):
        data |= result_to_dict(subject)
        data["trace"] = [list(map(validation.plain, step)) for step in subject.trace]
    elif isinstance(subject, Solution):
        data |= {"objective": subject.objective, "solution": answer_to_dict(subject)}
    family = family_of(problem)
    fields = family.files().problem_to_dict(problem)
    data["version"] = stored_versions.needed(family.name, fields)
    return {**data, "problem": {"type": family.name, **fields}}


def is_stored(data: object) -> bool:
    return isinstance(data, dict) and data.get("format") == FORMAT


def problem_in(data: Any, name: str) -> Problem:
    """The problem in the parsed content of the file `name`."""
    by_type = {family.name: family.files() for family in FAMILIES}
    types = [x for x, files in by_type.items() if "stored" in files.views.get("problem", ())]
    with json_text.damage_reported(name):
        stored_versions.require_known(data["version"])
        family = validation.choice(data["problem"]["type"], "type", types)
        stored_versions.require_known_fields(data["version"], family, data["problem"])
        return by_type[family].problem_from_dict(data["problem"])


def fill_plan(data: Any, plan: PlanFile) -> None:
    """A stored result or solution; or only its open sites, or only its assignment."""
    with json_text.damage_reported(plan.name):
        if is_stored(data):
            stored_versions.require_known(data["version"])
            data.setdefault("solution", None)
        if isinstance(data, dict) and "solution" in data:
            plan.stated = None if data.get("objective") is None else float(data["objective"])
            if (data := data["solution"]) is None:
                raise InputError("it holds no solution.")
        if isinstance(data, list):
            data = {"open_sites": data}
        elif not data.keys() & {"open_sites", "assignment"}:
            data = {"assignment": data}
        plan.leaves_out = bool(data.get("uncovered")) and "assignment" in data
        for site in data.get("open_sites") or ():
            plan.list_place(json_text.label_from(site), "open_sites")
        for member, served in (data.get("shares") or data.get("assignment") or {}).items():
            if served is None and None not in plan.places:
                continue
            for place, share in served.items() if isinstance(served, dict) else [(served, 1)]:
                plan.serve(member, json_text.label_from(place), float(share), "assignment")


def _read(source: Source) -> Problem:
    data = json_text.parse(source.text, source.name)
    if not is_stored(data):
        return on_graph(graphs.read_node_link(data, source))
    problem = problem_in(data, source.name)
    return files_of(problem).with_options(problem, source.request)


def _read_plan(source: Source, plan: PlanFile) -> bool:
    if is_json := bool(re.match(r'\s*(\{|\[\s*[\d"[\]])', source.text)):
        fill_plan(json_text.parse(source.text, source.name), plan)
    return is_json


def _write(subject: Problem | Solution | Result | Series, output: Output) -> None:
    json_text.dump(document(subject), output.file)


JSON = Format(
    name="json",
    title="a JSON file",
    read=_read,
    read_plan=_read_plan,
    recognises=lambda source: bool(re.match(r'\{\s*["}]|\[\s*[\[{]', source.head)),
    extensions=[".json"],
    writers=dict.fromkeys([Problem, Solution, Result, Series], _write),
    view="stored",
)
