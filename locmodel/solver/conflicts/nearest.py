"""The value of one limit that is nearest to the given one, and at which the problem has a plan.

The search keeps a value that is proved not to work, and the value that its best plan attains. It
takes turns at asking for any plan that does better, and at halving the interval. So the answer is
a value that some plan attains exactly, and not the end of a bisection.
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from itertools import count
from typing import NamedTuple

from locmodel.core.family import P, S
from locmodel.core.tolerances import TOLERANCE
from locmodel.solver.conflicts.oracle import FeasibilityOracle
from locmodel.solver.conflicts.rulebook import AdjustableLimit

#: Where plans attain a continuum of values, halving ends at this relative width.
_FINEST = 1e-6
#: The digits of an advised value. Rounding to them stays within the tolerance of a proof.
_DIGITS = 10


class WorkingValue(NamedTuple):
    """`text` is None if no value was found, and `proved` then means that there is none."""

    text: str | None
    proved: bool  # whether no nearer value works


def nearest_value(limit: AdjustableLimit[P, S], oracle: FeasibilityOracle[P, S]) -> WorkingValue:
    """The problem must be infeasible at the given value."""
    reply = (oracle.best_plan if limit.is_objective else oracle.any_plan)(limit.absent)
    if reply.plan is None:
        return WorkingValue(None, reply.proved)
    plan, proved = reply.plan, reply.proved
    if not (limit.is_objective and proved):
        plan, proved = _tightened(limit, oracle, plan)
    text = _typed(limit, oracle, plan)
    return WorkingValue(text, proved and text is not None)


def _tightened(
    limit: AdjustableLimit[P, S], oracle: FeasibilityOracle[P, S], plan: S
) -> tuple[S, bool]:
    """A plan that needs less loosening, and whether none needs less still.

    It works on the looseness: the value, its negative, or its distance from the given one.
    """

    def looseness(plan: S) -> float:
        value = limit.attained(plan)
        return limit.way * value if limit.way else abs(value - limit.given)

    def problem(level: float) -> P:
        if limit.way:
            return limit.at(limit.way * level + 0.0)
        assert limit.within is not None
        return limit.within(level)

    bad, good = limit.way * limit.given, looseness(plan)
    halve, can_halve, can_creep = False, True, True
    while True:
        scale = max(abs(limit.given), abs(good))
        step = max(limit.unit, TOLERANCE * scale)
        if good - bad <= step * (1 + _FINEST):
            return plan, True
        is_narrow = not limit.unit and good - bad <= _FINEST * scale
        can_halve &= not is_narrow
        creep = can_creep and not (halve and can_halve)  # it asks for one step less
        if oracle.is_over or not (can_creep or can_halve):
            return plan, False
        level = good - step if creep else _roundest(bad, good)
        if limit.unit:  # the multiple at or below it allows the same plans, if it is not too low
            level = math.floor(level / limit.unit + _FINEST) * limit.unit
            level = max(level, (math.floor(bad / limit.unit + _FINEST) + 1) * limit.unit)
        reply = oracle.any_plan(problem(level))
        if reply.is_infeasible:
            bad = level
        elif reply.plan is not None and (reached := looseness(reply.plan)) < good:
            plan, good = reply.plan, reached
            can_creep &= not is_narrow
        elif creep:  # time ran out, or so small a step is lost in a solver's tolerance
            can_creep = False
        else:
            can_halve = False
        halve = not halve


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits in the middle half of an interval."""
    middle, reach = (low + high) / 2, (high - low) / 4
    rounded = (round(middle, digits) for digits in count(-math.ceil(math.log10(reach)) - 1))
    return next(value for value in rounded if abs(value - middle) <= reach)


def _typed(limit: AdjustableLimit[P, S], oracle: FeasibilityOracle[P, S], plan: S) -> str | None:
    """The plan's value as short text, with which the plan passes the check."""
    value = float(limit.attained(plan)) + 0.0
    outward = ROUND_CEILING if limit.way > 0 else ROUND_FLOOR
    rounded = [Context(_DIGITS, way).create_decimal(value) for way in (ROUND_HALF_EVEN, outward)]
    for number in [value] if value.is_integer() else [*map(float, rounded), value]:
        if oracle.allows(limit.at(number), plan):
            return repr(number).removesuffix(".0")
    return None
