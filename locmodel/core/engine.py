"""The bridge between one kind of problem and the engines, which know only arrays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from exact.data import TooLarge
from heuristics import clock
from locmodel.core.problem import Problem
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import QuadraticAssignment

if TYPE_CHECKING:
    from exact.control import Control, Prover
    from exact.data import Outcome
    from heuristics.budget import Budget
    from heuristics.rng import Rng
    from locmodel.core.solution import Solution
    from locmodel.solver.method import Method

#: Up to this many pairs of a client and a site, all are listed.
WHOLE_LISTS = 4_000_000


class Search(Protocol):
    """A search that can be paused between steps. An answer is anything with a ``cost``."""

    @property
    def best(self) -> Any:
        """The best feasible answer so far, or None."""

    def step(self) -> None:
        """Do some tens of milliseconds of work, spending and recording in the budget."""

    def offer(self, answer: Any) -> None:
        """Take in an answer found elsewhere."""


class Encoding(ABC):
    """A problem as the engines see it: always a cost to minimise."""

    problem: Any
    #: Evaluations without a new best, after which a first search counts as settled.
    patience: int = 10_000
    #: Whether searches in several threads run side by side.
    threaded: bool = True
    #: The size of the terms that add up to a cost, if they can cancel; it scales rounding errors.
    magnitude: float = 0.0

    @abstractmethod
    def search(self, rng: Rng, budget: Budget) -> Search:
        """The best search for this problem."""

    @abstractmethod
    def named(self, method: Method, rng: Rng, budget: Budget) -> Any:
        """The best answer of one run of a named method, or None."""

    @abstractmethod
    def prover(self) -> Prover:
        """The way to a bound and a proof."""

    @abstractmethod
    def mip(self, control: Control) -> Outcome:
        """What the plain model gives."""

    @abstractmethod
    def decode(self, answer: Any) -> Solution:
        """An engine's answer, labelled and checked."""

    def objective(self, cost: float) -> float:
        """The problem's objective for an engine's cost, and the other way round."""
        return cost

    def offered(self, answer: Any) -> Any:
        """An answer in the form that this problem's searches take."""
        return answer


def engine(module: str) -> Any:
    """Import a module while the clock stands still."""
    with clock.paused():
        return import_module(module)


def encoding_type(problem: Any) -> Any:
    if isinstance(problem, FacilityLocation):
        if len(problem.clients) * len(problem.sites) > WHOLE_LISTS:
            return engine("locmodel.families.location.engines.short_lists").LargeLocationEncoding
        return engine("locmodel.families.location.engines.whole_lists").LocationEncoding
    if isinstance(problem, QuadraticAssignment):
        return engine("locmodel.families.qap.engine").AssignmentEncoding
    if isinstance(problem, Problem):
        return engine("locmodel.families.custom.engine").CustomEncoding
    raise not_a_problem(problem)


def not_a_problem(value: Any) -> InputError:
    return InputError(
        f"Expected a problem, not {type(value).__name__}. Make one with locmodel.read, "
        "FacilityLocation.from_graph or their like."
    )


@contextmanager
def refusing_large_models() -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise InputError(
            f"{str(error).rstrip('.')}. Use the method 'auto' for a solution with a bound, "
            "or 'heuristic' for a solution alone."
        ) from None
