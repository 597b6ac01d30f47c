"""From a file and the flags of `flags.PROBLEM` to a problem."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from locmodel.errors import InputError


class Reading(NamedTuple):
    problem: Any
    notes: list[str]  # what was recognised, in sentences
    inputs: list[Path]  # every file that was read


def read_problem(path: Path | str, flags: Mapping[str, Any], *, complete: bool = True) -> Reading:
    """Read a file. A `complete` problem must have something that limits its open sites."""
    from locmodel.api.reading import is_unlimited, load
    from locmodel.core.request import Request

    options = dict(flags)
    format = options.pop("format", None)
    request = Request.of(options, command_line=True)
    problem = load(path, format, request)
    if complete and is_unlimited(problem):
        raise InputError(
            f"Nothing limits the sites in {Path(path).name}, and opening every site is no answer. "
            "Give --p for the number of sites"
            + (", or --opening-cost for what each costs." if problem.objective == "cost" else ".")
        )
    return Reading(problem, request.notes, request.inputs)
