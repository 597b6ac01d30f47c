"""Structures made of users' own functions, in plain Python or compiled by numba."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heuristics.compiled import kernel
from heuristics.structures.interface import LAST_READ, Space, decode, implements, new_reach

_PYTHON_WORK = 10**6  # keeps batches short, as a Python function may take any time


class BadCost(Exception):
    """A compiled cost was NaN or minus infinity, for the structure's `last` order."""


class Ordering(NamedTuple):
    """A user's problem's solution: an order of the elements' indices."""

    cost: float
    order: np.ndarray  # int64[elements]


class Interpreted(NamedTuple):
    """The kernels run as Python on this one."""

    #: Returns an order's cost, and the number of leading positions that decided it.
    decode: Callable[[np.ndarray], tuple[float, int]]
    reach: np.ndarray


class CompiledOrder(NamedTuple):
    cost: Any
    values: np.ndarray  # the elements: numbers, or rows of numbers
    arranged: np.ndarray  # the same in the order being evaluated
    last: np.ndarray  # int64[elements]: the order being evaluated, to explain a failure
    reach: np.ndarray


class CompiledFragments(NamedTuple):
    can_join: Any
    on_join: Any
    is_complete: Any
    cost: Any
    partial: Any  # picks what those four take: the chosen elements, or the user's state
    rescan: bool
    values: np.ndarray
    chosen: np.ndarray
    initial: np.ndarray
    state: np.ndarray
    joined: np.ndarray  # bool[elements], by position
    last: np.ndarray  # int64[elements]: that order as far as it has been read
    reach: np.ndarray


def interpreted_space(size: int, decoder: Callable[[np.ndarray], tuple[float, int]]) -> Space:
    return Space(Interpreted(decoder, new_reach()), size, _solution, _PYTHON_WORK, compiled=False)


def order_space(values: np.ndarray, cost: Any) -> Space:
    size = len(values)
    structure = CompiledOrder(cost, values, values.copy(), np.arange(size), new_reach())
    return Space(structure, size, _solution, size)


def fragments_space(
    values: np.ndarray,
    can_join: Any,
    cost: Any,
    state: Any,
    on_join: Any,
    is_complete: Any,
    rescan: bool,
) -> Space:
    size = len(values)
    initial = np.array([] if state is None else state, order="C")
    structure = CompiledFragments(
        can_join,
        on_join or _nothing,
        is_complete or _never,
        cost,
        _chosen if state is None else _state,
        rescan,
        values,
        values.copy(),
        initial,
        initial.copy(),
        np.empty(size, np.bool_),
        np.arange(size),
        new_reach(),
    )
    return Space(structure, size, _solution, size)


def _solution(order: np.ndarray, cost: float) -> Ordering:
    return Ordering(cost, order.copy())


@kernel
def _chosen(chosen: np.ndarray, count: int, state: np.ndarray) -> np.ndarray:
    return chosen[:count]


@kernel
def _state(chosen: np.ndarray, count: int, state: np.ndarray) -> np.ndarray:
    return state


@kernel
def _nothing(partial: np.ndarray, element: Any) -> None:
    """The chosen elements are all the state there is."""


@kernel
def _never(partial: np.ndarray) -> bool:
    return False


@kernel
def _copy(source: np.ndarray, row: int, target: np.ndarray, place: int) -> None:
    """``target[place] = source[row]`` for numbers or rows alike, and quick to compile."""
    width = source.size // len(source)
    for column in range(width):
        target.flat[place * width + column] = source.flat[row * width + column]


@kernel
def _checked(cost: float) -> float:
    if not cost > -np.inf:
        raise BadCost
    return cost


@implements(decode, CompiledOrder, _nrt=True)  # users' functions inherit this, and may allocate
def _decode_order(structure: CompiledOrder, order: np.ndarray) -> float:
    for position in range(len(order)):
        structure.last[position] = order[position]
        _copy(structure.values, order[position], structure.arranged, position)
    structure.reach[LAST_READ] = len(order)
    return _checked(float(structure.cost(structure.arranged)))


@implements(decode, CompiledFragments, _nrt=True)
def _decode_fragments(structure: CompiledFragments, order: np.ndarray) -> float:
    """Keep taking the first element that may join: O(n) tests, or O(n) for each join on rescan."""
    values, joined = structure.values, structure.joined
    for position in range(len(order) if structure.rescan else 0):
        joined[position] = False
    for index in range(structure.state.size):
        structure.state.flat[index] = structure.initial.flat[index]
    count = reach = position = np.int64(0)
    partial = structure.partial(structure.chosen, count, structure.state)
    while position < len(order):
        element = np.uint64(order[position])
        structure.last[position] = element
        if not (structure.rescan and joined[position]) and structure.can_join(
            partial, values[element]
        ):
            structure.on_join(partial, values[element])
            _copy(values, order[position], structure.chosen, count)
            joined[position] = True
            count += 1
            reach = max(reach, position + 1)
            partial = structure.partial(structure.chosen, count, structure.state)
            if structure.is_complete(partial):
                break
            if structure.rescan:
                position = -1
        position += 1
    structure.reach[LAST_READ] = reach
    return _checked(float(structure.cost(partial)))
