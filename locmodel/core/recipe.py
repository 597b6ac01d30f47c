"""A problem as plain data, which can be cut down, built again and shown as code.

`locmodel.testing` shrinks a recipe to find a small problem on which a heuristic fails. The form
of the problem is kept, since a heuristic may rely on it: points stay points and a graph a graph,
and labels that count from 0 or 1 still do so when some are gone.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.problem import Problem

#: A side and a label. The side is "nodes" where clients and sites are the same things, and
#: otherwise "rows" (clients, facilities) or "columns" (sites, locations).
Item = tuple[str, Label]
#: A vector or a matrix, with each entry under the items that it belongs to.
Entries = dict[tuple[Item, ...], float]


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

    #: The tables whose entries may be left out, and those whose entries may be set to zero.
    optional_tables: ClassVar[Collection[str]] = ()
    zeroable_tables: ClassVar[Collection[str]] = ()

    @abstractmethod
    def arguments(self) -> tuple[list[object], dict[str, object]]:
        """The positional arguments and the keywords of the constructor."""

    def build(self) -> Problem:
        arguments, keywords = self.arguments()
        return self.constructor(*arguments, **keywords)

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
        return replace(self, groups=groups, tables=tables)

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
        shown = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
        opening = f"problem = locmodel.{self.constructor.__qualname__}("
        return "\n".join([opening, *(f"    {argument}," for argument in shown), ")"])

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
