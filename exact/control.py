"""How the caller steers the exact engine."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

from exact.data import Outcome

Best = TypeVar("Best")


@dataclass(frozen=True)
class Control:
    """A deadline, a stop flag and a progress listener. Poll `stopped` every few tens of ms."""

    deadline: float = math.inf  # on the scale of `now`
    threads: int = 1
    stop: threading.Event = field(default_factory=threading.Event)
    now: Callable[[], float] = time.perf_counter
    #: A context in which `now` stands still, for importing a module or starting a worker process.
    paused: Callable[[], AbstractContextManager[object]] = nullcontext
    #: Takes the name of the stage, the best cost and the global bound. It is cheap to call often.
    report: Callable[[str, float, float], None] = lambda stage, best, bound: None

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - self.now())

    @property
    def stopped(self) -> bool:
        return self.stop.is_set() or self.now() >= self.deadline

    def within(self, seconds: float) -> "Control":
        """The same control with a deadline at most this far off."""
        return replace(self, deadline=min(self.deadline, self.now() + seconds))


class Prover(Protocol[Best]):
    """Bounds and proves one problem. It keeps its state, so each call builds on the last.

    `Best` is the type of a solution, such as `PlanLike`. An incumbent must be feasible; its cost is
    recomputed. Every outcome has the best solution and the best bound of all calls so far.
    """

    def bound(self, incumbent: Best | None, control: Control) -> Outcome[Best]:
        """A quick bound. It ends by itself, the same way each time unless it is stopped, and is
        finite even if it is stopped from the start."""

    def prove(self, incumbent: Best | None, control: Control) -> Outcome[Best]:
        """Work until the proof is done or `control` stops it. Given a deadline, aim at the best
        bound by then, and return early if the time left can do little for bound or proof."""
