"""The bound for a few sites among very many points, where any list would be too short."""

from functools import cached_property
from typing import Any

import numpy as np

from exact.bounds.spatial import PointInstance
from exact.control import Control
from exact.data import Outcome
from exact.location.coarse import CoarseBound
from locmodel.problems.distances import EARTH_RADIUS_KM, PointDistances
from locmodel.solving.large.prover import WideningProver
from locmodel.solving.large.windows import Windows
from locmodel.solving.lists import site_mask, unit_costs

_ROUNDED = {"none": -1.0, "floor": 0.0, "nearest": 0.5}


def applies(windows: Windows) -> bool:
    """Whether the problem is a plain sum of costs over points in space."""
    problem, source = windows.problem, windows.problem._space.source
    plain = problem.objective == "cost" and problem.radius is None and not windows.capacitated
    return plain and isinstance(source, PointDistances) and source.site_points.shape[1] <= 3


def scene(windows: Windows) -> PointInstance:
    problem, sites = windows.problem, windows.sites
    source: Any = problem._space.source
    sphere = EARTH_RADIUS_KM if source.metric == "haversine" else 0.0

    def placed(points: np.ndarray) -> np.ndarray:
        flat = source.flat(points) * (sphere or 1.0)
        return np.pad(flat, ((0, 0), (0, 3 - flat.shape[1])))

    return PointInstance(
        clients=placed(source.client_points),
        sites=placed(source.site_points[sites]),
        manhattan=source.metric == "manhattan",
        sphere=sphere,
        rounded=_ROUNDED[source.rounding],
        weight=unit_costs(problem),
        opening=problem.opening_cost[sites],
        must_open=site_mask(problem, problem.must_open)[sites],
        p=problem.p or 0,
    )


class SpatialProver:
    def __init__(self, windows: Windows) -> None:
        self._windows, self._scene = windows, scene(windows)
        self._coarse: CoarseBound | None = None
        self._settled = False

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        is_open = self._sites_of(incumbent)
        if self._coarse is None:
            self._coarse = CoarseBound(self._scene, int(is_open.sum()))
        before = self._coarse.bound
        self._coarse.improve(is_open, control)
        bound = self._coarse.bound
        self._settled = not control.stopped and bound - before <= 2e-4 * bound
        return Outcome(None, bound, False, "a Lagrangian bound")

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        outcome = Outcome(None, -np.inf, False, "")
        while not (self._settled or control.stopped):
            outcome = self.bound(incumbent, control)
            control.report("bounding", np.inf, outcome.bound)
        # Lists that are nearly long enough can do better, if there is time to make them.
        needed = 2 * len(self._scene.sites) / self._sites_of(incumbent).sum()
        if needed <= self._windows.longest and control.remaining > 20 and not control.stopped:
            listed = self._listed.prove(incumbent, control)
            return listed if listed.bound > outcome.bound else outcome._replace(best=listed.best)
        return outcome

    def _sites_of(self, incumbent: Any) -> np.ndarray:
        """With no plan yet, the cheapest sites stand in for one."""
        if incumbent is not None:
            return incumbent.is_open
        is_open = self._scene.must_open.copy()
        is_open[np.argsort(self._scene.opening, kind="stable")[: self._scene.p or 1]] = True
        return is_open

    @cached_property
    def _listed(self) -> WideningProver:
        self._windows.reach = self._windows.longest
        return WideningProver(self._windows)
