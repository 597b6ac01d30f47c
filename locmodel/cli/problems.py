"""From a file and the flags of `flags.PROBLEM` to a problem."""

from pathlib import Path
from typing import NamedTuple

from locmodel.cli.flags import TypedFlags
from locmodel.core.problem import Problem
from locmodel.errors import InputError


class Reading(NamedTuple):
    problem: Problem
    notes: list[str]  # what was recognised, in sentences
    inputs: list[Path]  # every file that was read


def read_problem(path: Path | str, flags: TypedFlags, *, complete: bool = True) -> Reading:
    """Read a file. A `complete` problem must have something that limits its open sites."""
    from locmodel.api.families import files_of
    from locmodel.api.read_options import new_request
    from locmodel.api.reading import load

    options = dict(flags)
    format = options.pop("format", None)
    request = new_request(options, command_line=True)
    problem = load(path, format, request)
    if complete and (missing := files_of(problem).missing_limits(problem)):
        raise InputError(
            f"Nothing limits the sites in {Path(path).name}, and opening every site is no answer. "
            "Give --p for the number of sites"
            + (", or --opening-cost for what each costs." if "opening_cost" in missing else ".")
        )
    return Reading(problem, request.notes, request.inputs)
