"""A plan as a file gives it, before it is checked."""

import math

from locmodel.core.files import Sides
from locmodel.core.labels import Label
from locmodel.core.problem import Problem
from locmodel.core.tolerances import STATED_ABSOLUTE, STATED_RELATIVE
from locmodel.errors import InputError, listing, suggestion
from locmodel.io.labels import Finder


def agree(stated: float, found: float) -> bool:
    """Whether the objective that a file states is the one found, but for rounding."""
    return math.isclose(stated, found, rel_tol=STATED_RELATIVE, abs_tol=STATED_ABSOLUTE)


class PlanFile:
    """What the file `name` says, in the problem's own labels. Readers fill it in.

    A *member* is a client or a facility, and a *place* is a site or a location; see `Sides`.
    """

    def __init__(self, problem: Problem, sides: Sides, name: str) -> None:
        self.problem, self.sides, self.name = problem, sides, name
        self.members, self.places = Finder(sides.members), Finder(sides.places)
        self.listed: list[Label] = []  # the open places, or the members' places in order
        self.shares: dict[Label, dict[Label, float]] = {}  # by member, and then by place
        self.leaves_out = False  # whether it names members that have no place on purpose
        self.stated: float | None = None  # the objective, if the file has one

    def list_place(self, typed: object, where: str) -> None:
        """Add a place to those that are listed. `where` is its spot in the file, for a message."""
        self.listed.append(_label(self.places, typed, self.sides.nouns[1], where))

    def serve(self, member: object, place: object, share: float, where: str) -> None:
        """Give a share of a member to a place."""
        member = _label(self.members, member, self.sides.nouns[0], where)
        place = _label(self.places, place, self.sides.nouns[1], where)
        served = self.shares.setdefault(member, {})
        if place in served or (served and not self.sides.opens):
            raise InputError(f"{where}: {self.sides.nouns[0]} {member!r} is listed twice.")
        served[place] = share

    def answer(self) -> tuple[object, dict[str, list[Label]]]:
        """The plan as the answer and the options that `evaluate` takes."""
        if not self.shares and not (self.leaves_out and self.sides.opens):
            return self.listed, {}
        if not self.sides.opens:
            return {member: next(iter(served)) for member, served in self.shares.items()}, {}
        used = [place for served in self.shares.values() for place in served]
        opened = list(dict.fromkeys([*self.listed, *used]))
        return self.shares, {"open_sites": opened} if self.listed else {}


def has(find: Finder, typed: object) -> bool:
    """Whether a cell names a label, perhaps behind the apostrophe with which a CSV file keeps it
    from being a formula."""
    return typed in find or (isinstance(typed, str) and typed[:1] == "'" and typed[1:] in find)


def _label(find: Finder, typed: object, noun: str, where: str) -> Label:
    if not has(find, typed):
        hint = suggestion(typed, find.index) or f" They are {listing(find.index, 5)}."
        raise InputError(f"{where}: {typed!r} is not a {noun}.{hint}")
    return find(typed if typed in find else str(typed)[1:])
