"""Joins what a file holds with the problem's keywords, whose labels may have been typed."""

import csv
from collections.abc import Iterable, Mapping
from typing import Any
from unicodedata import normalize

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.distances.spaces import Space
from locmodel.errors import InputError
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES, LocationKeywords
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.keywords import AssignmentKeywords
from locmodel.families.qap.problem import QuadraticAssignment


def as_text(label: Any) -> str:
    """A label's text, which is the same for a named tuple or numpy's numbers as for plain ones."""
    return str(plain_label(label))


def plain_label(label: Any) -> Any:
    return tuple(map(plain_label, label)) if isinstance(label, tuple) else validation.plain(label)


class Finder:
    """Finds a label from its text, so that "3" finds the site 3."""

    def __init__(self, labels: Iterable[Any]) -> None:
        self.index = {label: at for at, label in enumerate(labels)}
        self._by_text: dict[str, Any] = {}
        for label in self.index:
            self._by_text.setdefault(normalize("NFC", as_text(label)), label)

    def __contains__(self, typed: Any) -> bool:
        return self(typed) in self.index

    def __call__(self, typed: Any) -> Any:
        """The label, or `typed` itself if there is none."""
        if not isinstance(typed, str | int) or isinstance(typed, bool) or typed in self.index:
            return typed
        text = normalize("NFC", str(typed))
        return self._by_text.get(text, self._by_text.get(text.strip(), typed))

    def each(self, typed: Any) -> list[Any]:
        """The labels in a collection, or in text with commas between them."""
        found: list[Any] = []
        for item in _items(typed):
            several = isinstance(item, str) and item not in self
            found += map(self, split(item) if several else [item])
        return found


def _items(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def split(text: str) -> list[str]:
    """The parts between commas; a part that holds a comma stands in double quotes."""
    parts = next(csv.reader([text.replace("\n", ",").replace("\r", "")], skipinitialspace=True), [])
    return [part.strip() for part in parts if part.strip()]


def location_problem(space: Space, found: Mapping[str, Any], request: Request) -> FacilityLocation:
    """The problem with the values `found` in its files, except where an option replaces them."""
    given = request.remaining(LocationKeywords.__annotations__)
    for name in given.keys() & {*CLIENT_VALUES, *SITE_VALUES}:
        if isinstance(given[name], str):
            given[name] = typed_number(given[name])
        if isinstance(given[name], str):
            raise InputError(
                f"{request.flag(name)} is {given[name]!r}, but must be a number: "
                "this input has no columns or attributes to name."
            )
    for name in given.keys() & {"must_open", "closed"}:
        given[name] = Finder(space.sites).each(given[name])
    keywords = {**found, **given}
    if "capacity" in keywords and request.take("uncapacitated"):
        if "capacity" in request:
            both = request.flag("uncapacitated", True), request.flag("capacity")
            raise InputError(f"{both[0]} contradicts {both[1]}. Leave one out.")
        del keywords["capacity"]
        request.note("The capacities are ignored.")
    request.take("uncapacitated")
    costless = keywords.get("objective") in ("center", "max-cover")
    if costless and "opening_cost" in found and "opening_cost" not in request:
        del keywords["opening_cost"]
        request.note(f"The opening costs play no part in the objective {keywords['objective']!r}.")
    return FacilityLocation(space, **keywords)


def typed_number(text: str) -> float | str:
    """The number that was typed, or else the text: the name of a column or an attribute."""
    try:
        return float(text)
    except ValueError:
        return text


def assignment_problem(problem: QuadraticAssignment, request: Request) -> QuadraticAssignment:
    """The problem with the options applied. A pair may be typed as FACILITY=LOCATION."""
    given = request.remaining(AssignmentKeywords.__annotations__)
    facility, place = Finder(problem.facilities), Finder(problem.locations)
    for name in given.keys() & {"fixed", "forbidden"}:
        pairs = given[name].items() if hasattr(given[name], "items") else _items(given[name])
        given[name] = [
            found for pair in pairs for found in _pairs(pair, facility, place, request.flag(name))
        ]
    return problem.replace(**given) if given else problem


def _pairs(typed: Any, facility: Finder, place: Finder, flag: str) -> list[Any]:
    if not isinstance(typed, str):
        is_pair = isinstance(typed, tuple | list) and len(typed) == 2
        return [(facility(typed[0]), place(typed[1])) if is_pair else typed]
    for at in (at for at, sign in enumerate(typed) if sign in "=:"):
        if typed[:at] in facility and typed[at + 1 :] in place:
            return [(facility(typed[:at]), place(typed[at + 1 :]))]
    if len(parts := split(typed)) > 1:
        return [pair for part in parts for pair in _pairs(part, facility, place, flag)]
    first, sign, second = typed.partition("=")
    if not sign:
        raise InputError(f"{flag} has {typed!r}, but takes pairs as FACILITY=LOCATION.")
    return [(facility(first), place(second))]
