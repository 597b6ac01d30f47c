"""Draws a study's plots, for its report and for `locmodel.study.plots`, which describes them."""

from __future__ import annotations

import math
from collections import Counter
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from locmodel.core import validation
from locmodel.core.text import printable
from locmodel.errors import InputError, suggestion
from locmodel.io.pictures import LITERAL
from locmodel.study.analysis import Analysis
from locmodel.study.references import KINDS
from locmodel.study.statistics import Cell, without_gaps

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

#: Okabe and Ito's colours, which readers with any colour vision can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
_MARKERS, _DASHES = "osD^vPX*", ("-", "--", ":", "-.")
#: More dots than this for one method are thinned, and a longer name is shortened.
_MOST_DOTS, _LONGEST_LABEL = 300, 28
#: An axis is logarithmic where its values span more than this factor.
_LOGARITHMIC_SPAN = 30
#: Shorter times are drawn at this many seconds, because a logarithmic axis has no zero.
_SHORTEST = 1e-5
_LEGEND: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
_LEGEND |= {"columnspacing": 1.0, "handlelength": 1.6, "handletextpad": 0.4}
_SPENDING = ("seconds", "evaluations")  # in the order of a trace's columns


def gap_distribution(study: Analysis, kind: str | None, ax: Axes | None) -> Axes:
    by_method, kind = _with_gaps(study, kind)
    ax, labels, every = _axes(ax), [], []
    for at, (method, cells) in enumerate(by_method.items()):
        gaps, colour = np.sort([gap for cell in cells for gap in cell.gaps]), _colour(at)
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
    ax.set_yticks(range(len(labels)), labels, **LITERAL)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.grid(False, axis="y")
    _gap_axis(ax, "x", every, f"gap to {KINDS[kind]}")
    return ax


def convergence(
    study: Analysis,
    kind: str | None,
    ax: Axes | None,
    instance: str | None = None,
    against: str = "seconds",
) -> Axes:
    column = _SPENDING.index(validation.choice(against, "against", _SPENDING))
    by_method, kind = _with_gaps(study, kind, instance)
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
            lines[method] = _styled(ax.step(grid, mean, where="post", markevery=[0])[0], at)
            every += [mean[0], mean[-1]]
    _log_axis(ax, against)
    _gap_axis(ax, "y", every, f"mean gap to {KINDS[kind]}")
    _legend(ax, lines)
    return ax


def time_to_target(study: Analysis, kind: str | None, ax: Axes | None) -> Axes:
    by_method, kind = _chosen(study, study.cells, kind)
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
            lines[method] = _styled(ax.step(grid, share, where="post", markevery=[-1])[0], at)
    _log_axis(ax, "seconds")
    ax.set_ylim(-0.04, 1.04)
    ax.yaxis.set_major_formatter(_percent)
    ax.set_ylabel(f"runs at {KINDS['best_found' if kind == 'bound' else kind]}")
    _legend(ax, lines)
    return ax


def gap_by_size(study: Analysis, kind: str | None, ax: Axes | None) -> Axes:
    from matplotlib.ticker import MaxNLocator

    by_method, kind = _with_gaps(study, kind)
    ax, lines, every, sizes = _axes(ax), {}, list[float](), set[int]()
    for at, (method, cells) in enumerate(by_method.items()):
        by_size: dict[int, list[float]] = {}
        for cell in sorted((cell for cell in cells if cell.gaps), key=lambda c: c.instance.size):
            by_size.setdefault(cell.instance.size, []).append(fmean(cell.gaps))
        if by_size:
            dots = [(size, gap) for size, gaps in by_size.items() for gap in gaps]
            dots = dots[:: math.ceil(len(dots) / _MOST_DOTS)]
            x, y = zip(*dots, strict=True)
            ax.plot(x, y, ".", color=_colour(at), alpha=0.4, markeredgewidth=0)
            means = list(map(fmean, by_size.values()))
            lines[method] = _styled(ax.plot(list(by_size), means)[0], at)
            every += y
            sizes |= by_size.keys()
    if sizes and max(sizes) > _LOGARITHMIC_SPAN * min(sizes):
        _log_axis(ax, "size")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    ax.set_xlabel("size (clients, facilities or elements)")
    _gap_axis(ax, "y", every, f"mean gap to {KINDS[kind]}")
    _legend(ax, lines)
    return ax


def _with_gaps(
    study: Analysis, kind: str | None, instance: str | None = None
) -> tuple[dict[str, list[Cell]], str]:
    if instance is not None and instance not in (names := study.references):
        raise InputError(f"This study has no instance {instance!r}.{suggestion(instance, names)}")
    undefined = without_gaps(study.cells)
    cells = [cell for cell in study.cells if instance in (None, cell.instance.name)]
    return _chosen(study, [cell for cell in cells if cell.instance.name not in undefined], kind)


def _chosen(
    study: Analysis, cells: list[Cell], kind: str | None
) -> tuple[dict[str, list[Cell]], str]:
    """Each method's cells with one kind of reference, and that kind."""
    counts = Counter(cell.reference.kind for cell in cells if cell.reference.kind)
    if not counts:
        raise InputError("There is nothing to plot: no run has a solution with a defined gap.")
    if kind is None:
        kind = max(KINDS, key=counts.__getitem__)
    validation.choice(kind, "reference_kind", counts)
    by_method: dict[str, list[Cell]] = {method: [] for method in study.methods}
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


def _colour(at: int) -> str:
    return _COLOURS[at % len(_COLOURS)]


def _styled(line: Line2D, at: int) -> Line2D:
    """The line in the colour, dashes and marker of the method at this position."""
    dashes, marker = _DASHES[at // len(_COLOURS) % len(_DASHES)], _MARKERS[at % len(_MARKERS)]
    line.set(color=_colour(at), linestyle=dashes, marker=marker, markersize=5)
    return line


def _label(method: str) -> str:
    """A long name loses its middle, as variants of a method tend to differ at the end."""
    text = printable(method)
    return text if len(text) <= _LONGEST_LABEL else f"{text[:12]}…{text[-15:]}"


def _percent(value: float, _position: float) -> str:
    return f"{100 * value + 0.0:,.6g}%"


def _log_axis(ax: Axes, label: str) -> None:
    """A logarithmic x axis with plain numbers."""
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
    """Linear; or, if the gaps span orders of magnitude, logarithmic beyond a step from zero."""
    from matplotlib.ticker import NullLocator

    axis, positive = getattr(ax, f"{side}axis"), [gap for gap in gaps if gap > 0]
    low, high = min([0.0, *gaps]), max(positive, default=0.01)
    margin = 0.04 * (high - low)
    limits = low - margin, high + margin
    if positive and high > _LOGARITHMIC_SPAN * (small := float(np.percentile(positive, 25))):
        step = 10.0 ** math.floor(math.log10(max(small, high * 1e-4)))
        getattr(ax, f"set_{side}scale")("symlog", linthresh=step, linscale=0.7)
        axis.set_minor_locator(NullLocator())
        limits = min(1.5 * low, -0.25 * step), 1.5 * high
    getattr(ax, f"set_{side}lim")(*limits)
    axis.set_major_formatter(_percent)
    axis.set_label_text(label)


def _legend(ax: Axes, lines: dict[str, Line2D]) -> None:
    """Above the axes, where it hides no data."""
    if not lines:
        return
    labels = list(map(_label, lines))
    columns = max(1, min(len(labels), 58 // (max(map(len, labels)) + 6)))
    legend = ax.legend(
        lines.values(), ["method"] * len(lines), ncols=columns, frameon=False, **_LEGEND
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)
