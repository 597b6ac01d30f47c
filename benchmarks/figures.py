"""The plots of docs/benchmarks.md, from what the QAP and location benchmarks have saved."""

import json
import math
from typing import Any

from matplotlib.figure import Figure

from benchmarks.common import results_folder

_OURS, _THEIRS = "#0072B2", "#D55E00"
_QAP_SERIES = {
    "SciPy FAQ, 10 s": {"marker": "x", "color": "#777777"},
    "BLS, 10 s": {"marker": "s", "color": _THEIRS},
    "locmodel, 1 s": {"marker": "o", "facecolor": "white", "edgecolor": _OURS},
    "locmodel, 10 s": {"marker": "o", "color": _OURS, "s": 18},
}


def _qap(rows: list[dict[str, Any]]) -> Figure:
    figure = Figure(figsize=(8, 4.6), layout="constrained")
    axes = figure.subplots()
    names = [row["Instance"] for row in rows]
    for series, style in _QAP_SERIES.items():
        gaps = [math.nan if row[series] is None else row[series] for row in rows]
        axes.scatter(gaps, names, label=series, zorder=3, clip_on=False, **style)
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.5)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(0, None), xlabel="Gap to the best known value, in %")
    axes.invert_yaxis()
    axes.grid(color="#e5e5e5")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def _location(curves: dict[str, dict[str, list[list[float]]]]) -> Figure:
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    panels = figure.subplots(1, len(curves), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, series) in zip(panels, curves.items(), strict=True):
        for (label, points), color in zip(series.items(), (_OURS, _THEIRS), strict=True):
            axes.plot(*zip(*points, strict=True), color=color, label=label)
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        axes.set(xscale="log", xlabel="Seconds", ylim=(-0.001, 5))
        axes.set_title(name, size=10)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(color="#e5e5e5")
    panels[0].set_ylabel("Mean gap, in %")
    figure.legend(handles=panels[0].lines, loc="outside upper center", ncols=2, frameon=False)
    return figure


def draw() -> None:
    for name, plot in (("qap-search", _qap), ("location-curves", _location)):
        if (saved := results_folder() / f"{name}.json").exists():
            plot(json.loads(saved.read_text("utf-8"))).savefig(saved.with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    draw()
