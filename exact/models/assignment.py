"""The Adams–Johnson linearisation of the QAP, with products only for pairs that have flow."""

from itertools import permutations

import numpy as np
from pyomo.core.expr import RelationalExpression
from pyomo.environ import (
    Binary,
    ConcreteModel,
    Constraint,
    Objective,
    Set,
    UnitInterval,
    Var,
    quicksum,
)

from exact.data import AssignmentDataLike
from exact.models.location import weighted
from exact.models.size import check_assignment, linked_pairs


def build(data: AssignmentDataLike) -> ConcreteModel:
    """The model, with facilities and locations numbered from 0 and `cost` as its objective.

    `place[facility, location]` is binary, with an upper bound of 0 where the pair is forbidden.
    `both[i, j, k, l]` stands for `place[i, k] * place[j, l]`, for i < j and k != l.
    """
    check_assignment(data)
    size, count = len(data.flow), int(data.facilities)
    linked = linked_pairs(data)
    model = ConcreteModel("quadratic assignment")
    model.facilities = Set(initialize=range(count))
    model.locations = Set(initialize=range(size))
    model.linked = Set(initialize=map(tuple, linked.tolist()), dimen=2)
    model.apart = Set(initialize=permutations(range(size), 2), dimen=2)
    model.place = Var(model.facilities, model.locations, within=Binary)
    model.both = Var(model.linked, model.apart, within=UnitInterval)
    linear = data.linear[:count]
    for facility, location in np.argwhere(np.isinf(linear)).tolist():
        model.place[facility, location].setub(0)

    def placed(model: ConcreteModel, facility: int) -> RelationalExpression:
        return quicksum(model.place[facility, location] for location in range(size)) == 1

    def occupied(model: ConcreteModel, location: int) -> RelationalExpression:
        occupants = quicksum(model.place[facility, location] for facility in range(count))
        return occupants == 1 if count == size else occupants <= 1

    def first_at(model: ConcreteModel, i: int, j: int, here: int) -> RelationalExpression:
        others = (model.both[i, j, here, there] for there in range(size) if there != here)
        return quicksum(others) == model.place[i, here]

    def second_at(model: ConcreteModel, i: int, j: int, here: int) -> RelationalExpression:
        others = (model.both[i, j, there, here] for there in range(size) if there != here)
        return quicksum(others) == model.place[j, here]

    model.placed = Constraint(model.facilities, rule=placed)
    model.occupied = Constraint(model.locations, rule=occupied)
    model.first_at = Constraint(model.linked, model.locations, rule=first_at)
    model.second_at = Constraint(model.linked, model.locations, rule=second_at)

    first, second = linked.T
    apart = ~np.eye(size, dtype=bool)
    products = np.outer(data.flow[first, second], data.distance[apart])
    products += np.outer(data.flow[second, first], data.distance.T[apart])
    model.cost = Objective(
        expr=weighted(np.nan_to_num(linear, posinf=0).ravel(), model.place.values())
        + weighted(products.ravel(), model.both.values())
    )
    return model
