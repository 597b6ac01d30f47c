"""The Pyomo model of a location problem, with every rule and any objective."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from exact.models.size import check_pairs
from heuristics.data import LocationData
from locmodel.distances.points import PointDistances
from locmodel.families.location.arrays import (
    ARRAY_RULES,
    LocationFields,
    is_large,
    usable_sites,
    whole_lists,
)
from locmodel.families.location.rules.lists import SIDE_RULES, RuledArrays, ruled_arrays

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

#: The rules that `location_model` formulates. A new rule gets its rows there and its name here.
MODEL_RULES = ARRAY_RULES | SIDE_RULES


def refuse_dense_points(problem: LocationFields) -> None:
    """Raise `TooLarge` before any distance is computed, where every pair is sure to be allowed."""
    if (
        problem.radius is None
        and problem._required.all()
        and isinstance(problem._space.source, PointDistances)
    ):
        sites = usable_sites(problem)
        roomy = (problem.capacity[sites] >= problem.load.max()) | problem.split_demand
        pairs = len(problem.clients) * int((roomy & (problem.max_clients[sites] > 0)).sum())
        check_pairs(len(sites), pairs)


def listed_pairs(problem: LocationFields) -> LocationData:
    """Every allowed pair of a problem without side rules. May raise `TooLarge`."""
    if not is_large(problem):
        return whole_lists(problem)
    from heuristics.tuned.location.large.short_lists import ListMaker
    from locmodel.families.location.engines.large_arrays import large_data, large_whole_lists

    return large_whole_lists(problem, ListMaker(large_data(problem)))


def model_arrays(problem: LocationFields) -> RuledArrays:
    """Every allowed pair of any problem, and its rows. May raise `TooLarge`."""
    if SIDE_RULES.isdisjoint(problem._rules):
        return RuledArrays(listed_pairs(problem), None, [])
    return ruled_arrays(problem, listed_pairs(problem._reach()))


def location_model(problem: LocationFields, unclosed: LocationFields) -> ConcreteModel:
    """The model. It is built on `unclosed`, the problem without `closed`, so that the sites keep
    their positions. May raise `TooLarge`."""
    from pyomo.environ import Binary, maximize

    from exact.models.location import build

    refuse_dense_points(problem)
    arrays, objective = model_arrays(unclosed), problem._objective
    data, model = arrays.data, build(*arrays)
    for site in np.flatnonzero(problem._site_mask(problem.closed)):
        model.open[int(site)].setub(0)
    if not problem.split_demand and (objective.formulation or set(problem._rules) - MODEL_RULES):
        model.serve.domain = Binary  # the nearest site may no longer be the best for a client
    if objective.formulation is not None:
        model.cost.expr = objective.formulation(problem, model)
    elif objective.maximise:
        model.cost.expr = math.fsum(data.unserved) - model.cost.expr
    if objective.maximise:
        model.cost.sense = maximize
    return model
