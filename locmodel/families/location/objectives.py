"""The objectives of a location problem. Each is one record in `OBJECTIVES`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from locmodel.core.tolerances import SHARE_ROUNDING
from locmodel.families.location.statement import LocationStatement, Services

if TYPE_CHECKING:
    from pyomo.core.expr import NumericValue
    from pyomo.environ import ConcreteModel


class ArrayForm(NamedTuple):
    """An objective as the engines minimise it. A client costs its `weight` times its distance.

    "minisum" adds these costs to the opening costs, and "minimax" takes the largest. "cover" is a
    minisum with unit costs of 0. An objective to maximise is the sum of `unserved` less the cost.
    """

    shape: Literal["minisum", "minimax", "cover"]
    weight: np.ndarray
    unserved: np.ndarray | None = None  # each client's cost without a site, if that is allowed


def _coverage_form(problem: LocationStatement) -> ArrayForm:
    return ArrayForm("cover", np.zeros(len(problem.clients)))


@dataclass(frozen=True, kw_only=True)
class Objective:
    """An objective needs its `value`, and either an `array_form` or a `formulation`."""

    name: str
    #: What the value measures, for titles and axes.
    meaning: str
    #: Its value in the independent check, from the open sites and the services.
    value: Callable[[LocationStatement, np.ndarray, Services], float]
    #: With this, every engine supports it.
    array_form: Callable[[LocationStatement], ArrayForm] | None = None
    #: Otherwise HiGHS solves it. This returns the expression in ``model.open[site]`` and
    #: ``model.serve[client, site]``, and may add variables and constraints to the model.
    formulation: Callable[[LocationStatement, ConcreteModel], NumericValue] | None = None
    maximise: bool = False
    serves_all: bool = True  # whether every client needs a site, but for an unserved_cost
    is_distance: bool = False  # whether the value is in the unit of distance
    counts_opening_cost: bool = False  # if not, opening_cost is refused without a budget
    counts_service_cost: bool = False  # if not, the keywords for that cost are refused
    default_opening_cost: float = 0.0
    needs_radius: bool = False

    def __post_init__(self) -> None:
        if (self.array_form is None) == (self.formulation is None):
            raise ValueError(f"Give the objective {self.name!r} an array_form or a formulation.")

    @property
    def needs_site_limit(self) -> bool:
        """Whether opening every site is best, unless p or opening costs are given."""
        return not self.default_opening_cost

    def arrays(self, problem: LocationStatement) -> ArrayForm:
        """The array form, or else one without costs, on which the formulation is built."""
        if self.array_form is not None:
            return self.array_form(problem)
        form = _coverage_form(problem)
        return form if self.serves_all else form._replace(unserved=form.weight)


def _total_cost(problem: LocationStatement, is_open: np.ndarray, services: Services) -> float:
    travel = math.fsum(problem.demand[services.client] * services.share * services.distance)
    cost = _opening_cost(problem, is_open, services) + problem.distance_cost * travel
    return cost + handling_cost(problem, services) + shortfall_cost(problem, services)


def handling_cost(problem: LocationStatement, services: Services) -> float:
    """Each site's load times its `unit_cost`."""
    if not problem.unit_cost.any():
        return 0.0
    return math.fsum(
        problem.load[services.client] * services.share * problem.unit_cost[services.site]
    )


def shortfall_cost(problem: LocationStatement, services: Services) -> float:
    """The demand that is left out times its `unserved_cost`."""
    if np.isinf(problem.unserved_cost).all():
        return 0.0
    missing = 1 - np.bincount(services.client, services.share, len(problem.clients))
    short = np.isfinite(problem.unserved_cost) & (missing > SHARE_ROUNDING)
    return math.fsum(problem.demand[short] * problem.unserved_cost[short] * missing[short])


def _worst_distance(problem: LocationStatement, is_open: np.ndarray, services: Services) -> float:
    return float(services.distance.max())


def _demand_covered(problem: LocationStatement, is_open: np.ndarray, services: Services) -> float:
    return math.fsum(problem.demand[services.client] * services.share)


def _opening_cost(problem: LocationStatement, is_open: np.ndarray, services: Services) -> float:
    return math.fsum(problem.opening_cost[is_open])


def _cost_form(problem: LocationStatement) -> ArrayForm:
    form = ArrayForm("minisum", problem.demand * problem.distance_cost)
    if not (optional := np.isfinite(problem.unserved_cost)).any():
        return form
    unserved = np.full(len(optional), np.inf)
    unserved[optional] = problem.demand[optional] * problem.unserved_cost[optional]
    return form._replace(unserved=unserved)


def _center_form(problem: LocationStatement) -> ArrayForm:
    return ArrayForm("minimax", np.ones(len(problem.clients)))


def _max_cover_form(problem: LocationStatement) -> ArrayForm:
    return _coverage_form(problem)._replace(unserved=problem.demand)


# The functions have names, since problems are pickled with their objective.
_BUILT_IN = (
    Objective(  # the p-median problem, the UFLP and the CFLP
        name="cost",
        meaning="cost",
        value=_total_cost,
        array_form=_cost_form,
        counts_opening_cost=True,
        counts_service_cost=True,
    ),
    Objective(  # the p-center problem
        name="center",
        meaning="worst distance",
        value=_worst_distance,
        array_form=_center_form,
        is_distance=True,
    ),
    Objective(  # the maximal covering location problem (MCLP)
        name="max-cover",
        meaning="demand covered",
        value=_demand_covered,
        array_form=_max_cover_form,
        maximise=True,
        serves_all=False,
        needs_radius=True,
    ),
    Objective(  # the location set covering problem (LSCP)
        name="set-cover",
        meaning="cost",
        value=_opening_cost,
        array_form=_coverage_form,
        counts_opening_cost=True,
        default_opening_cost=1.0,
        needs_radius=True,
    ),
)
OBJECTIVES = {objective.name: objective for objective in _BUILT_IN}
