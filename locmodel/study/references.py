"""What the runs on an instance are measured against, and what that value is worth."""

from collections.abc import Iterable
from typing import NamedTuple

from locmodel.core.result import relative_gap
from locmodel.core.tolerances import BOUND_AGREEMENT, TOLERANCE
from locmodel.errors import ProofError, figure
from locmodel.study.records import FAULTS, Instance, RunRecord, SuppliedValue

#: Each kind of reference in words, from the strongest.
KINDS = {
    "optimum": "the proven optimum",
    "best_known": "the best known value",
    "bound": "the bound",
    "best_found": "the best value found",
}


class Reference(NamedTuple):
    """The value that gaps are measured against.

    `kind` is a key of `KINDS`, or None if there is no value: the instance is infeasible, or
    nothing was found.
    """

    value: float | None
    kind: str | None
    maximise: bool
    bound: float | None = None
    best_found: float | None = None
    infeasible: bool = False
    rounding: float = 0.0
    #: What the user should know about it, if anything.
    note: str = ""

    @property
    def target(self) -> float | None:
        """What a run must reach for a hit. A bound may be out of reach, so there it is the best
        value found."""
        return self.best_found if self.kind == "bound" else self.value

    def gap(self, objective: float | None) -> float | None:
        """The gap, which is exactly zero where the two differ only by rounding."""
        if objective is None or self.value is None:
            return None
        if _same(objective, self.value, self.rounding):
            return 0.0
        return relative_gap(objective, self.value, self.maximise)

    def is_hit(self, objective: float | None) -> bool:
        if objective is None or self.target is None:
            return False
        return not beats(self.target, objective, self.maximise, self.rounding)

    def is_beaten(self, objective: float | None) -> bool:
        """Whether an objective improves on a best known value."""
        if self.kind != "best_known" or objective is None or self.value is None:
            return False
        return beats(objective, self.value, self.maximise, self.rounding)


def _same(one: float, other: float, rounding: float = 0.0) -> bool:
    return abs(one - other) <= max(rounding, TOLERANCE * min(abs(one), abs(other)))


def beats(one: float, other: float, maximise: bool, rounding: float = 0.0) -> bool:
    """Whether `one` is better than `other` by more than rounding."""
    return (one > other) == maximise and not _same(one, other, rounding)


class Evidence:
    """The best solution and the best bound among an instance's runs, which must not conflict."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.best: tuple[float, str] | None = None  # each with the name of its source
        self.bound: tuple[float, str] | None = None
        self.infeasible: str | None = None  # the source of a proof of infeasibility
        self.reason = ""
        if instance.known is not None and instance.known.checked:
            self.best = instance.known.value, "the supplied solution"

    def add(self, run: RunRecord, source: str) -> None:
        """Raises ProofError if the run contradicts an earlier one."""
        sign = -1 if self.instance.maximise else 1
        if run.objective is not None and (
            not self.best or sign * (run.objective - self.best[0]) < 0
        ):
            self.best = run.objective, source
        if run.bound is not None and (not self.bound or sign * (run.bound - self.bound[0]) > 0):
            self.bound = run.bound, source
        if run.status == "infeasible":
            self.infeasible, self.reason = source, run.cause or ""
        if self.best is None:
            return
        if self.infeasible:
            self._contradiction(f"{self.infeasible} proved that there is none")
        slack = BOUND_AGREEMENT * abs(self.best[0])
        if self.bound and sign * (self.bound[0] - self.best[0]) > slack:
            self._contradiction(f"{self.bound[1]} proved that none beats {self.bound[0]!r}")

    def _contradiction(self, claim: str) -> None:
        objective, source = self.best or (None, None)
        raise ProofError(
            f"On {self.instance.name!r}, {source} has a checked solution of {objective!r}, but "
            f"{claim}. The proof is false, which is a bug in locmodel: please report it."
        )

    def reference(self) -> Reference:
        """A proof; else the user's value; else a bound; else the best value found."""
        maximise, known = self.instance.maximise, self.instance.known
        if self.infeasible:
            return Reference(None, None, maximise, infeasible=True, note=self.reason)
        best, bound = (entry[0] if entry else None for entry in (self.best, self.bound))
        rest = maximise, bound, best
        if best is not None and bound is not None and not beats(bound, best, maximise):
            return Reference(best, "optimum", *rest, note=_against_optimum(known, best))
        note = ""
        if known and bound is not None and beats(known.value, bound, maximise, known.rounding):
            note = (
                f"The supplied value {figure(known.value)} is not used: no solution beats "
                f"{figure(bound)}, so it may belong to another instance."
            )
        elif known:
            found = Reference(known.value, "best_known", *rest, rounding=known.rounding)
            if best is not None and found.is_beaten(best):
                note = f"{figure(best)} beats the best known value {figure(known.value)}."
            return found._replace(note=note)
        if bound is not None:
            return Reference(bound, "bound", *rest, note=note)
        return Reference(best, None if best is None else "best_found", *rest)


def _against_optimum(known: SuppliedValue | None, optimum: float) -> str:
    if known is None or _same(known.value, optimum, known.rounding):
        return ""
    return f"The supplied value is {figure(known.value)}, but the proven optimum {figure(optimum)}."


def reference_of(
    instance: Instance, proof: RunRecord | None, runs: Iterable[tuple[str, RunRecord]]
) -> Reference:
    """The reference that follows from a proof and from runs, each with the name of its source."""
    evidence = Evidence(instance)
    if proof is not None:
        evidence.add(proof, "the method 'exact'")
    for source, run in runs:
        evidence.add(run, source)
    found = evidence.reference()
    if proof is not None and proof.status in FAULTS and found.kind != "optimum":
        note = f"The attempt at a proof failed: {proof.headline} {found.note}"
        return found._replace(note=note.strip())
    return found
