"""The prover for a location problem whose pairs are all listed."""

from exact.control import Control, Prover
from exact.data import LocationDataLike, Outcome, PlanLike
from exact.location.center import CenterProver
from exact.location.incumbent import Improve
from exact.location.minisum import MinisumProver
from exact.location_instance import LocationInstance


class LocationProver:
    """A `Prover` that hands the problem to the prover for its objective.

    `improve` takes a mask of open sites, feasible or not, and returns a good plan near it or None.
    """

    def __init__(self, data: LocationDataLike, improve: Improve | None = None) -> None:
        problem = LocationInstance.of(data)
        self._prover: Prover[PlanLike] = (
            CenterProver(problem) if problem.bottleneck else MinisumProver(problem, improve)
        )

    def bound(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        return self._prover.bound(incumbent, control)

    def prove(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        return self._prover.prove(incumbent, control)
