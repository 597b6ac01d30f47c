"""The engine for a problem whose pairs can all be listed: every search, bound and proof."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from exact.control import Control, Prover
from exact.data import Outcome, PlanLike
from heuristics import clock
from heuristics.budget import Budget
from heuristics.data import LocationData, Plan, SideRows
from heuristics.methods.parameters import StructureParameters
from heuristics.rng import Rng
from heuristics.structures.interface import SearchSpace
from locmodel.core.engine import Engine, Search
from locmodel.core.tolerances import ROUNDING
from locmodel.errors import InputError
from locmodel.families.location.arrays import (
    ARRAY_RULES,
    idle_rules,
    limits_can_bind,
    site_count,
    usable_sites,
    whole_lists,
)
from locmodel.families.location.engines.formulation import refuse_dense_points
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution, nearest_services

if TYPE_CHECKING:
    from heuristics.tuned.location.base import Data, LocationSearch

_PATIENCE_PER_SITE = 100  # evaluations: each site gets many chances to enter the plan
_MOST_STAR_PAIRS = 5_000_000  # the stars structure orders the pairs, so each order is this long


class WholeListsEngine(Engine[FacilityLocation, LocationSolution, PlanLike]):
    rules = ARRAY_RULES
    #: The side rows, which only a subclass has.
    rows: SideRows | None = None

    def __init__(self, problem: FacilityLocation) -> None:
        super().__init__(problem)
        self.sites = usable_sites(problem)
        self.patience = _PATIENCE_PER_SITE * len(self.sites)
        unserved = self._prepare()
        if problem.maximise and unserved is not None:
            self.magnitude = math.fsum(unserved)

    @classmethod
    def unsupported(cls, problem: FacilityLocation) -> list[str]:
        lacking = [] if problem._objective.array_form else [f"the objective {problem.objective!r}"]
        idle = idle_rules(problem)
        return lacking + [rule for rule in super().unsupported(problem) if rule not in idle]

    @cached_property
    def data(self) -> LocationData:
        return whole_lists(self.problem)

    def _prepare(self) -> np.ndarray | None:
        """Build what the threads will share; returns each client's cost without a site."""
        return self.data.unserved

    def _site_count(self) -> int:
        """The number of sites that the arrays open, which `max_p` can set too; or 0."""
        return site_count(self.problem)

    def objective(self, cost: float) -> float:
        return self.magnitude - cost if self.problem.maximise else cost

    def search(self, rng: Rng, budget: Budget) -> Search[PlanLike]:
        with clock.paused():
            from heuristics.tuned.location import best_search
        return self._started(best_search(self.data, rng, budget))

    def _started(self, search: "LocationSearch[Data]") -> Search[PlanLike]:
        if self.start is not None:
            search.offer(cast(Plan, self.start))
            search.start_from(self.start.is_open.copy())
        return cast(Search[PlanLike], search)

    def structure(
        self, parameters: Mapping[str, object], label: str
    ) -> SearchSpace[PlanLike] | None:
        data, structure = self.data, str(parameters.get("structure", StructureParameters.structure))
        if "loops" in parameters and structure != "stars":
            raise InputError(f"In the method {label!r}, loops applies only to structure=stars.")
        if structure == "stars" and len(data.cost) > _MOST_STAR_PAIRS:
            raise InputError(
                f"This problem has {len(data.cost):,} allowed pairs, and structure=stars takes at "
                f"most {_MOST_STAR_PAIRS:,}. Use structure=sites."
            )
        if data.p and not data.must_open.sum() <= data.p <= len(data.opening):
            return None
        with clock.paused():
            from heuristics.structures.location_spaces import location_space
            from heuristics.structures.plan_orders import order_for
        loops = bool(parameters.get("loops", StructureParameters.loops))
        same_as = self._among_usable(self.problem._space.same_as())
        space = location_space(data, structure, loops, same_as, self.rows)
        if self.start is None:
            return space
        return replace(space, start=order_for(cast(Plan, self.start), space, data, same_as))

    def _among_usable(self, sites: np.ndarray) -> np.ndarray:
        """The engine's indices for sites of the problem; -1 for a closed one, and for -1."""
        place = np.full(len(self.problem.sites) + 1, -1)
        place[self.sites] = np.arange(len(self.sites))
        return place[sites]

    def prover(self) -> Prover[PlanLike]:
        with clock.paused():
            from exact.location.prover import location_prover
            from heuristics.tuned.location import quick_improver
        return location_prover(self.data, quick_improver(self.data))

    def mip(self, control: Control) -> Outcome[PlanLike]:
        refuse_dense_points(self.problem)
        with clock.paused():
            from exact.mip import solve_location
        return solve_location(self.data, control, self.start, self.rows)

    def encode(self, solution: LocationSolution) -> PlanLike | None:
        return self._plan_of(solution)

    def _plan_of(self, solution: LocationSolution) -> Plan:
        client, site, share, _ = solution._services
        is_open = solution._is_open[self.sites]
        is_open[np.flatnonzero(~is_open)[: max(0, self._site_count() - is_open.sum())]] = True
        return Plan(
            self.objective(solution.objective),
            is_open,
            client.astype(np.int64),
            self._among_usable(site),
            share.astype(np.float64),
        )

    def decode(self, answer: PlanLike) -> LocationSolution:
        """Engines break ties as they please. Where it costs nothing, each client goes to its
        nearest open site, and a site that is free to open but serves nobody stays shut."""
        problem = self.problem
        is_open = np.zeros(len(problem.sites), dtype=bool)
        is_open[self.sites[answer.is_open]] = True
        services = answer.client, self.sites[answer.site], answer.share
        solution = LocationSolution(problem, is_open, *services)
        if not limits_can_bind(problem):
            nearest = nearest_services(problem, is_open)
            tidy = LocationSolution(problem, is_open, *nearest)
            if math.isclose(tidy.objective, solution.objective, rel_tol=ROUNDING):
                services, solution = nearest, tidy
        idle = is_open & (problem.opening_cost == 0) & ~problem._site_mask(problem.must_open)
        idle[services[1]] = False
        if problem.p is None and idle.any():
            return LocationSolution(problem, is_open & ~idle, *services)
        return solution
