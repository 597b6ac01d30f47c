"""The tables of a study, worded for people."""

from collections import Counter
from collections.abc import Callable
from heapq import nlargest
from statistics import fmean

from locmodel.core.result import percent
from locmodel.errors import counted, figure
from locmodel.study.analysis import Analysis
from locmodel.study.references import KINDS, Reference
from locmodel.study.report.text_table import TextTable
from locmodel.study.statistics import Measures, without_gaps

_NONE = "–"
_BOUND_NOTE = (
    "A gap to a bound is at least the gap to the optimum. A hit there is the best value found."
)
#: How many of a method's hardest instances are listed, and how many characters of a cause.
_HARDEST, _LONGEST_CAUSE = 3, 200


def _value(value: float | None) -> str:
    """Ten digits keep a table narrow; whole numbers show in full."""
    if value is None:
        return _NONE
    return figure(value if abs(value) >= 1e9 else float(f"{value:.10g}"))


def _seconds(value: float | None) -> str:
    if value is None:
        return _NONE
    return f"{value:,.{1 if value >= 10 else 3 if value >= 0.001 else 5}f}"


def _gap(value: float | None) -> str:
    return _NONE if value is None else percent(value)


def p_value(value: float) -> str:
    return f"{value:.2g}"


def _kind(reference: Reference) -> str:
    if reference.infeasible:
        return "infeasible"
    return (reference.kind or "none").replace("_", " ")


def _from_columns(
    title: str, columns: dict[str, list[str]], left: int, notes: list[str]
) -> TextTable:
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return TextTable(title, list(columns), rows, left, " ".join(notes))


def _outcomes(rows: list[Measures]) -> dict[str, list[str]]:
    """The columns that the tables of gaps and the summary share."""
    columns = {"worst gap": [_gap(row.worst_gap) for row in rows]}
    columns["hits"] = [f"{row.hits:,}/{row.runs:,}" for row in rows]
    if any(row.failures for row in rows):
        columns["failures"] = [f"{row.failures:,}" for row in rows]
    return columns


def gap_tables(study: Analysis) -> list[TextTable]:
    """A row for each instance and method."""
    cells, notes = study.cells, []
    rows, references = [cell.measures for cell in cells], [cell.reference for cell in cells]
    columns = {"instance": [cell.instance.name for cell in cells]}
    columns["method"] = [cell.method for cell in cells]
    columns["against"] = list(map(_kind, references))
    columns["reference"] = [_value(reference.value) for reference in references]
    if any(reference.kind == "bound" for reference in references):
        columns["best found"] = [_value(reference.best_found) for reference in references]
        notes.append(_BOUND_NOTE)
    if without_gaps(cells):
        columns["mean objective"] = [_value(cell.mean_objective) for cell in cells]
        notes.append("A gap to a reference of zero is undefined.")
    columns["mean gap"] = [_gap(row.mean_gap) for row in rows]
    columns["best gap"] = [_gap(row.best_gap) for row in rows]
    columns |= _outcomes(rows)
    for at, reference in enumerate(references):
        if reference.infeasible:
            columns["hits"][at] = _NONE
    columns["seconds"] = [_seconds(row.seconds) for row in rows]
    return [_from_columns("Gaps by instance", columns, 3, notes)]


def _interval(row: Measures) -> str:
    return _NONE if row.ci_low is None else f"{_gap(row.ci_low)} to {_gap(row.ci_high)}"


def summary_tables(study: Analysis) -> list[TextTable]:
    """A table for each kind of reference."""
    tables = []
    for kind, words in KINDS.items():
        if not (group := [each for each in study.summaries if each.reference_kind == kind]):
            continue
        rows, counts = [each.measures for each in group], {each.instances for each in group}
        columns = {"method": [each.method for each in group]}
        if len(counts | {each.instances_with_gap for each in group}) > 1:
            columns["instances in mean"] = [f"{each.instances_with_gap:,}" for each in group]
        columns["mean gap"] = [_gap(row.mean_gap) for row in rows]
        columns["95% interval"] = list(map(_interval, rows))
        columns |= _outcomes(rows)
        columns["seconds to hit"] = [_seconds(row.time_to_target) for row in rows]
        columns["seconds"] = [_seconds(row.seconds) for row in rows]
        notes = [_BOUND_NOTE] if kind == "bound" else []
        if "failures" in columns:
            notes.append("Gaps are those of the runs that did not fail.")
        title = f"Gaps to {words}, on {counted(max(counts), 'instance')}"
        tables.append(_from_columns(title, columns, 1, notes))
    return tables


def ranking_tables(study: Analysis) -> list[TextTable]:
    if len(study.ranking) < 2:
        return []
    rows = [
        [method, f"{mean_rank:.2f}", f"{round(rating, 2):g}", f"{first_places:,}"]
        for method, mean_rank, rating, first_places in study.ranking
    ]
    title = f"Ranking on {counted(len(study.scores), 'instance')}"
    note = "" if study.friedman is None else f"Friedman test: p = {p_value(study.friedman)}."
    header = ["method", "mean rank", "3-2-1 rating", "first places"]
    return [TextTable(title, header, rows, 1, note)]


def pair_tables(study: Analysis) -> list[TextTable]:
    rows = []
    for pair in study.pairs:
        counts = f"{pair.wins:,}", f"{pair.ties:,}", f"{pair.losses:,}"
        test = p_value(pair.p_value), p_value(pair.p_holm), "yes" if pair.significant else "no"
        rows.append([pair.method, pair.other, *counts, *test])
    header = ["method", "against", "wins", "ties", "losses", "p", "Holm's p", "significant"]
    return [TextTable("Wilcoxon signed-rank tests", header, rows, 2)] if rows else []


def reference_tables(study: Analysis) -> list[TextTable]:
    rows = []
    for instance in study.design.instances:
        reference = study.references[instance.name]
        values = map(_value, (reference.value, reference.bound, reference.best_found))
        rows.append([instance.name, _kind(reference), f"{instance.size:,}", *values])
    header = ["instance", "kind", "size", "reference", "bound", "best found"]
    return [TextTable("References", header, rows, 2)]


def hardest_tables(study: Analysis) -> list[TextTable]:
    """The instances on which each method is furthest off, with the seed of its worst run."""
    rows = []
    for method in study.methods if len(study.design.instances) > 1 else []:
        own = [c for c in study.cells if c.method == method and c.kind != "bound" and c.gaps]
        for cell in nlargest(_HARDEST, own, key=lambda cell: fmean(cell.gaps)):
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
        (cell.method, cell.instance.name, run.status, run.headline[:_LONGEST_CAUSE])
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
