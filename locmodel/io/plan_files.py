"""A plan as a file gives it, before it is checked."""

import math
from typing import Any

from locmodel.api.evaluating import evaluate
from locmodel.errors import InputError, listing, suggestion
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io.labels import Finder


def agree(stated: float, found: float) -> bool:
    """Files round their values to two or three decimals."""
    return math.isclose(stated, found, rel_tol=1e-7, abs_tol=0.006)


class Plan:
    """What a file says, in the problem's own labels. A place is a site or a location."""

    def __init__(self, problem: Any, name: str) -> None:
        self.problem, self.name = problem, name
        self.is_layout = isinstance(problem, QuadraticAssignment)
        self.kinds = ("facility", "location") if self.is_layout else ("client", "site")
        self.members = Finder(problem.facilities if self.is_layout else problem.clients)
        self.places = Finder(problem.locations if self.is_layout else problem.sites)
        self.listed: list[Any] = []  # the open sites, or the locations in order
        self.shares: dict[Any, dict[Any, float]] = {}
        self.stated: float | None = None

    def label(self, side: int, typed: Any, where: str) -> Any:
        find = (self.members, self.places)[side]
        if not has(find, typed):
            hint = suggestion(typed, find.index) or f" They are {listing(find.index, 5)}."
            raise InputError(f"{where}: {typed!r} is not a {self.kinds[side]}.{hint}")
        return find(typed if typed in find else typed[1:])

    def serve(self, member: Any, place: Any, share: float, where: str) -> None:
        member, place = self.label(0, member, where), self.label(1, place, where)
        served = self.shares.setdefault(member, {})
        if place in served or (served and self.is_layout):
            raise InputError(f"{where}: {self.kinds[0]} {member!r} is listed twice.")
        served[place] = share

    def solution(self) -> Any:
        if not self.shares:
            return evaluate(self.problem, self.listed)
        if self.is_layout:
            return evaluate(self.problem, {k: next(iter(v)) for k, v in self.shares.items()})
        used = [site for served in self.shares.values() for site in served]
        opened = [*self.listed, *used] if self.listed else None
        return evaluate(self.problem, self.shares, open_sites=opened)


def has(find: Finder, typed: Any) -> bool:
    """An apostrophe in front is how a CSV file keeps a label from being a formula."""
    return typed in find or (isinstance(typed, str) and typed[:1] == "'" and typed[1:] in find)
