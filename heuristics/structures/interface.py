"""What a method may ask of a structure: the cost of an order, and of a swap in it.

A structure is a NamedTuple of arrays, some of them scratch space, so each search has its own.
In a kernel the four functions below resolve to the ones registered for the tuple's class, which
lets numba cache the kernel. Called from Python, they serve the structure that is not compiled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from heuristics.data import AssignmentData

#: Like `lean_kernel`, for a function that only kernels call. It compiles faster, having no entry
#: from Python.
part = partial(register_jitable, _nrt=False, error_model="numpy")

#: Indices into a decoded structure's `reach`, an int64[3]. A decoder sets LAST_READ to the number
#: of leading positions that decided its result. CURRENT is that number for the current order, and
#: LAST_SWAP names the swap that was decoded last.
LAST_READ, CURRENT, LAST_SWAP = range(3)


@dataclass(frozen=True)
class SearchSpace:
    """A structure, and what Python needs to know in order to search it."""

    structure: Any
    size: int
    #: Reads the solution out of the structure, given the order last evaluated and its cost.
    solution: Callable[[np.ndarray, float], Any]
    #: Roughly how many operations one swap can take to evaluate.
    work: int
    #: Costs from here up hold a penalty, and mark an order whose solution is not feasible.
    ceiling: float = math.inf
    #: Swapping positions i < j can matter only if i < `head` and j >= `tail`.
    head: int | None = None
    tail: int = 0
    compiled: bool = True
    #: The QAP, if that is what the structure stands for.
    assignment: AssignmentData | None = None


def evaluate(structure: Any, order: np.ndarray) -> float:
    """The cost of `order`, which becomes the current order. The structure may mend it in place."""
    cost = decode(structure, order)
    structure.reach[CURRENT] = structure.reach[LAST_READ]
    structure.reach[LAST_SWAP] = -1
    return cost


def swap_cost(structure: Any, order: np.ndarray, cost: float, first: int, second: int) -> float:
    """What the current order, of this `cost`, would cost with positions first < second swapped.

    A swap beyond the last position that decided the solution changes nothing, and takes O(1).
    """
    if first >= structure.reach[CURRENT]:
        return cost
    order[first], order[second] = order[second], order[first]
    cost = decode(structure, order)
    order[first], order[second] = order[second], order[first]
    structure.reach[LAST_SWAP] = first * len(order) + second
    return cost


def make_swap(structure: Any, order: np.ndarray, first: int, second: int) -> None:
    """Swap positions first < second of the current order."""
    order[first], order[second] = order[second], order[first]
    if first < structure.reach[CURRENT]:
        known = structure.reach[LAST_SWAP] == first * len(order) + second
        structure.reach[CURRENT] = structure.reach[LAST_READ] if known else len(order)
    structure.reach[LAST_SWAP] = -1


def decode(structure: Any, order: np.ndarray) -> float:
    """Run the greedy decoder. It is all that a structure with no incremental evaluation defines."""
    cost, structure.reach[LAST_READ] = structure.decode(order)
    return cost


def new_reach() -> np.ndarray:
    return np.zeros(3, np.int64)


def implements(operation: Callable[..., Any], kind: type, **options: Any) -> Callable[[Any], Any]:
    """Register a function as `operation` for one structure. `options` go to numba."""

    def register(function: Any) -> Any:
        _specialised.add((operation, kind))
        _resolve(operation, function, lambda other: other is kind, options)
        return function

    return register


def _resolve(
    operation: Any, function: Any, applies: Callable[[type], bool], options: dict[str, Any]
) -> None:
    def choose(structure: Any, *arguments: Any) -> Any:
        return function if applies(structure.instance_class) else None

    options = {"error_model": "numpy", "_nrt": False, **options}
    overload(operation, jit_options=options, strict=False)(choose)


def _by_default(operation: Callable[..., Any]) -> None:
    _resolve(operation, operation, lambda kind: (operation, kind) not in _specialised, {})


_specialised: set[tuple[Callable[..., Any], type]] = set()
_by_default(evaluate)
_by_default(swap_cost)
_by_default(make_swap)
