"""A result or a solution as text for people."""

from collections.abc import Collection

from locmodel.api.families import family_of, files_of
from locmodel.core.files import Fact
from locmodel.core.linear.usage import RuleUse
from locmodel.core.result import Result, percent
from locmodel.core.solution import Solution
from locmodel.core.text import aligned, evenly, printable, rounded
from locmodel.core.validation import plain
from locmodel.errors import figure

MOST_LINES = 60  # of the plan's table, so that the figures below it stay in sight
MOST_RULES = 30  # for the same reason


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
    """The plan, its rules, its figures, then what is proved; `without` some of the figures."""
    solution = subject.solution if isinstance(subject, Result) else subject
    figures = [[name, fact.text] for name, fact in facts(subject).items() if name not in without]
    parts = [_plan(solution), _rules(solution)] if solution else []
    parts.append(aligned(figures, left=2))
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


def shown_rules(solution: Solution) -> list[RuleUse]:
    """The rules that summaries and files show: none, unless the problem has a side rule."""
    return solution.rules if family_of(solution.problem).has_side_rules(solution.problem) else []


def rule_fields(use: RuleUse) -> dict[str, str | float | bool]:
    """A rule's entry in a file."""
    names = ("rule", "quantity", "value", "sense", "limit", "slack", "binds")
    return {name: plain(getattr(use, name)) for name in names}


def _rules(solution: Solution) -> list[str]:
    """Each rule's slack, for a problem with side rules. Of very many, the binding come first."""
    if not (uses := shown_rules(solution)):
        return []
    if (more := len(uses) - MOST_RULES) > 0:
        uses = sorted(uses, key=lambda use: not use.binds)[:MOST_RULES]
    lines = aligned([["rule", "on", "value", "limit", "slack", ""], *map(_rule_cells, uses)], 2)
    return lines + [f"and {more:,} more; --json or a workbook has them all"] * (more > 0)


def _rule_cells(use: RuleUse) -> list[str]:
    """A constraint without a name is called by its text, which need not stand twice."""
    quantity = use.quantity.removeprefix("The ").removeprefix("value of ")
    return [
        printable(use.rule),
        "" if quantity in use.rule else printable(quantity),
        rounded(use.value),
        f"{use.sense} {rounded(use.limit)}",
        rounded(0 if use.binds else use.slack),
        "binds" * use.binds,
    ]
