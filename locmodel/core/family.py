"""What the generic code needs to know about a family of problems."""

from __future__ import annotations

from collections.abc import Collection
from typing import Protocol, TypeVar

from locmodel.core.problem import Problem
from locmodel.core.solution import Solution

P = TypeVar("P", bound=Problem)
S = TypeVar("S", bound=Solution)


class Family(Protocol[P, S]):
    """A kind of problem `P` with its solutions `S`. `locmodel.api.families` lists the families.

    A family inherits from this class, and overrides what it needs. Its methods import heavy
    modules when they are called, so that having a family costs nothing until it is used.
    """

    #: The family's name in stored files.
    name: str
    problem_type: type[P]
    solution_type: type[S]
    #: The keywords of its constructors.
    keywords: Collection[str] = ()
