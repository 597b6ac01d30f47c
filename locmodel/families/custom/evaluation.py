"""From a user's order of elements to a checked solution."""

import math
from collections.abc import Iterable, Mapping

from locmodel.errors import InvalidSolution, listing
from locmodel.families.custom.problem import CustomProblem, PermutationProblem, as_items
from locmodel.families.custom.solution import CustomSolution


def evaluate_order(problem: CustomProblem, answer: object) -> CustomSolution:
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


def _indices(problem: CustomProblem, answer: object) -> list[int]:
    if isinstance(answer, Mapping) or not isinstance(answer, Iterable):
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
