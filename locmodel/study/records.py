"""The plain data of a study: what was asked for, and what each run gave."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

#: The statuses of runs that went wrong, as against those that merely found nothing.
FAULTS = ("error", "timeout", "invalid")

#: What identifies a run in the store: the keys of its instance and its method, and its seed.
RunKey = tuple[str, str, int]


class SuppliedValue(NamedTuple):
    """A reference value from the user."""

    value: float
    #: How far off rounding may have left it.
    rounding: float = 0.0
    #: Whether it is the objective of a solution that passed the check.
    checked: bool = False


class Instance(NamedTuple):
    """A problem as a study knows it. Two copies of a problem share `content` but not `key`."""

    name: str
    key: str
    content: str
    size: int
    maximise: bool
    description: str
    known: SuppliedValue | None = None


class MethodEntry(NamedTuple):
    """A method as a study knows it. `key` changes with its code, parameters and budget."""

    label: str
    key: str
    description: str


@dataclass(frozen=True, slots=True)
class RunRecord:
    """What one run gave. An attempt at a proof is a run too."""

    status: str
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    evaluations: int | None = None
    #: Why there is no solution; the first line is enough for a table.
    cause: str | None = None
    #: Seconds, evaluations and objective at each improvement.
    trace: tuple[tuple[float, int, float], ...] = ()
    #: As `Family.pack_solution` gives it.
    solution: dict[str, str] | None = None
    machine: str = ""

    @property
    def began(self) -> bool:
        """False if the worker could not start or load the method; resuming tries that again."""
        return self.status != "error" or self.seconds > 0

    @property
    def headline(self) -> str | None:
        return None if self.cause is None else self.cause.partition("\n")[0]


class ProofAttempt(NamedTuple):
    """An attempt to prove an optimum, and the seconds that it was allowed (None for no limit)."""

    run: RunRecord
    time_limit: float | None

    def serves(self, time_limit: float | None) -> bool:
        """Whether another attempt with this limit would add nothing."""
        if self.run.status in FAULTS:
            return False
        if self.run.status in ("optimal", "infeasible") or self.time_limit is None:
            return True
        return time_limit is not None and time_limit <= self.time_limit


@dataclass(frozen=True)
class StudyDesign:
    """What a study was asked to do."""

    instances: list[Instance]
    entrants: list[MethodEntry]
    seeds: list[int]
    time_limit: float | None
    evaluations: int | None
    reference_time_limit: float | None
    #: Versions, hardware and date, as the report shows them.
    setting: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.instances) * len(self.entrants) * len(self.seeds)

    def keys(self, instance: Instance) -> Iterator[tuple[MethodEntry, int, RunKey]]:
        """The runs of one instance, in the order of the tables."""
        for entrant in self.entrants:
            for seed in self.seeds:
                yield entrant, seed, (instance.key, entrant.key, seed)


class Job(NamedTuple):
    """One run to be made. The problem and the method travel apart from it, under these keys."""

    problem: str
    method: str
    seed: int
    time_limit: float | None
    evaluations: int | None
    #: The seconds after which the run counts as overrun; None if it may take any time.
    allowance: float | None

    def overrun(self, seconds: float, ending: str) -> RunRecord:
        cause = f"It {ending} after {seconds:.1f} s; the time limit is {self.time_limit:g} s."
        return RunRecord("timeout", seconds=seconds, cause=cause)


class Raised(NamedTuple):
    """An exception that ends the study instead of counting against a method."""

    error: bytes  # its pickle
    traceback: str
