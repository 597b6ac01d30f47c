"""A plan and its runs, with all that follows from them; each part is worked out on first use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locmodel.study import statistics
from locmodel.study.records import ProofAttempt, RunKey, RunRecord, StudyDesign
from locmodel.study.references import Reference, reference_of
from locmodel.study.statistics import Cell, Row

RUN_COLUMNS = (
    *("instance", "method", "seed", "status", "objective", "reference", "reference_kind", "gap"),
    *("seconds", "evaluations", "hit", "time_to_target", "beats_reference", "cause"),
)


@dataclass
class Analysis:
    plan: StudyDesign
    #: These may hold more than the plan asks for, or less.
    runs: dict[RunKey, RunRecord]
    proofs: dict[str, ProofAttempt]
    #: Why the study ended early, if it did.
    stopped: str = ""

    @cached_property
    def methods(self) -> list[str]:
        return [entrant.label for entrant in self.plan.entrants]

    @cached_property
    def references(self) -> dict[str, Reference]:
        found = {}
        for instance in self.plan.instances:
            proof = self.proofs.get(instance.content)
            runs = (
                (f"the method {entrant.label!r}", self.runs[key])
                for entrant, _, key in self.plan.keys(instance)
                if key in self.runs
            )
            found[instance.name] = reference_of(instance, proof and proof.run, runs)
        return found

    @cached_property
    def cells(self) -> list[Cell]:
        cells = []
        for instance in self.plan.instances:
            runs: dict[str, dict[int, RunRecord]] = {}
            for entrant, seed, key in self.plan.keys(instance):
                if key in self.runs:
                    runs.setdefault(entrant.label, {})[seed] = self.runs[key]
            reference = self.references[instance.name]
            cells += [Cell(instance, method, reference, own) for method, own in runs.items()]
        return cells

    @cached_property
    def finished(self) -> int:
        return sum(len(cell.runs) for cell in self.cells)

    def each_run(self) -> Iterator[tuple[Cell, int, RunRecord]]:
        return ((cell, seed, run) for cell in self.cells for seed, run in cell.runs.items())

    def run_rows(self) -> Iterator[Row]:
        for cell, seed, run in self.each_run():
            reference, time = cell.reference, cell.time_to_target(run)
            row = (
                *(cell.instance.name, cell.method, seed, run.status, run.objective),
                *(reference.value, reference.kind, reference.gap(run.objective)),
                *(run.seconds, run.evaluations, time < math.inf, time if time < math.inf else None),
                *(reference.is_beaten(run.objective), run.cause),
            )
            yield dict(zip(RUN_COLUMNS, row, strict=True))

    @cached_property
    def reference_rows(self) -> list[Row]:
        return [
            {
                "instance": instance.name,
                "size": instance.size,
                "reference": reference.value,
                "reference_kind": reference.kind,
                "bound": reference.bound,
                "best_found": reference.best_found,
                "infeasible": reference.infeasible,
                "note": reference.note,
                "fingerprint": instance.content,
            }
            for instance, reference in zip(
                self.plan.instances, self.references.values(), strict=True
            )
        ]

    @cached_property
    def gap_rows(self) -> list[Row]:
        return [statistics.gap_row(cell) for cell in self.cells]

    @cached_property
    def summary_rows(self) -> list[Row]:
        return statistics.summary_rows(self.cells, self.methods)

    @cached_property
    def scores(self) -> np.ndarray:
        return statistics.scores(self.cells, self.methods)

    @cached_property
    def ranking_rows(self) -> list[Row]:
        return statistics.ranking_rows(self.scores, self.methods)

    @cached_property
    def pair_rows(self) -> list[Row]:
        return statistics.pair_rows(self.scores, self.methods)

    @cached_property
    def friedman(self) -> float | None:
        return statistics.friedman(self.scores)
