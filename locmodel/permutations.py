"""Distances, crossovers, segments and half-intervals on permutations of any hashable items.

These are the functions of `heuristics.permutations`, raising `InputError` for bad input.
"""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from heuristics import permutations as _toolkit
from locmodel.errors import InputError

__all__ = [
    "half_interval",
    "kendall_distance",
    "random_crossover",
    "segment",
    "smallest_crossover",
    "transposition_distance",
]

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def _public(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    @wraps(function)
    def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        try:
            return function(*args, **kwargs)
        except ValueError as error:
            raise InputError(str(error)) from None

    checked.__module__ = __name__
    return checked


half_interval = _public(_toolkit.half_interval)
kendall_distance = _public(_toolkit.kendall_distance)
random_crossover = _public(_toolkit.random_crossover)
segment = _public(_toolkit.segment)
smallest_crossover = _public(_toolkit.smallest_crossover)
transposition_distance = _public(_toolkit.transposition_distance)
