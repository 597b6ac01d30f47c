"""The Adams–Johnson linearisation of the QAP, with products only for pairs that have flow."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from exact.assignment.rules import PlacementRulesLike, conflicts
from exact.data import AssignmentDataLike
from exact.models.location import weighted
from exact.models.size import check_assignment, linked_pairs


def build(
    data: AssignmentDataLike, rules: PlacementRulesLike | None = None, names: Sequence[str] = ()
) -> pyo.ConcreteModel:
    """The model, with facilities and locations numbered from 0 and `cost` as its objective.

    `place[facility, location]` is binary, with an upper bound of 0 where the pair is forbidden.
    `both[i, j, k, l]` stands for `place[i, k] * place[j, l]`, for i < j and k != l.
    `names` has the name of each row of the `rules`.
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
    if rules is not None:
        _add_rows(model, rules, names)
        _add_distance_limits(model, rules, data.distance)
    return model


def _add_rows(model: pyo.ConcreteModel, rules: PlacementRulesLike, names: Sequence[str]) -> None:
    """Add the constraints `rules`, indexed by the name of a rule and a number."""
    place, size = list(model.place.values()), len(model.locations)
    variable = rules.facility * size + rules.location
    start = np.searchsorted(rules.row, np.arange(len(rules.limit) + 1)).tolist()
    model.rules = pyo.Constraint(pyo.Any)
    for row, limit in enumerate(rules.limit.tolist()):
        own, index = slice(start[row], start[row + 1]), (names[row] if names else "row", row)
        terms = zip(rules.value[own].tolist(), variable[own].tolist(), strict=True)
        if start[row] < start[row + 1]:
            model.rules[index] = pyo.quicksum(value * place[at] for value, at in terms) <= limit
        elif limit < 0:  # it cannot hold, but Pyomo takes no constraint without a variable
            model.rules[index] = place[0] <= -1


def _add_distance_limits(
    model: pyo.ConcreteModel, rules: PlacementRulesLike, distance: np.ndarray
) -> None:
    """Add `distance_limits[i, j, k]`: if i is at k, then j is at a location that suits k.

    Where the two have flow, the products that would break their limit are also held at 0.
    """
    model.distance_limits = pyo.Constraint(pyo.Any)
    for pair, (i, j) in enumerate(zip(rules.first.tolist(), rules.second.tolist(), strict=True)):
        breaks = conflicts(distance, rules.least[pair], rules.most[pair])
        for here in np.flatnonzero(breaks.any(axis=1)).tolist():
            suitable = [there for there in np.flatnonzero(~breaks[here]).tolist() if there != here]
            for one, other in ((i, j), (j, i)):
                partner = pyo.quicksum(model.place[other, there] for there in suitable)
                model.distance_limits[one, other, here] = model.place[one, here] <= partner
        if (i, j) in model.linked:
            for here, there in np.argwhere(breaks).tolist():
                model.both[i, j, here, there].setub(0)
