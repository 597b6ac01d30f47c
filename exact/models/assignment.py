"""The Adams–Johnson linearisation of the QAP, with products only for pairs that have flow."""

from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from exact.data import AssignmentDataLike
from exact.models.location import weighted
from exact.models.size import check_assignment, linked_pairs


def build(data: AssignmentDataLike) -> pyo.ConcreteModel:
    """The model, with facilities and locations numbered from 0 and `cost` as its objective.

    `place[facility, location]` is binary, with an upper bound of 0 where the pair is forbidden.
    `both[i, j, k, l]` stands for `place[i, k] * place[j, l]`, for i < j and k != l.
    """
    check_assignment(data)
    size, count = len(data.flow), int(data.facilities)
    linked = linked_pairs(data)
    model = pyo.ConcreteModel("quadratic assignment")
    model.facilities = pyo.Set(initialize=range(count))
    model.locations = pyo.Set(initialize=range(size))
    model.linked = pyo.Set(initialize=map(tuple, linked.tolist()), dimen=2)
    model.apart = pyo.Set(initialize=permutations(range(size), 2), dimen=2)
    model.place = pyo.Var(model.facilities, model.locations, within=pyo.Binary)
    model.both = pyo.Var(model.linked, model.apart, within=pyo.UnitInterval)
    linear = data.linear[:count]
    for facility, location in np.argwhere(np.isinf(linear)).tolist():
        model.place[facility, location].setub(0)

    model.placed = pyo.Constraint(model.facilities)
    for facility in range(count):
        model.placed[facility] = pyo.quicksum(model.place[facility, at] for at in range(size)) == 1
    model.occupied = pyo.Constraint(model.locations)
    for location in range(size):
        occupants = pyo.quicksum(model.place[facility, location] for facility in range(count))
        model.occupied[location] = occupants == 1 if count == size else occupants <= 1

    model.first_at = pyo.Constraint(model.linked, model.locations)
    model.second_at = pyo.Constraint(model.linked, model.locations)
    for (i, j), here in product(model.linked, range(size)):
        elsewhere = [there for there in range(size) if there != here]
        first_here = pyo.quicksum(model.both[i, j, here, there] for there in elsewhere)
        second_here = pyo.quicksum(model.both[i, j, there, here] for there in elsewhere)
        model.first_at[i, j, here] = first_here == model.place[i, here]
        model.second_at[i, j, here] = second_here == model.place[j, here]

    first, second = linked.T
    apart = ~np.eye(size, dtype=bool)
    products = np.outer(data.flow[first, second], data.distance[apart])
    products += np.outer(data.flow[second, first], data.distance.T[apart])
    placing = weighted(np.nan_to_num(linear, posinf=0).ravel(), model.place.values())
    model.cost = pyo.Objective(expr=placing + weighted(products.ravel(), model.both.values()))
    return model
