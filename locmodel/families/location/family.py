"""The family of `FacilityLocation`, as the generic code sees it."""

from collections.abc import Mapping, Sequence
from threading import Event
from typing import Any

import numpy as np

from locmodel.core.answers import blaming_the_answer
from locmodel.core.engine import Engine
from locmodel.core.family import Family
from locmodel.core.files import FamilyFiles
from locmodel.core.labels import Label
from locmodel.core.recipe import Recipe
from locmodel.core.result import Result
from locmodel.core.text import spaced
from locmodel.errors import InvalidSolution, counted, listing
from locmodel.families.location import generators, infeasibility
from locmodel.families.location.arrays import limits_can_bind, usable_sites
from locmodel.families.location.evaluation import evaluate_plan
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.recipe import location_recipe
from locmodel.families.location.rules.lists import SIDE_RULES
from locmodel.families.location.solution import LocationSolution

#: The most entries of a matrix of costs that is built before a heuristic asks for it: 64 MB.
_MOST_PREPARED = 2**23
#: For assigning the clients to given sites under capacities.
_ASSIGNMENT_SECONDS = 10.0
#: For finding a radius that works. It is only advice, so it must not hold up the answer.
_ADVICE_SECONDS = 3.0


class LocationFamily(Family[FacilityLocation, LocationSolution]):
    name = "location"
    problem_type = FacilityLocation
    solution_type = LocationSolution
    keywords = tuple(LocationKeywords.__annotations__)
    structure_parameters = ("structure", "loops")
    generators = generators.KINDS

    def engines(
        self, problem: FacilityLocation
    ) -> Sequence[type[Engine[FacilityLocation, LocationSolution, Any]]]:
        from locmodel.families.location.engines.choice import engines_for

        return engines_for(problem)

    def evaluate(
        self, problem: FacilityLocation, answer: object, /, **options: object
    ) -> LocationSolution:
        with blaming_the_answer():
            sites, lenient = options.get("open_sites"), bool(options.get("lenient"))
            return evaluate_plan(problem, answer, sites, self._solve, lenient=lenient)

    def position_labels(self, problem: FacilityLocation) -> Sequence[Label]:
        return problem.sites

    def from_positions(self, problem: FacilityLocation, labels: list[Label]) -> object:
        """The open sites; or each client's site, if there is one a client and some repeat."""
        if len(labels) == len(problem.clients) > len(set(labels)):
            return dict(zip(problem.clients, labels, strict=True))
        return labels

    def title(self, problem: FacilityLocation) -> str:
        return "a location problem"

    def has_side_rules(self, problem: FacilityLocation) -> bool:
        return not SIDE_RULES.isdisjoint(problem._rules)

    def settled(self, problem: FacilityLocation) -> tuple[LocationSolution | None, str] | None:
        if reason := infeasibility.why_infeasible(problem):
            return None, reason
        if not len(usable_sites(problem)):
            try:
                plan = self.evaluate(problem, {}, open_sites=[])
            except InvalidSolution as error:
                return None, f"Every site is in closed, which leaves one plan. {error}"
            return plan, "Every site is in closed, so nothing can be covered."
        return None

    def conflict(self, problem: FacilityLocation) -> str:
        return infeasibility.clients_apart(problem)

    def remedy(self, problem: FacilityLocation, seconds: float, stop: Event) -> str:
        """The side rules that conflict. Without any, the least radius that works under the other
        constraints, which is a "center" problem."""
        if self.has_side_rules(problem):
            from locmodel.families.location.rules.rulebook import LocationRulebook
            from locmodel.solver.conflicts.explanation import explain

            return explain(self, LocationRulebook(problem), seconds, stop)
        unlimited = problem.p is None and not limits_can_bind(problem)
        if problem.radius is None or unlimited or seconds <= 0:
            return ""
        center = problem.replace(
            objective="center", radius=None, opening_cost=0, distance_cost=None
        )
        found = self._solve(center, min(seconds, _ADVICE_SECONDS), stop)
        if found.objective is None:
            return ""
        given = "these capacities" if problem.p is None else counted(problem.p, "site")
        radius = infeasibility.radius_figure(found.objective)
        if found.status == "optimal":
            return f" With {given}, the least radius that works is {radius}."
        return f" With {given}, a radius of {radius} works."

    def _solve(
        self,
        problem: FacilityLocation,
        seconds: float = _ASSIGNMENT_SECONDS,
        stop: Event | None = None,
    ) -> Result[LocationSolution, FacilityLocation]:
        from locmodel.solver.pipeline import solve_part

        return solve_part(self, problem, seconds, stop)

    def prepare(self, problem: FacilityLocation, for_heuristic: bool) -> None:
        if for_heuristic and problem.size * len(problem.sites) <= _MOST_PREPARED:
            _ = problem.costs
        else:  # asking for one distance makes a small network find all its shortest paths
            problem._space.source.block(np.arange(1), np.arange(1))

    def pack_solution(self, solution: LocationSolution) -> dict[str, str]:
        client, site, share, _ = solution._services
        rows = {"open": np.flatnonzero(solution._is_open), "site": site}
        if not np.array_equal(client, np.arange(len(client))):
            rows["client"] = client
        if (share != 1).any():
            rows["share"] = share
        return {name: spaced(row.tolist()) for name, row in rows.items()}

    def unpack_solution(
        self, problem: FacilityLocation, packed: Mapping[str, str]
    ) -> LocationSolution:
        rows = {
            name: np.array(text.split(), dtype=float if name == "share" else np.int64)
            for name, text in packed.items()
        }
        is_open = np.zeros(len(problem.sites), dtype=bool)
        is_open[rows["open"]] = True
        count = len(rows["site"])
        client, share = rows.get("client", np.arange(count)), rows.get("share", np.ones(count))
        return LocationSolution(problem, is_open, client, rows["site"], share)

    def recipe(self, problem: FacilityLocation) -> Recipe:
        return location_recipe(problem)

    def is_variant(self, problem: FacilityLocation, variant: str) -> bool:
        return variant != "uflp" or bool(np.all(problem.capacity >= problem.load.sum()))

    def describe(self, solution: LocationSolution) -> str:
        return f"the sites {solution.open_sites}"

    def changes(self, plan: LocationSolution, best: LocationSolution) -> list[str]:
        phrases = []
        for verb, one, other in ("opens", best, plan), ("closes", plan, best):
            shared = set(other.open_sites)
            if sites := [site for site in one.open_sites if site not in shared]:
                phrases.append(f"{verb} {listing(sites)}")
        if moved := sum(plan.assignment.get(x) != site for x, site in best.assignment.items()):
            phrases.append(f"moves {counted(moved, 'client')}")
        return phrases

    def files(self) -> FamilyFiles[FacilityLocation, LocationSolution]:
        from locmodel.families.location.files import LocationFiles

        return LocationFiles()
