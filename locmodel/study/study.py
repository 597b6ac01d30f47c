"""`Study`: what `compare` returns."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from locmodel.api.families import family_of
from locmodel.core import validation
from locmodel.core.text import printable
from locmodel.errors import InputError, counted, listing, suggestion
from locmodel.study.analysis import RUN_COLUMNS, Analysis
from locmodel.study.report import conclusion, tables
from locmodel.study.report.text_table import TextTable
from locmodel.study.statistics import Row
from locmodel.study.storage.run_store import read_store

if TYPE_CHECKING:
    from pandas import DataFrame

_WORDS = {"instance", "method", "other", "status", "reference_kind", "cause", "note", "fingerprint"}
_MOST_ROWS = 500


class Study:
    """The runs of `compare`, with their references and statistics. Print it for the gap table.

    The tables are DataFrames. Gaps are fractions, and a missing number is NaN.
    """

    #: Whether Ctrl-C ended the study.
    interrupted: bool

    def __init__(
        self, analysis: Analysis, problems: Mapping[str, Any], interrupted: bool = False, /
    ) -> None:
        self._analysis, self._problems, self.interrupted = analysis, problems, interrupted

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Study":
        """The study that was last started with this folder as `out`, as far as it has got."""
        contents = read_store(Path(folder))
        if contents.plan is None:
            raise InputError(f"{folder} holds no study. Give the folder that compare had as out.")
        return cls(Analysis(contents.plan, contents.runs, contents.proofs), {})

    @cached_property
    def runs(self) -> "DataFrame":
        """A row for each run."""
        return _frame(self._analysis.run_rows(), RUN_COLUMNS)

    @cached_property
    def references(self) -> "DataFrame":
        """A row for each instance: its reference, its bound and the best value found."""
        return _frame(self._analysis.reference_rows)

    @cached_property
    def gaps(self) -> "DataFrame":
        """A row for each instance and method; the confidence interval is over the seeds."""
        return _frame(self._analysis.gap_rows)

    @cached_property
    def summary(self) -> "DataFrame":
        """A row for each method and kind of reference; the interval is over the instances."""
        return _frame(self._analysis.summary_rows)

    @cached_property
    def ranking(self) -> "DataFrame":
        """A row for each method, best first: its mean rank, 3-2-1 rating and first places."""
        return _frame(self._analysis.ranking_rows)

    @cached_property
    def pairs(self) -> "DataFrame":
        """A row for each pair of methods: Wilcoxon's test, and its p-value after Holm."""
        return _frame(self._analysis.pair_rows)

    @property
    def friedman(self) -> float | None:
        """The p-value of Friedman's test; None without three methods and two instances."""
        return self._analysis.friedman

    @property
    def conclusion(self) -> str:
        """What the study shows and what it does not, a finding a line."""
        lines = [*conclusion.findings(self._analysis), *conclusion.cautions(self._analysis)]
        return "\n".join(map(printable, lines))

    def solution(self, instance: str, method: str | None = None, seed: int | None = None) -> Any:
        """The best solution on an instance, from the runs of a method and seed if those are given,
        and otherwise from all runs and the proof. None if there is none."""
        plan, proofs = self._analysis.plan, self._analysis.proofs
        entry = next((entry for entry in plan.instances if entry.name == instance), None)
        if entry is None:
            raise _unknown("instance", instance, list(self._analysis.references))
        if method is not None and method not in self._analysis.methods:
            raise _unknown("method", method, self._analysis.methods)
        if seed is not None and seed not in plan.seeds:
            raise _unknown("seed", seed, plan.seeds)
        if instance not in self._problems:
            raise InputError(
                "A loaded study lacks its problems. Repeat the call of compare with the same out: "
                "it runs nothing twice, and its study has the solutions."
            )
        runs: list[Any] = [
            self._analysis.runs.get(key)
            for entrant, own_seed, key in plan.keys(entry)
            if method in (None, entrant.label) and seed in (None, own_seed)
        ]
        if method is None and seed is None and entry.content in proofs:
            runs.append(proofs[entry.content].run)
        if not (solved := [run for run in runs if run and run.solution is not None]):
            return None
        best = (max if entry.maximise else min)(solved, key=lambda run: run.objective)
        problem = self._problems[instance]
        return family_of(problem).unpack_solution(problem, best.solution)

    def to_markdown(self, table: str = "summary") -> str:
        """The table "summary", "gaps", "ranking", "pairs", "references" or "failures"."""
        return "\n\n".join(each.markdown() for each in self._tables(table))

    def to_latex(self, table: str = "summary") -> str:
        """A table as for `to_markdown`, as a ``tabular`` that needs no package."""
        return "\n\n".join(each.latex() for each in self._tables(table))

    def write_report(self, folder: str | os.PathLike[str]) -> Path:
        """Write runs.csv and report.html in a folder, and return the path of the report."""
        from locmodel.study.report.folder import write_report

        return write_report(self, Path(folder))

    def _tables(self, name: str) -> list[TextTable]:
        return tables.TABLES[validation.choice(name, "table", tables.TABLES)](self._analysis)

    def _overview(self, most: int) -> list[TextTable]:
        several = len(self._analysis.plan.instances) > 1
        shown = [t for name in ["gaps", "summary"][: 1 + several] for t in self._tables(name)]
        return [tables.shortened(t, most, "the rest are in study.gaps") for t in shown if t.rows]

    def __repr__(self) -> str:
        runs = counted(self._analysis.finished, "run")
        return f"<Study: {runs}; {conclusion.scope(self._analysis)}>"

    def __str__(self) -> str:
        parts = [table.text() for table in self._overview(_MOST_ROWS)]
        return "\n\n".join(filter(None, [*parts, self.conclusion]))

    def _repr_html_(self) -> str:
        parts = [f"<p>{escape(line)}</p>" for line in self.conclusion.splitlines()]
        for table in reversed(self._overview(60)):
            parts.append(f"<h4>{escape(table.title)}</h4>{table.html()}<p>{escape(table.note)}</p>")
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _unknown(what: str, given: Any, known: list[Any]) -> InputError:
    hint = suggestion(given, known) or f" It has {listing(known)}."
    return InputError(f"This study has no {what} {given!r}.{hint}")


def _frame(rows: Iterable[Row], columns: Iterable[str] | None = None) -> "DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(rows), columns=columns and list(columns))
    empty = [name for name in frame if name not in _WORDS and frame[name].dtype == object]
    return frame.astype(dict.fromkeys(empty, float))
