"""The independent check: feasibility and objective from the problem's own data, in plain numpy.

It shares nothing with the heuristics or the exact engine, and every solution passes through it.
"""

import numpy as np

from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import InputError, InvalidSolution, counted, figure, listing
from locmodel.families.location.objectives import Objective
from locmodel.families.location.statement import LocationStatement, Services


def check_location(
    problem: LocationStatement, objective: Objective, is_open: np.ndarray, services: Services
) -> float:
    """The objective's value for a plan; InvalidSolution names the first rule that it breaks."""
    if objective.name != problem.objective:
        raise InputError(f"The check does not know the objective {problem.objective!r}.")
    check_sites(problem, is_open)
    _check_services(problem, is_open, services)
    _check_shares(problem, services, objective.serves_all)
    _check_limits(problem, services)
    return objective.value(problem, is_open, services)


def check_sites(problem: LocationStatement, is_open: np.ndarray) -> None:
    """The rules that depend on the open sites alone."""
    for broken, fault in (
        (problem._site_mask(problem.must_open) & ~is_open, "is in must_open, but is not open"),
        (problem._site_mask(problem.closed) & is_open, "is in closed, but is open"),
    ):
        if labels := [problem.sites[at] for at in np.flatnonzero(broken)]:
            raise InvalidSolution(f"Site {listing(labels)} {fault}.")
    if problem.p is not None and is_open.sum() != problem.p:
        opened = counted(int(is_open.sum()), "site")
        raise InvalidSolution(f"The plan opens {opened}, but p is {problem.p}.")


def _check_services(problem: LocationStatement, is_open: np.ndarray, services: Services) -> None:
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


def _check_shares(problem: LocationStatement, services: Services, serves_all: bool) -> None:
    total = np.bincount(services.client, weights=services.share, minlength=len(problem.clients))
    least = 1 - TOLERANCE if serves_all else 0
    if least and not total.all():
        unserved = [problem.clients[at] for at in np.flatnonzero(total == 0)]
        raise InvalidSolution(f"No open site serves client {listing(unserved)}.")
    for at in np.flatnonzero((total < least) | (total > 1 + TOLERANCE))[:1]:
        raise InvalidSolution(
            f"The shares of client {problem.clients[at]!r} add up to {figure(total[at])}, not 1."
        )


def _check_limits(problem: LocationStatement, services: Services) -> None:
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
