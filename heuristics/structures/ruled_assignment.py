"""The structure of a QAP with side rules: orders rank by their violation first, then by cost."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from heuristics.compiled import int64
from heuristics.data import AssignmentData, Placement
from heuristics.structures import interface
from heuristics.structures.assignment import AssignmentStructure, assignment_space, placed_cost
from heuristics.structures.interface import SearchSpace, implements, kernel_helper
from heuristics.structures.placement_rules import PlacementRules
from heuristics.structures.placement_violations import (
    LEAST_VIOLATION,
    Violations,
    measure,
    new_violations,
    penalty_change,
)

#: The entries of `RuledAssignmentStructure.current`.
_COST, _VIOLATION, _SWAPS = range(3)


class RuledAssignmentStructure(NamedTuple):
    plain: AssignmentStructure
    rules: Violations
    price: float  # of a unit of violation
    current: np.ndarray  # float64[3]: the cost, the violation, and swaps since both were summed


def ruled_assignment_space(data: AssignmentData, rules: PlacementRules) -> SearchSpace[Placement]:
    """The space has no `assignment`, so no method takes a shortcut that would ignore the rules."""
    space = assignment_space(data)
    linear = np.abs(np.nan_to_num(data.linear, posinf=0)).max(axis=1).sum()
    largest = float(np.abs(data.flow).sum() * np.abs(data.distance).max() + linear) or 1.0
    # Costs lie between -largest and largest, and a broken rule adds at least twice that range.
    structure = RuledAssignmentStructure(
        cast(AssignmentStructure, space.structure),
        new_violations(rules, data.distance),
        4 * largest / LEAST_VIOLATION,
        np.zeros(3),
    )
    work = space.work + len(rules.row) // space.size**2 + len(rules.first) // space.size
    return replace(
        space, structure=structure, work=2 * work, infeasible_cost=2 * largest, assignment=None
    )


@kernel_helper()
def _priced(structure: RuledAssignmentStructure, cost: float, violation: float) -> float:
    """A violation far below the least is the rounding error of a running sum."""
    return cost + structure.price * violation if violation > LEAST_VIOLATION / 2 else cost


@implements(interface.evaluate, RuledAssignmentStructure)
def _evaluate(structure: RuledAssignmentStructure, order: np.ndarray) -> float:
    current = structure.current
    current[_COST] = interface.evaluate(structure.plain, order)
    current[_VIOLATION], current[_SWAPS] = measure(structure.rules, order), 0
    return _priced(structure, current[_COST], current[_VIOLATION])


@implements(interface.swap_cost, RuledAssignmentStructure)
def _swap_cost(
    structure: RuledAssignmentStructure, order: np.ndarray, cost: float, first: int, second: int
) -> float:
    """It starts from the structure's own cost, since a penalty in `cost` has swallowed digits."""
    current = structure.current
    plain = interface.swap_cost(structure.plain, order, current[_COST], first, second)
    change = penalty_change(structure.rules, order, int64(first), int64(second), np.bool_(False))
    return _priced(structure, plain, current[_VIOLATION] + change)


@implements(interface.make_swap, RuledAssignmentStructure)
def _make_swap(
    structure: RuledAssignmentStructure, order: np.ndarray, first: int, second: int
) -> None:
    """The running sums are added up afresh after n swaps, so that they cannot drift far."""
    current, plain, rules = structure.current, structure.plain, structure.rules
    current[_COST] = interface.swap_cost(plain, order, current[_COST], first, second)
    current[_VIOLATION] += penalty_change(rules, order, int64(first), int64(second), np.bool_(True))
    interface.make_swap(plain, order, first, second)
    current[_SWAPS] += 1
    if current[_SWAPS] >= len(order) or not np.isfinite(current[_COST]):
        current[_COST] = placed_cost(plain, order)
        current[_VIOLATION], current[_SWAPS] = measure(rules, order), 0
