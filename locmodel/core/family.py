"""What the generic code needs to know about a family of problems."""

from __future__ import annotations

import ast
from collections.abc import Collection, Mapping, Sequence
from typing import Protocol, TypeVar

import numpy as np

from locmodel.core.files import FamilyFiles, NoFiles
from locmodel.core.problem import Problem
from locmodel.core.recipe import Recipe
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

    # What studies, `check` and `locmodel.testing` ask. The defaults suit a new family.

    #: Whether its problems hold functions of the user's. An error in those ends a study, since
    #: it is not the fault of the method that met it.
    holds_user_code: bool = False
    #: The sizes that `assert_within_gap` generates; small enough for quick proofs.
    test_sizes: Sequence[int] = (5, 10, 20, 40)

    def can_prove(self, problem: P) -> bool:
        """Whether the method "exact" is worth trying for a reference value."""
        return not self.holds_user_code

    def prepare(self, problem: P, for_heuristic: bool) -> None:
        """Build what the problem caches, so that the first timed run does not pay for it.
        `for_heuristic` is true before a user's function, which reads the public attributes."""

    def pack_solution(self, solution: S) -> dict[str, str]:
        """A solution as text without its problem, for other processes and the run store.

        The default needs `Solution._decisions` to be Python literals that `evaluate` accepts.
        """
        with np.printoptions(legacy="1.25"):  # numpy's numbers then show as Python's
            return {"answer": repr(solution._decisions())}

    def unpack_solution(self, problem: P, packed: Mapping[str, str]) -> S:
        """The solution that `pack_solution` was given, checked afresh."""
        return self.evaluate(problem, ast.literal_eval(packed["answer"]))

    def recipe(self, problem: P) -> Recipe | None:
        """The problem in a form that can be shrunk; None leaves a counterexample as it is."""
        return None

    def describe(self, solution: S) -> str:
        """A solution's decisions in full, to follow "with" in a sentence."""
        return repr(solution)

    def changes(self, plan: S, best: S) -> list[str]:
        """What `best` does differently from `plan`, as phrases such as "moves 2 clients"."""
        return []

    def files(self) -> FamilyFiles[P, S]:
        """How its problems and solutions are read, written and drawn. By default they are not."""
        return NoFiles()
