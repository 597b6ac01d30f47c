"""The progress of a study on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from locmodel.solver.progress_bar import announce_compilation

#: Is given how many runs are done, their total, and "running" or "compiling".
StudyProgress = Callable[[int, int, str], None]

_SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def progress_bar() -> Iterator[StudyProgress]:
    """A bar on a terminal or in a notebook, and elsewhere a line every half minute."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    bar = Progress(
        *("runs", BarColumn(30), MofNCompleteColumn(), TimeElapsedColumn()),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task("", total=None)
    next_line = time.monotonic() + _SECONDS_BETWEEN_LINES

    def show(done: int, total: int, stage: str) -> None:
        nonlocal next_line
        if stage == "compiling":
            announce_compilation()
        if live:
            bar.update(task, completed=done, total=total)
        elif time.monotonic() > next_line:
            next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            print(f"{done:,} of {total:,} runs", file=sys.stderr, flush=True)

    with bar if live else nullcontext():
        yield show
