"""The radius formulation: as strong as the textbook model, with a variable for each distinct cost.

Where all of a client's sites cost the same it is the usual covering row, so this is also the
compact model of set cover and of maximal cover.
"""

import math

import numpy as np
import pyomo.environ as pyo

from exact.location_instance import LocationInstance
from exact.models.location import weighted, with_sites
from exact.models.side_rows import add_rows


def build(problem: LocationInstance) -> pyo.ConcreteModel:
    """The model for a sum of costs without capacities, and with no rows on services.

    A client pays its cheapest cost, and the step up to the next for each radius within which it
    finds no open site; `beyond` is 1 for each such radius. A ring is the sites that lie between
    one radius and the next.
    """
    model = with_sites(problem, "facility location by radius")
    if problem.rows is not None:
        add_rows(model, problem, problem.rows)
    model.beyond = pyo.VarList(within=pyo.UnitInterval)
    model.reached = pyo.ConstraintList()
    is_open = list(model.open.values())
    least, steps = 0.0, []
    for client, fallback in enumerate(problem.unserved.tolist()):
        own = slice(problem.start[client], problem.start[client + 1])
        sites, costs = problem.site[own].tolist(), [*problem.cost[own].tolist(), fallback]
        least += costs[0]
        ring, missed = [], 1
        for site, cost, following in zip(sites, costs, costs[1:], strict=False):
            ring.append(is_open[site])
            if following == math.inf:
                model.reached.add(pyo.quicksum(ring) >= missed)
            elif following > cost:
                beyond = model.beyond.add()
                steps.append(following - cost)
                model.reached.add(pyo.quicksum([*ring, beyond]) >= missed)
                ring, missed = [], beyond
    travel = weighted(np.array(steps), model.beyond.values())
    model.cost = pyo.Objective(expr=least + weighted(problem.opening, is_open) + travel)
    return model
