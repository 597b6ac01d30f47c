"""What the pictures of plans and sweeps share: axes, titles, and saving without a display."""

import warnings
from typing import IO, Any

from locmodel.core.text import printable
from locmodel.errors import InputWarning

#: Users' text is drawn as it is: dollar signs do not start mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
INK = "#222222"
#: What the objectives measure that are not a cost.
MEANINGS = {"center": "worst distance", "max-cover": "demand covered"}


def axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(8, 6), layout="constrained")[1]


def short(label: Any, most: int = 28) -> str:
    text = printable(label)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def entitle(ax: Any, problem: Any, text: str) -> None:
    name = f"{short(problem.name, 60)}\n" if problem.name else ""
    ax.set_title(name + text, loc="left", fontsize=11, **LITERAL)


def save_picture(subject: Any, file: IO[bytes], format: str) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from locmodel import plots

    figure = Figure(figsize=(9, 7), layout="constrained")
    draw = plots.trade_off if hasattr(subject, "knee") else plots.plan
    draw(subject, ax=figure.add_subplot())
    with warnings.catch_warnings(record=True) as caught, rc_context({"svg.fonttype": "none"}):
        warnings.simplefilter("always")
        figure.savefig(file, format=format, dpi=130, bbox_inches="tight")
    if format != "svg" and any("missing from" in str(warning.message) for warning in caught):
        text = "The font lacks some letters of the labels. An .svg picture would show them."
        warnings.warn(text, InputWarning, stacklevel=2)
