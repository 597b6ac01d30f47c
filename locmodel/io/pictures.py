"""What the pictures of every family share: the ink, short labels and titles."""

from typing import Any

from matplotlib.axes import Axes

from locmodel.core.problem import Problem
from locmodel.core.text import printable

#: Users' text is drawn as it is: dollar signs do not start mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
INK = "#222222"


def short(label: object, most: int = 28) -> str:
    text = printable(label)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def set_title(ax: Axes, problem: Problem, text: str) -> None:
    name = f"{short(problem.name, 60)}\n" if problem.name else ""
    ax.set_title(name + text, loc="left", fontsize=11, **LITERAL)
