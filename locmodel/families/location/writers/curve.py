"""The trade-off between the number of sites and the objective."""

from typing import Any

from locmodel.errors import InputError, figure
from locmodel.families.location.sweep import Sweep
from locmodel.families.location.writers.rows import unit
from locmodel.io.pictures import MEANINGS, axes, entitle

_LINE, _KNEE = "#0072b2", "#d55e00"


def trade_off(sweep: Sweep, *, ax: Any = None) -> Any:
    """Draw a sweep's objective against p, with its knee, and the bounds where nothing is proved."""
    from matplotlib.ticker import MaxNLocator

    if not isinstance(sweep, Sweep) or not sweep.results:
        raise InputError("trade_off draws a sweep that has results.")
    ax = axes(ax)
    problem = next(iter(sweep.results.values())).problem
    solved = {p: r.objective for p, r in sweep.results.items() if r.objective is not None}
    ax.plot(list(solved), list(solved.values()), color=_LINE, linewidth=1.5)
    for status, face, name in (
        ("optimal", _LINE, "proved optimal"),
        ("feasible", "white", "best found"),
    ):
        if chosen := [p for p in solved if sweep.results[p].status == status]:
            style = {"color": _LINE, "markerfacecolor": face, "label": name}
            ax.plot(chosen, [solved[p] for p in chosen], "o", **style)
    bounds = {p: r.bound for p, r in sweep.results.items() if r.status == "feasible"}
    if bounds := {p: bound for p, bound in bounds.items() if bound is not None}:
        ax.plot(
            list(bounds), list(bounds.values()), "_", color="#666666", markersize=10, label="bound"
        )
    if missing := [p for p in sweep.results if p not in solved]:
        style = {"transform": ax.get_xaxis_transform(), "color": "#888888", "label": "no solution"}
        ax.plot(missing, [0.02] * len(missing), "x", **style)
    if (knee := sweep.knee) is not None:
        ring = {"markersize": 14, "markerfacecolor": "none", "label": f"knee, at p = {knee}"}
        ax.plot([knee], [solved[knee]], "o", color=_KNEE, **ring)
    meaning = MEANINGS.get(problem.objective, "cost")
    suffix = (
        f" ({unit(problem).strip()})" if problem.objective == "center" and unit(problem) else ""
    )
    ax.set(xlabel="open sites, p", ylabel=meaning + suffix)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(lambda value, _: figure(value))
    ax.grid(color="#eeeeee")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    entitle(ax, problem, "How many sites are worth opening?")
    return ax
