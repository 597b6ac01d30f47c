"""The Pyomo models that users can take away. Pyomo is imported only to build one."""

from typing import Any

import numpy as np

from exact.models.size import check_pairs
from locmodel.core.engine import encoding_type, refusing_large_models
from locmodel.distances.points import PointDistances
from locmodel.families.location.arrays import site_mask, usable_sites
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.engine import assignment_data
from locmodel.families.qap.problem import QuadraticAssignment


def refuse_dense_points(problem: Any) -> None:
    """Raise `TooLarge` before any distance is computed, where every pair is sure to be allowed."""
    if isinstance(problem, FacilityLocation) and problem.radius is None:
        sites = usable_sites(problem)
        roomy = (problem.capacity[sites] >= problem.load.max()) | problem.split_demand
        pairs = len(problem.clients) * int((roomy & (problem.max_clients[sites] > 0)).sum())
        if isinstance(problem._space.source, PointDistances):
            check_pairs(len(sites), pairs)


def location_model(problem: FacilityLocation) -> Any:
    from pyomo.environ import maximize

    from exact.models import location

    with refusing_large_models():
        refuse_dense_points(problem)
        encoding = encoding_type(problem)(problem.replace(closed=None))  # so that positions hold
        model = location.build(encoding.data)
    for site in np.flatnonzero(site_mask(problem, problem.closed)):
        model.open[int(site)].setub(0)
    if problem.maximise:
        model.cost.expr = encoding.magnitude - model.cost.expr
        model.cost.sense = maximize
    return model


def assignment_model(problem: QuadraticAssignment) -> Any:
    from exact.models import assignment

    with refusing_large_models():
        data: Any = assignment_data(problem, {})
        return assignment.build(data)
