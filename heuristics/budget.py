"""When a search stops, and the record of its progress."""

import math
import threading
from dataclasses import dataclass, field

from heuristics import clock

#: A search with nothing left to try spends this many evaluations a step, so that it ends soon.
IDLE_EVALUATIONS = 100_000
#: Stands for no limit in a count that a kernel holds in 64 bits.
UNLIMITED = 2**62


@dataclass
class Budget:
    """The limits of one search and what it has used of them.

    One evaluation is one candidate solution whose cost is found, in full or incrementally.
    A search asks for its `allowance`, runs a kernel for some milliseconds, then calls `spend`
    and `record`. Without a time limit the clock only dates the trace and decides nothing.
    """

    time_limit: float | None = None
    evaluations: int | None = None
    target: float | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=clock.now)
    #: How many searches run side by side, this one included.
    threads: int = 1
    spent: int = 0
    best: float = math.inf
    #: Seconds, evaluations and cost at each new best.
    trace: list[tuple[float, int, float]] = field(default_factory=list)

    @property
    def elapsed(self) -> float:
        return clock.now() - self.started

    @property
    def reached(self) -> bool:
        """Whether the best cost so far meets the target."""
        return self.target is not None and self.best <= self.target

    @property
    def exhausted(self) -> bool:
        return (
            self.stop.is_set()
            or self.reached
            or (self.evaluations is not None and self.spent >= self.evaluations)
            or (self.time_limit is not None and self.elapsed >= self.time_limit)
        )

    def allowance(self, batch: int) -> int:
        """How many evaluations the next kernel call may use: `batch`, or what is left."""
        if self.evaluations is None:
            return batch
        return max(0, min(batch, self.evaluations - self.spent))

    def spend(self, evaluations: int) -> None:
        self.spent += int(evaluations)

    def record(self, cost: float) -> bool:
        """Note the true cost of a feasible solution; say whether it is a new best."""
        if cost >= self.best:
            return False
        self.best = float(cost)
        self.trace.append((self.elapsed, self.spent, self.best))
        return True
