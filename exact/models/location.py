"""The strong formulation of facility location, with every side constraint."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData

from exact.data import LocationDataLike, SideRowsLike
from exact.location_instance import LocationInstance
from exact.models.side_rows import add_rows
from exact.models.size import check_location
from exact.tolerance import CAPACITY_SLACK


def build(
    data: LocationDataLike, rows: SideRowsLike | None = None, names: Sequence[str] = ()
) -> pyo.ConcreteModel:
    """The model, with clients and sites numbered from 0 and `cost` as its objective.

    `open[site]` is binary. `serve[client, site]` is the client's share at that site, and exists
    for allowed pairs only; it is binary only where limits or rows could otherwise split a client.
    `unserved[client]` is the share left without a site, for clients that may go without one.
    `names` has the name of each row's rule.
    """
    check_location(data)
    problem = LocationInstance.of(data, rows)
    pairs = list(zip(problem.client.tolist(), problem.site.tolist(), strict=True))
    model = with_sites(problem, "facility location")
    model.pairs = pyo.Set(initialize=pairs, dimen=2)
    whole = problem.tied and not problem.split
    model.serve = pyo.Var(model.pairs, within=pyo.Binary if whole else pyo.UnitInterval)
    serve = list(model.serve.values())
    optional = np.isfinite(problem.unserved) | (np.diff(problem.start) == 0)
    model.unserved = pyo.Var(np.flatnonzero(optional).tolist(), within=pyo.UnitInterval)
    for client in np.flatnonzero(optional & np.isinf(problem.unserved)).tolist():
        model.unserved[client].setub(0)  # no site at all: the model is infeasible, but writable

    model.served = pyo.Constraint(model.clients)
    for client in model.clients:
        shares = serve[problem.start[client] : problem.start[client + 1]]
        rest = [model.unserved[client]] if optional[client] else []
        model.served[client] = pyo.quicksum(shares + rest) == 1
    model.only_if_open = pyo.Constraint(
        model.pairs, rule=lambda m, i, j: m.serve[i, j] <= m.open[j]
    )
    if problem.capacitated:
        _add_limits(model, problem, serve)
    if rows is not None:
        add_rows(model, problem, rows, names)
    if problem.bottleneck:
        _add_worst(model, problem, serve)
        model.cost = pyo.Objective(expr=model.worst)
    else:
        penalties = np.nan_to_num(problem.unserved[optional], posinf=0)
        fixed = weighted(problem.opening, model.open.values())
        unserved = weighted(penalties, model.unserved.values())
        model.cost = pyo.Objective(expr=fixed + weighted(problem.cost, serve) + unserved)
    return model


def with_sites(problem: LocationInstance, name: str) -> pyo.ConcreteModel:
    """What all location models share: `open` and its rules."""
    model = pyo.ConcreteModel(name)
    model.clients = pyo.Set(initialize=range(problem.clients))
    model.sites = pyo.Set(initialize=range(problem.sites))
    model.open = pyo.Var(model.sites, within=pyo.Binary)
    required = np.flatnonzero(problem.must_open).tolist()
    model.must_open = pyo.Constraint(required, rule=lambda m, site: m.open[site] == 1)
    if problem.p:
        model.site_count = pyo.Constraint(expr=pyo.quicksum(model.open.values()) == int(problem.p))
    return model


def weighted(weights: np.ndarray, variables: Iterable[VarData]) -> pyo.NumericValue | float:
    """The sum of weight times variable."""
    terms = zip(weights.tolist(), variables, strict=True)
    return pyo.quicksum(weight * variable for weight, variable in terms if weight)


def _add_limits(model: pyo.ConcreteModel, problem: LocationInstance, serve: list[VarData]) -> None:
    load = problem.load[problem.client]
    site_capacity = problem.capacity[problem.site]
    # A client that cannot fit stays out of the row, where its load would swamp the others.
    too_heavy = load > site_capacity * (1 + CAPACITY_SLACK)
    if problem.split:
        too_heavy &= site_capacity == 0
    for pair in np.flatnonzero(too_heavy):
        serve[pair].setub(0)
    load = np.where(too_heavy, 0, load)

    model.capacity = pyo.Constraint(model.sites)
    model.max_clients = pyo.Constraint(model.sites)
    ends = np.cumsum(np.bincount(problem.site, minlength=problem.sites))
    pairs_by_site = np.split(np.argsort(problem.site, kind="stable"), ends)[:-1]
    for site, pairs in enumerate(pairs_by_site):
        shares = [serve[pair] for pair in pairs.tolist()]
        capacity, most = float(problem.capacity[site]), int(problem.max_clients[site])
        if load[pairs].sum() > capacity:
            model.capacity[site] = weighted(load[pairs], shares) <= capacity * model.open[site]
        if len(pairs) > most:
            model.max_clients[site] = pyo.quicksum(shares) <= most * model.open[site]


def _add_worst(model: pyo.ConcreteModel, problem: LocationInstance, serve: list[VarData]) -> None:
    """`worst` is at least the cost of every pair in use."""
    model.worst = pyo.Var(within=pyo.NonNegativeReals)
    if problem.split:
        model.used = pyo.Var(model.pairs, within=pyo.Binary)
        model.only_if_used = pyo.Constraint(model.pairs)
        model.used_within_worst = pyo.Constraint(model.pairs)
        for pair, cost in zip(model.pairs, problem.cost.tolist(), strict=True):
            model.only_if_used[pair] = model.serve[pair] <= model.used[pair]
            model.used_within_worst[pair] = cost * model.used[pair] <= model.worst
    model.within_worst = pyo.Constraint(model.clients)
    for client in model.clients:
        own = slice(problem.start[client], problem.start[client + 1])
        model.within_worst[client] = weighted(problem.cost[own], serve[own]) <= model.worst
