"""The statistics of a study. The instance is the unit throughout: seeds are averaged first."""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from locmodel.core.tolerances import TOLERANCE
from locmodel.study.records import Instance, RunRecord
from locmodel.study.references import KINDS, Reference

#: The level of every test; intervals have the confidence 1 - LEVEL.
LEVEL = 0.05

Row = dict[str, Any]


class Cell(NamedTuple):
    """The runs of one method on one instance, by seed."""

    instance: Instance
    method: str
    reference: Reference
    runs: dict[int, RunRecord]

    @property
    def objectives(self) -> list[float]:
        return [run.objective for run in self.runs.values() if run.objective is not None]

    @property
    def failures(self) -> int:
        """The runs without a solution, where there may be one."""
        return 0 if self.reference.infeasible else len(self.runs) - len(self.objectives)

    @property
    def gaps(self) -> list[float]:
        """None at all if one is undefined, as the others would flatter the method."""
        gaps: list[Any] = [self.reference.gap(objective) for objective in self.objectives]
        return [] if None in gaps else gaps

    @property
    def kind(self) -> str:
        return self.reference.kind or "best_found"

    def time_to_target(self, run: RunRecord) -> float:
        """Infinite for a run that missed the target."""
        if not self.reference.is_hit(run.objective):
            return math.inf
        return next((t for t, _, value in run.trace if self.reference.is_hit(value)), run.seconds)

    def times_to_target(self) -> list[float]:
        return [self.time_to_target(run) for run in self.runs.values()]


def interval(sample: Sequence[float], kind: str | None) -> tuple[float | None, float | None]:
    """Student's confidence interval for a mean gap. Only a best known value can be beaten."""
    if len(sample) < 2:
        return None, None
    from scipy.special import stdtrit

    half = stdtrit(len(sample) - 1, 1 - LEVEL / 2) * np.std(sample, ddof=1) / len(sample) ** 0.5
    low, high = float(fmean(sample) - half), float(fmean(sample) + half)
    return low if kind == "best_known" else max(low, 0.0), high


def _measures(cells: list[Cell], sample: list[float], gaps: list[float]) -> Row:
    """What both tables share. `sample` is what the mean gap and its interval are taken over."""
    times = [time for cell in cells for time in cell.times_to_target()]
    low, high = interval(sample, cells[0].kind)
    hits = sum(map(math.isfinite, times))
    return {
        "runs": len(times),
        "failures": sum(cell.failures for cell in cells),
        "mean_gap": fmean(sample) if sample else None,
        "ci_low": low,
        "ci_high": high,
        "best_gap": min(gaps, default=None),
        "worst_gap": max(gaps, default=None),
        "hits": hits,
        "hit_rate": hits / len(times),
        "time_to_target": median(times) if 2 * hits > len(times) else None,
        "seconds": fmean(run.seconds for cell in cells for run in cell.runs.values()),
    }


def gap_row(cell: Cell) -> Row:
    return {
        "instance": cell.instance.name,
        "method": cell.method,
        "reference": cell.reference.value,
        "reference_kind": cell.reference.kind,
        "mean_objective": fmean(cell.objectives) if cell.objectives else None,
        **_measures([cell], cell.gaps, cell.gaps),
    }


def without_gaps(cells: list[Cell]) -> set[str]:
    """The instances with a reference of zero that some run missed; no mean gap includes them."""
    return {cell.instance.name for cell in cells if cell.objectives and not cell.gaps}


def summary_rows(cells: list[Cell], methods: list[str]) -> list[Row]:
    """A row for each kind of reference and each method, so that kinds are never averaged."""
    undefined = without_gaps(cells)
    groups: dict[tuple[str, str], list[Cell]] = {(k, m): [] for k in KINDS for m in methods}
    for cell in cells:
        if not cell.reference.infeasible:
            groups[cell.kind, cell.method].append(cell)
    rows = []
    for (kind, method), group in groups.items():
        if group:
            gaps = [cell.gaps for cell in group if cell.instance.name not in undefined]
            measures = _measures(group, [fmean(g) for g in gaps if g], [x for g in gaps for x in g])
            rows.append({"method": method, "reference_kind": kind, "instances": len(group)})
            rows[-1] |= {"instances_with_gap": sum(map(bool, gaps))} | measures
    return rows


def scores(cells: list[Cell], methods: list[str]) -> np.ndarray:
    """A row for each feasible instance that every method ran on; lower is better.

    A score is the mean shortfall from the best value that any run found, as a share of that
    value, so it needs no reference. Any larger share of failures makes it worse than that can.
    """
    by_instance: dict[str, list[Cell]] = {}
    for cell in cells:
        if not cell.reference.infeasible:
            by_instance.setdefault(cell.instance.name, []).append(cell)
    rows = [row for row in by_instance.values() if len(row) == len(methods)]
    shortfall = np.array([_shortfalls(row) for row in rows]).reshape(len(rows), len(methods))
    failed = [[cell.failures / len(cell.runs) for cell in row] for row in rows]
    most_runs = max((len(cell.runs) for cell in cells), default=1)
    return shortfall + np.reshape(failed, shortfall.shape) * most_runs * (
        1 + shortfall.max(initial=0)
    )


def _shortfalls(row: list[Cell]) -> list[float]:
    sign = -1 if row[0].instance.maximise else 1
    costs = [sign * np.array(cell.objectives) for cell in row]
    every = np.concatenate(costs)
    if not len(every):
        return [0.0] * len(row)
    scale = abs(every.min()) or np.ptp(every) or 1.0
    means = [fmean(own - every.min()) / scale if len(own) else 0.0 for own in costs]
    ordered = sorted(means)  # means that differ only by rounding are a tie
    return [next(low for low in ordered if mean - low < TOLERANCE / 100) for mean in means]


def _places(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each score, how many in its row are better, and how many are at least as good."""
    others, own = table[:, None, :], table[:, :, None]
    return (others < own).sum(axis=2), (others <= own).sum(axis=2)


def ranking_rows(table: np.ndarray, methods: list[str]) -> list[Row]:
    """Best first. The rating gives 3, 2 and 1 points for the first three places on each instance
    (Kozin and others, 2019); methods that tie share the points of the places that they fill."""
    if not len(table):
        return []
    ahead, through = _places(table)
    earned = np.array([0, 3, 5, 6])  # the points of the first 0, 1, 2 and 3 places together
    points = (earned[np.minimum(through, 3)] - earned[np.minimum(ahead, 3)]) / (through - ahead)
    ranks = (ahead + 1 + through) / 2
    rows: list[Row] = [
        {
            "method": method,
            "mean_rank": float(ranks[:, at].mean()),
            "rating": float(points[:, at].sum()),
            "first_places": int((ahead[:, at] == 0).sum()),
        }
        for at, method in enumerate(methods)
    ]
    return sorted(rows, key=lambda row: row["mean_rank"])


def friedman(table: np.ndarray) -> float | None:
    """The p-value of Friedman's test, which needs three methods and two instances."""
    if len(table) < 2 or table.shape[1] < 3:
        return None
    if not np.ptp(table, axis=1).any():
        return 1.0
    from scipy.stats import friedmanchisquare

    return float(friedmanchisquare(*table.T).pvalue)


def pair_rows(table: np.ndarray, methods: list[str]) -> list[Row]:
    """Wilcoxon's two-sided signed-rank test for each pair, with Holm's correction. The method
    that the signed ranks favour comes first."""
    rows: list[Row] = []
    for one, other in combinations(range(len(methods) if len(table) else 0), 2):
        lead = table[:, other] - table[:, one]
        favoured, p_value = _signed_ranks(lead[lead != 0])
        if not favoured:
            one, other, lead = other, one, -lead
        counts = {"wins": lead > 0, "ties": lead == 0, "losses": lead < 0}
        rows.append({"method": methods[one], "other": methods[other]})
        rows[-1] |= {name: int(mask.sum()) for name, mask in counts.items()} | {"p_value": p_value}
    for row, adjusted in zip(rows, holm([row["p_value"] for row in rows]), strict=True):
        row |= {"p_holm": adjusted, "significant": adjusted < LEVEL}
    return rows


def _signed_ranks(lead: np.ndarray) -> tuple[bool, float]:
    if len(lead) < 2:
        return bool(lead.sum() >= 0), 1.0
    from scipy.stats import rankdata, wilcoxon

    # On a few instances, ties in size would send scipy to a slow enumeration, pair after pair;
    # the exact distribution without ties is quick, and errs towards caution.
    test = wilcoxon(lead, method="exact" if len(lead) <= 13 else "auto")
    return bool(np.sign(lead) @ rankdata(np.abs(lead)) >= 0), float(test.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Each p-value times the number of tests not below it, and never less than an earlier one."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def instances_needed(methods: int) -> int:
    """The fewest instances on which a pair can differ significantly: winning all n has a
    p-value of 2 / 2**n, and Holm multiplies the smallest by the number of pairs."""
    return math.floor(math.log2(2 * math.comb(methods, 2) / LEVEL)) + 1
