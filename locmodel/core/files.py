"""What reading, writing and drawing need to know about a family of problems.

Most formats serve every family. They ask the family for a *view* of a problem or a solution, and
put it in their container: CSV and XLSX ask for tables, GraphML for a graph, and so on.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    Protocol,
    TypeVar,
    runtime_checkable,
)

from locmodel.core.labels import Label
from locmodel.core.problem import Problem
from locmodel.core.request import Request
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.core.text import rounded
from locmodel.errors import InputError

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

P = TypeVar("P", bound=Problem)
S = TypeVar("S", bound=Solution, contravariant=True)

#: What is written. A plan is a solution, or the result that holds it; a sweep is a `Series`.
Kind = Literal["problem", "plan", "sweep"]
View = Literal["stored", "tables", "graph", "picture"]
Views = Mapping[Kind, Collection[View]]
#: A table for output. The first row is the header, and None is a blank cell.
Rows = list[list[Label | float | None]]


class Fact(NamedTuple):
    """A figure of a solution: its value for a workbook, and its text for the summary."""

    value: float | str
    text: str

    @classmethod
    def measure(cls, value: float, unit: str = "") -> Fact:
        """A count, a distance or a load, which is shown rounded."""
        return cls(value, rounded(value) + unit)


class Sides(NamedTuple):
    """What a plan joins: it gives each member a place, as it gives each client a site."""

    members: Sequence[Label]
    places: Sequence[Label]
    nouns: tuple[str, str]  # what messages and headers call a member and a place
    roles: tuple[str, str] = ("client", "site")  # their other headers, in `io.tables.headers`
    opens: bool = False  # whether a plan opens some places, and may divide a member among them


@runtime_checkable
class Series(Protocol):
    """Results for several variants of one problem, which are written as a whole."""

    def _problem(self) -> Problem | None:
        """One of the variants; None if there are no results."""

    def _to_dict(self, stored: Callable[[Result], dict[str, object]]) -> dict[str, object]:
        """The fields of its JSON file. `stored` gives those of one result."""

    def _sheets(self) -> dict[str, Rows]:
        """Its tables by title."""

    def _draw(self, ax: Axes) -> None:
        """Draw it, with a title."""


class FamilyFiles(Protocol[P, S]):
    """The file side of a family of problems `P` with solutions `S`. `Family.files` returns it.

    A family inherits from this class. With `problem_to_dict`, `problem_from_dict`, `sides` and
    `assignment`, its problems and results are stored as JSON, its plans are written as tables and
    read back, and the command line prints them. The other methods add views, or improve on them.
    """

    #: The views that it offers of each kind of output. They decide which extensions are accepted.
    views: ClassVar[Views] = {"problem": ["stored"], "plan": ["stored", "tables"]}
    #: How many of the first columns of `summary_rows` hold labels. The others hold numbers.
    label_columns: int = 2

    def with_options(self, problem: P, request: Request) -> P:
        """A problem that was read whole, changed by those options that are its keywords."""
        return problem

    def missing_limits(self, problem: P) -> list[str]:
        """If nothing limits the open sites, the keywords that would; the user has left them out."""
        return []

    def shared_part(self, problem: P) -> object:
        """What the problem hands on to those that `replace` makes from it. The files that it was
        read from are recorded under this object, so that no output replaces them."""
        return problem

    def sides(self, problem: P) -> Sides:
        """The labels that a plan of this problem joins."""
        raise InputError(f"A solution file needs a location problem or a QAP, not {problem!r}.")

    def assignment(self, solution: S) -> Mapping[Label, Label]:
        """The place of each member that has one."""
        return {}

    def open_places(self, solution: S) -> Collection[Label]:
        """The places that it uses, or that are open though they serve nobody."""
        return set(self.assignment(solution).values())

    def problem_to_dict(self, problem: P) -> dict[str, object]:
        """The whole problem as data for JSON."""
        raise InputError(f"Only location problems and QAPs can be stored, not {problem!r}.")

    def problem_from_dict(self, data: Any) -> P:
        """The problem again. A missing or mistyped field may raise anything; it is reported."""
        raise InputError("this kind of problem cannot be stored.")

    def solution_fields(self, solution: S) -> dict[str, object]:
        """What JSON holds of a solution beside its assignment."""
        return {}

    def problem_sheets(self, problem: P) -> dict[str, Rows]:
        """The problem's tables by title. A CSV file holds the last."""
        raise InputError(f"Tables cannot hold {problem!r}.")

    def solution_sheets(self, solution: S) -> dict[str, Rows]:
        """The solution's tables by title. A CSV file holds the last."""
        problem: Any = solution.problem
        pairs = [self.sides(problem).nouns, *self.assignment(solution).items()]
        return {"Assignment": [list(pair) for pair in pairs]}

    def summary_rows(self, solution: S) -> Rows:
        """The table with which the printed summary starts."""
        return next(iter(self.solution_sheets(solution).values()))

    def facts(self, solution: S) -> dict[str, Fact]:
        """The figures beside the objective, by the names under which people see them."""
        return {}

    def problem_graph(self, problem: P) -> nx.Graph:
        """The problem as a new graph."""
        raise InputError(f"A graph cannot hold {problem!r}.")

    def solution_graph(self, solution: S) -> nx.Graph:
        """The solution as a new graph."""
        raise InputError(f"A graph cannot hold {solution!r}.")

    def left_out(self, problem: P, view: View | None) -> list[str]:
        """The keywords of this problem that its tables or its graph have no place for."""
        return []

    def draw(self, solution: S, ax: Axes) -> str:
        """Draw a solution, and return the figures for its title."""
        raise InputError(f"A picture cannot show {solution!r}.")


class NoFiles(FamilyFiles[P, S]):
    """The file side of a family that has none, such as one whose problems hold functions."""

    views: ClassVar[Views] = {}
