"""A location problem as sorted lists, and the way back from a plan to a solution."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from locmodel.core.engine import Encoding, Search, engine
from locmodel.families.location.arrays import location_data, site_mask, usable_sites
from locmodel.families.location.evaluation import nearest_services
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution

if TYPE_CHECKING:
    from exact.control import Control, Prover
    from exact.data import Outcome
    from heuristics.budget import Budget
    from heuristics.rng import Rng
    from locmodel.solver.method import Method


class LocationEncoding(Encoding):
    def __init__(self, problem: FacilityLocation) -> None:
        self.problem = problem
        self.sites = usable_sites(problem)
        self.data, _ = location_data(problem, self.sites)
        self.capacitated = self.data.capacitated
        self.patience = 100 * len(self.sites)
        if problem.maximise:
            # Demand that no site reaches would only loosen the tolerance of a proof.
            self.data.unserved[np.diff(self.data.start) == 0] = 0
            self.magnitude = math.fsum(self.data.unserved)

    def objective(self, cost: float) -> float:
        return self.magnitude - cost if self.problem.maximise else cost

    def search(self, rng: Rng, budget: Budget) -> Search:
        return engine("heuristics.tuned.location").best_search(self.data, rng, budget)

    def named(self, method: Method, rng: Rng, budget: Budget) -> Any:
        place = np.full(len(self.problem.sites) + 1, -1)
        place[self.sites] = np.arange(len(self.sites))
        same_as = place[self.problem._space.same_as()]
        run_named = engine("locmodel.solver.method").run_named
        return run_named(method, self.data, budget, rng, same_as=same_as)

    def prover(self) -> Prover:
        improve = engine("heuristics.tuned.location").quick_improver(self.data)
        return engine("exact.location").LocationProver(self.data, improve)

    def mip(self, control: Control) -> Outcome:
        return engine("exact.mip").solve_location(self.data, control)

    def decode(self, answer: Any) -> LocationSolution:
        """Engines break ties as they please. Where it costs nothing, each client goes to its
        nearest open site, and a site that is free to open but serves nobody stays shut."""
        problem = self.problem
        is_open = np.zeros(len(problem.sites), dtype=bool)
        is_open[self.sites[answer.is_open]] = True
        services = answer.client, self.sites[answer.site], answer.share
        solution = LocationSolution(problem, is_open, *services)
        if not self.capacitated:
            nearest = nearest_services(problem, is_open)
            tidy = LocationSolution(problem, is_open, *nearest)
            if math.isclose(tidy.objective, solution.objective, rel_tol=1e-12):
                services, solution = nearest, tidy
        idle = is_open & (problem.opening_cost == 0) & ~site_mask(problem, problem.must_open)
        idle[services[1]] = False
        if problem.p is None and idle.any():
            return LocationSolution(problem, is_open & ~idle, *services)
        return solution
