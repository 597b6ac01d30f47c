"""A QAP's rules, for the explanation of why they conflict."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Literal, cast

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.constraints import LinearConstraints, LinearRow
from locmodel.core.text import printable
from locmodel.families.qap.keywords import DISTANCE_LIMITS, AssignmentKeywords
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.rules.measures import variable_values
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.solver.conflicts.rulebook import AdjustableLimit, Rulebook


class AssignmentRulebook(Rulebook[QuadraticAssignment, AssignmentSolution]):
    def __init__(self, problem: QuadraticAssignment) -> None:
        self.problem = problem
        names = ("fixed", "forbidden", *DISTANCE_LIMITS)
        values = {name: getattr(problem, name) for name in names if getattr(problem, name)}
        if (barred := np.isinf(problem.placement_cost)).any():
            values["placement_cost"] = np.where(barred, np.inf, 0)
        super().__init__(values, problem._constraints, problem._columns)

    def build(self, values: Mapping[str, object]) -> QuadraticAssignment:
        """It has no flows, so every layout that keeps the rules is optimal."""
        problem, keywords = self.problem, cast(AssignmentKeywords, values)
        flows, labels = np.zeros_like(problem.flows), (problem.facilities, problem.locations)
        return QuadraticAssignment(flows, problem.distances, *labels, None, **keywords)

    def row_value(self, row: LinearRow, plan: AssignmentSolution) -> float:
        values = variable_values(self.problem, plan._at)
        return next(LinearConstraints((row,)).uses(self.columns, *values)).value

    def keyword_limits(
        self, keyword: str, parts: Sequence[int]
    ) -> Iterator[AdjustableLimit[QuadraticAssignment, AssignmentSolution]]:
        way: Literal[1, -1] = 1 if keyword == "max_distance" else -1
        is_statable = way > 0 or self.problem.distances.min() >= 0  # no limit is negative
        if keyword in DISTANCE_LIMITS and is_statable:
            pairs = list(getattr(self.problem, keyword))
            for pair in (pairs[at] for at in parts):
                name = printable(f"{keyword} for {pair!r}")
                yield self.entry_limit(keyword, pair, name, way, partial(self._apart, pair, way))

    def _apart(self, pair: tuple[Label, Label], way: int, plan: AssignmentSolution) -> float:
        """The longer of a pair's two distances if `way` is 1, and otherwise the shorter."""
        here, there = (plan._at[self.problem._facilities[label]] for label in pair)
        both = self.problem.distances[[here, there], [there, here]]
        return float(both.max() if way > 0 else both.min())
