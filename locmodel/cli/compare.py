"""``locmodel compare``."""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from locmodel.cli import flags
from locmodel.cli.problems import read_problem
from locmodel.cli.report import show
from locmodel.cli.terminal import tell
from locmodel.errors import InputError

if TYPE_CHECKING:
    from distributed import Client


def _option(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Study", show_default=False)


_FILES = "The instances: files, folders, or patterns such as 'data/tai*.dat'."
_METHODS = "Names such as h:inner=tabu, or package.module:function; heuristic by default."
_REFERENCE = "A CSV table of values, or a solution, for where there is no proof. Repeat for more."
_COMMAND = "A program as a method, such as mine='./solver {instance} {seed}'. Repeat for more."
_COMMAND_FORMAT = "The format of {instance}; by default the problem's usual one."
_COMMAND_BASE = "The programs count positions from this; 1 by default."
_COMMAND_PATTERN = "Marks the lines that are answers; by default those with only integers."


@flags.with_flags("reading", flags.PROBLEM)
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=_FILES)],
    reading: flags.TypedFlags,
    methods: Annotated[list[str] | None, _option("A,B", _METHODS)] = None,
    seeds: Annotated[int, _option("N", "Runs of each method on each instance; 5 by default.")] = 5,
    time_limit: Annotated[float | None, _option("S", "Seconds a run; 10 by default.")] = None,
    evaluations: Annotated[int | None, _option("N", "Solutions that a run may price.")] = None,
    structure: Annotated[
        str | None, _option("NAME", "What methods run on: sites or stars.")
    ] = None,
    reference: Annotated[list[Path] | None, _option("FILE", _REFERENCE)] = None,
    reference_time_limit: Annotated[
        float, _option("S", "Seconds for each instance's proof; 60 by default, 0 for none.")
    ] = 60.0,
    out: Annotated[
        Path | None, _option("DIR", "A folder for the runs and the report. Repeat to resume.")
    ] = None,
    workers: Annotated[int | None, _option("N", "Processes; by default one for each core.")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster.")] = None,
    json: flags.Json = False,
    target_gap: Annotated[float, _option("G", "A hit is within this gap: 0.01 is 1%.")] = 0.0,
    command: Annotated[list[str] | None, _option("NAME=TEMPLATE", _COMMAND)] = None,
    command_format: Annotated[str | None, _option("NAME", _COMMAND_FORMAT)] = None,
    command_base: Annotated[int | None, _option("N", _COMMAND_BASE)] = None,
    command_pattern: Annotated[str | None, _option("REGEX", _COMMAND_PATTERN)] = None,
) -> None:
    """Run methods on instances, and measure their gaps to the optima."""
    from locmodel.api.instance_files import instance_files
    from locmodel.api.programs.command import Command
    from locmodel.study.comparison import compare

    if scheduler is not None and workers is not None:
        raise InputError("Give --workers or --scheduler, not both: a cluster has its own workers.")
    if not command and (command_format, command_base, command_pattern) != (None, None, None):
        raise InputError("--command-format, --command-base and --command-pattern need --command.")
    base = 1 if command_base is None else command_base
    programs = [Command._parse(x, command_format, base, command_pattern) for x in command or []]
    names = [name for name in ",".join(methods or []).split(",") if name.strip()]
    problems, told = [], set()
    for file in (file for entry in files for file in instance_files(entry)):
        problem, notes, _ = read_problem(file, reading)
        problems.append(problem)
        for note in notes:
            if note not in told:
                told.add(note)
                tell(note)
    # What a user's module prints must not mix with the results.
    with _cluster(scheduler) as client, redirect_stdout(sys.stderr):
        study = compare(
            problems,
            [*names, *programs] if methods or programs else "heuristic",
            seeds=seeds,
            time_limit=time_limit,
            evaluations=evaluations,
            structure=structure,
            reference=reference or None,
            reference_time_limit=reference_time_limit,
            out=out,
            workers=workers,
            executor=client,
            progress=True,
            target_gap=target_gap,
        )
    show(study, json)

    from locmodel.io.output_files import is_locked

    if out is not None and (out / "report.html").is_file() and not is_locked(out / "report.html"):
        tell(f"The report is {out / 'report.html'}.")
    if study.interrupted or study._analysis.stopped:
        raise typer.Exit(130 if study.interrupted else 2)
    raise typer.Exit(int(all(run.objective is None for *_, run in study._analysis.each_run())))


@contextmanager
def _cluster(address: str | None) -> Iterator["Client | None"]:
    if address is None:
        yield None
        return
    if not re.fullmatch(r"(\w+://)?\S+:\d+", address):
        raise InputError(f"--scheduler is {address!r}, but takes an address: tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}.") from None
    # A lost scheduler is told in one sentence, without the tracebacks that Dask logs.
    logging.disable(logging.ERROR)
    try:
        with client:
            if not client.nthreads():
                tell(f"The scheduler at {address} has no workers yet. Waiting for 'dask worker'.")
            yield client
    finally:
        logging.disable(logging.NOTSET)
