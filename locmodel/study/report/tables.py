"""The tables of a study, worded for people."""

from collections import Counter
from collections.abc import Callable
from heapq import nlargest
from statistics import fmean
from typing import Any

from locmodel.core.result import percent
from locmodel.errors import counted, figure
from locmodel.study.analysis import Analysis
from locmodel.study.references import KINDS, Reference
from locmodel.study.report.text_table import TextTable
from locmodel.study.statistics import Row

_NONE = "–"
_BOUND_NOTE = (
    "A gap to a bound is at least the gap to the optimum. A hit there is the best value found."
)


def _shown(value: Any, show: Callable[[Any], str]) -> str:
    return _NONE if value is None else show(value)


def _value(value: float | None) -> str:
    """Ten digits keep a table narrow; whole numbers show in full."""
    return _shown(value, lambda v: figure(v if abs(v) >= 1e9 else float(f"{v:.10g}")))


def _seconds(value: float | None) -> str:
    return _shown(value, lambda v: f"{v:,.{1 if v >= 10 else 3 if v >= 0.001 else 5}f}")


def p_value(value: float) -> str:
    return f"{value:.2g}"


def _kind(reference: Reference) -> str:
    if reference.infeasible:
        return "infeasible"
    return (reference.kind or "none").replace("_", " ")


def _columns(title: str, columns: dict[str, list[str]], left: int, note: str = "") -> TextTable:
    return TextTable(
        title, list(columns), list(map(list, zip(*columns.values(), strict=True))), left, note
    )


def _gaps(rows: list[Row], *names: str) -> dict[str, list[str]]:
    return {n.replace("_", " "): [_shown(row[n], percent) for row in rows] for n in names}


def _counts(rows: list[Row]) -> dict[str, list[str]]:
    columns = {"hits": [f"{row['hits']:,}/{row['runs']:,}" for row in rows]}
    if any(row["failures"] for row in rows):
        columns["failures"] = [f"{row['failures']:,}" for row in rows]
    return columns


def gap_tables(study: Analysis) -> list[TextTable]:
    """A row for each instance and method."""
    rows, references = study.gap_rows, [cell.reference for cell in study.cells]
    columns = {name: [row[name] for row in rows] for name in ("instance", "method")}
    columns["against"] = list(map(_kind, references))
    columns["reference"] = [_value(reference.value) for reference in references]
    notes = []
    if any(reference.kind == "bound" for reference in references):
        columns["best found"] = [_value(reference.best_found) for reference in references]
        notes.append(_BOUND_NOTE)
    if any(row["mean_gap"] is None and row["mean_objective"] is not None for row in rows):
        columns["mean objective"] = [_value(row["mean_objective"]) for row in rows]
        notes.append("A gap to a reference of zero is undefined.")
    columns |= _gaps(rows, "mean_gap", "best_gap", "worst_gap") | _counts(rows)
    for at, reference in enumerate(references):
        if reference.infeasible:
            columns["hits"][at] = _NONE
    columns["seconds"] = [_seconds(row["seconds"]) for row in rows]
    return [_columns("Gaps by instance", columns, 3, " ".join(notes))]


def _interval(row: Row) -> str:
    if row["ci_low"] is None:
        return _NONE
    return f"{percent(row['ci_low'])} to {percent(row['ci_high'])}"


def summary_tables(study: Analysis) -> list[TextTable]:
    """A table for each kind of reference."""
    tables = []
    for kind, words in KINDS.items():
        if not (rows := [row for row in study.summary_rows if row["reference_kind"] == kind]):
            continue
        columns = {"method": [row["method"] for row in rows]}
        counts = {row["instances"] for row in rows}
        if len(counts | {row["instances_with_gap"] for row in rows}) > 1:
            columns["instances in mean"] = [f"{row['instances_with_gap']:,}" for row in rows]
        columns |= _gaps(rows, "mean_gap") | {"95% interval": list(map(_interval, rows))}
        columns |= _gaps(rows, "worst_gap") | _counts(rows)
        columns["seconds to hit"] = [_seconds(row["time_to_target"]) for row in rows]
        columns["seconds"] = [_seconds(row["seconds"]) for row in rows]
        notes = [_BOUND_NOTE] * (kind == "bound")
        notes += ["Gaps are those of the runs that did not fail."] * ("failures" in columns)
        title = f"Gaps to {words}, on {counted(max(counts), 'instance')}"
        tables.append(_columns(title, columns, 1, " ".join(notes)))
    return tables


def ranking_tables(study: Analysis) -> list[TextTable]:
    if len(study.ranking_rows) < 2:
        return []
    rows = [
        [
            row["method"],
            f"{row['mean_rank']:.2f}",
            f"{round(row['rating'], 2):g}",
            f"{row['first_places']:,}",
        ]
        for row in study.ranking_rows
    ]
    note = "" if study.friedman is None else f"Friedman test: p = {p_value(study.friedman)}."
    header = ["method", "mean rank", "3-2-1 rating", "first places"]
    return [
        TextTable(f"Ranking on {counted(len(study.scores), 'instance')}", header, rows, 1, note)
    ]


def pair_tables(study: Analysis) -> list[TextTable]:
    rows = [
        [
            row["method"],
            row["other"],
            *(f"{row[name]:,}" for name in ("wins", "ties", "losses")),
            p_value(row["p_value"]),
            p_value(row["p_holm"]),
            "yes" if row["significant"] else "no",
        ]
        for row in study.pair_rows
    ]
    header = ["method", "against", "wins", "ties", "losses", "p", "Holm's p", "significant"]
    return [TextTable("Wilcoxon signed-rank tests", header, rows, 2)] if rows else []


def reference_tables(study: Analysis) -> list[TextTable]:
    rows = [
        [instance.name, _kind(reference), f"{instance.size:,}"]
        + [_value(value) for value in (reference.value, reference.bound, reference.best_found)]
        for instance, reference in zip(study.plan.instances, study.references.values(), strict=True)
    ]
    header = ["instance", "kind", "size", "reference", "bound", "best found"]
    return [TextTable("References", header, rows, 2)]


def hardest_tables(study: Analysis) -> list[TextTable]:
    """The three instances on which each method is furthest off, with the seed of its worst run."""
    rows = []
    for method in study.methods if len(study.plan.instances) > 1 else []:
        own = [c for c in study.cells if c.method == method and c.kind != "bound" and c.gaps]
        for cell in nlargest(3, own, key=lambda cell: fmean(cell.gaps)):
            gaps = {seed: cell.reference.gap(run.objective) or 0 for seed, run in cell.runs.items()}
            worst = max(gaps, key=gaps.__getitem__)
            if gaps[worst] > 0:
                figures = percent(fmean(cell.gaps)), percent(gaps[worst]), str(worst)
                rows.append([method, cell.instance.name, _kind(cell.reference), *figures])
    header = ["method", "instance", "against", "mean gap", "worst gap", "its seed"]
    return [TextTable("Hardest instances", header, rows, 3)] if rows else []


def failure_tables(study: Analysis) -> list[TextTable]:
    """Failed runs, with those that share their method, instance and cause as one row."""
    counts = Counter(
        (cell.method, cell.instance.name, run.status, (run.headline or "")[:200])
        for cell, _, run in study.each_run()
        if run.objective is None and not cell.reference.infeasible
    )
    rows = [[*facts, f"{count:,}"] for facts, count in counts.items()]
    header = ["method", "instance", "status", "cause", "runs"]
    return [TextTable("Failures", header, rows, 4)] if rows else []


#: The tables by the names under which users ask for them.
TABLES: dict[str, Callable[[Analysis], list[TextTable]]] = {
    "summary": summary_tables,
    "ranking": ranking_tables,
    "pairs": pair_tables,
    "gaps": gap_tables,
    "failures": failure_tables,
    "references": reference_tables,
}


def shortened(table: TextTable, most: int, rest: str) -> TextTable:
    if len(table.rows) <= most:
        return table
    note = f"The first {most:,} of {len(table.rows):,} rows; {rest}. {table.note}"
    return table._replace(rows=table.rows[:most], note=note.strip())
