"""Plots of a study. Each draws on `ax`, or on a new pyplot figure, and returns the axes.

A plot of gaps shows the instances of one `reference_kind`, by default the commonest, and its axis
says which: gaps to optima and gaps to bounds never share one.
"""

from __future__ import annotations

import math
from collections import Counter
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from locmodel.core import validation
from locmodel.core.text import printable
from locmodel.errors import InputError, suggestion
from locmodel.study.references import KINDS
from locmodel.study.statistics import Cell, without_gaps

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from locmodel.study.study import Study

#: Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
_MARKERS, _DASHES = "osD^vPX*", ("-", "--", ":", "-.")
_LITERAL: Any = {"parse_math": False, "usetex": False}
_MOST_DOTS = 300
_SHORTEST = 1e-5  # seconds; a logarithmic axis has no zero


def gap_distribution(
    study: Study, *, reference_kind: str | None = None, ax: Axes | None = None
) -> Axes:
    """A box for each method's gaps, with whiskers to the extremes and a dot for each run."""
    by_method, kind = _with_gaps(study, reference_kind)
    ax, labels, every = _axes(ax), [], []
    for at, (method, cells) in enumerate(by_method.items()):
        gaps, colour = np.sort([gap for cell in cells for gap in cell.gaps]), _style(at)["color"]
        failures = sum(cell.failures for cell in cells)
        labels.append(_label(method) + (f"\n{failures:,} failed" if failures else ""))
        if len(gaps):
            low, first, middle, third, high = np.percentile(gaps, [0, 25, 50, 75, 100])
            ax.barh(at, third - first, 0.55, first, color=colour, alpha=0.22)
            ax.plot([low, high], [at, at], color=colour, linewidth=1)
            ax.plot([middle, middle], [at - 0.3, at + 0.3], color=colour, linewidth=2)
            dots = gaps[np.linspace(0, len(gaps) - 1, min(len(gaps), _MOST_DOTS)).astype(int)]
            spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(dots))
            ax.plot(dots, at + spread, ".", color=colour, alpha=0.55, markeredgewidth=0)
            every += [*dots]
    ax.set_yticks(range(len(labels)), labels, **_LITERAL)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(False, axis="y")
    _gap_axis(ax, "x", every, f"gap to {KINDS[kind]}")
    return ax


def convergence(
    study: Study,
    instance: str | None = None,
    *,
    against: str = "seconds",
    reference_kind: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each method's mean gap against "seconds" or "evaluations", on all instances or on one.

    A curve starts, at a marker, once all of the method's solved runs have a first solution.
    """
    column = ("seconds", "evaluations").index(
        validation.choice(against, "against", ("seconds", "evaluations"))
    )
    by_method, kind = _with_gaps(study, reference_kind, instance)
    ax, least = _axes(ax), (_SHORTEST, 1)[column]
    traces = {method: _traces(cells, column, least) for method, cells in by_method.items()}
    runs = [run for cells in by_method.values() for cell in cells for run in cell.runs.values()]
    used = [getattr(run, against) or least for run in runs if run.objective is not None]
    lines, every = {}, []
    for at, (method, own) in enumerate(traces.items()):
        if own:
            start = max(spent[0] for spent, _ in own)
            grid = np.maximum(np.geomspace(start, max(start, *used), 200), start)
            steps = (gaps[np.searchsorted(spent, grid * (1 + 1e-6)) - 1] for spent, gaps in own)
            mean = np.asarray(sum(steps)) / len(own)
            lines[method] = ax.step(grid, mean, where="post", markevery=[0], **_style(at))[0]
            every += [mean[0], mean[-1]]
    _spending_axis(ax, against)
    _gap_axis(ax, "y", every, f"mean gap to {KINDS[kind]}")
    _legend(ax, lines)
    return ax


def time_to_target(
    study: Study, *, reference_kind: str | None = None, ax: Axes | None = None
) -> Axes:
    """The share of each method's runs that have reached the reference, against seconds. Where the
    reference is a bound, the target is the best value found."""
    by_method, kind = _chosen(study, _cells(study), reference_kind)
    ax, lines = _axes(ax), {}
    times = {
        method: np.maximum(_SHORTEST, np.sort([t for c in cells for t in c.times_to_target()]))
        for method, cells in by_method.items()
    }
    runs = [run for cells in by_method.values() for cell in cells for run in cell.runs.values()]
    seconds = [max(run.seconds, _SHORTEST) for run in runs if run.objective is not None] or [1.0]
    start = min(*seconds, *(own[0] for own in times.values() if len(own))) / 1.5
    grid = np.geomspace(start, max(seconds) * 1.01, 300)
    for at, (method, own) in enumerate(times.items()):
        if len(own):
            share = np.searchsorted(own, grid, "right") / len(own)
            lines[method] = ax.step(grid, share, where="post", markevery=[-1], **_style(at))[0]
    _spending_axis(ax, "seconds")
    ax.set_ylim(-0.04, 1.04)
    ax.yaxis.set_major_formatter(_percent)
    ax.set_ylabel(f"runs at {KINDS['best_found' if kind == 'bound' else kind]}")
    _legend(ax, lines)
    return ax


def gap_by_size(study: Study, *, reference_kind: str | None = None, ax: Axes | None = None) -> Axes:
    """A dot for each instance's mean gap against its size, and a line through each size's mean."""
    from matplotlib.ticker import MaxNLocator

    by_method, kind = _with_gaps(study, reference_kind)
    ax, lines, every, sizes = _axes(ax), {}, list[float](), set[int]()
    for at, (method, cells) in enumerate(by_method.items()):
        by_size: dict[int, list[float]] = {}
        for cell in sorted((cell for cell in cells if cell.gaps), key=lambda c: c.instance.size):
            by_size.setdefault(cell.instance.size, []).append(fmean(cell.gaps))
        if by_size:
            dots = [(size, gap) for size, gaps in by_size.items() for gap in gaps]
            dots = dots[:: math.ceil(len(dots) / _MOST_DOTS)]
            x, y = zip(*dots, strict=True)
            ax.plot(x, y, ".", color=_style(at)["color"], alpha=0.4, markeredgewidth=0)
            means = list(map(fmean, by_size.values()))
            lines[method] = ax.plot(list(by_size), means, **_style(at))[0]
            every += y
            sizes |= by_size.keys()
    if sizes and max(sizes) > 30 * min(sizes):
        _spending_axis(ax, "size")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    ax.set_xlabel("size (clients, facilities or elements)")
    _gap_axis(ax, "y", every, f"mean gap to {KINDS[kind]}")
    _legend(ax, lines)
    return ax


def _cells(study: Any) -> list[Cell]:
    if not hasattr(study, "_analysis"):
        raise InputError(f"Expected a Study from locmodel.compare, not {type(study).__name__}.")
    return study._analysis.cells


def _with_gaps(
    study: Study, kind: str | None, instance: str | None = None
) -> tuple[dict[str, list[Cell]], str]:
    cells = _cells(study)
    if instance is not None and instance not in (names := study._analysis.references):
        raise InputError(f"This study has no instance {instance!r}.{suggestion(instance, names)}")
    undefined = without_gaps(cells)
    cells = [cell for cell in cells if instance in (None, cell.instance.name)]
    return _chosen(study, [cell for cell in cells if cell.instance.name not in undefined], kind)


def _chosen(study: Study, cells: list[Cell], kind: str | None) -> tuple[dict[str, list[Cell]], str]:
    """Each method's cells with one kind of reference, and that kind."""
    counts = Counter(cell.reference.kind for cell in cells if cell.reference.kind)
    if not counts:
        raise InputError("There is nothing to plot: no run has a solution with a defined gap.")
    if kind is None:
        kind = max(KINDS, key=counts.__getitem__)
    validation.choice(kind, "reference_kind", counts)
    by_method: dict[str, list[Cell]] = {method: [] for method in study._analysis.methods}
    for cell in cells:
        if cell.reference.kind == kind:
            by_method[cell.method].append(cell)
    return by_method, kind


def _traces(cells: list[Cell], column: int, least: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each solved run, what it had spent at each improvement, and the gap there."""
    found = []
    for cell in cells:
        for run in cell.runs.values():
            steps = [(max(step[column], least), cell.reference.gap(step[2])) for step in run.trace]
            steps = [step for step in steps if step[1] is not None]
            if steps and (column == 0 or run.evaluations):
                spent, gaps = np.array(steps, dtype=float).T
                found.append((np.maximum.accumulate(spent), gaps))
    return found


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(6.4, 4.2), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e4e7eb", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax


def _style(at: int) -> dict[str, Any]:
    colour, dashes = _COLOURS[at % len(_COLOURS)], _DASHES[at // len(_COLOURS) % len(_DASHES)]
    marker = _MARKERS[at % len(_MARKERS)]
    return {"color": colour, "linestyle": dashes, "marker": marker, "markersize": 5}


def _label(method: str) -> str:
    """A long name loses its middle, as variants of a method tend to differ at the end."""
    text = printable(method)
    return text if len(text) <= 28 else f"{text[:12]}…{text[-15:]}"


def _percent(value: float, _: Any = None) -> str:
    return f"{100 * value + 0.0:,.6g}%"


def _spending_axis(ax: Axes, label: str) -> None:
    from matplotlib.ticker import LogLocator, NullLocator

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    if high < 10 * low:
        ax.set_xlim(low / 2, high * 2)
    steps = (1, 2, 5) if high < 50 * low else (1, 3) if high < 300 * low else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=steps, numticks=7))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:,.5f}".rstrip("0").rstrip("."))
    ax.set_xlabel(label)


def _gap_axis(ax: Axes, side: str, gaps: list[float], label: str) -> None:
    """Linear; or where the gaps span orders of magnitude, logarithmic but for a step from zero."""
    from matplotlib.ticker import NullLocator

    axis, positive = getattr(ax, f"{side}axis"), [gap for gap in gaps if gap > 0]
    low, high = min([0.0, *gaps]), max(positive, default=0.01)
    margin = 0.04 * (high - low)
    limits = low - margin, high + margin
    if positive and high > 30 * (small := float(np.percentile(positive, 25))):
        step = 10.0 ** math.floor(math.log10(max(small, high * 1e-4)))
        getattr(ax, f"set_{side}scale")("symlog", linthresh=step, linscale=0.7)
        axis.set_minor_locator(NullLocator())
        limits = min(1.5 * low, -0.25 * step), 1.5 * high
    getattr(ax, f"set_{side}lim")(*limits)
    axis.set_major_formatter(_percent)
    axis.set_label_text(label)


def _legend(ax: Axes, lines: dict[str, Any]) -> None:
    """Above the axes, where it hides no data."""
    if not lines:
        return
    labels = list(map(_label, lines))
    columns = max(1, min(len(labels), 58 // (max(map(len, labels)) + 6)))
    place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    spacing: Any = {"columnspacing": 1.0, "handlelength": 1.6, "handletextpad": 0.4}
    legend = ax.legend(
        lines.values(), ["method"] * len(lines), ncols=columns, frameon=False, **place, **spacing
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_LITERAL)
