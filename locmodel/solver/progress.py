"""How a solve tells its caller what it is doing, and hears of Ctrl-C."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from locmodel.core.engine import A
    from locmodel.solver.run import Run

_TICK_SECONDS = 0.1  # often enough for a smooth bar
#: The clock stands still during compilation, so it goes on until the clock has moved this far.
_COMPILING_SECONDS = 0.02


class Progress(NamedTuple):
    """The state of a solve, passed to its ``progress`` function about ten times a second.

    Attributes
    ----------
    stage : str
        "compiling" while numba compiles on a first run, or a few words on the work in hand.
    seconds : float
        The time so far. It stands still during compilation.
    time_limit : float or None
        The seconds allowed.
    evaluations : int
        How many candidate solutions the search has evaluated.
    objective, bound : float or None
        The best so far.

    Examples
    --------
    >>> import locmodel
    >>> def show(progress: locmodel.Progress) -> None:
    ...     seen.append((progress.seconds, progress.objective))
    >>> seen = []
    >>> result = locmodel.solve(locmodel.generate("plane", 10), progress=show)
    """

    stage: str
    seconds: float
    time_limit: float | None
    evaluations: int
    objective: float | None
    bound: float | None


@contextmanager
def compilation_notice(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever numba has to compile one of our kernels."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, happening: event.Event) -> None:
            package = happening.data["dispatcher"].py_func.__module__.partition(".")[0]
            if package in ("locmodel", "heuristics", "exact"):
                notify()

        def on_end(self, happening: event.Event) -> None:
            """Only the start is of interest."""

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def interruption(*stops: threading.Event) -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a request to stop; a second one raises as usual.

    Yields an event that tells whether it came. A handler of the caller's own is left alone.
    """
    pressed = threading.Event()

    def handle(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        for flag in (pressed, *stops):
            flag.set()

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield pressed
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def watching(run: "Run[A]", progress: Callable[[Progress], None] | None) -> Iterator[None]:
    """Tell `progress` how the run stands: at once when compilation starts, and from a thread."""
    if progress is None:
        yield
        return
    done, turn = threading.Event(), threading.RLock()
    compiled_at, failures = -math.inf, []

    def tell() -> None:
        best = min(run.cost, run.reported[0], *(budget.best for budget in run.budgets))
        costs = best, max(run.bound, run.reported[1])
        shown = [run.engine.objective(cost) if math.isfinite(cost) else None for cost in costs]
        stage = "compiling" if run.elapsed < compiled_at + _COMPILING_SECONDS else run.stage
        try:
            with turn:
                progress(Progress(stage, run.elapsed, run.time_limit, run.spent, *shown))
        except Exception as error:
            failures.append(error)
            run.stop.set()

    def compiling() -> None:
        nonlocal compiled_at
        compiled_at = run.elapsed
        tell()

    def tick() -> None:
        while not done.wait(_TICK_SECONDS):
            tell()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        with compilation_notice(compiling):
            yield
    finally:
        done.set()
        ticker.join()
    if failures:
        raise failures[0]
