"""The statistics of a study. The instance is the unit throughout: seeds are averaged first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from locmodel.core.tolerances import TIED_SCORES
from locmodel.study.records import Instance, RunRecord
from locmodel.study.references import KINDS, Reference

#: The level of every test; intervals have the confidence 1 - LEVEL.
LEVEL = 0.05
#: Up to this many differences, ties would send scipy's Wilcoxon test to a slow enumeration. The
#: exact distribution without ties is used instead.
_MOST_ENUMERATED = 13


class Measures(NamedTuple):
    """What is reported of a method's runs, on one instance or on many."""

    runs: int
    failures: int
    mean_gap: float | None
    ci_low: float | None
    ci_high: float | None
    best_gap: float | None
    worst_gap: float | None
    hits: int
    hit_rate: float
    time_to_target: float | None  # the median, which exists only if most runs hit
    seconds: float


class MethodSummary(NamedTuple):
    """A method on all the instances that have one kind of reference."""

    method: str
    reference_kind: str
    instances: int
    instances_with_gap: int
    measures: Measures


class MethodRank(NamedTuple):
    method: str
    mean_rank: float
    rating: float
    first_places: int


class PairTest(NamedTuple):
    """Two methods compared. `method` is the one that the signed ranks favour."""

    method: str
    other: str
    wins: int
    ties: int
    losses: int
    p_value: float
    p_holm: float
    significant: bool


@dataclass(frozen=True)
class Cell:
    """A cell of the table of instances by methods: one method's runs on one instance, by seed."""

    instance: Instance
    method: str
    reference: Reference
    runs: dict[int, RunRecord]

    @cached_property
    def objectives(self) -> list[float]:
        return [run.objective for run in self.runs.values() if run.objective is not None]

    @property
    def mean_objective(self) -> float | None:
        return fmean(self.objectives) if self.objectives else None

    @property
    def failures(self) -> int:
        """The runs without a solution, where there may be one."""
        return 0 if self.reference.infeasible else len(self.runs) - len(self.objectives)

    @cached_property
    def gaps(self) -> list[float]:
        """The solved runs' gaps; none if one is undefined, as the rest would flatter the method."""
        gaps = [gap for gap in map(self.reference.gap, self.objectives) if gap is not None]
        return gaps if len(gaps) == len(self.objectives) else []

    @property
    def kind(self) -> str:
        """The kind of reference under which the summary counts it."""
        return self.reference.kind or "best_found"

    @cached_property
    def measures(self) -> Measures:
        return _measures([self], self.gaps, self.gaps)

    def time_to_target(self, run: RunRecord) -> float:
        """Infinite for a run that missed the target."""
        if not self.reference.is_hit(run.objective):
            return math.inf
        return next((t for t, _, value in run.trace if self.reference.is_hit(value)), run.seconds)

    def times_to_target(self) -> list[float]:
        return [self.time_to_target(run) for run in self.runs.values()]


def interval(sample: Sequence[float], kind: str) -> tuple[float | None, float | None]:
    """Student's confidence interval for a mean gap. It stops at zero, unless the reference is a
    best known value, which can be beaten."""
    if len(sample) < 2:
        return None, None
    from scipy.special import stdtrit

    half = stdtrit(len(sample) - 1, 1 - LEVEL / 2) * np.std(sample, ddof=1) / len(sample) ** 0.5
    low, high = float(fmean(sample) - half), float(fmean(sample) + half)
    return low if kind == "best_known" else max(low, 0.0), high


def _measures(cells: list[Cell], sample: list[float], gaps: list[float]) -> Measures:
    """`sample` is what the mean gap and its interval are taken over, and `gaps` has every run's."""
    times = [time for cell in cells for time in cell.times_to_target()]
    low, high = interval(sample, cells[0].kind)
    hits = sum(map(math.isfinite, times))
    return Measures(
        runs=len(times),
        failures=sum(cell.failures for cell in cells),
        mean_gap=fmean(sample) if sample else None,
        ci_low=low,
        ci_high=high,
        best_gap=min(gaps, default=None),
        worst_gap=max(gaps, default=None),
        hits=hits,
        hit_rate=hits / len(times),
        time_to_target=median(times) if 2 * hits > len(times) else None,
        seconds=fmean(run.seconds for cell in cells for run in cell.runs.values()),
    )


def without_gaps(cells: list[Cell]) -> set[str]:
    """The instances with a reference of zero that some run missed; no mean gap includes them."""
    return {cell.instance.name for cell in cells if cell.objectives and not cell.gaps}


def summaries(cells: list[Cell], methods: list[str]) -> list[MethodSummary]:
    """One for each kind of reference and each method, so that kinds are never averaged."""
    undefined = without_gaps(cells)
    groups: dict[tuple[str, str], list[Cell]] = {(k, m): [] for k in KINDS for m in methods}
    for cell in cells:
        if not cell.reference.infeasible:
            groups[cell.kind, cell.method].append(cell)
    found = []
    for (kind, method), group in groups.items():
        if group:
            gaps = [c.gaps for c in group if c.gaps and c.instance.name not in undefined]
            measures = _measures(group, list(map(fmean, gaps)), [x for own in gaps for x in own])
            found.append(MethodSummary(method, kind, len(group), len(gaps), measures))
    return found


def scores(cells: list[Cell], methods: list[str]) -> np.ndarray:
    """A row for each feasible instance that every method ran on; lower is better.

    A score is the mean shortfall from the best value that any run found, as a share of that
    value, so it needs no reference. Failures add a penalty, so large that a method with a greater
    share of failed runs always has the worse score.
    """
    by_instance: dict[str, list[Cell]] = {}
    for cell in cells:
        if not cell.reference.infeasible:
            by_instance.setdefault(cell.instance.name, []).append(cell)
    rows = [row for row in by_instance.values() if len(row) == len(methods)]
    shortfall = np.array([_shortfalls(row) for row in rows]).reshape(len(rows), len(methods))
    failed = [[cell.failures / len(cell.runs) for cell in row] for row in rows]
    most_runs = max((len(cell.runs) for cell in cells), default=1)
    worst = 1 + shortfall.max(initial=0)
    return shortfall + np.reshape(failed, shortfall.shape) * most_runs * worst


def _shortfalls(row: list[Cell]) -> list[float]:
    sign = -1 if row[0].instance.maximise else 1
    costs = [sign * np.array(cell.objectives) for cell in row]
    every = np.concatenate(costs)
    if not len(every):
        return [0.0] * len(row)
    scale = abs(every.min()) or np.ptp(every) or 1.0
    means = [fmean(own - every.min()) / scale if len(own) else 0.0 for own in costs]
    ordered = sorted(means)  # means that differ only by rounding are a tie
    return [next(low for low in ordered if mean - low < TIED_SCORES) for mean in means]


def _places(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each score, how many in its row are better, and how many are at least as good."""
    others, own = table[:, None, :], table[:, :, None]
    return (others < own).sum(axis=2), (others <= own).sum(axis=2)


def ranking(table: np.ndarray, methods: list[str]) -> list[MethodRank]:
    """Best first. The rating gives 3, 2 and 1 points for the first three places on each instance
    (Kozin and others, 2019); methods that tie share the points of the places that they fill."""
    if not len(table):
        return []
    ahead, through = _places(table)
    earned = np.array([0, 3, 5, 6])  # the points of the first 0, 1, 2 and 3 places together
    points = (earned[np.minimum(through, 3)] - earned[np.minimum(ahead, 3)]) / (through - ahead)
    ranks = (ahead + 1 + through) / 2
    firsts = (ahead == 0).sum(axis=0).tolist()
    rows = [
        MethodRank(method, float(ranks[:, at].mean()), float(points[:, at].sum()), firsts[at])
        for at, method in enumerate(methods)
    ]
    return sorted(rows, key=lambda row: row.mean_rank)


def friedman(table: np.ndarray) -> float | None:
    """The p-value of Friedman's test, which needs three methods and two instances."""
    if len(table) < 2 or table.shape[1] < 3:
        return None
    if not np.ptp(table, axis=1).any():
        return 1.0
    from scipy.stats import friedmanchisquare

    return float(friedmanchisquare(*table.T).pvalue)


def pair_tests(table: np.ndarray, methods: list[str]) -> list[PairTest]:
    """Wilcoxon's two-sided signed-rank test for each pair, with Holm's correction."""
    tallies, p_values = [], []
    for one, other in combinations(range(len(methods) if len(table) else 0), 2):
        lead = table[:, other] - table[:, one]
        favoured, p_value = _signed_ranks(lead[lead != 0])
        if not favoured:
            one, other, lead = other, one, -lead
        wins, ties, losses = (int(mask.sum()) for mask in (lead > 0, lead == 0, lead < 0))
        tallies.append((methods[one], methods[other], wins, ties, losses))
        p_values.append(p_value)
    return [
        PairTest(*tally, p_value, adjusted, adjusted < LEVEL)
        for tally, p_value, adjusted in zip(tallies, p_values, holm(p_values), strict=True)
    ]


def _signed_ranks(lead: np.ndarray) -> tuple[bool, float]:
    """Whether the signed ranks of these differences are positive on the whole, and the p-value."""
    if len(lead) < 2:
        return bool(lead.sum() >= 0), 1.0
    from scipy.stats import rankdata, wilcoxon

    test = wilcoxon(lead, method="exact" if len(lead) <= _MOST_ENUMERATED else "auto")
    return bool(np.sign(lead) @ rankdata(np.abs(lead)) >= 0), float(test.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction: the k-th smallest of m p-values is multiplied by m - k + 1,
    and then raised, if need be, to keep their order."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()


def instances_needed(methods: int) -> int:
    """The fewest instances on which a pair can differ significantly: winning all n has a
    p-value of 2 / 2**n, and Holm multiplies the smallest by the number of pairs."""
    return math.floor(math.log2(2 * math.comb(methods, 2) / LEVEL)) + 1
