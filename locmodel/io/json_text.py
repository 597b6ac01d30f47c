"""JSON as text, and labels and arrays as JSON.

A label is text, a number, true, false, null, or a list for a tuple. Among numbers, null stands
for infinity.
"""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import NoneType
from typing import IO, Any

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.errors import InputError, listing
from locmodel.io import limits


def parse(text: str, name: str) -> Any:
    """The data in the text of the file `name`. A key that is repeated is refused."""
    limits.within(text.count(","), 2 * limits.MOST_CELLS, "values", name)
    limits.within(text.count("[") + text.count("{"), 2 * limits.MOST_EDGES, "lists", name)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno:,}: not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {str(error)[:80]}.") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(found := dict(pairs)) < len(pairs):
        validation.distinct((key for key, _ in pairs), "an object")
    return found


def dump(data: Mapping[str, object], file: IO[bytes]) -> None:
    """Write an object with a line for each field. An escaped lone surrogate is valid JSON."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    fields = (f'"{name}": {encode(value)}' for name, value in data.items())
    file.write(("{\n" + ",\n".join(fields) + "\n}\n").encode("utf-8", "backslashreplace"))


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """JSON can put anything anywhere, so a value of the wrong type or shape is bad input."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except KeyError as error:
        raise InputError(f"{name} lacks the field {error}.") from None
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError, RecursionError) as e:
        raise InputError(f"{name} has a field of the wrong type or size ({e}).") from None


def label_from(stored: object) -> Label:
    return tuple(map(label_from, stored)) if isinstance(stored, list) else stored


def _storable(label: Label) -> bool:
    if isinstance(label, tuple):
        return all(map(_storable, label))
    label = validation.plain(label)
    return (
        math.isfinite(label) if type(label) is float else type(label) in (str, int, bool, NoneType)
    )


def label_to(label: Label) -> object:
    return list(map(label_to, label)) if isinstance(label, tuple) else validation.plain(label)


def labels_to_list(labels: Iterable[Label]) -> list[object]:
    """Labels for JSON; InputError names those that it cannot hold."""
    labels = list(labels)
    if odd := [label for label in labels if not _storable(label)]:
        raise InputError(
            f"JSON cannot hold the labels {listing(odd)}. "
            "It holds text, finite numbers, True, False, None, and tuples of these."
        )
    return [label_to(label) for label in labels]


def array_to(array: np.ndarray | None) -> object:
    """An array as nested lists, of integers if all its numbers are whole."""
    if array is None:
        return None
    finite = np.isfinite(array)
    cells = np.where(finite, array, 0)
    if (np.abs(cells) < 2**53).all() and (cells == np.floor(cells)).all():
        cells = cells.astype(np.int64)
    return np.ma.masked_array(cells, ~finite).tolist()


def array_from(stored: object, what: str, *shape: int, **allowed: bool) -> np.ndarray:
    """A validated array of this shape, in which -1 stands for any length."""
    array = np.array(stored, dtype=float)
    array = np.where(np.isnan(array), np.inf, array)
    if array.size == 0 and shape[0] < 0:
        array = array.reshape(0, *shape[1:])
    sizes = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (-1, found) for wanted, found in sizes):
        raise InputError(f"{what} has the wrong shape, {array.shape}.")
    return validation.numbers(array, lambda *at: f"Entry {list(at)} of {what}", **allowed)


def points_from(stored: object, what: str, count: int) -> np.ndarray | None:
    """Rows of x and y, if any are stored."""
    return None if stored is None else array_from(stored, what, count, 2, negative=True)
