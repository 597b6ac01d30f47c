"""What a method may ask of a structure: the cost of an order, and of a swap in it.

A structure is a NamedTuple of arrays. Some of them are scratch space, so each search has its own.
There are four operations on it: `evaluate`, `swap_cost`, `make_swap` and `decode`. A structure
registers its own with `implements`: either the first three, or only `decode`, on which the
default forms of the others are built.

In a kernel, numba picks the implementation by the tuple's class while it compiles, which lets it
cache the kernel. A type checker cannot follow that choice, so the four functions leave their
first argument untyped. Called from Python, they serve the one structure that is not compiled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from heuristics.data import AssignmentData

Structure = tuple[object, ...]
Answer = TypeVar("Answer", covariant=True)
Operation = Callable[..., float | None]
Implementation = TypeVar("Implementation", bound=Operation)

#: Like `lean_kernel`, for a function that only kernels call. It compiles faster.
kernel_helper = partial(register_jitable, _nrt=False, error_model="numpy")

#: Indices into a structure's `prefix`, which `new_prefix` explains.
LAST_READ, CURRENT, LAST_SWAP = range(3)


@dataclass(frozen=True)
class SearchSpace(Generic[Answer]):
    """A structure, and what Python needs to know in order to search it.

    Attributes
    ----------
    size
        The number of elements in an order.
    solution
        Reads the solution out of the structure, given the order last evaluated and its cost.
    work
        Roughly how many operations it can take to evaluate one swap. It sizes the batches.
    infeasible_cost
        Costs from here up hold a penalty, and mark an order whose solution is not feasible.
    head, tail
        A local search swaps positions i < j only if i < `head` and j >= `tail`. Other swaps change
        nothing or, under side rows, are not needed to reach any feasible solution.
    compiled
        False if the structure calls Python functions, so that the kernels must run as Python.
    assignment
        The QAP, if that is what the structure stands for.
    start
        The order with which a search is to begin, in place of its first random one.
    as_given
        Set if the elements are numbered by cost: it lists them in the problem's own order.
    """

    structure: Structure
    size: int
    solution: Callable[[np.ndarray, float], Answer]
    work: int
    infeasible_cost: float = math.inf
    head: int | None = None
    tail: int = 0
    compiled: bool = True
    assignment: AssignmentData | None = None
    start: np.ndarray | None = None
    as_given: Callable[[], np.ndarray] | None = None


def evaluate(structure: Any, order: np.ndarray) -> float:
    """The cost of `order`, which becomes the current order. It may be repaired in place."""
    cost = decode(structure, order)
    structure.prefix[CURRENT] = structure.prefix[LAST_READ]
    structure.prefix[LAST_SWAP] = -1
    return cost


def swap_cost(structure: Any, order: np.ndarray, cost: float, first: int, second: int) -> float:
    """What the current order, of this `cost`, would cost with positions first < second swapped.

    A swap beyond the last position that decided the solution changes nothing, and takes O(1).
    """
    if first >= structure.prefix[CURRENT]:
        return cost
    order[first], order[second] = order[second], order[first]
    cost = decode(structure, order)
    order[first], order[second] = order[second], order[first]
    structure.prefix[LAST_SWAP] = first * len(order) + second
    return cost


def make_swap(structure: Any, order: np.ndarray, first: int, second: int) -> None:
    """Swap positions first < second of the current order."""
    order[first], order[second] = order[second], order[first]
    if first < structure.prefix[CURRENT]:
        known = structure.prefix[LAST_SWAP] == first * len(order) + second
        structure.prefix[CURRENT] = structure.prefix[LAST_READ] if known else len(order)
    structure.prefix[LAST_SWAP] = -1


def decode(structure: Any, order: np.ndarray) -> float:
    """Run the greedy decoder. It is all that a structure with no incremental evaluation defines."""
    cost, structure.prefix[LAST_READ] = structure.decode(order)
    return cost


def new_prefix() -> np.ndarray:
    """The field `prefix`, which every structure that registers only `decode` must have.

    Often only a prefix of the order decides the solution, and a swap behind it changes nothing.
    The decoder sets entry LAST_READ to the length of that prefix. CURRENT is the length for the
    current order, and LAST_SWAP identifies the swap decoded last.
    """
    return np.zeros(3, np.int64)


def implements(
    operation: Operation, kind: type[Structure], **options: bool
) -> Callable[[Implementation], Implementation]:
    """Register a function as `operation` for one class of structure. `options` go to numba."""

    def register(function: Implementation) -> Implementation:
        _specialised.add((operation, kind))
        _overload(operation, function, lambda other: other is kind, options)
        return function

    return register


def _overload(
    operation: Operation, body: Operation, applies: Callable[[type], bool], options: dict[str, bool]
) -> None:
    """Have numba compile `body` for `operation` on each class of structure that `applies`."""

    def choose(structure: types.BaseNamedTuple, *arguments: types.Type) -> Operation | None:
        return body if applies(structure.instance_class) else None

    jit_options = {"error_model": "numpy", "_nrt": False, **options}
    overload(operation, jit_options=jit_options, strict=False)(choose)


def _by_default(operation: Operation) -> None:
    """Use the operation's own body for every structure that registers none."""
    _overload(operation, operation, lambda kind: (operation, kind) not in _specialised, {})


_specialised: set[tuple[Operation, type]] = set()
_by_default(evaluate)
_by_default(swap_cost)
_by_default(make_swap)
