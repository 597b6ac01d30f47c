"""What the worker is asked to solve: a model, and the conversions to and from its variables.

Pyomo is imported in `model` alone, so that the caller's process never needs it.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Generic, NamedTuple

import numpy as np

from exact.assignment_instance import cost_granularity, negative_terms, placement_cost
from exact.data import Checked, CheckedPlacement, CheckedPlan
from exact.location_instance import LocationInstance
from exact.side_rows import terms_of
from exact.tolerance import BOUNDING_SLACK, CANCELLATION_ERROR, NEGLIGIBLE_SHARE, PAIRWISE_SUM_ERROR

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Values = dict[str, np.ndarray]  # by the name of the Pyomo variable, in the order of its index
Options = dict[str, bool | int | float | str]  # HiGHS's, by name


class Settled(NamedTuple, Generic[Checked]):
    """A part of a model that is solved, and the cut `weights @ variable <= limit` that omits it."""

    best: Checked | None
    bound: float  # no solution in that part costs less
    variable: str
    weights: np.ndarray
    limit: float


@dataclass(kw_only=True)
class MipJob(Generic[Checked]):
    """A minimisation whose variables are at least 0."""

    start: Checked | None = None  # a feasible solution, with its true cost
    cutoff: float = math.inf  # only cheaper solutions matter, and no bound goes beyond it
    stop_at_first: bool = False  # whether the first solution below the cutoff ends the job
    granularity: float = 0.0  # the optimum is a multiple of this
    noise: float = 0.0  # the rounding error of a cost whose terms cancel; no proof is finer
    fractional: bool = False  # whether continuous values are part of a solution
    options: Options = field(default_factory=dict)

    def solve(
        self,
        seconds: float,
        threads: int,
        send: Callable[[str, object], None],
        pause: Callable[[], bool] | None,
    ) -> int | None:
        """Solve it in the worker in a way of its own, and return the number of variables.

        None leaves it to `HighsSolver`.
        """
        return None

    def model(self) -> ConcreteModel:
        """The Pyomo model, whose objective is named `cost`."""
        raise NotImplementedError

    def encode(self, solution: Checked) -> Values:
        """The values of a solution's integer variables, at the least."""
        raise NotImplementedError

    def decode(self, values: Values) -> Checked | None:
        """The solution with its cost recomputed, or None if it is not truly feasible."""
        raise NotImplementedError

    def settle(self, values: Values) -> Settled[Checked] | None:
        """Solve exactly what HiGHS could not about these values, if the job has a way to."""
        return None


@dataclass
class LocationJob(MipJob[CheckedPlan]):
    """The strong formulation. A bottleneck problem must have whole-number costs."""

    problem: LocationInstance

    def __post_init__(self) -> None:
        self.granularity, self.fractional = self.problem.granularity, self.problem.split
        self.problem = replace(self.problem)  # without its cached arrays

    def model(self) -> ConcreteModel:
        from pyomo.environ import NonNegativeIntegers

        from exact.models.location import build

        model = build(self.problem, self.problem.rows)
        if self.problem.bottleneck:
            model.worst.domain = NonNegativeIntegers
        return model

    def encode(self, solution: CheckedPlan) -> Values:
        serve = np.zeros(len(self.problem.site))
        serve[self.problem.pairs_of(solution)] = solution.share
        values = {"open": solution.is_open, "serve": serve}
        if (rows := self.problem.rows) is not None and rows.any_share.any():
            term, _ = terms_of(rows, self.problem.sites, solution.client, solution.site)
            values["partly"] = np.isin(np.flatnonzero(rows.any_share), rows.service_row[term])
        if self.problem.bottleneck:
            values["worst"] = np.array([solution.cost])
            if self.problem.split:
                values["used"] = serve > 0
        return values

    def decode(self, values: Values) -> CheckedPlan | None:
        problem, is_open = self.problem, values["open"] > 0.5
        if not problem.tied:
            return problem.nearest_plan(is_open)
        serve = values["serve"]
        if not problem.split:
            pairs = np.flatnonzero(serve > 0.5)
            return problem.plan(is_open, pairs, np.ones(len(pairs)))
        allowed = is_open[problem.site] & (values.get("used", 1) > 0.5)
        pairs = np.flatnonzero((serve > NEGLIGIBLE_SHARE) & allowed)
        return problem.mended_plan(is_open, pairs, serve[pairs])

    def settle(self, values: Values) -> Settled[CheckedPlan] | None:
        """With split demand, the open sites leave a transportation problem."""
        problem, is_open = self.problem, values["open"] > 0.5
        if not problem.split or (problem.rows is not None and len(problem.rows.service_row)):
            return None
        pairs = np.flatnonzero(is_open[problem.site])
        if problem.bottleneck:
            radii = np.unique(problem.cost[pairs]).tolist()

            def reaches(radius: float) -> bool:
                near = pairs[problem.cost[pairs] <= radius]
                return problem.shipment(near, BOUNDING_SLACK) is not None

            service = [*radii, math.inf][bisect_left(radii, True, key=reaches)]
            pairs = pairs[problem.cost[pairs] <= service]
        else:
            least = problem.shipment(pairs, BOUNDING_SLACK)
            service = math.inf if least is None else least.cost * (1 - PAIRWISE_SUM_ERROR)
        plan = problem.shipped_plan(is_open, pairs) if service < math.inf else None
        # Fewer sites serve no better. So the cut asks for another site to open, or for one to close
        # whose opening costs something.
        paid = is_open & (problem.opening > 0) & (service < math.inf and not problem.bottleneck)
        bound = service + float(problem.opening[paid].sum()) * (1 - PAIRWISE_SUM_ERROR)
        return Settled(plan, bound, "open", 1.0 * paid - ~is_open, float(paid.sum() - 1))


class RadiusJob(LocationJob):
    """The radius formulation, for a sum of costs without capacities."""

    def model(self) -> ConcreteModel:
        from exact.models.radius import build

        return build(self.problem)

    def encode(self, solution: CheckedPlan) -> Values:
        return {"open": solution.is_open}


@dataclass
class AssignmentJob(MipJob[CheckedPlacement]):
    """The Adams–Johnson model. The fields are those of `AssignmentDataLike`."""

    flow: np.ndarray
    distance: np.ndarray
    linear: np.ndarray
    facilities: int

    def __post_init__(self) -> None:
        self.granularity = cost_granularity(self, use_symmetry=False)
        noise = CANCELLATION_ERROR * negative_terms(self.flow, self.distance, self.linear)
        self.noise = min(noise, self.granularity / 2 or noise)

    def model(self) -> ConcreteModel:
        from exact.models.assignment import build

        return build(self)

    def placement(self, at: np.ndarray) -> CheckedPlacement | None:
        """The solution with these locations, or None if it is not feasible."""
        if not np.array_equal(np.sort(at), np.arange(len(self.flow))):
            return None
        cost = placement_cost(self, at)
        return CheckedPlacement(cost, at.astype(np.int64)) if cost < math.inf else None

    def encode(self, solution: CheckedPlacement) -> Values:
        return {"place": np.eye(len(self.flow))[solution.at[: self.facilities]].ravel()}

    def decode(self, values: Values) -> CheckedPlacement | None:
        at = values["place"].reshape(self.facilities, -1).argmax(axis=1)
        return self.placement(np.append(at, np.setdiff1d(np.arange(len(self.flow)), at)))
