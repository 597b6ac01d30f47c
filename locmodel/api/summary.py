"""A result or a solution as text for people."""

from collections.abc import Collection

from locmodel.api.families import files_of
from locmodel.core.files import Fact
from locmodel.core.result import Result, percent
from locmodel.core.solution import Solution
from locmodel.core.text import aligned, evenly, printable
from locmodel.errors import figure

MOST_LINES = 60  # of the plan's table, so that the figures below it stay in sight


def facts(subject: Result | Solution) -> dict[str, Fact]:
    """The figures of a result or a solution, by the names under which people see them."""
    if isinstance(subject, Solution):
        objective = Fact(subject.objective, figure(subject.objective))
        return {"objective": objective, **files_of(subject.problem).facts(subject)}
    of_solution = facts(subject.solution) if subject.solution else {}
    found = {"status": Fact(subject.status, printable(subject.status))}
    for name, show in ("objective", figure), ("bound", figure), ("gap", percent):
        if (value := getattr(subject, name)) is not None:
            found[name] = Fact(value, show(value))
    found |= of_solution | {"method": Fact(subject.method, printable(subject.method))}
    return found | {"seconds": Fact(subject.seconds, f"{subject.seconds:.2f}")}


def summary(subject: Result | Solution, without: Collection[str] = ()) -> str:
    """The plan, then its figures, then what is proved; `without` some of the figures."""
    solution = subject.solution if isinstance(subject, Result) else subject
    figures = [[name, fact.text] for name, fact in facts(subject).items() if name not in without]
    parts = [_plan(solution) if solution else [], aligned(figures, left=2)]
    if isinstance(subject, Result):
        parts.append(["Interrupted. " * subject.interrupted + printable(subject.message)])
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _plan(solution: Solution) -> list[str]:
    """The family's table, without its coordinates."""
    files = files_of(solution.problem)
    (header, *rows), names = files.summary_rows(solution), files.label_columns
    width = next((at for at, name in enumerate(header) if name in ("x", "latitude")), len(header))
    columns = [[row[at] for row in rows[:MOST_LINES]] for at in range(width)]
    shown = [list(map(printable, x)) for x in columns[:names]] + list(map(evenly, columns[names:]))
    cells = [[str(name).replace("_", " ") for name in header[:width]], *zip(*shown, strict=True)]
    more = len(rows) - MOST_LINES
    return aligned(cells, names) + [f"and {more:,} more; --out or --json has them all"] * (more > 0)
