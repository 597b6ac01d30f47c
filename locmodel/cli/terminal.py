"""What the commands print: results on standard output, all else on standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from locmodel.errors import figure
from locmodel.formats.display import printable


def say(text: str = "") -> None:
    """Print results. Control characters other than line feeds are shown, not obeyed."""
    print("\n".join(map(printable, text.split("\n"))), flush=True)


def tell(text: str) -> None:
    """Print one line that is not a result."""
    print(printable(text.replace("\n", " ")), file=sys.stderr, flush=True)


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


@cache
def _announce_compilation() -> None:
    tell("Compiling the solver for this machine. This happens once, and is not timed.")


def _state(progress: Any) -> str:
    known = {"best": progress.objective, "bound": progress.bound}
    facts = [f"{name} {figure(value)}" for name, value in known.items() if value is not None]
    return "  ".join([f"{progress.seconds:.1f} s", *facts])


@contextmanager
def progress_display(title: str = "") -> Iterator[Callable[[Any], None]]:
    """A `progress` function: a bar on a terminal, and elsewhere a line every half minute."""
    next_line, bar = 30.0, None
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        texts = [
            TextColumn(x, markup=False) for x in ("{task.description}", "{task.fields[state]}")
        ]
        bar = Progress(
            *(texts[0], BarColumn(20), texts[1]),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
        )
        task = bar.add_task(f"{title}starting", total=None, state="")

    def show(progress: Any) -> None:
        nonlocal next_line
        if progress.stage == "compiling":
            _announce_compilation()
        stage = title + progress.stage
        if bar is not None:
            span = {"completed": progress.seconds, "total": progress.time_limit}
            bar.update(task, description=stage, state=_state(progress), **span)
        elif progress.seconds >= next_line:
            next_line += 30
            tell(f"{stage}: {_state(progress)}")

    if bar is None:
        yield show
    else:
        with bar:
            yield show
