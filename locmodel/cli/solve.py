"""``locmodel solve``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from locmodel.cli import flags
from locmodel.cli.problems import read_problem
from locmodel.cli.terminal import print_json, progress_display, say, tell


@flags.with_flags("reading", flags.PROBLEM)
@flags.with_flags("solving", flags.SOLVER)
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table, network or benchmark.")],
    reading: dict[str, Any],
    solving: dict[str, Any],
    json: flags.Json = False,
) -> None:
    """Find the best plan, and say what is proved about it."""
    from locmodel.formats import stored
    from locmodel.solving.pipeline import solve

    options = flags.solver_options(solving)
    problem, notes, _ = read_problem(file, reading)
    for note in notes:
        (tell if json else say)(note)
    with progress_display() as progress:
        result = solve(problem, progress=progress, **options)
    if json:
        print_json(stored.result_to_dict(result))
    else:
        say(str(result))
    raise typer.Exit(130 if result.interrupted else int(result.solution is None))
