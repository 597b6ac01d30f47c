"""A clock that stands still while numba compiles or loads its cache."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class _Pauses(event.Listener):
    """Adds up the time during which at least one pause is open, in any thread."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.depth = 0
        self.since = 0.0
        self.total = 0.0

    def on_start(self, _: event.Event | None = None) -> None:
        with self.lock:
            if self.depth == 0:
                self.since = time.perf_counter()
            self.depth += 1

    def on_end(self, _: event.Event | None = None) -> None:
        with self.lock:
            if self.depth == 1:
                self.total += time.perf_counter() - self.since
            self.depth = max(self.depth - 1, 0)


_pauses = _Pauses()
event.register("numba:compiler_lock", _pauses)


def now() -> float:
    """Seconds from an arbitrary origin, less all pauses."""
    with _pauses.lock:
        return (_pauses.since if _pauses.depth else time.perf_counter()) - _pauses.total


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock, for an import or the start of a process."""
    _pauses.on_start()
    try:
        yield
    finally:
        _pauses.on_end()
