"""Users' text and numbers as they are shown to people."""

import re
from collections.abc import Iterable, Sequence
from unicodedata import combining, east_asian_width

from locmodel.errors import figure

_CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(label: object) -> str:
    """A label on one line, with any control character spelled out."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(label))


def rounded(value: float) -> str:
    """A measure such as a distance or a load: two decimals, or four digits if it is small."""
    return figure(round(value, 2)) if abs(value) >= 10 else f"{value + 0.0:.4g}"


def evenly(column: Sequence[float | None]) -> list[str]:
    """Numbers with as many decimals as one another: none, two, or enough to show small ones."""
    numbers = [value for value in column if value is not None]
    largest = max(map(abs, numbers), default=0)
    if all(value == round(value) for value in numbers):
        style = ",.0f"
    else:
        style = ",.2f" if largest >= 1 else ".4f" if largest >= 0.01 else ".3e"
    return ["" if value is None else format(value, style) for value in column]


def _width(text: str) -> int:
    return sum(0 if combining(sign) else 1 + (east_asian_width(sign) in "WF") for sign in text)


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """The lines of a table whose first `left` columns are flush left, and the rest flush right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [c + gaps[at] if at < left else gaps[at] + c for at, c in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return lines


def spaced(numbers: Iterable[float]) -> str:
    """Python's numbers on one line, with all their digits."""
    return " ".join(map(repr, numbers))
