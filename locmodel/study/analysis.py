"""A design and its runs, with all that follows from them; each part is worked out on first use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from locmodel.study import statistics
from locmodel.study.records import ProofAttempt, RunKey, RunRecord, StudyDesign
from locmodel.study.references import Reference, reference_of
from locmodel.study.statistics import Cell, MethodRank, MethodSummary, PairTest

#: A row of a DataFrame, a CSV file or the JSON output, by the names of its columns.
StudyRow = dict[str, str | float | None]

RUN_COLUMNS = (
    *("instance", "method", "seed", "status", "objective", "reference", "reference_kind", "gap"),
    *("seconds", "evaluations", "hit", "time_to_target", "beats_reference", "cause"),
)


@dataclass
class Analysis:
    design: StudyDesign
    #: These may hold more than the design asks for, or less. Proofs go by an instance's content.
    runs: dict[RunKey, RunRecord]
    proofs: dict[str, ProofAttempt]
    #: Why the study ended early, if it did.
    stopped: str = ""

    @cached_property
    def methods(self) -> list[str]:
        return [method.label for method in self.design.methods]

    @cached_property
    def references(self) -> dict[str, Reference]:
        """Each instance's reference, by the instance's name."""
        found = {}
        for instance in self.design.instances:
            proof = self.proofs.get(instance.content)
            runs = (
                (f"the method {label!r}", self.runs[key])
                for label, _, key in self.design.keys(instance)
                if key in self.runs
            )
            found[instance.name] = reference_of(instance, proof.run if proof else None, runs)
        return found

    @cached_property
    def cells(self) -> list[Cell]:
        """A cell for each instance and method that has a run."""
        cells = []
        for instance in self.design.instances:
            runs: dict[str, dict[int, RunRecord]] = {}
            for label, seed, key in self.design.keys(instance):
                if key in self.runs:
                    runs.setdefault(label, {})[seed] = self.runs[key]
            reference = self.references[instance.name]
            cells += [Cell(instance, method, reference, own) for method, own in runs.items()]
        return cells

    @cached_property
    def finished(self) -> int:
        """How many of the design's runs have been made."""
        return sum(len(cell.runs) for cell in self.cells)

    def each_run(self) -> Iterator[tuple[Cell, int, RunRecord]]:
        """Each run, after its cell and its seed."""
        return ((cell, seed, run) for cell in self.cells for seed, run in cell.runs.items())

    @cached_property
    def summaries(self) -> list[MethodSummary]:
        return statistics.summaries(self.cells, self.methods)

    @cached_property
    def scores(self) -> np.ndarray:
        return statistics.scores(self.cells, self.methods)

    @cached_property
    def ranking(self) -> list[MethodRank]:
        return statistics.ranking(self.scores, self.methods)

    @cached_property
    def pairs(self) -> list[PairTest]:
        return statistics.pair_tests(self.scores, self.methods)

    @cached_property
    def friedman(self) -> float | None:
        return statistics.friedman(self.scores)

    def run_rows(self) -> Iterator[StudyRow]:
        for cell, seed, run in self.each_run():
            reference, time = cell.reference, cell.time_to_target(run)
            row = (
                *(cell.instance.name, cell.method, seed, run.status, run.objective),
                *(reference.value, reference.kind, reference.gap(run.objective)),
                *(run.seconds, run.evaluations, time < math.inf, time if time < math.inf else None),
                *(reference.is_beaten(run.objective), run.cause),
            )
            yield dict(zip(RUN_COLUMNS, row, strict=True))

    def reference_rows(self) -> Iterator[StudyRow]:
        for instance in self.design.instances:
            reference = self.references[instance.name]
            yield {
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

    def gap_rows(self) -> Iterator[StudyRow]:
        for cell in self.cells:
            yield {
                "instance": cell.instance.name,
                "method": cell.method,
                "reference": cell.reference.value,
                "reference_kind": cell.reference.kind,
                "mean_objective": cell.mean_objective,
                **cell.measures._asdict(),
            }

    def summary_rows(self) -> Iterator[StudyRow]:
        for summary in self.summaries:
            row = summary._asdict() | summary.measures._asdict()
            del row["measures"]
            yield row
