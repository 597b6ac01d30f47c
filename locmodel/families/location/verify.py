"""The independent check: feasibility and objective from the problem's own data, in plain numpy.

It shares nothing with the heuristics or the exact engine, and every solution passes through it.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import InvalidSolution, counted, figure, listing

if TYPE_CHECKING:
    from locmodel.families.location.problem import FacilityLocation


class Services(NamedTuple):
    """client[k] gets share[k] of its demand from site[k], over distance[k]; all by position."""

    client: np.ndarray
    site: np.ndarray
    share: np.ndarray
    distance: np.ndarray


def check_location(problem: FacilityLocation, is_open: np.ndarray, services: Services) -> float:
    """The objective of a plan; InvalidSolution names the first rule that it breaks."""
    check_sites(problem, is_open)
    _check_services(problem, is_open, services)
    _check_limits(problem, services)
    served = problem.demand[services.client] * services.share
    opening = math.fsum(problem.opening_cost[is_open])
    match problem.objective:
        case "center":
            return float(services.distance.max())
        case "max-cover":
            return math.fsum(served)
        case "set-cover":
            return opening
    return opening + problem.distance_cost * math.fsum(served * services.distance)


def check_sites(problem: FacilityLocation, is_open: np.ndarray) -> None:
    index = problem._space.sites
    if shut := [label for label in problem.must_open if not is_open[index[label]]]:
        raise InvalidSolution(f"Site {listing(shut)} is in must_open, but is not open.")
    if barred := [label for label in problem.closed if is_open[index[label]]]:
        raise InvalidSolution(f"Site {listing(barred)} is in closed, but is open.")
    if problem.p is not None and is_open.sum() != problem.p:
        opened = counted(int(is_open.sum()), "site")
        raise InvalidSolution(f"The plan opens {opened}, but p is {problem.p}.")


def _check_services(problem: FacilityLocation, is_open: np.ndarray, services: Services) -> None:
    client, site, share, distance = services
    for broken, fault in (
        (~is_open[site], "which is not open"),
        (np.isinf(distance), "which is forbidden or out of its reach"),
        (~problem._within_reach(distance), "{distance} away, but the radius is {radius}"),
        (~(share > 0), "with a share of {share}"),
        ((share != 1) & (not problem.split_demand), "with a share of {share}, but is not split"),
    ):
        for at in np.flatnonzero(broken)[:1]:
            facts = {"distance": distance[at], "radius": problem.radius or 0, "share": share[at]}
            raise InvalidSolution(
                f"Client {problem.clients[client[at]]!r} goes to site {problem.sites[site[at]]!r}, "
                f"{fault.format_map({name: figure(value) for name, value in facts.items()})}."
            )
    total = np.bincount(client, weights=share, minlength=len(problem.clients))
    least = 0 if problem.objective == "max-cover" else 1 - TOLERANCE
    if least and not total.all():
        unserved = [problem.clients[at] for at in np.flatnonzero(total == 0)]
        raise InvalidSolution(f"No open site serves client {listing(unserved)}.")
    for at in np.flatnonzero((total < least) | (total > 1 + TOLERANCE))[:1]:
        raise InvalidSolution(
            f"The shares of client {problem.clients[at]!r} add up to {figure(total[at])}, not 1."
        )


def _check_limits(problem: FacilityLocation, services: Services) -> None:
    taken = problem.load[services.client] * services.share
    limits = ("capacity", "a load of {}", taken), ("max_clients", "{} clients", None)
    for name, what, weights in limits:
        used = np.bincount(services.site, weights=weights, minlength=len(problem.sites))
        limit = getattr(problem, name)
        for at in np.flatnonzero(used > limit * (1 + TOLERANCE))[:1]:
            raise InvalidSolution(
                f"Site {problem.sites[at]!r} has {what.format(figure(used[at]))}, "
                f"but its {name} is {figure(limit[at])}."
            )
