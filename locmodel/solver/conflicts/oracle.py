"""Whether a variant of the problem has a plan, as far as time allows."""

from threading import Event
from typing import Generic, NamedTuple

from heuristics import clock
from locmodel.core.family import Family, P, S
from locmodel.errors import InputError, InvalidSolution
from locmodel.solver.conflicts.rulebook import Rulebook
from locmodel.solver.pipeline import solve_part

#: One question gets this fraction of the time that is left, so that a hard one does not end all.
_QUESTION_SHARE = 0.5
#: Less time than this is not worth a solve.
_LEAST_SECONDS = 0.02
#: So many of the latest plans are tried before a solver is. A check costs far less than a solve.
_PLANS_TRIED = 8


class OracleReply(NamedTuple, Generic[S]):
    """With a `plan`, `proved` means that it is optimal. Without one, that there is none."""

    plan: S | None
    proved: bool

    @property
    def is_infeasible(self) -> bool:
        return self.plan is None and self.proved


class FeasibilityOracle(Generic[P, S]):
    """Answers questions about problems that differ only in their rules, until `deadline`."""

    def __init__(self, family: Family[P, S], book: Rulebook[P, S], stop: Event) -> None:
        self.family, self.book, self.stop = family, book, stop
        self.deadline = clock.now()
        self._plans: list[S] = []

    @property
    def is_over(self) -> bool:
        return self.stop.is_set() or self.deadline - clock.now() < _LEAST_SECONDS

    def allows(self, problem: P, plan: S) -> bool:
        """Whether a plan of another variant passes this one's check."""
        try:
            self.family.unpack_solution(problem, self.family.pack_solution(plan))
        except InvalidSolution:
            return False
        return True

    def without_solver(self, problem: P) -> OracleReply[S]:
        """What the family's simple reasons prove."""
        settled = None if self.is_over else self.family.settled(problem)
        return OracleReply(None, False) if settled is None else OracleReply(settled[0], True)

    def any_plan(self, problem: P) -> OracleReply[S]:
        for plan in reversed(self._plans[-_PLANS_TRIED:]):
            if self.allows(problem, plan):
                return OracleReply(plan, False)
        if not self.is_over and (guess := self.book.guess(problem)) is not None:
            return OracleReply(guess, False)
        return self._solve(problem, first_plan=True)

    def best_plan(self, problem: P) -> OracleReply[S]:
        return self._solve(problem, first_plan=False)

    def _solve(self, problem: P, first_plan: bool) -> OracleReply[S]:
        if self.is_over:
            return OracleReply(None, False)
        seconds = _QUESTION_SHARE * (self.deadline - clock.now())
        try:
            result = solve_part(self.family, problem, seconds, self.stop, first_plan)
        except InputError:  # without its radius, for instance, a problem may be too large
            return OracleReply(None, False)
        if result.solution is not None:
            self._plans.append(result.solution)
        return OracleReply(result.solution, result.status in ("optimal", "infeasible"))
