"""Users' own problems as the searches see them, and the way back to their elements."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import permutations
from typing import Any

import numpy as np
from numba.core.errors import NumbaError

from exact.control import Control
from exact.data import Outcome
from heuristics.budget import Budget
from heuristics.methods.late_acceptance import LateAcceptanceSearch
from heuristics.methods.search import PermutationSearch
from heuristics.rng import Rng, stream
from heuristics.structures import custom
from heuristics.structures.interface import SearchSpace
from locmodel.core.engine import Encoding
from locmodel.core.solution import Solution
from locmodel.errors import InputError, InvalidSolution, figure, listing
from locmodel.families.custom.problem import (
    CustomProblem,
    PermutationProblem,
    as_items,
    is_compiled,
)
from locmodel.families.custom.solution import CustomSolution
from locmodel.solver.method import Method, refuse_structure, run_on

#: The most elements whose orders are all tried, in Python and compiled.
_ENUMERABLE = {False: 9, True: 11}
_NOTHING_KNOWN = Outcome(None, -math.inf, False, "")


class CustomEncoding(Encoding):
    def __init__(self, problem: CustomProblem) -> None:
        self.problem = problem
        self.compiled = all(map(is_compiled, filter(callable, problem._parts.values())))
        self.threaded = self.compiled  # Python functions hold the GIL, and may share state
        self.patience = 20 * problem.size**2

    def space(self) -> SearchSpace:
        problem = self.problem
        if not self.compiled or problem._values is None:
            return custom.interpreted_space(problem.size, self._decode)
        if isinstance(problem, PermutationProblem):
            return custom.order_space(problem._values, **problem._parts)
        return custom.fragments_space(problem._values, **problem._parts)

    def _decode(self, order: np.ndarray) -> tuple[float, int]:
        cost, joined = self.problem._decode(order.tolist())
        return cost, max(joined, default=-1) + 1

    @contextmanager
    def explaining(self, space: SearchSpace) -> Iterator[None]:
        """Repeat a failed decoding from Python: compiled code fails without a traceback, and a
        function that numba rejects is otherwise buried in the errors of its callers."""
        try:
            yield
        except Exception as error:
            if not space.compiled:
                raise
            order = dict.fromkeys([*custom.last_order(space), *range(space.size)])
            failure = _repeated(self.problem, list(order), error)
            if failure is None:
                raise
            raise failure from None

    def search(self, rng: Rng, budget: Budget) -> "_ExplainedSearch":
        return _ExplainedSearch(self, rng, budget)

    def named(self, method: Method, rng: Rng, budget: Budget) -> Any:
        refuse_structure(method, f"a {type(self.problem).__name__}")
        space = self.space()
        with self.explaining(space):
            return run_on(space, method, budget, rng)

    def prover(self) -> "_Enumeration":
        return _Enumeration(self)

    def mip(self, control: Control) -> Outcome:
        raise InputError(
            f"The method 'mip' needs a model, and a {type(self.problem).__name__} has only "
            "functions. Use 'auto', or a named method."
        )

    def decode(self, answer: Any) -> CustomSolution:
        solution = CustomSolution(self.problem, answer.order.tolist())
        if not math.isclose(solution.objective, answer.cost, rel_tol=1e-9):
            raise InputError(
                f"The permutation [{listing(solution.order, 200)}] cost {figure(answer.cost)} and "
                f"then {figure(solution.objective)}. The functions must not depend on chance or "
                "on earlier calls."
            )
        return solution

    @staticmethod
    def evaluate(problem: CustomProblem, answer: Any) -> CustomSolution:
        """`answer` is an order of all the elements, or the chosen ones as they join."""
        if isinstance(answer, CustomSolution):
            answer = answer.order
        given = _indices(problem, answer)
        rest = sorted(set(range(problem.size)).difference(given))
        unordered = isinstance(answer, set | frozenset)
        if isinstance(problem, PermutationProblem):
            if unordered:
                raise InvalidSolution("The answer is a set, which has no order.")
            if rest:
                missing = listing([problem.elements[index] for index in rest])
                raise InvalidSolution(f"The answer leaves out {missing}.")
        solution = CustomSolution(problem, (sorted(given) if unordered else given) + rest)
        if rest or unordered:
            wanted, got = solution.order[: len(given)], set(solution.elements)
            if refused := [element for element in wanted if element not in got]:
                raise InvalidSolution(f"The join rule refuses {listing(refused)}.")
            if more := [element for element in solution.order[len(given) :] if element in got]:
                raise InvalidSolution(f"The answer is unfinished: {more[0]!r} can still join.")
        if solution.objective == math.inf:
            raise InvalidSolution("The answer's cost is infinite, so it is not allowed.")
        return solution


def _indices(problem: CustomProblem, answer: Any) -> list[int]:
    if isinstance(answer, Mapping | Solution) or not isinstance(answer, Iterable):
        raise InvalidSolution(f"The answer must be a sequence of elements, not {answer!r}.")
    index_of = {element: index for index, element in enumerate(problem.elements)}
    indices: dict[int, None] = {}
    for element in as_items(answer):
        try:
            index = index_of[element]
        except (KeyError, TypeError):
            raise InvalidSolution(f"The answer has {element!r}, which is no element.") from None
        if index in indices:
            raise InvalidSolution(f"The answer has {element!r} twice.")
        indices[index] = None
    return list(indices)


def _repeated(problem: CustomProblem, order: list[int], error: Exception) -> Exception | None:
    """The same failure as Python raises it, if it does."""
    if not isinstance(error, custom.BadCost | NumbaError):
        parts = problem._parts.items()
        plain = problem.replace(**{key: part.py_func for key, part in parts if is_compiled(part)})
        plain._set(_values=problem._values)
        problem = plain
    by_zero = isinstance(error, ZeroDivisionError)  # numpy's numbers would only warn of it
    try:
        with np.errstate(divide="raise", invalid="raise") if by_zero else nullcontext():
            problem._decode(order)
    except Exception as again:
        if by_zero and isinstance(again, FloatingPointError):
            # A new one: a context manager restores the traceback of the error that it was given.
            return ZeroDivisionError(*error.args).with_traceback(again.__traceback__)
        if isinstance(again, InputError if isinstance(error, custom.BadCost) else type(error)):
            return again
    return None


class _ExplainedSearch(LateAcceptanceSearch):
    def __init__(self, encoding: CustomEncoding, rng: Rng, budget: Budget) -> None:
        self._encoding, self._space = encoding, encoding.space()
        super().__init__(self._space, rng, budget)

    def step(self) -> None:
        with self._encoding.explaining(self._space):
            super().step()


class _Enumeration:
    """The only proof that functions allow: try every order."""

    def __init__(self, encoding: CustomEncoding) -> None:
        self._encoding = encoding

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        return _NOTHING_KNOWN

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        size, space = self._encoding.problem.size, self._encoding.space()
        if size > _ENUMERABLE[space.compiled]:
            return _NOTHING_KNOWN
        limit = None if math.isinf(control.deadline) else control.remaining
        search = PermutationSearch(space, Budget(limit, stop=control.stop), stream(0))
        with self._encoding.explaining(space):
            best: Any = search.run(_try_every_order)
        if search.budget.spent < math.factorial(size):
            return Outcome(best, -math.inf, False, "")
        return Outcome(best, math.inf if best is None else best.cost, True, "trying every order")


def _try_every_order(search: PermutationSearch) -> None:
    """In blocks that share a beginning. It gives up once it cannot hope to finish in time."""
    size = search.size
    endings = np.array(list(permutations(range(min(size, 6)))))
    block = np.empty((len(endings), size), np.int64)
    fixed = size - endings.shape[1]
    for beginning in permutations(range(size), fixed):
        block[:, :fixed] = beginning
        block[:, fixed:] = np.array([e for e in range(size) if e not in beginning])[endings]
        search.evaluate(block)
        if search.progress > 0.1 and search.affordable(2) < math.factorial(size):
            return
