"""Solutions and problems as rows, the first of which is the header. None is a blank cell."""

from typing import Any

import numpy as np

from locmodel.core.result import Result
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.qap.solution import AssignmentSolution

Rows = list[list[Any]]


def _rows(columns: dict[str, Any]) -> Rows:
    cells = [x.tolist() if isinstance(x, np.ndarray) else x for x in columns.values()]
    return [list(columns), *map(list, zip(*cells, strict=True))]


def _coordinates(xy: np.ndarray, geographic: bool) -> dict[str, np.ndarray]:
    if geographic:
        return {"latitude": xy[:, 1], "longitude": xy[:, 0]}
    return {"x": xy[:, 0], "y": xy[:, 1]}


def assignment_rows(solution: Any) -> Rows:
    """A row for each client and site that serves it. A client that is not covered has a row
    without a site, and an open site that serves nobody has a row without a client."""
    if isinstance(solution, AssignmentSolution):
        return _placement_rows(solution)
    problem, (client, site, share, distance) = solution.problem, solution._services
    columns = {
        "client": [problem.clients[at] for at in client],
        "site": [problem.sites[at] for at in site],
        "distance": distance,
        "demand": problem.demand[client],
    }
    if problem.split_demand:
        columns["share"] = share
    if problem.objective == "cost":
        columns["cost"] = problem.distance_cost * problem.demand[client] * share * distance
    rows = _rows(columns)
    for at in np.setdiff1d(np.arange(len(problem.clients)), client):
        rows.append([problem.clients[at], None, None, float(problem.demand[at])])
    rows += [
        [None, problem.sites[at]] for at in np.setdiff1d(np.flatnonzero(solution._is_open), site)
    ]
    return [row + [None] * (len(columns) - len(row)) for row in rows]


def _placement_rows(solution: AssignmentSolution) -> Rows:
    """Each facility bears half the cost of the flows that it sends or takes."""
    problem, at = solution.problem, solution._at
    travel = problem.flows * problem.distances[np.ix_(at, at)]
    placement = problem.placement_cost[np.arange(len(at)), at]
    columns: dict[str, Any] = {"facility": problem.facilities}
    columns["location"] = list(solution.assignment.values())
    columns["cost"] = (travel.sum(axis=0) + travel.sum(axis=1)) / 2 + placement
    if problem._positions is not None:
        columns |= _coordinates(problem._positions[at], False)
    return _rows(columns)


def site_rows(solution: LocationSolution) -> Rows:
    """A row for each open site."""
    problem, (_, site, _, distance) = solution.problem, solution._services
    opened, count = np.flatnonzero(solution._is_open), len(problem.sites)
    demand, travel = (
        np.bincount(site, x, count) for x in (solution._served, solution._served * distance)
    )
    worst = np.zeros(count)
    np.maximum.at(worst, site, distance)
    columns = {"site": solution.open_sites, "clients": np.bincount(site, minlength=count)[opened]}
    columns["load"] = list(solution.loads.values())
    if np.isfinite(problem.capacity).any():
        columns["capacity"] = [
            None if x == np.inf else x for x in problem.capacity[opened].tolist()
        ]
    if problem.opening_cost.any():
        columns["opening_cost"] = problem.opening_cost[opened]
    columns["mean_distance"] = (travel / np.where(demand > 0, demand, 1))[opened]
    columns["worst_distance"] = worst[opened]
    if (geometry := problem._space.geometry) is not None:
        columns |= _coordinates(geometry.sites[opened], geometry.geographic)
    return _rows(columns)


def facts(subject: Any) -> dict[str, Any]:
    """The figures of a result or a solution, by the names under which people see them."""
    is_result = isinstance(subject, Result)
    solution = subject.solution if is_result else subject
    names = ("status", "objective", "bound", "gap") if is_result else ("objective",)
    found = {name: getattr(subject, name) for name in names}
    if isinstance(solution, LocationSolution):
        problem = solution.problem
        if problem.objective == "cost":
            found |= {"opening cost": solution.opening_cost, "service cost": solution.service_cost}
        if problem.maximise and problem.demand.any():
            found["demand covered"] = solution.objective / float(problem.demand.sum())
            found["clients not covered"] = len(solution.uncovered)
        found["open sites"] = len(solution.open_sites)
        found |= {
            "mean distance": solution.mean_distance,
            "worst distance": solution.worst_distance,
        }
    elif solution is not None and solution.problem.placement_cost.any():
        at = solution._at
        placement = float(solution.problem.placement_cost[np.arange(len(at)), at].sum())
        found |= {"flow cost": solution.objective - placement, "placement cost": placement}
    if is_result:
        found |= {"method": subject.method, "seconds": subject.seconds}
    return {name: value for name, value in found.items() if value is not None}


def unit(problem: Any) -> str:
    """The unit of distance, with a space before it, where it is known."""
    source = getattr(getattr(problem, "_space", None), "source", None)
    return " km" if getattr(source, "metric", None) == "haversine" else ""


def point_rows(problem: Any) -> Rows:
    """A problem as a table of points, if each is both a client and a site."""
    space: Any = getattr(problem, "_space", None)
    on_points = isinstance(problem, FacilityLocation) and isinstance(space.source, PointDistances)
    if not (on_points and space.geometry and space.shared and problem.clients == problem.sites):
        raise InputError(
            "One table holds only a problem on points that are all both clients and sites. "
            "Write this one as .json."
        )
    columns = {
        "id": problem.clients,
        **_coordinates(space.geometry.clients, space.geometry.geographic),
    }
    return _rows(
        columns | {k: v for k, v in problem._given.items() if k in CLIENT_VALUES + SITE_VALUES}
    )


def sweep_rows(sweep: Any) -> Rows:
    """A row for each p, with its open sites in one cell."""
    table = sweep.table.astype(object)
    rows = [[*table.columns, "open_sites"]]
    for row, result in zip(
        table.where(table.notna(), None).to_numpy().tolist(), sweep.results.values(), strict=True
    ):
        rows.append([*row, result.solution and ", ".join(map(str, result.solution.open_sites))])
    return rows
