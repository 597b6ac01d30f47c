"""The independent check of a layout, in plain numpy. It shares nothing with the engines."""

import math
from collections.abc import Iterator

import numpy as np

from locmodel.core.linear.usage import RuleUse, Sense, require
from locmodel.core.tolerances import CANCELLATION, ROUNDING
from locmodel.errors import InvalidSolution, listing
from locmodel.families.qap.statement import AssignmentStatement


def check_assignment(problem: AssignmentStatement, at: np.ndarray) -> float:
    """The cost of facility i at location ``at[i]``; InvalidSolution names a broken rule."""
    for location in np.flatnonzero(np.bincount(at) > 1)[:1]:
        sharing = [problem.facilities[row] for row in np.flatnonzero(at == location)]
        raise InvalidSolution(
            f"Location {problem.locations[location]!r} has several facilities: {listing(sharing)}."
        )
    placement = problem.placement_cost[np.arange(len(at)), at]
    forbidden = set(problem.forbidden)
    for facility, column, cost in zip(problem.facilities, at, placement, strict=True):
        location = problem.locations[column]
        where = f"Facility {facility!r} is at {location!r}"
        if problem.fixed.get(facility, location) != location:
            raise InvalidSolution(f"{where}, but is fixed at {problem.fixed[facility]!r}.")
        if cost == np.inf or (facility, location) in forbidden:
            raise InvalidSolution(f"{where}, which is forbidden.")
    require(rule_uses(problem, at, broken_only=True))
    travel = problem.flows * problem.distances[np.ix_(at, at)]
    return math.fsum(np.append(travel, placement))


def rule_uses(
    problem: AssignmentStatement, at: np.ndarray, broken_only: bool = False
) -> Iterator[RuleUse]:
    """The tightest part of each distance keyword and of each of the user's constraints."""
    for rule in ("min_distance", "max_distance"):
        use = min(_distance_uses(problem, at, rule), key=lambda use: use.slack, default=None)
        if use is not None and (use.slack < 0 or not broken_only):
            yield use
    if problem._constraints:
        used = np.arange(len(at)) * len(problem.locations) + at
        ones = np.ones(len(at))
        yield from problem._constraints.uses(problem._columns, used, ones, broken_only=broken_only)


def _distance_uses(problem: AssignmentStatement, at: np.ndarray, rule: str) -> Iterator[RuleUse]:
    """Each pair's distance beside its limit; both distances, where the two ways differ."""
    sense: Sense = ">=" if rule == "min_distance" else "<="
    for (one, other), limit in getattr(problem, rule).items():
        here, there = at[problem._facilities[one]], at[problem._facilities[other]]
        out, back = float(problem.distances[here, there]), float(problem.distances[there, here])
        ways = [(f"from {one!r} to {other!r}", out), (f"from {other!r} to {one!r}", back)]
        for way, distance in [(f"between {one!r} and {other!r}", out)] if out == back else ways:
            yield RuleUse(rule, f"The distance {way}", distance, sense, limit, ROUNDING * limit)


def cost_noise(problem: AssignmentStatement) -> float:
    """How far apart rounding can put two equal costs, where terms of both signs cancel."""
    placement = np.nan_to_num(problem.placement_cost, posinf=0)
    given = problem.flows, problem.distances, placement
    if min(each.min() for each in given) >= 0:
        return 0.0
    travel = np.abs(problem.flows).sum() * np.abs(problem.distances).max()
    magnitude = float(travel + np.abs(placement).max(axis=1).sum())
    exact = magnitude < 2.0**53 and all((each == np.rint(each)).all() for each in given)
    return 0.0 if exact else CANCELLATION * magnitude
