"""The family of `FacilityLocation`, as the generic code sees it."""

from collections.abc import Mapping

import numpy as np

from locmodel.core.family import Family
from locmodel.core.files import FamilyFiles
from locmodel.core.recipe import Recipe
from locmodel.core.text import spaced
from locmodel.errors import counted, listing
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.recipe import location_recipe
from locmodel.families.location.solution import LocationSolution

#: The most entries of a matrix of costs that is built before a heuristic asks for it: 64 MB.
_MOST_PREPARED = 2**23


class LocationFamily(Family[FacilityLocation, LocationSolution]):
    name = "location"
    problem_type = FacilityLocation
    solution_type = LocationSolution
    keywords = tuple(LocationKeywords.__annotations__)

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
