"""Structures made of users' own functions, in plain Python or compiled by numba."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numba import types
from numba.extending import overload
from numpy.typing import ArrayLike

from heuristics.compiled import int64, kernel
from heuristics.structures import interface
from heuristics.structures.interface import (
    LAST_READ,
    SearchSpace,
    implements,
    kernel_helper,
    new_prefix,
)

Returned = TypeVar("Returned")
#: Returns an order's cost, and the number of leading positions that decided it.
Decoder = Callable[[np.ndarray], tuple[float, int]]

_PYTHON_WORK = 10**6  # keeps batches short, as a Python function may take any time


class BadCost(Exception):
    """A compiled cost was NaN or minus infinity, for the structure's `last` order."""


class Ordering(NamedTuple):
    """A user's problem's solution: an order of the elements' indices."""

    cost: float
    order: np.ndarray  # int64[elements]


class InterpretedStructure(NamedTuple):
    """A problem stated by plain Python functions. The kernels run on it without being compiled."""

    decode: Decoder
    prefix: np.ndarray


class CompiledOrder(NamedTuple):
    """A permutation problem whose cost is a numba function."""

    cost: Callable[[np.ndarray], float]
    values: np.ndarray  # the elements: numbers, or rows of numbers
    arranged: np.ndarray  # the same in the order being evaluated
    last: np.ndarray  # int64[elements]: the order being evaluated, to explain a failure
    prefix: np.ndarray


class CompiledFragments(NamedTuple):
    """A fragmentary problem stated by numba functions.

    Each function takes the partial solution: `state`, or the elements chosen so far. The first
    two also take the element in question. With `rescan`, the decoder goes back to the start of
    the order after each join, as an element that was refused may then be allowed.
    """

    can_join: Callable[..., bool]
    on_join: Callable[..., None]
    is_complete: Callable[[np.ndarray], bool]
    cost: Callable[[np.ndarray], float]
    rescan: bool
    values: np.ndarray
    chosen: np.ndarray
    initial: np.ndarray  # the state at the start, flattened
    cells: np.ndarray  # the state's own memory, flattened
    state: np.ndarray | None  # if None, the functions take the chosen elements
    joined: np.ndarray  # bool[elements], by position
    last: np.ndarray  # int64[elements]: the order being evaluated, as far as it has been read
    prefix: np.ndarray


CustomStructure = InterpretedStructure | CompiledOrder | CompiledFragments


def interpreted_space(size: int, decoder: Decoder) -> SearchSpace[Ordering]:
    structure = InterpretedStructure(decoder, new_prefix())
    return SearchSpace(structure, size, _solution, _PYTHON_WORK, compiled=False)


def order_space(values: np.ndarray, cost: Callable[[np.ndarray], float]) -> SearchSpace[Ordering]:
    size = len(values)
    structure = CompiledOrder(cost, values, values.copy(), np.arange(size), new_prefix())
    return SearchSpace(structure, size, _solution, size)


def fragments_space(
    values: np.ndarray,
    can_join: Callable[..., bool],
    cost: Callable[[np.ndarray], float],
    state: ArrayLike | None,
    on_join: Callable[..., None] | None,
    is_complete: Callable[[np.ndarray], bool] | None,
    rescan: bool,
) -> SearchSpace[Ordering]:
    size = len(values)
    state = None if state is None else np.array(state, order="C")
    cells = np.empty(0) if state is None else state.reshape(-1)
    structure = CompiledFragments(
        can_join,
        on_join or _nothing,
        is_complete or _never,
        cost,
        rescan,
        values,
        values.copy(),
        cells.copy(),
        cells,
        state,
        np.empty(size, np.bool_),
        np.arange(size),
        new_prefix(),
    )
    return SearchSpace(structure, size, _solution, size)


def last_order(space: SearchSpace[Ordering]) -> list[int]:
    """The order that a compiled structure was evaluating, for repeating a failure in Python."""
    assert isinstance(space.structure, CompiledOrder | CompiledFragments)
    return list(space.structure.last.tolist())


def _solution(order: np.ndarray, cost: float) -> Ordering:
    return Ordering(cost, order.copy())


@kernel
def _nothing(partial: np.ndarray, element: ArrayLike) -> None:
    """The default `on_join`: there is no state to update."""


@kernel
def _never(partial: np.ndarray) -> bool:
    """The default `is_complete`: the decoder reads the whole order."""
    return False


@kernel_helper(_nrt=True, error_model="python", forceinline=True)
def _call(function: Callable[..., Returned], arguments: tuple[ArrayLike, ...]) -> Returned:
    """A user's function inherits these options: it may allocate, and dividing by zero raises."""
    return function(*arguments)


def _ask(
    function: Callable[..., Returned],
    chosen: np.ndarray,
    count: int,
    state: np.ndarray | None,
    more: tuple[ArrayLike, ...],
) -> Returned:
    """Call a user's function on the partial solution, and on `more` arguments."""
    return function(chosen[:count] if state is None else state, *more)


@overload(_ask, jit_options={"_nrt": False, "forceinline": True}, strict=False)
def _ask_by_type(
    function: types.Type, chosen: types.Type, count: types.Type, state: types.Type, more: types.Type
) -> Callable[..., object]:
    """The compiled form of `_ask`, which settles by type whether there is a state."""
    if isinstance(state, types.NoneType):
        return lambda function, chosen, count, state, more: _call(function, (chosen[:count], *more))
    return lambda function, chosen, count, state, more: _call(function, (state, *more))


@kernel_helper(forceinline=True)
def _copy(source: np.ndarray, row: int, target: np.ndarray, place: int) -> None:
    """``target[place] = source[row]`` for numbers or rows alike, and quick to compile."""
    if source.ndim == 1:
        target[place] = source[row]
    else:
        for column in range(source.shape[1]):
            target[place, column] = source[row, column]


@kernel_helper()
def _checked(cost: float) -> float:
    if not cost > -np.inf:
        raise BadCost
    return cost


@implements(interface.decode, CompiledOrder)
def _decode_order(structure: CompiledOrder, order: np.ndarray) -> float:
    for position in range(len(order)):
        structure.last[position] = order[position]
        _copy(structure.values, order[position], structure.arranged, position)
    structure.prefix[LAST_READ] = len(order)
    return _checked(float(_call(structure.cost, (structure.arranged,))))


@implements(interface.decode, CompiledFragments)
def _decode_fragments(structure: CompiledFragments, order: np.ndarray) -> float:
    """Keep taking the first element that may join: O(n) tests, or O(n) for each join on rescan."""
    chosen, state, joined = structure.chosen, structure.state, structure.joined
    for position in range(len(order) if structure.rescan else 0):
        joined[position] = False
    for cell in range(len(structure.cells)):
        structure.cells[cell] = structure.initial[cell]
    zero = int64(0)  # for a literal, numba would compile each call twice
    count = decisive = position = zero
    while position < len(order):
        here = np.uint64(position)
        position += 1
        structure.last[here] = order[here]
        element = (structure.values[np.uint64(order[here])],)
        if structure.rescan and joined[here]:
            continue
        if _ask(structure.can_join, chosen, count, state, element):
            _ask(structure.on_join, chosen, count, state, element)
            _copy(structure.values, order[here], chosen, count)
            joined[here] = True
            count += 1
            decisive = max(decisive, position)
            if _ask(structure.is_complete, chosen, count, state, ()):
                break
            if structure.rescan:
                position = 0
    structure.prefix[LAST_READ] = decisive
    return _checked(float(_ask(structure.cost, chosen, count, state, ())))
