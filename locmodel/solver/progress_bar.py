"""The progress of a solve on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from locmodel.errors import figure
from locmodel.solver.progress import Progress

_LINE_SECONDS = 30.0  # between lines in a log, which a bar would flood


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@cache
def announce_compilation() -> None:
    _tell("Compiling the solver for this machine. This happens once, and is not timed.")


def _state(progress: Progress) -> str:
    known = {"best": progress.objective, "bound": progress.bound}
    facts = [f"{name} {figure(value)}" for name, value in known.items() if value is not None]
    return "  ".join([f"{progress.seconds:.1f} s", *facts])


@contextmanager
def progress_display(title: str = "") -> Iterator[Callable[[Progress], None]]:
    """A `progress` function: a bar on a terminal, and elsewhere a line every half minute."""
    next_line, bar = _LINE_SECONDS, None
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, TextColumn
        from rich.progress import Progress as Bar

        texts = [
            TextColumn(x, markup=False) for x in ("{task.description}", "{task.fields[state]}")
        ]
        bar = Bar(
            *(texts[0], BarColumn(20), texts[1]),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
        )
        task = bar.add_task(f"{title}starting", total=None, state="")

    def show(progress: Progress) -> None:
        nonlocal next_line
        if progress.stage == "compiling":
            announce_compilation()
        stage = title + progress.stage
        if bar is not None:
            bar.update(task, description=stage, state=_state(progress))
            bar.update(task, completed=progress.seconds, total=progress.time_limit)
        elif progress.seconds >= next_line:
            next_line += _LINE_SECONDS
            _tell(f"{stage}: {_state(progress)}")

    if bar is None:
        yield show
    else:
        with bar:
            yield show
