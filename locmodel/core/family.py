"""What the generic code needs to know about a family of problems."""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection, Mapping, Sequence
from threading import Event
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from locmodel.core.engine import Engine
from locmodel.core.files import FamilyFiles, NoFiles
from locmodel.core.labels import Label
from locmodel.core.problem import Problem
from locmodel.core.recipe import Recipe
from locmodel.core.solution import Solution

if TYPE_CHECKING:
    from numpy.random import Generator

P = TypeVar("P", bound=Problem)
S = TypeVar("S", bound=Solution)


class RandomKind(NamedTuple, Generic[P]):
    """A kind of problem that `generate` can make."""

    make: Callable[[int, Generator], P]  # from a size; its docstring describes the kind
    largest: int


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
    #: The named methods' parameters that choose among its fragmentary structures.
    structure_parameters: Collection[str] = ()
    #: The kinds that `generate` makes, by name.
    generators: Mapping[str, RandomKind[P]] = {}

    def engines(self, problem: P) -> Sequence[type[Engine[P, S, Any]]]:
        """The engines for a problem of this size, best first. The first that supports it is used.

        It is called before the clock starts, so it is the place for slow imports.
        """

    def evaluate(self, problem: P, answer: object, /, **options: object) -> S:
        """A user's answer as a checked solution; InvalidSolution names the rule that it breaks."""

    def position_labels(self, problem: P) -> Sequence[Label]:
        """The labels that an answer's positions stand for; none if it cannot be given so."""
        return ()

    def from_positions(self, problem: P, labels: list[Label]) -> object:
        """The answer for `evaluate`, given the labels at a list of positions."""
        return labels

    def title(self, problem: P) -> str:
        """What messages call such a problem."""
        return f"a {type(problem).__name__}"

    def has_side_rules(self, problem: P) -> bool:
        """Whether the problem has rules beyond the classical ones. Its summary then lists them."""
        return False

    def settled(self, problem: P) -> tuple[S | None, str] | None:
        """What is proved without a search, if anything: the optimal solution, or None for an
        infeasible problem, and the reason."""
        return None

    def conflict(self, problem: P) -> str:
        """More about the cause, once an engine has proved that there is no solution."""
        return ""

    def remedy(self, problem: P, seconds: float, stop: Event) -> str:
        """A change that would make an infeasible problem feasible, if one is found in time.

        A family with side rules lists them in a `Rulebook`, and leaves the rest to `explain`.
        """
        return ""

    # What studies, `check` and `locmodel.testing` ask. The defaults suit a new family.

    #: Whether its problems hold functions of the user's. An error in those ends a study, since
    #: it is not the fault of the method that met it.
    holds_user_code: bool = False
    #: The sizes that `assert_within_gap` generates; small enough for quick proofs.
    test_sizes: Sequence[int] = (5, 10, 20, 40)

    def can_prove(self, problem: P) -> bool:
        """Whether the method "exact" is worth trying for a reference value."""
        return not self.holds_user_code

    def planted(self, problem: P) -> S | None:
        """The solution that is optimal by construction, if any. No solver may ask for it."""
        return None

    def for_heuristic(self, problem: P) -> P:
        """The problem as a user's heuristic may see it: without its planted solution."""
        return problem

    def noise(self, problem: P) -> float:
        """How far apart rounding can put two equal objectives, where their terms cancel."""
        return 0.0

    def premises(self, problem: P) -> str:
        """What a proof takes on the user's word, as a sentence that says what to mend if a
        checked solution contradicts the proof. Empty where the proof rests on locmodel alone."""
        return ""

    def prepare(self, problem: P, for_heuristic: bool) -> None:
        """Build what the problem caches, so that the first timed run does not pay for it.
        `for_heuristic` is true before a user's function, which reads the public attributes."""
        return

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

    def is_variant(self, problem: P, variant: str) -> bool:
        """False if a value published for this variant, such as "uflp", cannot hold for it."""
        return True

    def describe(self, solution: S) -> str:
        """A solution's decisions in full, to follow "with" in a sentence."""
        return repr(solution)

    def changes(self, plan: S, best: S) -> list[str]:
        """What `best` does differently from `plan`, as phrases such as "moves 2 clients"."""
        return []

    def files(self) -> FamilyFiles[P, S]:
        """How its problems and solutions are read, written and drawn. By default they are not."""
        return NoFiles()
