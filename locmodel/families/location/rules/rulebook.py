"""A location problem's rules, for the explanation of why they conflict."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Literal, TypeAlias, cast

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.constraints import SUBJECT_TO, LinearConstraints, LinearRow
from locmodel.core.recipe import literal
from locmodel.core.text import printable
from locmodel.core.validation import LARGEST
from locmodel.errors import InvalidSolution
from locmodel.families.location.arrays import WHOLE_LISTS, usable_sites
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.rules import measures
from locmodel.families.location.solution import LocationSolution, nearest_services
from locmodel.families.location.verify import check_sites
from locmodel.solver.conflicts.rulebook import AdjustableLimit, Rulebook, common_unit

_Limit: TypeAlias = AdjustableLimit[FacilityLocation, LocationSolution]

#: The keywords that can forbid a plan, in the order in which messages name them.
_RULES = (
    *("p", "max_p", "must_open", "closed", "radius", "capacity", "max_clients", "min_load"),
    *("group_min", "group_max", "budget", "min_separation", "service_level", "backup"),
)
#: The keywords that the rules refer to.
_DATA = ("demand", "load", "split_demand", "group", "site_distances")


class LocationRulebook(Rulebook[FacilityLocation, LocationSolution]):
    def __init__(self, problem: FacilityLocation) -> None:
        self.problem = problem
        values = {name: getattr(problem, name) for name in _RULES if name in problem._given}
        for name, value in list(values.items()):
            if isinstance(value, np.ndarray) and (value == value[0]).all():
                values[name] = float(value[0])
            elif isinstance(value, Mapping | tuple) and not value:
                del values[name]
        super().__init__(values, problem._constraints, problem._columns)

    def build(self, values: Mapping[str, object]) -> FacilityLocation:
        """Whatever the objective, it is a problem of least cost in which service is free, and so
        is leaving out a client that may be left out."""
        problem = self.problem
        keywords = {name: problem._given[name] for name in _DATA if name in problem._given}
        keywords |= {"distance_cost": 0, **values}
        if not problem._required.all():
            keywords["unserved_cost"] = np.where(problem._required, np.inf, 0)
        if "budget" in values:
            keywords["opening_cost"] = problem.opening_cost
        if values.get("backup"):
            keywords.setdefault("radius", LARGEST)
        if not values.get("min_separation"):
            keywords.pop("site_distances", None)
        elif values.get("must_open") != problem.must_open and self._uses_exemption:
            keywords["site_distances"] = self._with_exemption
        return type(problem)(problem._space, **cast(LocationKeywords, keywords))

    @property
    def is_practical(self) -> bool:
        return len(self.problem.sites) ** 2 <= WHOLE_LISTS or not self._uses_exemption

    @cached_property
    def _uses_exemption(self) -> bool:
        """Whether two sites of `must_open` are nearer than `min_separation`."""
        problem = self.problem
        if not problem.min_separation or len(problem.must_open) < 2:
            return False
        forced = np.flatnonzero(problem._site_mask(problem.must_open))
        near = problem._among_sites.block(forced, forced) < problem.min_separation
        return bool(near.sum() > near.trace())

    @cached_property
    def _with_exemption(self) -> np.ndarray:
        """Distances by which two sites of `must_open` are never too near. With them, leaving
        `must_open` out does not make `min_separation` stricter."""
        sites = np.arange(len(self.problem.sites))
        exempt = self.problem._site_mask(self.problem.must_open)
        distances = self.problem._among_sites.block(sites, sites)
        return np.where(np.outer(exempt, exempt), np.inf, distances)

    def guess(self, problem: FacilityLocation) -> LocationSolution | None:
        """As many of the cheapest sites as are allowed, and then as few."""
        forced, usable = problem._site_mask(problem.must_open), usable_sites(problem)
        order = usable[np.lexsort((problem.opening_cost[usable], ~forced[usable]))]
        most, fewest = problem.max_p or len(order), max(1, len(problem.must_open))
        for count in (problem.p,) if problem.p else (most, fewest):
            is_open = np.zeros(len(forced), dtype=bool)
            is_open[order[:count]] = True
            with suppress(InvalidSolution):
                check_sites(problem, is_open)
                return LocationSolution(problem, is_open, *nearest_services(problem, is_open))
        return None

    def row_value(self, row: LinearRow, plan: LocationSolution) -> float:
        used, amounts = measures.variable_values(plan._is_open, plan._services)
        return next(LinearConstraints((row,)).uses(self.columns, used, amounts)).value

    def is_fractional(self, row: LinearRow) -> bool:
        return self.problem.split_demand and bool(row.column[-1] >= len(self.problem.sites))

    def keyword_limits(self, keyword: str, parts: Sequence[int]) -> Iterator[_Limit]:
        problem = self.problem
        if keyword in ("group_min", "group_max"):
            yield from self._group_limits(keyword, parts)
        elif keyword == "service_level":
            unit = self._unit(problem.demand) / (math.fsum(problem.demand) or 1)
            for distance in (list(problem.service_level)[at] for at in parts):
                name = f"service_level within {literal(distance)}"
                share = partial(self._share_within, distance)
                yield self.entry_limit(keyword, distance, name, -1, share, unit)
        elif isinstance(self.values[keyword], int | float):
            yield self._number_limit(keyword)

    def _number_limit(self, keyword: str) -> _Limit:
        problem, limit = self.problem, partial(self._limit, keyword)
        match keyword:
            case "p":
                absent = self._with_sites_between(1, math.inf)
                within = partial(self._with_p_within, problem.p or 0)
                return replace(limit(0, _site_count, 1), absent=absent, within=within)
            case "max_p":
                return limit(1, _site_count, 1)
            case "budget":
                costs = problem.opening_cost
                own = limit(1, lambda plan: math.fsum(costs[plan._is_open]), common_unit(costs))
                return replace(
                    own, absent=own.absent.replace(opening_cost=costs), is_objective=True
                )
            case "radius":
                return limit(1, self._radius_needed, 0)
            case "capacity":
                return limit(1, lambda plan: max(plan.loads.values()), self._unit(problem.load))
            case "min_load":
                return limit(-1, lambda plan: min(plan.loads.values()), self._unit(problem.load))
            case "max_clients":
                return limit(1, lambda plan: int(np.bincount(plan._services.site).max()), 1)
        return limit(-1, partial(self._measured, keyword), int(keyword == "backup"))

    def _limit(
        self,
        keyword: str,
        way: Literal[1, -1, 0],
        attained: Callable[[LocationSolution], float],
        unit: float,
    ) -> _Limit:
        """For a keyword that was given as one number."""
        return AdjustableLimit(
            name=keyword,
            given=float(np.max(self.problem._given[keyword])),
            way=way,
            at=lambda value: self.changed(**{keyword: literal(float(value))}),
            absent=self.changed(**{keyword: None}),
            attained=attained,
            unit=unit,
        )

    def _group_limits(self, keyword: str, parts: Sequence[int]) -> Iterator[_Limit]:
        problem, groups = self.problem, list(getattr(self.problem, keyword))
        way: Literal[1, -1] = 1 if keyword == "group_max" else -1

        def count(group: Label, plan: LocationSolution) -> int:
            return [problem.group[at] for at in np.flatnonzero(plan._is_open)].count(group)

        if isinstance(problem._given[keyword], int):
            yield self._limit(keyword, way, partial(self._measured, keyword), 1)
            return
        for group in (groups[at] for at in parts):
            name = printable(f"{keyword} for {group!r}")
            yield self.entry_limit(keyword, group, name, way, partial(count, group), 1)

    def _with_p_within(self, p: int, distance: float) -> FacilityLocation:
        return self._with_sites_between(max(1, p - distance), p + distance)

    def _with_sites_between(self, least: float, most: float) -> FacilityLocation:
        sites = len(self.problem.sites)
        row = LinearRow(np.arange(sites), np.ones(sites), least, most)
        return self.changed(p=None, **{SUBJECT_TO: self.constraints.extended([row])})

    def _unit(self, amounts: np.ndarray) -> float:
        return 0.0 if self.problem.split_demand else common_unit(amounts)

    def _measured(self, keyword: str, plan: LocationSolution) -> float:
        """The value of a keyword's tightest part, as the check finds it."""
        uses = (
            *measures.site_rule_uses(self.problem, plan._is_open),
            *measures.service_rule_uses(self.problem, plan._is_open, plan._services),
        )
        return next(use.value for use in uses if use.rule == keyword)

    def _share_within(self, distance: float, plan: LocationSolution) -> float:
        return measures.service_level_use(self.problem, plan._services, distance, 0).value

    def _radius_needed(self, plan: LocationSolution) -> float:
        """The radius must also reach each served client's backups."""
        if not (backup := self.problem.backup):
            return plan.worst_distance
        served, opened = np.unique(plan._services.client), np.flatnonzero(plan._is_open)
        farthest = self.problem._to_sites.nearest(served, opened, backup + 1)[0].max()
        return max(plan.worst_distance, float(farthest))


def _site_count(plan: LocationSolution) -> int:
    return int(plan._is_open.sum())
