"""``locmodel solve``."""

import typer

from locmodel.cli import flags, outputs
from locmodel.cli.problems import read_problem
from locmodel.cli.terminal import print_json, say
from locmodel.solver.progress_bar import progress_display


@flags.with_flags("given", flags.PROBLEM)
@flags.with_flags("solving", flags.SOLVER)
def command(
    file: flags.File,
    given: flags.TypedFlags,
    solving: flags.TypedFlags,
    out: outputs.Out = None,
    plot: outputs.Plot = None,
    json: flags.Json = False,
) -> None:
    """Find the best plan, and say what is proved about it."""
    reading = read_problem(file, given)
    paths = outputs.prepare(reading, "plan", out, plot)
    options = flags.solver_options(solving)
    outputs.announce(reading, json)

    from locmodel.api.formats import stored
    from locmodel.api.solving import solve
    from locmodel.api.summary import summary
    from locmodel.api.writing import require_text_labels

    if json:
        require_text_labels(reading.problem)
    with progress_display() as progress:
        result = solve(reading.problem, progress=progress, **options)
    try:
        if json:
            print_json(stored.result_to_dict(result))
        else:
            say(summary(result))
    finally:  # a closed pipe must not cost the files
        outputs.save(result, paths, reading)
    raise typer.Exit(130 if result.interrupted else int(result.solution is None))
