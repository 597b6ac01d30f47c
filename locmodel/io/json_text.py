"""JSON as text, and labels as JSON and as text."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from locmodel.core import validation
from locmodel.errors import InputError, listing
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io import limits
from locmodel.io.labels import as_text


def parse(text: str, name: str) -> Any:
    limits.within(text.count(","), 2 * limits.MOST_CELLS, "values", name)
    limits.within(text.count("[") + text.count("{"), 2 * limits.MOST_EDGES, "lists", name)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno:,}: not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {str(error)[:80]}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        validation.distinct((key for key, _ in pairs), "an object")
    return found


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


def label_from(stored: Any) -> Any:
    return tuple(map(label_from, stored)) if isinstance(stored, list) else stored


def _storable(label: Any) -> bool:
    if isinstance(label, tuple):
        return all(map(_storable, label))
    label = validation.plain(label)
    return math.isfinite(label) if type(label) is float else type(label) in _SCALARS


_SCALARS = (str, int, bool, type(None))


def label_to(label: Any) -> Any:
    return (
        [label_to(part) for part in label] if isinstance(label, tuple) else validation.plain(label)
    )


def labels_to_list(labels: Iterable[Any]) -> list[Any]:
    labels = list(labels)
    if odd := [label for label in labels if not _storable(label)]:
        raise InputError(
            f"JSON cannot hold the labels {listing(odd)}. "
            "It holds text, finite numbers, True, False, None, and tuples of these."
        )
    return [label_to(label) for label in labels]


def labels_as_text(labels: Iterable[Any]) -> dict[Any, str]:
    """Each label's text, which must be its own."""
    owners: dict[str, Any] = {}
    for label in labels:
        if (other := owners.setdefault(as_text(label), label)) is not label:
            raise InputError(f"The labels {other!r} and {label!r} are the same as text.")
    return {label: text for text, label in owners.items()}


def require_text_labels(problem: Any) -> None:
    """Refuse a problem whose solutions cannot be written with their labels as text."""
    is_layout = isinstance(problem, QuadraticAssignment)
    for side in ("facilities", "locations") if is_layout else ("clients", "sites"):
        labels_as_text(getattr(problem, side))
