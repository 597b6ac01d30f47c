"""What the solutions of every family have in common."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from locmodel.core.linear.usage import RuleUse
from locmodel.core.problem import Problem

if TYPE_CHECKING:
    import numpy as np
    from pandas import DataFrame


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

    @property
    def rules(self) -> list[RuleUse]:
        """How the solution stands to each limit and constraint of its problem.

        Each entry has the `rule`'s name, the `quantity` that it limits, that quantity's `value`,
        the `sense` ("<=", ">=" or "=="), the `limit`, the `slack`, and whether it `binds`. A rule
        with up to eight groups, pairs or members has an entry for each. Any other, and a limit for
        each site or client, has one for the part with the least slack.

        Examples
        --------
        >>> import locmodel
        >>> points = {"a": (0, 0), "b": (3, 4)}
        >>> problem = locmodel.FacilityLocation.from_points(points, opening_cost=10, budget=25)
        >>> [(use.rule, use.slack, use.binds) for use in locmodel.evaluate(problem, ["a"]).rules]
        [('budget', 15.0, False)]
        """
        return list(self._rule_uses())

    def _rule_uses(self) -> Iterable[RuleUse]:
        return ()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution) or type(other) is not type(self):
            return NotImplemented
        return self.objective == other.objective and self._decisions() == other._decisions()

    def __hash__(self) -> int:
        return hash(self.objective)

    def _decisions(self) -> object:
        """What must be equal in two solutions that are the same."""
        raise NotImplementedError


def as_frame(
    columns: Mapping[str, Sequence[object] | np.ndarray], labelled: Collection[str]
) -> DataFrame:
    """A solution's table. The `labelled` columns hold labels, which keep their types even beside
    None or labels of another type. The others hold numbers, among which None becomes NaN."""
    import pandas as pd

    def series(name: str, cells: Sequence[object] | np.ndarray) -> pd.Series:
        if name not in labelled:
            return pd.Series(cells, dtype=getattr(cells, "dtype", float), copy=True)
        labels = pd.Series(list(cells), dtype=object)
        if set(map(type, cells)) in ({int}, {float}, {bool}, {str}):
            with suppress(UnicodeError):  # Arrow's strings cannot hold a lone surrogate
                return labels.infer_objects()
        return labels

    return pd.DataFrame({name: series(name, cells) for name, cells in columns.items()})
