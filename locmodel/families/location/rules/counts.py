"""Side rules that conflict by simple counting. Each reason is a proof by itself."""

import math
from collections import Counter

import numpy as np

from locmodel.core.tolerances import ROUNDING
from locmodel.errors import counted, figure
from locmodel.families.location.arrays import LocationFields, usable_sites


def miscounted(problem: LocationFields) -> str | None:
    """A plain reason why no set of sites keeps the rules, or None if there is no simple one."""
    return _too_many_sites(problem) or _against_groups(problem) or _over_budget(problem)


def site_limit(problem: LocationFields) -> tuple[str, int] | None:
    """The keyword that limits the number of open sites, and its value."""
    if problem.p is not None:
        return "p", problem.p
    return None if problem.max_p is None else ("max_p", problem.max_p)


def _too_many_sites(problem: LocationFields) -> str | None:
    if problem.max_p is not None and (problem.p or 0) > problem.max_p:
        return f"p is {problem.p}, but max_p is {problem.max_p}."
    if (limit := site_limit(problem)) is None:
        return None
    but = f"but {limit[0]} is {limit[1]}."
    if len(problem.must_open) > limit[1]:
        return f"must_open has {counted(len(problem.must_open), 'site')}, {but}"
    if (asked := sum(problem.group_min.values())) > limit[1]:
        return f"group_min asks for {counted(asked, 'site')} in all, {but}"
    if problem.backup >= limit[1] and problem._required.any():
        return f"backup is {problem.backup}, which takes {problem.backup + 1} open sites, {but}"
    return None


def _against_groups(problem: LocationFields) -> str | None:
    least, most = problem.group_min, problem.group_max
    if not (least or most):
        return None
    usable = Counter(problem.group[at] for at in usable_sites(problem))
    forced = Counter(problem.group[at] for at in np.flatnonzero(_forced(problem)))
    for group, count in least.items():
        asks = f"group_min asks for {counted(count, 'site')} in group {group!r}"
        if count > most.get(group, count):
            return f"{asks}, but group_max allows {most[group]}."
        if count > usable[group]:
            has = "it has" if count > problem.group.count(group) else "closed leaves it"
            size = problem.group.count(group) if has == "it has" else usable[group]
            return f"{asks}, but {has} only {size}."
    for group, count in most.items():
        if forced[group] > count:
            return (
                f"must_open has {counted(forced[group], 'site')} in group {group!r}, "
                f"but group_max allows {count}."
            )
    room = sum(min(size, most.get(group, size)) for group, size in usable.items())
    if room < (problem.p or 0):
        return f"p is {problem.p}, but group_max lets only {counted(room, 'site')} open."
    return None


def _over_budget(problem: LocationFields) -> str | None:
    if problem.budget is None:
        return None
    forced, allowed = _forced(problem), problem.budget * (1 + ROUNDING)
    but, owed = f"but the budget is {figure(problem.budget)}.", problem.opening_cost[forced]
    if math.fsum(owed) > allowed:
        return f"The sites in must_open cost {figure(math.fsum(owed))} to open, {but}"
    count = problem.p or int(problem._required.any())
    others = np.sort(problem.opening_cost[~forced & ~problem._site_mask(problem.closed)])
    if (cost := math.fsum([*owed, *others[: max(0, count - len(owed))]])) > allowed:
        return f"Opening {counted(count, 'site')} costs at least {figure(cost)}, {but}"
    return None


def _forced(problem: LocationFields) -> np.ndarray:
    return problem._site_mask(problem.must_open)
