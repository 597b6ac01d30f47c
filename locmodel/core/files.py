"""What reading, writing and drawing need to know about a family of problems."""

from typing import Generic, TypeVar

from locmodel.core.problem import Problem
from locmodel.core.solution import Solution

P = TypeVar("P", bound=Problem)
S = TypeVar("S", bound=Solution)


class FamilyFiles(Generic[P, S]):
    """The file side of a family."""


class NoFiles(FamilyFiles[P, S]):
    """The file side of a family that has none."""
