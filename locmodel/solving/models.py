"""The Pyomo models that users can take away."""

from typing import Any

import numpy as np

from exact.models import assignment, location
from locmodel.problems.assignment import QuadraticAssignment
from locmodel.problems.location import FacilityLocation
from locmodel.solving.assignment_encoding import assignment_data
from locmodel.solving.encoding import encoding_type, refusing_large_models
from locmodel.solving.lists import site_mask


def location_model(problem: FacilityLocation) -> Any:
    from pyomo.environ import maximize

    encoding = encoding_type(problem)(problem.replace(closed=None))  # so that positions hold
    with refusing_large_models():
        model = location.build(encoding.data)
    for site in np.flatnonzero(site_mask(problem, problem.closed)):
        model.open[int(site)].setub(0)
    if problem.maximise:
        model.cost.expr = encoding.magnitude - model.cost.expr
        model.cost.sense = maximize
    return model


def assignment_model(problem: QuadraticAssignment) -> Any:
    with refusing_large_models():
        return assignment.build(assignment_data(problem, {}))
