"""What the solutions of every family have in common."""

from locmodel.core.problem import Problem


class Solution:
    """A feasible solution. One exists only once it has passed the independent check.

    `locmodel.solve` and `locmodel.evaluate` make solutions.

    Attributes
    ----------
    problem : Problem
        The problem that it solves.
    objective : float
        Its value, as the check computed it from the problem's own data.
    """

    problem: Problem
    objective: float

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution) or type(other) is not type(self):
            return NotImplemented
        return self.objective == other.objective and self._decisions() == other._decisions()

    def __hash__(self) -> int:
        return hash(self.objective)

    def _decisions(self) -> object:
        """What must be equal in two solutions that are the same."""
        raise NotImplementedError
