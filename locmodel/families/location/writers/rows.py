"""Location problems and solutions as tables and figures."""

import math

import numpy as np

from locmodel.core.files import Fact, Rows
from locmodel.core.result import percent
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError, figure
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.io.tables.writing import Columns, coordinate_columns, to_rows


def assignment_rows(solution: LocationSolution) -> Rows:
    """A row for each client and site that serves it. A client that is not covered has a row
    without a site, and an open site that serves nobody has a row without a client."""
    problem, (client, site, share, distance) = solution.problem, solution._services
    columns: Columns = {
        "client": [problem.clients[at] for at in client],
        "site": [problem.sites[at] for at in site],
        "distance": distance,
        "demand": problem.demand[client],
    }
    if problem.split_demand:
        columns["share"] = share
    if problem._objective.counts_service_cost:
        columns["cost"] = problem.distance_cost * problem.demand[client] * share * distance
    rows = to_rows(columns)
    for at in np.setdiff1d(np.arange(len(problem.clients)), client):
        rows.append([problem.clients[at], None, None, float(problem.demand[at])])
    idle = np.setdiff1d(np.flatnonzero(solution._is_open), site)
    rows += [[None, problem.sites[at]] for at in idle]
    return [row + [None] * (len(columns) - len(row)) for row in rows]


def site_rows(solution: LocationSolution) -> Rows:
    """A row for each open site."""
    problem, (_, site, _, distance) = solution.problem, solution._services
    opened, count = np.flatnonzero(solution._is_open), len(problem.sites)
    demand = np.bincount(site, solution._served, count)
    travel = np.bincount(site, solution._served * distance, count)
    worst = np.zeros(count)
    np.maximum.at(worst, site, distance)
    columns: Columns = {"site": solution.open_sites}
    columns["clients"] = np.bincount(site, minlength=count)[opened]
    columns["load"] = list(solution.loads.values())
    if np.isfinite(problem.capacity).any():
        columns["capacity"] = [None if x == np.inf else float(x) for x in problem.capacity[opened]]
    if problem.opening_cost.any():
        columns["opening_cost"] = problem.opening_cost[opened]
    columns["mean_distance"] = (travel / np.where(demand > 0, demand, 1))[opened]
    columns["worst_distance"] = worst[opened]
    if (geometry := problem._space.geometry) is not None:
        columns |= coordinate_columns(geometry.sites[opened], geometry.geographic)
    return to_rows(columns)


def facts(solution: LocationSolution) -> dict[str, Fact]:
    """The figures beside the objective."""
    problem, found = solution.problem, {}
    if problem._objective.counts_service_cost:
        costs = {"opening cost": solution.opening_cost, "service cost": solution.service_cost}
        found = {name: Fact(cost, figure(cost)) for name, cost in costs.items()}
    if not problem._objective.serves_all and problem.demand.any():
        covered = math.fsum(solution._served) / float(problem.demand.sum())
        found["demand covered"] = Fact(covered, percent(covered))
        found["clients not covered"] = Fact.measure(len(solution.uncovered))
    found["open sites"] = Fact.measure(len(solution.open_sites))
    found["mean distance"] = Fact.measure(solution.mean_distance, unit(problem))
    found["worst distance"] = Fact.measure(solution.worst_distance, unit(problem))
    return found


def unit(problem: FacilityLocation) -> str:
    """The unit of distance, with a space before it, where it is known."""
    source = problem._space.source
    return " km" if isinstance(source, PointDistances) and source.metric == "haversine" else ""


def point_rows(problem: FacilityLocation) -> Rows:
    """A problem as a table of points, if each is both a client and a site."""
    space, geometry = problem._space, problem._space.geometry
    on_points = isinstance(space.source, PointDistances) and space.shared
    if not (on_points and geometry and problem.clients == problem.sites):
        raise InputError(
            "One table holds only a problem on points that are all both clients and sites. "
            "Write this one as .json."
        )
    place = coordinate_columns(geometry.clients, geometry.geographic)
    values = {name: x for name, x in problem._given.items() if name in CLIENT_VALUES + SITE_VALUES}
    return to_rows({"id": problem.clients, **place, **values})
