"""A QAP as the square arrays that the engines take."""

import numpy as np

from heuristics.data import AssignmentData
from locmodel.families.qap.statement import AssignmentStatement

#: The keywords that the arrays hold. The side rules have arrays of their own, in `rules`.
ARRAY_RULES = frozenset({"placement_cost", "fixed", "forbidden"})


def allowed_pairs(problem: AssignmentStatement) -> np.ndarray:
    """Which facility may stand at which location."""
    allowed = np.isfinite(problem.placement_cost)
    for pair in problem.forbidden:
        allowed[problem._pair(pair, "forbidden")] = False
    for pair in problem.fixed.items():
        row, column = problem._pair(pair, "fixed")
        kept = allowed[row, column]
        allowed[row, :] = allowed[:, column] = False
        allowed[row, column] = kept
    return allowed


def assignment_data(
    problem: AssignmentStatement, pinned: dict[int, int], allowed: np.ndarray | None = None
) -> AssignmentData:
    """The arrays for the facilities and locations that `pinned` leaves free.

    Flows to and from pinned facilities become placement costs. Their own cost is a constant,
    which joins the first free facility's row, so that an engine's cost is the objective.
    `allowed` stands in for `allowed_pairs`, where the side rules leave fewer.
    """
    allowed = allowed_pairs(problem) if allowed is None else allowed
    flows, distances = problem.flows, problem.distances
    held, taken = (np.array(list(side), dtype=int) for side in (pinned, pinned.values()))
    rows = np.setdiff1d(np.arange(len(flows)), held)
    columns = np.setdiff1d(np.arange(len(distances)), taken)
    free = np.ix_(rows, columns)
    size, count = len(columns), len(rows)

    linear = np.zeros((size, size))
    linear[:count] = np.where(allowed, problem.placement_cost, np.inf)[free]
    linear[:count] += np.outer(flows.diagonal(), distances.diagonal())[free]
    linear[:count] += flows[np.ix_(rows, held)] @ distances[np.ix_(columns, taken)].T
    linear[:count] += flows[np.ix_(held, rows)].T @ distances[np.ix_(taken, columns)]
    linear[0] += (flows[np.ix_(held, held)] * distances[np.ix_(taken, taken)]).sum()
    linear[0] += problem.placement_cost[held, taken].sum()

    flow = np.zeros((size, size))
    flow[:count, :count] = flows[np.ix_(rows, rows)]
    distance = np.ascontiguousarray(distances[np.ix_(columns, columns)])
    np.fill_diagonal(flow, 0)
    np.fill_diagonal(distance, 0)
    return AssignmentData(flow, distance, linear, count)
