"""A picture of the trade-off between the number of sites and the objective."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from locmodel.core.result import Result
from locmodel.errors import figure
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers.rows import unit
from locmodel.io.pictures import set_title

_LINE, _KNEE = "#0072b2", "#d55e00"


def draw_curve(
    results: Mapping[int, Result[LocationSolution, FacilityLocation]], knee: int | None, ax: Axes
) -> None:
    """The objective against p, with the knee, and the bounds where nothing is proved."""
    problem = next(iter(results.values())).problem
    solved = {p: r.objective for p, r in results.items() if r.objective is not None}
    ax.plot(list(solved), list(solved.values()), color=_LINE, linewidth=1.5)
    marks = {"optimal": (_LINE, "proved optimal"), "feasible": ("white", "best found")}
    for status, (face, name) in marks.items():
        if chosen := [p for p in solved if results[p].status == status]:
            ax.plot(chosen, [solved[p] for p in chosen], "o", color=_LINE, mfc=face, label=name)
    unproved = {p: r.bound for p, r in results.items() if r.status == "feasible"}
    if bounds := {p: bound for p, bound in unproved.items() if bound is not None}:
        ax.plot(list(bounds), list(bounds.values()), "_", color="#666666", ms=10, label="bound")
    if missing := [p for p in results if p not in solved]:
        heights, on_axis = [0.02] * len(missing), ax.get_xaxis_transform()
        ax.plot(missing, heights, "x", transform=on_axis, color="#888888", label="no solution")
    if knee is not None:
        label = f"knee, at p = {knee}"
        ax.plot([knee], [solved[knee]], "o", color=_KNEE, ms=14, mfc="none", label=label)
    objective, symbol = problem._objective, unit(problem).strip()
    suffix = f" ({symbol})" if objective.is_distance and symbol else ""
    ax.set(xlabel="open sites, p", ylabel=objective.meaning + suffix)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(lambda value, _: figure(value))
    ax.grid(color="#eeeeee")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    set_title(ax, problem, "How many sites are worth opening?")
