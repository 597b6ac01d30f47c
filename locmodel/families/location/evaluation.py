"""From a user's plan, in the problem's labels, to a checked solution."""

from collections.abc import Callable, Mapping

import numpy as np

from locmodel.core import validation
from locmodel.core.answers import as_collection
from locmodel.core.linear.usage import faults
from locmodel.core.result import Result
from locmodel.core.tolerances import CAPACITY_SLACK, TOLERANCE
from locmodel.errors import InputError, InvalidSolution, figure, listing
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.rules.lists import SIDE_RULES
from locmodel.families.location.rules.measures import constraint_uses, service_rule_uses
from locmodel.families.location.solution import LocationSolution, nearest_services
from locmodel.families.location.statement import Services
from locmodel.families.location.verify import check_sites

#: Solves the problem of assigning the clients to given sites.
Assign = Callable[[FacilityLocation], Result[LocationSolution, FacilityLocation]]


def evaluate_plan(
    problem: FacilityLocation,
    answer: object,
    open_sites: object,
    assign: Assign,
    lenient: bool = False,
) -> LocationSolution:
    """`locmodel.evaluate` describes the forms of `answer`.

    With `lenient`, an assignment may overload a site by as much as a stored plan can.
    """
    if isinstance(answer, LocationSolution):
        open_sites, answer = answer.open_sites, answer.shares
    answer = as_collection(answer, "the open sites, or a mapping from client to site")
    clients, sites = problem._space.clients, problem._space.sites
    is_open = np.zeros(len(sites), dtype=bool)
    is_open[validation.positions(open_sites, sites, "open_sites", "site")] = True
    if not isinstance(answer, dict):
        answer = list(answer)
        chosen = validation.positions(answer, sites, "The answer", "site")
        if len(chosen) < len(answer):
            raise InputError(
                "The answer names a site twice. Give each open site once, or a mapping from "
                "client to site."
            )
        is_open[chosen] = True
        return _serve(problem, is_open, assign)
    rows = []
    for label, served in answer.items():
        client = validation.position(label, clients, "The answer", "client")
        if served is None and None not in sites:
            continue
        for site, share in served.items() if isinstance(served, Mapping) else [(served, 1)]:
            where = f"The answer for client {label!r}"
            if share := validation.number(share, f"A share of client {label!r}"):
                rows.append((client, validation.position(site, sites, where, "site"), share))
    table = np.array(rows, dtype=float).reshape(-1, 3)
    client_of, site_of = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
    if open_sites is None:
        is_open[site_of] = True
        _check_guess(problem, is_open, _open_idle_sites(problem, is_open))
    slack = TOLERANCE if lenient else CAPACITY_SLACK
    return LocationSolution(problem, is_open, client_of, site_of, table[:, 2], _slack=slack)


def _open_idle_sites(problem: FacilityLocation, is_open: np.ndarray) -> np.ndarray:
    """An assignment cannot show an open site that serves nobody, so add those that the problem
    demands: the sites that must be open, and then the cheapest until there are p. The latter,
    which are only a guess, are returned."""
    is_open |= problem._site_mask(problem.must_open)
    spare = ~is_open & ~problem._site_mask(problem.closed)
    order = np.flatnonzero(spare)[np.argsort(problem.opening_cost[spare], kind="stable")]
    guessed = order[: max(0, (problem.p or 0) - is_open.sum())]
    is_open[guessed] = True
    return guessed


def _check_guess(problem: FacilityLocation, is_open: np.ndarray, guessed: np.ndarray) -> None:
    """A guessed site may be what breaks a side rule, so the message must say that it is one."""
    if not len(guessed):
        return
    try:
        check_sites(problem, is_open)
    except InvalidSolution as error:
        if SIDE_RULES.isdisjoint(problem._rules):
            raise
        raise InvalidSolution(
            f"{error} The answer uses fewer than p sites, so it was completed with "
            f"{listing([problem.sites[at] for at in guessed])}. Give open_sites to choose others."
        ) from None


def _serve(problem: FacilityLocation, is_open: np.ndarray, assign: Assign) -> LocationSolution:
    """The plan for these sites: the nearest for each client, unless that breaks a rule."""
    check_sites(problem, is_open)
    services = nearest_services(problem, is_open)
    missed = np.setdiff1d(np.flatnonzero(problem._required), services[0])
    if len(missed):
        within = "" if problem.radius is None else f" within the radius of {figure(problem.radius)}"
        names = listing([problem.clients[at] for at in missed])
        raise InputError(f"No open site can serve client {names}{within}.")
    try:
        return LocationSolution(problem, is_open, *services)
    except InvalidSolution as error:
        fault = str(error)
    chosen, others = ([problem.sites[at] for at in np.flatnonzero(x)] for x in (is_open, ~is_open))
    result = assign(problem.replace(must_open=chosen, closed=others))
    if result.solution is None and not SIDE_RULES.isdisjoint(problem._rules):
        # The check stops at its first fault, which another assignment might well have mended.
        found = Services(*services, problem._to_sites.between(*services[:2]))
        uses = (
            *service_rule_uses(problem, is_open, found),
            *constraint_uses(problem, is_open, found),
        )
        fault = " ".join([fault, *(other for other in faults(uses) if other not in fault)])
        verdict = "keeps" if result.status == "infeasible" else "was found in time that keeps"
        raise InputError(
            f"{fault} That is with each client at its cheapest site, and no other assignment to "
            f"these sites {verdict} all the rules."
        )
    if result.solution is None:
        raise InputError(f"The clients could not be assigned to these sites. {result.message}")
    return LocationSolution(problem, is_open, *result.solution._services[:3])
