"""Distances, crossovers, segments and half-intervals on permutations.

A permutation is any sequence of distinct hashable items, and results are tuples of the same
items. The compiled forms, on index arrays, are in `heuristics.permutations.kernels`.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any, Protocol, TypeVar

import numpy as np

from heuristics.permutations import kernels
from heuristics.rng import stream

__all__ = [
    "half_interval",
    "kendall_distance",
    "random_crossover",
    "segment",
    "smallest_crossover",
    "transposition_distance",
]


class Sortable(Hashable, Protocol):
    """A hashable item that ``<`` can compare with the other items."""

    def __lt__(self, other: Any, /) -> bool | np.bool_: ...


Item = TypeVar("Item", bound=Hashable)
SortableItem = TypeVar("SortableItem", bound=Sortable)


def kendall_distance(a: Iterable[Item], b: Iterable[Item]) -> int:
    """The number of pairs that `a` and `b` put in opposite order, in O(n log n).

    It is also the fewest swaps of neighbours that turn one into the other.

    Parameters
    ----------
    a, b : iterable of hashable
        Two orders of the same distinct items.

    Returns
    -------
    int
        From 0, for equal orders, to n (n - 1) / 2, for opposite ones.

    Raises
    ------
    ValueError
        If `a` and `b` do not hold the same items once each.

    Examples
    --------
    >>> from locmodel.permutations import kendall_distance
    >>> kendall_distance("abc", "cba")
    3
    """
    _, first, second = _as_indices(a, b)
    return int(kernels.kendall(first, second))


def transposition_distance(a: Iterable[Item], b: Iterable[Item]) -> int:
    """The fewest swaps of any two items that turn `a` into `b`: n less the number of cycles.

    Parameters
    ----------
    a, b : iterable of hashable
        Two orders of the same distinct items.

    Returns
    -------
    int
        From 0, for equal orders, to n - 1.

    Raises
    ------
    ValueError
        If `a` and `b` do not hold the same items once each.

    Examples
    --------
    These orders differ by the three cycles (a c f), (b d) and (e).

    >>> from locmodel.permutations import transposition_distance
    >>> transposition_distance("abcdef", "cdfbea")
    3
    """
    _, first, second = _as_indices(a, b)
    return int(kernels.transpositions(first, second))


def random_crossover(a: Iterable[Item], b: Iterable[Item], *, seed: int = 0) -> tuple[Item, ...]:
    """A child that takes the first remaining item of `a` or of `b`, by the toss of a coin.

    The child c lies between its parents: K(a, c) + K(c, b) = K(a, b) in the Kendall distance.
    From Kozin, Narzullaev and Allomov (2023), doi:10.26661/2786-6254-2023-1-02.

    Parameters
    ----------
    a, b : iterable of hashable
        The parents: two orders of the same distinct items.
    seed : int, default 0
        A whole number of 0 or more. The same seed gives the same child.

    Returns
    -------
    tuple
        The items in the child's order. Two items that both parents put in the same order keep it.

    Raises
    ------
    ValueError
        If `a` and `b` do not hold the same items once each, or the seed is not allowed.

    Examples
    --------
    >>> from locmodel.permutations import random_crossover
    >>> random_crossover("abcd", "bacd", seed=1)[2:]
    ('c', 'd')
    """
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed must be a whole number of 0 or more, not {seed!r}")
    items, first, second = _as_indices(a, b)
    child = np.empty_like(first)
    kernels.crossover(first, second, child, False, stream(int(seed)))
    return tuple(items[index] for index in child)


def smallest_crossover(
    a: Iterable[SortableItem], b: Iterable[SortableItem]
) -> tuple[SortableItem, ...]:
    """The child that always takes the smaller of its parents' first remaining items.

    It too lies between its parents in the Kendall distance. From Kozin, Polyuga and Sardak
    (2019), doi:10.32626/2308-5878.2019-19.35-41.

    Parameters
    ----------
    a, b : iterable of hashable
        The parents: two orders of the same distinct items, which ``<`` can compare.

    Returns
    -------
    tuple
        The items in the child's order.

    Raises
    ------
    ValueError
        If `a` and `b` do not hold the same items once each, or the items cannot be compared.

    Examples
    --------
    >>> from locmodel.permutations import smallest_crossover
    >>> smallest_crossover((2, 3, 6, 1, 7, 8, 4, 5), (4, 6, 7, 1, 3, 2, 8, 5))
    (2, 3, 4, 6, 1, 7, 8, 5)
    """
    items, _, second = _as_indices(a, b)
    try:
        rising = np.array(sorted(range(len(items)), key=items.__getitem__), np.int64)
    except TypeError as error:
        raise ValueError(f"the items must be comparable with each other: {error}") from None
    rank = np.argsort(rising)
    child = np.empty_like(rank)
    kernels.crossover(rank, rank[second], child, True, stream(0))
    return tuple(items[index] for index in rising[child])


def segment(a: Iterable[Item], b: Iterable[Item], *, start: int = 0) -> list[tuple[Item, ...]]:
    """A shortest path of swaps from `a` to `b`, both included.

    It puts the items of `b` in place one by one, from position `start` to the end and then from
    the beginning. From Hulianytskyi and Hobov's paper on the H-method.

    Parameters
    ----------
    a, b : iterable of hashable
        Two orders of the same distinct items.
    start : int, default 0
        The first position to put right, from 0 to n - 1. Another may give another shortest path.

    Returns
    -------
    list of tuple
        The d + 1 orders on the path, where d is the transposition distance.

    Raises
    ------
    ValueError
        If `a` and `b` do not hold the same items once each, or `start` is not a position.

    Examples
    --------
    >>> from locmodel.permutations import segment
    >>> ["".join(point) for point in segment("abcd", "bcad")]
    ['abcd', 'bacd', 'bcad']
    """
    return _path(a, b, start, beyond=False)


def half_interval(
    a: Iterable[Item], b: Iterable[Item], *, start: int = 0
) -> list[tuple[Item, ...]]:
    """The `segment` from `a` to `b`, continued until it is as far from `a` as can be.

    Parameters
    ----------
    a, b : iterable of hashable
        Two orders of the same distinct items. The path starts at `a` and passes through `b`.
    start : int, default 0
        The first position to put right, as in `segment`.

    Returns
    -------
    list of tuple
        n orders, of which number k is at transposition distance k from `a`.

    Raises
    ------
    ValueError
        If `a` and `b` do not hold the same items once each, or `start` is not a position.

    Examples
    --------
    >>> from locmodel.permutations import half_interval
    >>> ["".join(point) for point in half_interval("abcd", "bcad")]
    ['abcd', 'bacd', 'bcad', 'bcda']
    """
    return _path(a, b, start, beyond=True)


def _path(a: Iterable[Item], b: Iterable[Item], start: int, beyond: bool) -> list[tuple[Item, ...]]:
    point, first, second = _as_indices(a, b)
    last = max(len(point) - 1, 0)
    if not isinstance(start, Integral) or not 0 <= start <= last:
        raise ValueError(f"start must be a position from 0 to {last}, not {start!r}")
    swaps = np.empty((last, 2), np.int64)
    length = kernels.half_interval(first, second, int(start), swaps)
    points = [tuple(point)]
    for here, there in swaps[: last if beyond else length].tolist():
        point[here], point[there] = point[there], point[here]
        points.append(tuple(point))
    return points


def _as_indices(a: Iterable[Item], b: Iterable[Item]) -> tuple[list[Item], np.ndarray, np.ndarray]:
    """The items of `a`, and both permutations as positions in it."""
    first, second = _items(a, "a"), _items(b, "b")
    position = {item: index for index, item in enumerate(first)}
    for name, items, others in (("a", first, set(second)), ("b", second, set(first))):
        for item in items:
            if item not in others:
                raise ValueError(f"both must hold the same items, but only {name} has {item!r}")
    indices = np.array([position[item] for item in second], np.int64)
    return first, np.arange(len(first), dtype=np.int64), indices


def _items(values: Iterable[Item], name: str) -> list[Item]:
    if isinstance(values, set | frozenset):
        raise ValueError(f"{name} is a set, which has no order; give a sequence")
    try:
        items = list(values.tolist() if isinstance(values, np.ndarray) else values)
        counts = Counter(items)
    except TypeError as error:
        raise ValueError(f"{name} must be a sequence of hashable items: {error}") from None
    if len(counts) < len(items):
        raise ValueError(f"{name} is not a permutation: it repeats {counts.most_common(1)[0][0]!r}")
    return items
