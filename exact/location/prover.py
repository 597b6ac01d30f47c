"""The prover for a location problem whose pairs are all listed."""

from exact.control import Prover
from exact.data import LocationDataLike, PlanLike, SideRowsLike
from exact.location.center import CenterProver
from exact.location.incumbent import Improve
from exact.location.minisum import MinisumProver
from exact.location_instance import LocationInstance


def location_prover(
    data: LocationDataLike, improve: Improve | None = None, rows: SideRowsLike | None = None
) -> Prover[PlanLike]:
    """The prover for the problem's objective.

    `improve` takes a mask of open sites, feasible or not, and returns a good plan near it or None.
    """
    problem = LocationInstance.of(data, rows)
    return CenterProver(problem) if problem.bottleneck else MinisumProver(problem, improve)
