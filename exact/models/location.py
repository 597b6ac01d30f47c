"""The strong formulation of facility location, with every side constraint."""

from collections.abc import Iterable

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue, RelationalExpression
from pyomo.environ import (
    Binary,
    ConcreteModel,
    Constraint,
    NonNegativeReals,
    Objective,
    Set,
    UnitInterval,
    Var,
    quicksum,
)

from exact.data import LocationDataLike
from exact.location_instance import LocationInstance, grouped
from exact.models.size import check_location
from exact.tolerance import CAPACITY_SLACK


def build(data: LocationDataLike) -> ConcreteModel:
    """The model, with clients and sites numbered from 0 and `cost` as its objective.

    `open[site]` is binary. `serve[client, site]` is the client's share at that site, and exists
    for allowed pairs only; it is binary only where capacities could otherwise split a client.
    `unserved[client]` is the share left without a site, for clients that may go without one.
    """
    check_location(data)
    problem = LocationInstance.of(data)
    pairs = list(zip(problem.client.tolist(), problem.site.tolist(), strict=True))
    model = with_sites(problem, "facility location")
    model.pairs = Set(initialize=pairs, dimen=2)
    whole = problem.capacitated and not problem.split
    model.serve = Var(model.pairs, within=Binary if whole else UnitInterval)
    serve = list(model.serve.values())
    optional = np.isfinite(problem.unserved) | (np.diff(problem.start) == 0)
    model.unserved = Var(np.flatnonzero(optional).tolist(), within=UnitInterval)
    for client in np.flatnonzero(optional & np.isinf(problem.unserved)).tolist():
        model.unserved[client].setub(0)  # no site at all: the model is infeasible, but writable

    def served(model: ConcreteModel, client: int) -> RelationalExpression:
        sources = serve[problem.start[client] : problem.start[client + 1]]
        return quicksum([*sources, model.unserved[client]] if optional[client] else sources) == 1

    model.served = Constraint(model.clients, rule=served)
    model.only_if_open = Constraint(model.pairs, rule=lambda m, i, j: m.serve[i, j] <= m.open[j])
    if problem.capacitated:
        _add_limits(model, problem, serve)
    if problem.bottleneck:
        _add_worst(model, problem, serve)
        model.cost = Objective(expr=model.worst)
    else:
        penalties = np.nan_to_num(problem.unserved[optional], posinf=0)
        model.cost = Objective(
            expr=weighted(problem.opening, model.open.values())
            + weighted(problem.cost, serve)
            + weighted(penalties, model.unserved.values())
        )
    return model


def with_sites(problem: LocationInstance, name: str) -> ConcreteModel:
    """What all location models share: `open` and its rules."""
    model = ConcreteModel(name)
    model.clients = Set(initialize=range(problem.clients))
    model.sites = Set(initialize=range(problem.sites))
    model.open = Var(model.sites, within=Binary)
    model.must_open = Constraint(
        np.flatnonzero(problem.must_open).tolist(), rule=lambda m, site: m.open[site] == 1
    )
    if problem.p:
        model.site_count = Constraint(expr=quicksum(model.open.values()) == int(problem.p))
    return model


def weighted(weights: np.ndarray, variables: Iterable[VarData]) -> NumericValue | float:
    """The sum of weight times variable."""
    terms = zip(weights.tolist(), variables, strict=True)
    return quicksum(weight * variable for weight, variable in terms if weight)


def _add_limits(model: ConcreteModel, problem: LocationInstance, serve: list[VarData]) -> None:
    at_site = grouped(problem.site, problem.sites)
    load = problem.load[problem.client]
    site_capacity = problem.capacity[problem.site]
    # A client that cannot fit stays out of the row, where its load would swamp the others.
    too_heavy = load > site_capacity * (1 + CAPACITY_SLACK)
    if problem.split:
        too_heavy &= site_capacity == 0
    for pair in np.flatnonzero(too_heavy):
        serve[pair].setub(0)
    load = np.where(too_heavy, 0, load)

    def capacity(model: ConcreteModel, site: int) -> RelationalExpression | type[Constraint.Skip]:
        pairs = at_site[site]
        if load[pairs].sum() <= problem.capacity[site]:
            return Constraint.Skip
        taken = weighted(load[pairs], (serve[pair] for pair in pairs))
        return taken <= float(problem.capacity[site]) * model.open[site]

    def max_clients(
        model: ConcreteModel, site: int
    ) -> RelationalExpression | type[Constraint.Skip]:
        most = int(problem.max_clients[site])
        if len(at_site[site]) <= most:
            return Constraint.Skip
        return quicksum(serve[pair] for pair in at_site[site]) <= most * model.open[site]

    model.capacity = Constraint(model.sites, rule=capacity)
    model.max_clients = Constraint(model.sites, rule=max_clients)


def _add_worst(model: ConcreteModel, problem: LocationInstance, serve: list[VarData]) -> None:
    """`worst` is at least the cost of every pair in use."""
    model.worst = Var(within=NonNegativeReals)
    if problem.split:
        cost = dict(zip(model.pairs, problem.cost.tolist(), strict=True))
        model.used = Var(model.pairs, within=Binary)
        model.only_if_used = Constraint(
            model.pairs, rule=lambda m, i, j: m.serve[i, j] <= m.used[i, j]
        )
        model.used_within_worst = Constraint(
            model.pairs, rule=lambda m, i, j: cost[i, j] * m.used[i, j] <= m.worst
        )

    def within_worst(model: ConcreteModel, client: int) -> RelationalExpression:
        own = slice(problem.start[client], problem.start[client + 1])
        return weighted(problem.cost[own], serve[own]) <= model.worst

    model.within_worst = Constraint(model.clients, rule=within_worst)
