"""Two objectives, each of which is one record. The first has an array form; the second has none."""

import math

import numpy as np

from locmodel.families.location.objectives import OBJECTIVES, ArrayForm, Objective

# The sum of the distances, in which every client counts alike.
OBJECTIVES["total-distance"] = Objective(
    name="total-distance",
    meaning="total distance",
    value=lambda problem, is_open, services: math.fsum(services.share * services.distance),
    array_form=lambda problem: ArrayForm("minisum", np.ones(len(problem.clients))),
    is_distance=True,
)


def heaviest_load(problem, is_open, services):
    return np.bincount(services.site, problem.load[services.client] * services.share).max()


def heaviest_load_model(problem, model):
    from pyomo.environ import Constraint, NonNegativeReals, Var

    def within(model, site):
        taken = (problem.load[i] * model.serve[i, j] for i, j in model.pairs if j == site)
        return model.heaviest >= sum(taken)

    model.heaviest = Var(within=NonNegativeReals)
    model.within_heaviest = Constraint(model.sites, rule=within)
    return model.heaviest


# The load on the busiest site. No search knows it, so it goes to the Pyomo model.
OBJECTIVES["balance"] = Objective(
    name="balance", meaning="heaviest load", value=heaviest_load, formulation=heaviest_load_model
)
