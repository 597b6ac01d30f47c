"""The engine for a problem with side rules: lists of pairs, with linear rows beside them."""

import math
from contextlib import suppress

import numpy as np

from exact.control import Control, Prover
from exact.data import PlanLike
from exact.side_rows import row_activity
from heuristics import clock
from heuristics.budget import Budget
from heuristics.data import LocationData, Plan, SideRows
from heuristics.rng import Rng
from locmodel.core.engine import Search
from locmodel.core.tolerances import ROUNDING
from locmodel.errors import InvalidSolution
from locmodel.families.location.arrays import ARRAY_RULES
from locmodel.families.location.engines.formulation import model_arrays
from locmodel.families.location.engines.whole_lists import WholeListsEngine
from locmodel.families.location.rules.lists import SIDE_RULES
from locmodel.families.location.solution import LocationSolution, nearest_services

_PART_SHARE = 0.15  # of the time limit: the most for one MIP within the search


class RuledEngine(WholeListsEngine):
    """Where every rule comes down to costs there are no rows, and the plain methods run."""

    rules = ARRAY_RULES | SIDE_RULES

    def _prepare(self) -> np.ndarray | None:
        self.data, self.rows, _ = model_arrays(self.problem)
        return self.data.unserved

    def _site_count(self) -> int:
        return self.data.p

    def search(self, rng: Rng, budget: Budget) -> Search[PlanLike]:
        if (rows := self.rows) is None:
            return super().search(rng, budget)
        with clock.paused():
            from exact.location.neighbourhood import best_within
            from heuristics.tuned.location.ruled.choice import ruled_search

        def solve_part(part: LocationData, start: Plan | None) -> Plan | None:
            limit = math.inf if budget.time_limit is None else budget.time_limit
            control = Control(budget.started + limit, 1, budget.stop, clock.now, clock.paused)
            found = best_within(part, rows, start, control.within(_PART_SHARE * limit))
            return found and Plan(*found)

        return self._started(ruled_search(self.data, rng, budget, rows, solve_part))

    def prover(self) -> Prover[PlanLike]:
        if self.rows is None:
            return super().prover()
        with clock.paused():
            from exact.location.prover import location_prover
            from heuristics.tuned.location.ruled.choice import ruled_improver
        return location_prover(self.data, ruled_improver(self.data, self.rows), self.rows)

    def decode(self, answer: PlanLike) -> LocationSolution:
        """As without rules, but a plan is made tidier only if it then still keeps them."""
        problem = self.problem
        is_open = np.zeros(len(problem.sites), dtype=bool)
        is_open[self.sites[answer.is_open]] = True
        services = answer.client, self.sites[answer.site], answer.share
        solution = LocationSolution(problem, is_open, *services)
        with suppress(InvalidSolution):
            tidy = LocationSolution(problem, is_open, *nearest_services(problem, is_open))
            if math.isclose(tidy.objective, solution.objective, rel_tol=ROUNDING):
                solution = tidy
        idle = answer.is_open & (self.data.opening == 0) & ~self.data.must_open
        idle[self._among_usable(solution._services.site)] = False
        if problem.p is None and idle.any():
            shut = (
                idle if self.rows is None else _needless(self.rows, self._plan_of(solution), idle)
            )
            is_open[self.sites[shut]] = False
            with suppress(InvalidSolution):
                return LocationSolution(problem, is_open, *solution._services[:3])
        return solution


def _needless(rows: SideRows, plan: PlanLike, idle: np.ndarray) -> np.ndarray:
    """Idle sites that can all be shut without breaking a row."""
    spare = rows.limit - row_activity(rows, plan.is_open, plan.client, plan.site, plan.share)
    shut = np.zeros_like(idle)
    for site in np.flatnonzero(idle):
        own = slice(rows.site_start[site], rows.site_start[site + 1])
        row, value = rows.site_row[own], rows.site_value[own]
        if ((value > 0) | (spare[row] + value >= 0)).all():
            spare[row] += value
            shut[site] = True
    return shut
