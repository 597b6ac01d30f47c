"""The Pyomo models that users can take away."""

import math
from typing import Any

import numpy as np

from exact.data import TooLarge
from exact.models import assignment, location
from locmodel.errors import InputError
from locmodel.problems.assignment import QuadraticAssignment
from locmodel.problems.location import FacilityLocation
from locmodel.solving.assignment_encoding import assignment_data
from locmodel.solving.lists import location_data, site_mask


def location_model(problem: FacilityLocation) -> Any:
    from pyomo.environ import maximize

    model = _built(location, location_data(problem, np.arange(len(problem.sites)))[0])
    for site in np.flatnonzero(site_mask(problem, problem.closed)):
        model.open[int(site)].setub(0)
    if problem.maximise:
        model.cost.expr = math.fsum(problem.demand) - model.cost.expr
        model.cost.sense = maximize
    return model


def assignment_model(problem: QuadraticAssignment) -> Any:
    return _built(assignment, assignment_data(problem, {}))


def _built(formulation: Any, data: Any) -> Any:
    try:
        return formulation.build(data)
    except TooLarge as error:
        raise too_large(error) from None


def too_large(error: TooLarge) -> InputError:
    return InputError(
        f"{str(error).rstrip('.')}. Use the method 'auto' for a solution with a bound, "
        "or 'heuristic' for a solution alone."
    )
