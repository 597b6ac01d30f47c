"""A plan's figures by site and by client, which every table and map of it shows."""

import numpy as np

from locmodel.core.tolerances import SHARE_ROUNDING
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.statement import Services
from locmodel.io.tables.writing import Columns


def site_columns(problem: FacilityLocation, is_open: np.ndarray, services: Services) -> Columns:
    """A row for each open site. A capacity without a limit is None."""
    client, site, share, distance = services
    opened, count = np.flatnonzero(is_open), len(problem.sites)
    served = problem.demand[client] * share
    demand = np.bincount(site, served, count)
    travel = np.bincount(site, served * distance, count)
    worst = np.zeros(count)
    np.maximum.at(worst, site, distance)
    columns: Columns = {"site": [problem.sites[at] for at in opened]}
    if "group" in problem._given:
        columns["group"] = [problem.group[at] for at in opened]
    columns["clients"] = np.bincount(site, minlength=count)[opened]
    load = np.bincount(site, problem.load[client] * share, count)[opened].astype(float)
    columns["load"] = load
    if problem.min_load.any():
        columns["min_load"] = problem.min_load[opened]
    if np.isfinite(problem.capacity).any():
        columns["capacity"] = [None if x == np.inf else float(x) for x in problem.capacity[opened]]
    if problem.opening_cost.any():
        columns["opening_cost"] = problem.opening_cost[opened]
    if problem.unit_cost.any():
        columns["handling_cost"] = load * problem.unit_cost[opened]
    columns["mean_distance"] = (travel / np.where(demand > 0, demand, 1))[opened]
    columns["worst_distance"] = worst[opened]
    return columns


def prices_shortfall(problem: FacilityLocation) -> bool:
    """Whether some client may be left out at a cost."""
    return bool(np.isfinite(problem.unserved_cost).any())


def shortfalls(problem: FacilityLocation, services: Services) -> tuple[np.ndarray, np.ndarray]:
    """For each client, the share that is left out at its `unserved_cost`, and what that costs."""
    missing = 1.0 - np.bincount(services.client, services.share, len(problem.clients))
    short = np.isfinite(problem.unserved_cost) & (missing > SHARE_ROUNDING)
    missing = np.where(short, missing, 0.0)
    return missing, problem.demand * np.where(short, problem.unserved_cost, 0.0) * missing


def assignment_columns(problem: FacilityLocation, services: Services) -> tuple[Columns, np.ndarray]:
    """A row for each client and site that serves it, and then a row without a site for each client
    that is left out, or of which a share is. The array has each row's client, by position."""
    client, site, share, distance = services
    missing, shortfall_cost = shortfalls(problem, services)
    missed = np.union1d(np.setdiff1d(np.arange(len(missing)), client), np.flatnonzero(missing))
    every, blanks = np.append(client, missed), [None] * len(missed)
    columns: Columns = {
        "client": [problem.clients[at] for at in every],
        "site": [problem.sites[at] for at in site] + blanks,
        "distance": distance.tolist() + blanks,
        "demand": problem.demand[every],
    }
    if problem.split_demand:
        columns["share"] = share.tolist() + [x or None for x in missing[missed].tolist()]
    if problem._objective.counts_service_cost:
        cost = problem.distance_cost * problem.demand[client] * share * distance
        columns["cost"] = cost.tolist() + blanks
    if prices_shortfall(problem):
        columns["shortfall_cost"] = [None] * len(client) + shortfall_cost[missed].tolist()
    return columns, every
