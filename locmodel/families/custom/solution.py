"""A solution of a user's own problem."""

from collections.abc import Sequence
from typing import Any

from locmodel.core.solution import Solution
from locmodel.errors import figure, listing
from locmodel.families.custom.problem import CustomProblem


class CustomSolution(Solution):
    """A solution of a `PermutationProblem` or a `FragmentaryProblem`.

    elements: those that were chosen, as they joined; for a permutation problem, all of them.
    order: a permutation of all the problem's elements that decodes to this solution.
    """

    problem: CustomProblem
    order: list[Any]
    elements: list[Any]

    def __init__(self, problem: CustomProblem, order: Sequence[int], /) -> None:
        self.problem = problem
        self.objective, joined = problem._decode(list(order))
        self.order = [problem.elements[index] for index in order]
        self.elements = [self.order[position] for position in joined]

    def _decisions(self) -> Any:
        return self.elements

    def __repr__(self) -> str:
        return f"<CustomSolution: objective {figure(self.objective)}, {listing(self.elements)}>"
