"""A solution of a user's own problem."""

from collections.abc import Sequence

from locmodel.core.labels import Label
from locmodel.core.solution import Solution
from locmodel.errors import figure, listing
from locmodel.families.custom.problem import CustomProblem


class CustomSolution(Solution):
    """A solution of a `PermutationProblem` or a `FragmentaryProblem`.

    Attributes
    ----------
    elements : list
        Those that were chosen, as they joined; for a permutation problem, all of them.
    order : list
        A permutation of all the problem's elements that decodes to this solution.

    Examples
    --------
    >>> import locmodel
    >>> problem = locmodel.PermutationProblem("abc", lambda order: order.index("c"))
    >>> solution = locmodel.evaluate(problem, ["b", "c", "a"])
    >>> solution.elements, solution.objective
    (['b', 'c', 'a'], 1.0)
    """

    problem: CustomProblem
    order: list[Label]
    elements: list[Label]

    def __init__(self, problem: CustomProblem, order: Sequence[int], /) -> None:
        self.problem = problem
        self.objective, joined = problem._decode(list(order))
        self.order = [problem.elements[index] for index in order]
        self.elements = [self.order[position] for position in joined]

    def _decisions(self) -> object:
        return self.elements

    def __repr__(self) -> str:
        return f"<CustomSolution: objective {figure(self.objective)}, {listing(self.elements)}>"
