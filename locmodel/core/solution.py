"""What the solutions of every family have in common."""

from typing import Any


class Solution:
    """A feasible solution of `problem`, with its `objective`. `locmodel.evaluate` makes one."""

    problem: Any
    objective: float

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution) or type(other) is not type(self):
            return NotImplemented
        return self.objective == other.objective and self._decisions() == other._decisions()

    def __hash__(self) -> int:
        return hash(self.objective)

    def _decisions(self) -> Any:
        raise NotImplementedError
