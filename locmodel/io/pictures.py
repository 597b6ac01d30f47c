"""What the pictures of every family share: the ink, short labels and titles."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

from matplotlib.axes import Axes

from locmodel.core.problem import Problem
from locmodel.core.text import printable

#: Users' text is drawn as it is: dollar signs do not start mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
INK = "#222222"


def short(label: object, most: int = 28) -> str:
    """A long label is cut in the middle, since names tend to differ at their ends."""
    text, head = printable(label), most // 2
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def short_names(labels: Iterable[object], most: int = 28) -> list[str]:
    """Short labels that differ. Those that would read the same keep the part where they differ,
    and if even that is not enough, they stay whole."""
    texts = [printable(label) for label in labels]
    names = [short(text, most) for text in texts]
    for group in _alike(names):
        letters = zip(*(texts[at] for at in group), strict=False)
        shared = "".join(same[0] for same in takewhile(lambda x: len(set(x)) == 1, letters))
        head = most // 4
        start = max(shared.rfind(" ") + 1, len(shared) - head)  # at a word, if one starts near
        for at in group if start > head else ():
            names[at] = f"{texts[at][:head]}…{short(texts[at][start:], most - head - 1)}"
    for group in _alike(names):
        for at in group:
            names[at] = texts[at]
    return names


def _alike(names: list[str]) -> list[list[int]]:
    """The positions of each name that occurs more than once."""
    groups = defaultdict(list)
    for at, name in enumerate(names):
        groups[name].append(at)
    return [group for group in groups.values() if len(group) > 1]


def set_title(ax: Axes, problem: Problem, text: str) -> None:
    name = f"{short(problem.name, 60)}\n" if problem.name else ""
    ax.set_title(name + text, loc="left", fontsize=11, **LITERAL)
