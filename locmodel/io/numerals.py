"""Numbers as people type them: decimal commas, thousands separators, currency signs."""

import re
from collections.abc import Callable, Iterable

from locmodel.core.request import Request
from locmodel.errors import InputError

MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

_SPACES = " '’\u00a0\u202f\u2009"
_AS_ASCII = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}
_CURRENCY = r"(?:(?:US|R|C|A)?\$|[€£¥₴₹₽])"
_SIGNS = re.compile(rf"^([+-]?){_CURRENCY}\s*|\s*{_CURRENCY}$")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_SPACES}])(?:\d{{2,3}}\1)*\d{{3}}"
    number = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{number})(?:[eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def value(text: str, mark: str) -> float | None:
    """The number in `text` if `mark` is the decimal mark; None if there is none."""
    match = _GRAMMARS[mark].fullmatch(text)
    if match is None:
        text = _SIGNS.sub(r"\1", text[:400].translate(_AS_ASCII), count=1)
        if (match := _GRAMMARS[mark].fullmatch(text)) is None:
            return None
    return float((text.replace(match[1], "") if match[1] else text).replace(",", "."))


def is_number(text: str) -> bool:
    return value(text, ".") is not None or value(text, ",") is not None


def evidence(cells: Iterable[str]) -> dict[str, int]:
    """What the cells show about their decimal mark, as the position of the first cell of a kind.

    The key "." is for a cell that is a number only with a decimal point, and "," only with a
    comma. "?." and "?," are for cells such as 1.234 and 1,234, which could be either.
    """
    found: dict[str, int] = {}
    for at, cell in enumerate(cells):
        if "," in cell or ("." in cell and "." not in found) or cell.count(".") > 1:
            point, comma = value(cell, "."), value(cell, ",")
            if point != comma:
                either = "?," if "," in cell else "?."
                found.setdefault("," if point is None else "." if comma is None else either, at)
    return found


def decimal_mark(
    cells: list[str],
    request: Request,
    place: Callable[[int], str],
    elsewhere: Callable[[], set[str]] = set,
    points_by_default: bool = True,
) -> str:
    """The decimal mark of some cells: the one given, or their own, or that shown `elsewhere`."""
    if (given := request.take("decimal")) is not None:
        if not isinstance(given, str) or given not in MARKS:
            raise InputError(f"{request.flag('decimal')} is {given!r}, but takes point or comma.")
        return MARKS[given]
    found = evidence(cells)
    marks = found.keys() & {".", ","}
    if len(marks) == 2:
        first, second = sorted((found["."], found[","]))
        raise InputError(
            f"{place(second)}: {cells[second]!r} has another decimal mark than {cells[first]!r} "
            "above it. Write them the same way."
        )
    if not found:
        return "."
    marks = marks or elsewhere()
    if len(marks) == 1:
        return marks.pop()
    if not marks and "?," not in found and points_by_default:
        return "."
    at = min(found.values())
    point, comma = (f"{value(cells[at], mark):g}" for mark in ".,")
    raise InputError(
        f"{place(at)}: {cells[at]!r} is ambiguous. Give {request.flag('decimal', 'point')} if it "
        f"means {point}, or {request.flag('decimal', 'comma')} if it means {comma}."
    )
