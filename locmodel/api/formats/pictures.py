"""Pictures of plans and sweeps: as matplotlib functions, and as formats."""

from __future__ import annotations

import warnings
from functools import partial
from typing import TYPE_CHECKING

from locmodel.api.families import files_of
from locmodel.core.files import Series
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.errors import InputError, InputWarning
from locmodel.families.location.sweep import Sweep
from locmodel.io.format import Format, Output

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plan(subject: Result | Solution, *, ax: Axes | None = None) -> Axes:
    """Draw a result or a solution.

    A location plan is drawn as stars, over the streets if it has any. Without coordinates, the
    stars stand side by side, with longer rays for longer distances. A layout is drawn as its
    floor, with the flows between the facilities.

    Parameters
    ----------
    subject : Result or Solution
        The plan. The title of a result says whether it is proved optimal.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import locmodel
    >>> problem = locmodel.FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, p=1)
    >>> ax = locmodel.plots.plan(locmodel.evaluate(problem, ["a"]))
    >>> ax.get_title(loc="left")
    '1 site, cost 5'
    """
    from locmodel.io.pictures import set_title

    solution = getattr(subject, "solution", subject)
    files = files_of(solution.problem if isinstance(solution, Solution) else None)
    if not isinstance(solution, Solution) or "picture" not in files.views.get("plan", ()):
        raise InputError(f"There is no location plan or layout to draw in {subject!r}.")
    ax = ax or _new_axes()
    proved = isinstance(subject, Result) and subject.status == "optimal"
    set_title(ax, solution.problem, files.draw(solution, ax) + ", proved optimal" * proved)
    return ax


def trade_off(sweep: Sweep, *, ax: Axes | None = None) -> Axes:
    """Draw a sweep's objective against p, with its knee, and the bounds where nothing is proved.

    Parameters
    ----------
    sweep : Sweep
        What `locmodel.sweep` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import locmodel
    >>> problem = locmodel.FacilityLocation.from_points([(0, 0), (1, 0), (9, 0)])
    >>> ax = locmodel.plots.trade_off(locmodel.sweep(problem, [1, 2, 3], method="mip"))
    >>> ax.get_xlabel()
    'open sites, p'
    """
    if not isinstance(sweep, Series) or sweep._problem() is None:
        raise InputError("trade_off draws a sweep that has results.")
    ax = ax or _new_axes()
    sweep._draw(ax)
    return ax


def _new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(8, 6), layout="constrained")[1]


def _write(format: str, subject: Solution | Series, output: Output) -> None:
    """This uses no pyplot, so that it needs no display."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    if isinstance(subject, Series):
        subject._draw(figure.add_subplot())
    else:
        plan(output.result or subject, ax=figure.add_subplot())
    with warnings.catch_warnings(record=True) as caught, rc_context({"svg.fonttype": "none"}):
        warnings.simplefilter("always")
        figure.savefig(output.file, format=format, dpi=130, bbox_inches="tight")
    if format != "svg" and any("missing from" in str(warning.message) for warning in caught):
        text = "The font lacks some letters of the labels. An .svg picture would show them."
        warnings.warn(text, InputWarning, stacklevel=2)


PICTURES = [
    Format(
        extensions=[f".{name}"],
        writers=dict.fromkeys([Solution, Series], partial(_write, name)),
        view="picture",
        text_labels=(),
    )
    for name in ("png", "svg", "pdf")
]
