"""``locmodel sweep``."""

import re
from typing import Annotated

import typer

from locmodel.cli import flags, outputs
from locmodel.cli.problems import read_problem
from locmodel.cli.terminal import print_json, say
from locmodel.errors import InputError, counted


@flags.with_flags("given", flags.PROBLEM, without=["p", *flags.OF_LAYOUTS])
@flags.with_flags("solving", flags.SOLVER)
def command(
    file: flags.File,
    given: flags.TypedFlags,
    solving: flags.TypedFlags,
    p: Annotated[
        str | None,
        typer.Option("--p", metavar="1-10", help="The numbers of sites: a range, or as 2,4,8."),
    ] = None,
    out: outputs.Out = None,
    plot: outputs.Plot = None,
    json: flags.Json = False,
) -> None:
    """Solve for each p: how many sites are worth opening?"""
    from locmodel.api.formats import stored
    from locmodel.api.sweeping import sweep
    from locmodel.api.writing import require_text_labels
    from locmodel.families.location.problem import FacilityLocation
    from locmodel.families.location.sweep import usual_counts

    reading = read_problem(file, given, complete=False)
    if not isinstance(reading.problem, FacilityLocation):
        raise InputError(f"A sweep over p needs a location problem, but {file.name} is a QAP.")
    counts = _counts(p, len(reading.problem.sites)) if p else usual_counts(reading.problem)
    if (most := reading.problem.max_p) is not None and counts[-1] > most:
        raise InputError(f"--p goes up to {counts[-1]:,}, but --max-p is {most:,}. Change one.")
    paths = outputs.prepare(reading, "sweep", out, plot)
    options = flags.solver_options(solving)
    outputs.announce(reading, json)
    if json:
        require_text_labels(reading.problem)
    found = sweep(reading.problem, counts, progress=True, **options)
    try:
        if json:
            print_json(stored.document(found))
        else:
            say(repr(found))
    finally:
        outputs.save(found, paths if found.results else [], reading)
    solved = any(result.solution is not None for result in found.results.values())
    raise typer.Exit(130 if found.interrupted else int(not solved))


def _counts(typed: str, sites: int) -> list[int]:
    counts: list[int] = []
    for part in typed.split(","):
        span = re.fullmatch(r"\s*([0-9]{1,12})(?:\s*(?:-|:|\.\.)\s*([0-9]{1,12}))?\s*", part)
        if span is None or not 1 <= int(span[1]) <= int(span[2] or span[1]):
            raise InputError(f"--p has {part!r}, but takes numbers and ranges, as 1-10 or 2,4,8.")
        first, last = int(span[1]), int(span[2] or span[1])
        if last > sites:
            raise InputError(
                f"--p goes up to {last:,}, but there are only {counted(sites, 'site')}."
            )
        counts += range(first, last + 1)
    return sorted(set(counts))
