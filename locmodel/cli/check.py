"""``locmodel check``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from locmodel.cli import flags, outputs
from locmodel.cli.problems import read_problem
from locmodel.cli.terminal import print_json, say
from locmodel.errors import InvalidSolution, counted
from locmodel.solver.progress_bar import progress_display

if TYPE_CHECKING:
    from locmodel.study.checking import Check

#: The fields of the JSON output that are null for a plan that is not feasible.
_FIELDS = ("objective", "reference", "reference_kind", "gap", "solution", "best")


@flags.with_flags("given", flags.PROBLEM)
@flags.with_flags("solving", {name: flags.SOLVER[name] for name in ("seed", "threads")})
def command(
    file: flags.File,
    plan: Annotated[Path, typer.Argument(metavar="SOLUTION", help="The plan to check.")],
    given: flags.TypedFlags,
    solving: flags.TypedFlags,
    reference: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A CSV table of values, or a solution, if no proof."),
    ] = None,
    reference_time_limit: Annotated[
        float,
        typer.Option(
            "--reference-time-limit", "--time-limit", metavar="S", help="Seconds to find the best."
        ),
    ] = 60,
    out: outputs.Out = None,
    plot: outputs.Plot = None,
    json: flags.Json = False,
) -> None:
    """Check a plan, and say how much better the best one is.

    The plan is a list of open sites, a table of clients and their sites or of facilities and their
    locations, or a file that locmodel wrote. --out and --plot get the best plan.
    """
    from locmodel.api.families import family_of, files_of
    from locmodel.api.read_options import new_request
    from locmodel.api.solution_files import load_solution
    from locmodel.api.summary import summary

    reading = read_problem(file, given, complete=False)
    problem = reading.problem
    reading.inputs.extend(filter(None, [plan, reference]))
    paths = outputs.prepare(reading, "plan", out, plot)
    request = new_request({x: given.get(x) for x in ("encoding", "decimal")}, command_line=True)
    try:
        solution = load_solution(plan, problem, request)
    except InvalidSolution as error:
        outputs.announce(reading, json)
        message = f"This plan is not feasible. {error}"
        if json:
            facts = {"message": message, "interrupted": False}
            print_json({"feasible": False, **dict.fromkeys(_FIELDS), **facts})
        else:
            say(message)
        raise typer.Exit(1) from None
    files = files_of(problem)
    if files.missing_limits(problem):
        p = max(1, len(files.open_places(solution)))
        problem = files.with_options(problem, new_request({"p": p}))
        reading.notes.append(f"It is compared with plans of {counted(p, 'site')}, as it has.")
    outputs.announce(reading, json)
    if not json:
        say(summary(solution, without=["objective"]) + "\n")

    from locmodel.study.checking import check  # loads numba, which a refusal does not need

    with progress_display() as progress:
        found = check(
            problem,
            solution,
            reference=reference,
            reference_time_limit=reference_time_limit,
            progress=progress,
            **solving,
        )
    try:
        if json:
            print_json(_as_data(found))
        else:
            lines = [str(found)]
            if changes := family_of(problem).changes(found.solution, found.best):
                lines.append(f"The best plan {'; '.join(changes)}.")
            say("\n".join(lines + ["Interrupted."] * found.interrupted))
    finally:  # a closed pipe must not cost the files
        outputs.save(found.best, paths, reading)
    raise typer.Exit(130 if found.interrupted else 0)


def _as_data(found: "Check") -> dict[str, object]:
    from locmodel.api.formats.stored import answer_to_dict

    data = {name: getattr(found, name) for name in (*_FIELDS, "message", "interrupted")}
    data["solution"] = answer_to_dict(found.solution)
    data["best"] = {"objective": found.best.objective, **answer_to_dict(found.best)}
    return {"feasible": True, **data}
