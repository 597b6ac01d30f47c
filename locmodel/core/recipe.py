"""A problem as plain data, which can be cut down, built again and shown as code.

`locmodel.testing` shrinks a recipe to find a small problem on which a heuristic fails. The form
of the problem is kept, since a heuristic may rely on it: points stay points and a graph a graph,
and labels that count from 0 or 1 still do so when some are gone. Its rules are kept too: a
constraint loses only the terms of the items that are gone.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from keyword import iskeyword
from typing import ClassVar, NamedTuple, Protocol, Self, TypeVar, cast

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.columns import VariableColumns
from locmodel.core.linear.constraints import LinearConstraints
from locmodel.core.problem import Problem

T = TypeVar("T")

#: A side and a label. The side is "nodes" where clients and sites are the same things, and
#: otherwise "rows" (clients, facilities) or "columns" (sites, locations).
Item = tuple[str, Label]
#: A vector or a matrix, with each entry under the items that it belongs to.
Entries = dict[tuple[Item, ...], float]


class RecipeRow(NamedTuple):
    """A constraint. Each term has its variable's name, the items that index it, and its factor."""

    name: str
    terms: tuple[tuple[str, tuple[Item, ...], float], ...]
    lower: float
    upper: float


class _Constrainable(Protocol):
    @property
    def variables(self) -> object: ...
    def subject_to(self, /, *constraints: object, **named: object) -> Problem: ...


@dataclass(frozen=True)
class Recipe(ABC):
    """A family's subclass turns these fields into the arguments of `constructor`."""

    constructor: Callable[..., Problem]
    #: The items of each side, and those of keywords such as "must_open".
    groups: dict[str, list[Item]]
    tables: dict[str, Entries]
    #: The keywords that do not depend on the items.
    options: dict[str, object] = field(default_factory=dict)
    #: The first label of each side whose labels are consecutive numbers.
    counted_from: dict[str, int] = field(default_factory=dict)
    #: The keywords that give items a label instead of a number, such as "group".
    tags: dict[str, dict[Item, Label]] = field(default_factory=dict)
    #: The arguments of `subject_to`.
    constraints: tuple[RecipeRow, ...] = ()

    #: The tables whose entries may be left out, and those whose entries may be set to zero.
    optional_tables: ClassVar[Collection[str]] = ()
    zeroable_tables: ClassVar[Collection[str]] = ()

    @abstractmethod
    def arguments(self) -> tuple[list[object], dict[str, object]]:
        """The positional arguments and the keywords of the constructor."""

    def build(self) -> Problem:
        arguments, keywords = self.arguments()
        return self._constrained(self.constructor(*arguments, **keywords))

    def code(self) -> str:
        """Python that sets `problem` to what `build` returns."""
        arguments, keywords = self.arguments()
        return self._call(map(repr, arguments), keywords)

    def smaller(self) -> Iterator[Self]:
        """Variants with fewer items, the largest cuts first."""
        return self._without_runs([(item,) for item in self._labels])

    def without(self, items: Collection[Item]) -> Self:
        gone = set(items)
        groups = {name: [x for x in group if x not in gone] for name, group in self.groups.items()}
        tables = {
            name: {key: value for key, value in table.items() if gone.isdisjoint(key)}
            for name, table in self.tables.items()
        }
        tags = {
            name: {item: tag for item, tag in own.items() if item not in gone}
            for name, own in self.tags.items()
        }
        rows = tuple(
            row._replace(terms=terms)
            for row in self.constraints
            if (terms := tuple(x for x in row.terms if gone.isdisjoint(x[1]))) or not row.terms
        )
        return replace(self, groups=groups, tables=tables, tags=tags, constraints=rows)

    def with_counting(self) -> Self:
        """The recipe with `counted_from` set from its present labels."""
        counted_from = {}
        for side in ("nodes", "rows", "columns"):
            labels = [label for own, label in self.groups.get(side, []) if own == side]
            for first in (0, 1):
                if labels and labels == list(range(first, first + len(labels))):
                    counted_from[side] = first
        return replace(self, counted_from=counted_from)

    @cached_property
    def _labels(self) -> dict[Item, Label]:
        """Every item, with its label in the problem that is built."""
        labels = {item: item[1] for group in self.groups.values() for item in group}
        for side, first in self.counted_from.items():
            labels |= {item: at for at, item in enumerate(self.groups[side], first)}
        return labels

    def _without_runs(self, parts: Sequence[Collection[Item]]) -> Iterator[Self]:
        """Without each half of the parts, then without each quarter, and so on."""
        length = len(parts) // 2
        while length:
            for start in range(0, len(parts), length):
                yield self.without([x for part in parts[start : start + length] for x in part])
            length //= 2

    def _call(self, arguments: Iterable[str], keywords: dict[str, object]) -> str:
        """The call of the constructor, and then that of `subject_to`."""
        shown = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
        lines = _statement(f"locmodel.{self.constructor.__qualname__}", shown)
        if self.constraints:
            unnamed, named = self._by_name(self._row_code)
            shown = unnamed + [_keyword_code(name, rows) for name, rows in named.items()]
            lines += ["v = problem.variables", *_statement("problem.subject_to", shown)]
        return "\n".join(lines)

    def _constrained(self, problem: Problem) -> Problem:
        """The problem with the constraints, stated just as `code` states them."""
        if not self.constraints:
            return problem
        constrainable = cast(_Constrainable, problem)
        variables = constrainable.variables

        def stated(row: RecipeRow) -> object:
            terms = (x * getattr(variables, name)[self._index(own)] for name, own, x in row.terms)
            return row.lower, sum(terms), row.upper

        unnamed, named = self._by_name(stated)
        members = {name: rows[0] if len(rows) == 1 else rows for name, rows in named.items()}
        return constrainable.subject_to(*unnamed, **members)

    def _by_name(self, form: Callable[[RecipeRow], T]) -> tuple[list[T], dict[str, list[T]]]:
        """The constraints in some form: those without a name, and the others by name."""
        named: dict[str, list[T]] = {}
        for row in self.constraints:
            named.setdefault(row.name, []).append(form(row))
        return named.pop("", []), named

    def _row_code(self, row: RecipeRow) -> str:
        if not row.terms:
            return "False"
        total = ""
        for name, items, value in row.terms:
            factor = "" if abs(value) == 1 else f"{literal(abs(value))!r} * "
            index = ", ".join(map(repr, self._labels_of(items)))
            total += f" {'-' if value < 0 else '+'} {factor}v.{name}[{index}]"
        total = total.removeprefix(" + ") if row.terms[0][2] > 0 else f"-{total[3:]}"
        lower, upper = literal(row.lower), literal(row.upper)
        if lower == upper:
            return f"{total} == {upper!r}"
        if upper == math.inf:
            return f"{total} >= {lower!r}"
        return f"{total} <= {upper!r}" if lower == -math.inf else f"({lower!r}, {total}, {upper!r})"

    def _index(self, items: Sequence[Item]) -> Label:
        labels = self._labels_of(items)
        return labels[0] if len(labels) == 1 else tuple(labels)

    def _labels_of(self, items: Iterable[Item]) -> list[Label]:
        return [self._labels[item] for item in items]

    def _axes(self, rows: str, columns: str) -> dict[str, object]:
        """The labels of the rows and the columns as keywords, unless they are the default ones."""
        return {
            keyword: self._labels_of(self.groups[side])
            for side, keyword in (("rows", rows), ("columns", columns))
            if self.groups[side] != self.groups.get("nodes") and self.counted_from.get(side) != 0
        }

    def _matrix(self, name: str, down: str, across: str) -> list[list[float]]:
        table = self.tables[name]
        return [[literal(table[i, j]) for j in self.groups[across]] for i in self.groups[down]]


def _statement(function: str, arguments: Iterable[str]) -> list[str]:
    return [f"problem = {function}(", *(f"    {argument}," for argument in arguments), ")"]


def _keyword_code(name: str, members: list[str]) -> str:
    value = members[0] if len(members) == 1 else f"[{', '.join(members)}]"
    is_plain = name.isascii() and name.isidentifier() and not iskeyword(name)
    return f"{name}={value}" if is_plain else f"**{{{name!r}: {value}}}"


def rows_of(
    constraints: LinearConstraints, columns: VariableColumns, **axes: Sequence[list[Item]]
) -> tuple[RecipeRow, ...]:
    """A problem's constraints, given the items along each axis of each variable."""

    def term(column: int, value: float) -> tuple[str, tuple[Item, ...], float]:
        block = columns.block_of(column)
        along = zip(axes[block.name], block.positions(column), strict=True)
        return block.name, tuple(axis[at] for axis, at in along), value

    return tuple(
        RecipeRow(name, tuple(map(term, column.tolist(), value.tolist())), lower, upper)
        for column, value, lower, upper, name, *_ in constraints
    )


def items_of(side: str, labels: Iterable[Label]) -> list[Item]:
    return [(side, label) for label in labels]


def entries_of(numbers: np.ndarray, *axes: list[Item]) -> Entries:
    """The entries of a vector or a matrix, given the items along each axis."""
    return {
        tuple(axis[at] for axis, at in zip(axes, index, strict=True)): float(value)
        for index, value in np.ndenumerate(numbers)
    }


class _Infinity(float):
    def __repr__(self) -> str:
        return 'float("inf")'


def literal(value: float) -> float:
    """The same number, in the type whose repr is the shortest Python for it."""
    return _Infinity(value) if value == math.inf else int(value) if value.is_integer() else value
