"""A QAP's side rules as the arrays that the engines take, by position in the problem."""

import numpy as np

from heuristics.structures.placement_rules import PlacementRules
from locmodel.core.linear.constraints import SUBJECT_TO
from locmodel.core.tolerances import ROUNDING
from locmodel.families.qap.keywords import DISTANCE_LIMITS
from locmodel.families.qap.statement import AssignmentStatement

#: The rules that `placement_rules` holds.
SIDE_RULES = frozenset({*DISTANCE_LIMITS, SUBJECT_TO})


def placement_rules(problem: AssignmentStatement) -> tuple[PlacementRules | None, list[str]]:
    """The rules, or None if there are none, and the name of each row.

    A constraint gives a row for each finite side. A distance limit is widened by the rounding
    error that the check allows.
    """
    constraints, position = problem._constraints, problem._facilities
    pairs = list({**problem.min_distance, **problem.max_distance})
    if not (constraints or pairs):
        return None, []
    sides = constraints.sides.T * [-1.0, 1.0]
    of_row, side = np.nonzero(np.isfinite(sides))
    rows = [constraints.rows[at] for at in of_row]
    row = np.repeat(np.arange(len(rows)), [len(each.column) for each in rows])
    column = np.concatenate([np.empty(0, np.int64), *(each.column for each in rows)])
    value = np.concatenate([np.empty(0), *(each.value for each in rows)]) * (2 * side[row] - 1)
    facility, location = np.divmod(column, len(problem.locations))
    first, second = (np.array([position[pair[k]] for pair in pairs], np.int64) for k in (0, 1))
    least = np.array([problem.min_distance.get(pair, -np.inf) for pair in pairs]) * (1 - ROUNDING)
    most = np.array([problem.max_distance.get(pair, np.inf) for pair in pairs]) * (1 + ROUNDING)
    limit = sides[of_row, side]
    rules = PlacementRules(limit, row, facility, location, value, first, second, least, most)
    return rules, [each.name or SUBJECT_TO for each in rows]
