"""Bounds and proofs for every location variant."""

from typing import Any

from exact.control import Control, Prover
from exact.data import LocationDataLike, Outcome
from exact.location.center import CenterProver
from exact.location.incumbent import Improve
from exact.location.minisum import MinisumProver
from exact.location_instance import LocationInstance


class LocationProver:
    """The `Prover` for location.

    `improve` takes a mask of open sites, feasible or not, and returns a good plan near it or None.
    """

    def __init__(self, data: LocationDataLike, improve: Improve | None = None) -> None:
        problem = LocationInstance.of(data)
        self._prover: Prover = (
            CenterProver(problem) if problem.bottleneck else MinisumProver(problem, improve)
        )

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        return self._prover.bound(incumbent, control)

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        return self._prover.prove(incumbent, control)
