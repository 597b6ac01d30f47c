"""Turns what users pass as numbers, labels and tables into validated values.

The arguments `what`, `name` and `where` say what is being read, for the error message.
"""

import hashlib
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from typing import Any, SupportsFloat, cast

import numpy as np

from locmodel.core.frames import native
from locmodel.core.labels import Label, Labels
from locmodel.errors import InputError, listing, suggestion

#: Sums and products of numbers up to this size stay far from overflow.
LARGEST = 1e100
_YES, _NO = ("yes", "y", "true", "1", "1.0"), ("no", "n", "false", "0", "0.0", "", "nan", "none")


def frozen(array: np.ndarray) -> np.ndarray:
    """The same array, made read-only."""
    array.setflags(write=False)
    return array


def plain(label: Label) -> Label:
    """A numpy scalar as the Python value that equals it."""
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def choice(value: object, name: str, choices: Collection[str]) -> str:
    """One of some words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}, but must be one of {listing(choices, 30)}.")
    return value


def number(value: object, what: str, *, infinite: bool = False, negative: bool = False) -> float:
    """One number. Text is converted, because GraphML files hold numbers as text."""
    try:
        if isinstance(value, bool | np.bool_ | complex):
            raise TypeError
        result = float(cast(SupportsFloat, value))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is {value!r}, which is not a number.") from None
    if math.isnan(result):
        raise InputError(f"{what} is NaN, which is not a number.")
    if result < 0 and not negative:
        raise InputError(f"{what} is {result:g}, but must not be negative.")
    if abs(result) > LARGEST and not (infinite and result == math.inf):
        raise InputError(f"{what} is {result:g}, but must be finite and at most {LARGEST:g}.")
    return result


def whole(value: object, what: str, least: int = 0) -> int:
    """One whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        result = number(value, what, negative=True)
        if not result.is_integer():
            raise InputError(f"{what} is {value!r}, but must be a whole number.")
        value = result
    if value < least:
        raise InputError(f"{what} is {int(value)}, but must be at least {least}.")
    return int(value)


def numbers(values: object, place: Callable[..., str], **allowed: bool) -> np.ndarray:
    """A private, read-only float array; `place` words an index for the error message."""
    raw = np.asarray(values)
    if raw.dtype.kind not in "iuf":
        raw = np.asarray(values, dtype=object)
        cells = [number(cell, place(*at), **allowed) for at, cell in np.ndenumerate(raw)]
        return frozen(np.array(cells, dtype=float).reshape(raw.shape))
    array = np.array(raw, dtype=float, order="C")
    good = (array >= (-LARGEST if allowed.get("negative") else 0)) & (array <= LARGEST)
    if allowed.get("infinite"):
        good |= array == np.inf
    if not good.all():
        at = np.unravel_index(np.argmin(good), array.shape)
        number(array[at], place(*map(int, at)), **allowed)
    return frozen(array)


def table(values: Any, name: str) -> tuple[np.ndarray, list[Label] | None, list[Label] | None]:
    """A two-dimensional array, unchecked, with a DataFrame's row and column labels or None."""
    values = native(values, labelled=True)
    if hasattr(values, "tocsr"):
        raise InputError(
            f"{name} is a sparse matrix, whose missing entries could mean zero or forbidden. "
            "Pass a dense array, or a graph."
        )
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Fill them first; inf forbids a pair.")
    try:
        array = np.asarray(values)
    except ValueError:
        lengths = [np.size(np.asarray(row, dtype=object)) for row in values]
        row = next((at for at, length in enumerate(lengths) if length != lengths[0]), 0)
        raise InputError(
            f"{name} is not a table of numbers: row {row} has {lengths[row]} entries, "
            f"and row 0 has {lengths[0]}."
        ) from None
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"{name} must have rows and columns, but its shape is {array.shape}.")
    if hasattr(values, "columns"):
        return array, list(values.index), list(values.columns)
    return array, None, None


def distinct(labels: Iterable[Label], name: str) -> dict[Label, int]:
    """Each label's position."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise InputError(f"{name} must be a collection of labels, not {labels!r}.")
    labels = list(cast(Labels, native(labels)))
    index: dict[Label, int] = {}
    if set(map(type, labels)) in ({str}, {int}):  # the usual labels, which need no conversion
        index = dict(zip(labels, range(len(labels)), strict=True))
        if len(index) == len(labels):
            return index
        index = {}
    for position, label in enumerate(map(plain, labels)):
        try:
            repeated = index.setdefault(label, position) != position
        except TypeError:
            raise InputError(f"{name} has {label!r}, which is not hashable.") from None
        if repeated:
            raise InputError(f"{name} has the label {label!r} twice.")
    if not index:
        raise InputError(f"{name} is empty.")
    return index


def axis(given: Labels | None, found: Labels | None, count: int, name: str) -> dict[Label, int]:
    """The labels along one side of a matrix: those given, those it came with, or 0, 1, 2..."""
    if isinstance(given, set | frozenset):
        raise InputError(f"{name} labels a matrix in order, so it cannot be a set.")
    index = distinct(next(x for x in (given, found, range(count)) if x is not None), name)
    if len(index) != count:
        raise InputError(f"{name} has {len(index):,} labels, but the matrix needs {count:,}.")
    return index


def matched(index: Mapping[Label, int], found: Sequence[Label], name: str) -> list[int]:
    """The order in which to take a frame's rows or columns, whose own labels are those `found`.

    Its own labels in another order are matched, and labels that are all new rename it. A mixture
    could mean either, and is refused unless the frame's own labels keep their places.
    """
    own = {plain(label): at for at, label in enumerate(found)}
    if own.keys() == index.keys():
        return [own[label] for label in index]
    moved = [label for label, at in index.items() if own.get(label, at) != at]
    if moved and list(own) != list(range(len(found))):  # numbers from 0 are no labels
        new = [label for label in index if label not in own]
        raise InputError(
            f"{name} has {moved[0]!r} in another place than the DataFrame has it, but also "
            f"{listing(new, 3)}, which the DataFrame lacks. Give its own labels in any order, or "
            "rename them in the DataFrame."
        )
    return list(range(len(found)))


def position(label: Label, index: Mapping[Label, int], where: str, kind: str) -> int:
    """Where a label stands. True and False never pass for 1 and 0: that would misread a mask."""
    label = plain(label)
    if isinstance(label, bool) and not any(label is known for known in index):
        raise InputError(f"{where} has {label}. Give {kind} labels, not a mask.")
    try:
        return index[label]
    except (KeyError, TypeError):
        hint = suggestion(label, index) or f" The labels are {listing(index, 5)}."
        raise InputError(f"{where} has {label!r}, which is not a {kind}.{hint}") from None


def positions(labels: object, index: Mapping[Label, int], where: str, kind: str) -> list[int]:
    """Where some labels stand, each once and in the order given. A lone label is allowed."""
    if labels is None:
        return []
    chosen = selection(labels, len(index), where, kind)
    found = list(dict.fromkeys(position(label, index, where, kind) for label in chosen))
    return sorted(found) if isinstance(labels, set | frozenset) else found


def selection(given: object, count: int | None, where: str, kind: str) -> list[Label]:
    """The labels that a user chose from `count`, if that number is known.

    A mapping to True and False chooses its keys that are True. Other flags are refused, because
    they could be taken for labels: a 0 or 1 for each label, or a mapping to those or to "no".
    """
    given = native(given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    chosen = list(given)
    if isinstance(given, Mapping):
        flags = [plain(value) for value in given.values()]
        if all(isinstance(flag, bool) for flag in flags):
            return [label for label, flag in zip(chosen, flags, strict=True) if flag]
        words = {str(x).lower() if isinstance(x, str | float | None) else _bit(x) for x in flags}
        is_mask = words <= {0, 1, *_YES, *_NO} and not words <= {1, *_YES}
    else:
        bits = all(_bit(x) is not None for x in chosen)
        by_label = hasattr(given, "items") and list(dict(given.items())) != [*range(len(chosen))]
        repeats = bits and len(set(chosen)) < len(chosen)
        is_mask = repeats and count in (None, len(chosen))
        is_mask |= bits and by_label and count == len(chosen) > 1
    if is_mask:
        raise InputError(
            f"{where} has a flag for each {kind}. Give {kind} labels, not a mask: list the "
            f"{kind}s that are meant, each once."
        )
    return chosen


def _bit(value: object) -> int | None:
    """0 or 1 for a number or a truth value that equals it; None for anything else."""
    is_number = isinstance(value, int | float | np.number | np.bool_)
    return int(value == 1) if is_number and value in (0, 1) else None


def per_label(
    value: Any, index: Mapping[Label, int], name: str, kind: str, **allowed: bool
) -> np.ndarray:
    """A number for each label, from one number, a mapping or Series by label, or a sequence."""
    labels, value = list(index), native(value)
    if isinstance(value, str):
        raise InputError(
            f"{name} is {value!r}, but only a graph has attributes. "
            f"Give a number, a mapping by {kind} or a sequence."
        )
    if hasattr(value, "columns"):
        raise InputError(f"{name} is a table. Give one of its columns, or a mapping by {kind}.")
    if hasattr(value, "items"):
        known = distinct(value.keys(), name)
        for label in known.keys() - index.keys():
            position(label, index, name, kind)
        if missing := [label for label in labels if label not in known]:
            raise InputError(f"{name} has no value for {kind} {listing(missing)}.")
        by_label = dict(value.items())
        value = [by_label[label] for label in labels]
    elif isinstance(value, Set):
        raise InputError(f"{name} is a set, which has no order. Give a mapping by {kind}.")
    elif not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        return frozen(np.full(len(labels), number(value, name, **allowed)))
    if not isinstance(value, np.ndarray) or value.ndim != 1:
        value = list(value)
        if not all(type(cell) in (int, float) for cell in value):
            value = np.fromiter(value, dtype=object)
    if len(value) != len(labels):
        raise InputError(
            f"{name} has {len(value):,} values, but needs {len(labels):,}: one for each {kind}."
        )
    return numbers(value, lambda at: f"The {name} of {kind} {labels[at]!r}", **allowed)


def digest(parts: Sequence[object]) -> str:
    """A hash of arrays and plain values that is the same on every machine."""
    result = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            result.update(repr(part.shape).encode())
            result.update(np.ascontiguousarray(part + 0.0, dtype="<f8").data)
        else:
            result.update(repr(part).encode(errors="backslashreplace"))
        result.update(b"\0")
    return result.hexdigest()
