"""The numbering of a problem's variables. A variable's number is its column in a constraint."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from locmodel.core.labels import Label


class LabelAxis(NamedTuple):
    """The labels by which a variable is indexed, such as the sites."""

    kind: str  # what messages call one of them
    position: Mapping[Label, int]  # of each label


@dataclass(frozen=True, eq=False)
class VariableBlock:
    """The variables of one name. They are numbered from `first`, with the last axis fastest."""

    name: str
    axes: tuple[LabelAxis, ...]
    first: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.position) for axis in self.axes)

    @property
    def end(self) -> int:
        """The column after its last."""
        return self.first + math.prod(self.shape)

    @cached_property
    def labels(self) -> tuple[list[Label], ...]:
        """The labels along each axis."""
        return tuple(list(axis.position) for axis in self.axes)

    def column(self, *positions: int) -> int:
        offset = 0
        for position, axis in zip(positions, self.axes, strict=True):
            offset = offset * len(axis.position) + position
        return self.first + offset

    def positions(self, column: int) -> tuple[int, ...]:
        offset, positions = column - self.first, []
        for length in reversed(self.shape):
            offset, position = divmod(offset, length)
            positions.append(position)
        return tuple(reversed(positions))

    def text(self, column: int) -> str:
        """A variable as its user writes it: ``serve['C1', 'Alder']``."""
        labels = (own[at] for own, at in zip(self.labels, self.positions(column), strict=True))
        return f"{self.name}[{', '.join(map(repr, labels))}]"


class VariableColumns:
    """All of a problem's variables, block after block. Each lies between 0 and 1."""

    def __init__(self, **axes: tuple[LabelAxis, ...]) -> None:
        self.blocks: dict[str, VariableBlock] = {}
        first = 0
        for name, own in axes.items():
            self.blocks[name] = VariableBlock(name, own, first)
            first = self.blocks[name].end

    def block_of(self, column: int) -> VariableBlock:
        return next(block for block in self.blocks.values() if column < block.end)

    def text(self, column: int) -> str:
        return self.block_of(column).text(column)
