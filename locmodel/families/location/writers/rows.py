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
from locmodel.families.location.writers.columns import (
    assignment_columns,
    prices_shortfall,
    site_columns,
)
from locmodel.io.labels import labels_as_text
from locmodel.io.tables.writing import coordinate_columns, to_rows


def assignment_rows(solution: LocationSolution) -> Rows:
    """A row for each client and site that serves it. A client that is not covered has a row
    without a site, and an open site that serves nobody has a row without a client."""
    problem = solution.problem
    header, *rows = to_rows(assignment_columns(problem, solution._services)[0])
    idle = np.setdiff1d(np.flatnonzero(solution._is_open), solution._services.site)
    rows += [[None, problem.sites[at], *[None] * (len(header) - 2)] for at in idle]
    return [header, *rows]


def site_rows(solution: LocationSolution) -> Rows:
    """A row for each open site."""
    columns = site_columns(solution.problem, solution._is_open, solution._services)
    if (geometry := solution.problem._space.geometry) is not None:
        columns |= coordinate_columns(geometry.sites[solution._is_open], geometry.geographic)
    return to_rows(columns)


def summary_rows(solution: LocationSolution) -> Rows:
    """As `site_rows`, with each group beside its site: the summary has one column of text."""
    rows = site_rows(solution)
    if "group" not in solution.problem._given:
        return rows
    return [[site if group is None else f"{site} [{group}]", *rest] for site, group, *rest in rows]


def facts(solution: LocationSolution) -> dict[str, Fact]:
    """The figures beside the objective."""
    problem, costs = solution.problem, {}
    if problem._objective.counts_service_cost or problem.budget is not None:
        costs["opening cost"] = solution.opening_cost
    if problem._objective.counts_service_cost:
        costs["service cost"] = solution.service_cost
    if problem.unit_cost.any():
        costs["handling cost"] = solution.handling_cost
    if prices_shortfall(problem):
        costs["shortfall cost"] = solution.shortfall_cost
    found = {name: Fact(cost, figure(cost)) for name, cost in costs.items()}
    if not problem._required.all() and problem.demand.any():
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
    if not isinstance(source, PointDistances):
        return ""
    if source.unit:
        return f" {source.unit}"
    return " km" if source.metric == "haversine" else ""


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
    if "group" in problem._given:
        labels_as_text({*problem.group} - {None})  # this refuses groups that would become one
        values["group"] = problem.group
    return to_rows({"id": problem.clients, **place, **values})
