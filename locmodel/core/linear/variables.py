"""A problem's variables under the user's labels. Each is made when it is first asked for."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import product
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn, overload
from weakref import WeakKeyDictionary

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.linear.columns import VariableBlock, VariableColumns
from locmodel.core.linear.constraints import LinearConstraints
from locmodel.errors import InputError

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData


class VariableList(list["VarData"]):
    """The variables that a colon picks. Compared with a number or with as many others, they give a
    constraint for each, where a plain list would give True or False."""

    def _each(self, compare: Callable[..., object], other: object) -> Any:
        if not isinstance(other, Iterable):
            return [compare(variable, other) for variable in self]
        if len(others := list(other)) != len(self) or isinstance(other, Mapping | str):
            raise InputError(f"{len(self):,} variables cannot be compared with {other!r:.80}.")
        return list(map(compare, self, others))

    def __eq__(self, other: object) -> Any:
        return self._each(operator.eq, other)

    def __le__(self, other: object) -> Any:
        return self._each(operator.le, other)

    def __ge__(self, other: object) -> Any:
        return self._each(operator.ge, other)

    def _refuse(self, other: object) -> NoReturn:
        raise InputError("Variables can be compared only with <=, >= or ==.")

    __ne__ = __lt__ = __gt__ = _refuse


class VariableMap(Mapping[Label, "VarData"]):
    """Pyomo variables by label, such as ``open[site]`` or ``serve[client, site]``.

    A colon stands for every label, and gives a list: ``sum(serve[client, :])``.
    """

    def __init__(self, block: VariableBlock, owner: VariableColumns) -> None:
        from locmodel.core.linear.algebra import DecisionVariable

        self._block, self._owner = block, owner
        self._made: dict[int, VarData] = {}
        self._new, self._where = DecisionVariable, f"The index of {block.name}"

    @overload
    def __getitem__(self, key: slice) -> list[VarData]: ...
    @overload
    def __getitem__(self, key: Label) -> Any: ...
    def __getitem__(self, key: Label) -> Any:
        block = self._block
        labels = (key,) if len(block.axes) == 1 else key
        if not isinstance(labels, tuple) or len(labels) != len(block.axes):
            wanted = " and a ".join(axis.kind for axis in block.axes)
            raise InputError(f"{block.name} takes a {wanted}, not {key!r}.")
        where = self._where
        if slice not in map(type, labels):
            pairs = zip(labels, block.axes, strict=True)
            return self._at(*[validation.position(x, own, where, kind) for x, (kind, own) in pairs])
        choices = [
            range(len(own))
            if isinstance(label, slice) and label == slice(None)
            else [validation.position(label, own, where, kind)]
            for label, (kind, own) in zip(labels, block.axes, strict=True)
        ]
        return VariableList(self._at(*positions) for positions in product(*choices))

    def __contains__(self, key: object) -> bool:
        try:
            return not isinstance(self[key], list)
        except InputError:
            return False

    def __iter__(self) -> Iterator[Label]:
        labels = self._block.labels
        return iter(labels[0]) if len(labels) == 1 else product(*labels)

    def __len__(self) -> int:
        return self._block.end - self._block.first

    def __repr__(self) -> str:
        kinds = ", ".join(axis.kind for axis in self._block.axes)
        return f"<variables {self._block.name}[{kinds}]>"

    def __eq__(self, other: object) -> bool:
        """A Mapping would compare all its variables, and find them unequal to a number."""
        if isinstance(other, Real):
            every = ", ".join(":" * len(self._block.axes))
            raise InputError(f"To compare each variable, write {self._block.name}[{every}].")
        return self is other

    __hash__ = object.__hash__

    def _at(self, *positions: int) -> VarData:
        column = self._block.column(*positions)
        if (variable := self._made.get(column)) is None:
            variable = self._made[column] = self._new(self._owner, column)
        return variable


_made: WeakKeyDictionary[object, tuple[VariableColumns, dict[str, VariableMap]]]
_made = WeakKeyDictionary()


def variables_of(
    shared: object, columns: VariableColumns
) -> tuple[VariableColumns, dict[str, VariableMap]]:
    """The variables of all problems that have the part `shared` in common, by name.

    They are kept as long as that part lives, and apart from it, so that it still pickles. The
    columns that come with them are their owner, by which `algebra` knows them.
    """
    if shared not in _made:
        maps = {name: VariableMap(block, columns) for name, block in columns.blocks.items()}
        _made.setdefault(shared, (columns, maps))
    return _made[shared]


def constrained(
    shared: object,
    columns: VariableColumns,
    present: LinearConstraints,
    unnamed: Iterable[object],
    named: Mapping[str, object],
) -> LinearConstraints | None:
    """The present constraints and the arguments of `subject_to`; None if that is none at all."""
    from locmodel.core.linear.algebra import linear_rows

    owner = variables_of(shared, columns)[0]
    return present.extended(linear_rows(owner, unnamed, named)) or None
