"""How a feasible layout stands to each of its rules."""

from collections.abc import Iterator

import numpy as np

from locmodel.core.linear.parts import by_member, each_or_tightest
from locmodel.core.linear.usage import RuleUse
from locmodel.families.qap.keywords import DISTANCE_LIMITS
from locmodel.families.qap.statement import AssignmentStatement
from locmodel.families.qap.verify import _distance_uses


def every_rule_use(problem: AssignmentStatement, at: np.ndarray) -> Iterator[RuleUse]:
    """Every limit and constraint, with a line for each part of a rule that has few."""
    for rule in DISTANCE_LIMITS:
        yield from each_or_tightest(_distance_uses(problem, at, rule))
    if problem._constraints:
        values = variable_values(problem, at)
        yield from by_member(problem._constraints).uses(problem._columns, *values)


def variable_values(problem: AssignmentStatement, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The columns of a layout's variables that are not 0, and their values."""
    return np.arange(len(at)) * len(problem.locations) + at, np.ones(len(at))
