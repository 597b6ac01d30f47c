"""A result, a solution or a sweep as text for people."""

from collections.abc import Callable, Collection
from typing import Any

from locmodel.core.result import percent
from locmodel.core.text import aligned, printable, rounded
from locmodel.errors import figure
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers import rows as records

MOST_LINES = 60

_SHOWN: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("status", "method"), printable),
    **dict.fromkeys(("objective", "bound", "opening cost", "service cost"), figure),
    **dict.fromkeys(("gap", "demand covered"), percent),
    "seconds": "{:.2f}".format,
}


def summary(subject: Any, without: Collection[str] = ()) -> str:
    """The plan, then its figures, then what is proved; `without` some of the figures."""
    solution = getattr(subject, "solution", subject)
    parts = [] if solution is None else [_plan(solution)]
    unit, lines = records.unit(subject.problem), []
    for name, value in records.facts(subject).items():
        if name not in without:
            lines.append(
                [name, _SHOWN.get(name, rounded)(value) + unit * name.endswith("distance")]
            )
    parts.append(aligned(lines, left=2))
    if hasattr(subject, "message"):
        parts.append(["Interrupted. " * subject.interrupted + printable(subject.message)])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _plan(solution: Any) -> list[str]:
    is_location = isinstance(solution, LocationSolution)
    header, *rows = (
        records.site_rows(solution) if is_location else records.assignment_rows(solution)
    )
    width = next((at for at, name in enumerate(header) if name in ("x", "latitude")), len(header))
    names = 1 if is_location else 2
    columns = [[row[at] for row in rows[:MOST_LINES]] for at in range(width)]
    shown = [list(map(printable, x)) for x in columns[:names]] + list(map(_evenly, columns[names:]))
    cells = [[name.replace("_", " ") for name in header[:width]], *zip(*shown, strict=True)]
    more = len(rows) - MOST_LINES
    return aligned(cells, names) + [f"and {more:,} more; --out or --json has them all"] * (more > 0)


def sweep_summary(sweep: Any) -> str:
    """A row for each p, then what the curve shows."""
    parts, lines = [], ["Interrupted."] * sweep.interrupted
    if sweep.results:
        p, status, objective, bound, gap, gain, seconds = map(
            list, zip(*sweep._rows(), strict=True)
        )
        columns = {
            "p": map(str, p),
            "status": status,
            "objective": _evenly(objective),
            "bound": _evenly(bound),
            "gap": ["" if x is None else percent(x) for x in gap],
            "improvement": _evenly(gain),
            "seconds": map(_SHOWN["seconds"], seconds),
        }
        parts.append(aligned([list(columns), *zip(*columns.values(), strict=True)], left=2))
    if failed := [(count, r) for count, r in sweep.results.items() if r.solution is None]:
        lines.append(f"With p = {failed[-1][0]}: {printable(failed[-1][1].message)}")
    if sweep.knee is not None:
        knee = sweep.results[sweep.knee]
        sign = -1 if knee.problem.maximise else 1
        later = [r.objective for x, r in sweep.results.items() if x > sweep.knee and r.solution]
        more = "less" if any(sign * x < sign * knee.objective for x in later) else "nothing"
        lines.append(
            f"The knee of the curve is at p = {sweep.knee}: past it, more sites gain {more}."
        )
    return "\n\n".join("\n".join(part) for part in [*parts, lines] if part)


def _evenly(column: list[Any]) -> list[str]:
    """Numbers with as many decimals as one another: none, two, or enough to show small ones."""
    numbers = [value for value in column if value is not None]
    largest = max(map(abs, numbers), default=0)
    if all(value == round(value) for value in numbers):
        style = ",.0f"
    else:
        style = ",.2f" if largest >= 1 else ".4f" if largest >= 0.01 else ".3e"
    return ["" if value is None else format(value, style) for value in column]
