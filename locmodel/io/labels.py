"""Labels as text, and labels found from the text that a file or a user gives."""

import csv
from collections.abc import Iterable, Sequence
from unicodedata import normalize

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.errors import InputError


def as_text(label: Label) -> str:
    """A label's text, which is the same for a named tuple or numpy's numbers as for plain ones."""
    return str(_plain_label(label))


def _plain_label(label: Label) -> Label:
    return tuple(map(_plain_label, label)) if isinstance(label, tuple) else validation.plain(label)


def labels_as_text(labels: Iterable[Label]) -> dict[Label, str]:
    """Each label's text; InputError if two labels have the same."""
    owners: dict[str, Label] = {}
    for label in labels:
        if (other := owners.setdefault(as_text(label), label)) is not label:
            raise InputError(f"The labels {other!r} and {label!r} are the same as text.")
    return {label: text for text, label in owners.items()}


class Finder:
    """Finds a label from its text, so that "3" finds the site 3."""

    def __init__(self, labels: Iterable[Label]) -> None:
        self.index = {label: at for at, label in enumerate(labels)}
        self._by_text: dict[str, Label] = {}
        for label in self.index:
            self._by_text.setdefault(normalize("NFC", as_text(label)), label)

    def __contains__(self, typed: object) -> bool:
        return self(typed) in self.index

    def __call__(self, typed: object) -> Label:
        """The label, or `typed` itself if there is none."""
        if not isinstance(typed, str | int) or isinstance(typed, bool) or typed in self.index:
            return typed
        text = normalize("NFC", str(typed))
        return self._by_text.get(text, self._by_text.get(text.strip(), typed))

    def each(self, typed: object) -> list[Label]:
        """The labels in a collection, or in text with commas between them."""
        found: list[Label] = []
        for item in items(typed):
            several = isinstance(item, str) and item not in self
            found += map(self, split(item) if several else [item])
        return found


def locate(labels: Sequence[Label], among: Sequence[Label]) -> np.ndarray:
    """The position of each label among others, or -1."""
    find = Finder(among)
    return np.array([find.index.get(find(label), -1) for label in labels], dtype=np.int64)


def items(given: object) -> list[Label]:
    """The members of a collection; or one thing, such as a text, in a list of its own."""
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def split(text: str) -> list[str]:
    """The parts between commas; a part that holds a comma stands in double quotes."""
    parts = next(csv.reader([text.replace("\n", ",").replace("\r", "")], skipinitialspace=True), [])
    return [part.strip() for part in parts if part.strip()]


def typed_number(text: str) -> float | str:
    """The number that was typed, or else the text: the name of a column or an attribute."""
    try:
        return float(text)
    except ValueError:
        return text
