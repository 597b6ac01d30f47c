"""From an answer in the caller's labels to a checked solution."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.core.solution import Solution
from locmodel.errors import InputError, InvalidSolution, figure, listing
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.verify import check_sites
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution


def evaluate(problem: Any, answer: Any, *, open_sites: Iterable[Any] | None = None) -> Any:
    """Check an answer, and return it as a `Solution` with its objective.

    For location, `answer` is the open sites; or a mapping from each client to its site; or with
    split demand, to a mapping from site to share. Beside a mapping, `open_sites` names sites
    that are open though they may serve nobody. Given sites alone, each client goes to the
    nearest; under capacities, the best assignment that 10 seconds of solving finds is used.

    For a QAP, it is a mapping from facility to location, or the locations in the facilities'
    order. A `Solution` is checked afresh against this problem.

    Raises `InvalidSolution`, which names the first rule that the answer breaks.

    >>> problem = FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, opening_cost=10)
    >>> evaluate(problem, ["a"]).objective
    15.0
    """
    answer = getattr(answer, "solution", answer)  # a Result
    if not isinstance(problem, FacilityLocation | QuadraticAssignment):
        from locmodel.core.engine import encoding_type

        return encoding_type(problem).evaluate(problem, answer)
    try:
        if isinstance(problem, FacilityLocation):
            return _location(problem, answer, open_sites)
        if open_sites is not None:
            raise InputError("open_sites applies only to location problems.")
        return _assignment(problem, answer)
    except InputError as error:
        raise InvalidSolution(str(error)) from None


def _collection(answer: Any, expected: str) -> Any:
    """The answer as a dict or as a collection that is not text."""
    if isinstance(answer, str | bytes | Solution) or not isinstance(answer, Iterable):
        raise InputError(f"The answer must be {expected}, not {answer!r}.")
    if hasattr(answer, "items"):
        pairs = list(answer.items())
        validation.distinct([key for key, _ in pairs] or [None], "The answer")
        return dict(pairs)
    return answer


def _assignment(problem: QuadraticAssignment, answer: Any) -> AssignmentSolution:
    if isinstance(answer, AssignmentSolution):
        answer = answer.assignment
    answer = _collection(answer, "a mapping from facility to location, or locations in order")
    if isinstance(answer, Set):
        raise InputError("The answer is a set, which does not say which facility stands where.")
    if isinstance(answer, dict):
        for facility in answer:
            validation.position(facility, problem._facilities, "The answer", "facility")
        if missing := [facility for facility in problem.facilities if facility not in answer]:
            raise InputError(f"The answer has no location for facility {listing(missing)}.")
        answer = [answer[facility] for facility in problem.facilities]
    at = [
        validation.position(label, problem._locations, "The answer", "location") for label in answer
    ]
    if len(at) != len(problem.facilities):
        raise InputError(
            f"The answer has {len(at):,} locations for {len(problem.facilities):,} facilities."
        )
    return AssignmentSolution(problem, np.array(at))


def _location(problem: FacilityLocation, answer: Any, open_sites: Any) -> LocationSolution:
    if isinstance(answer, LocationSolution):
        answer, open_sites = answer.shares, answer.open_sites
    answer = _collection(answer, "the open sites, or a mapping from client to site")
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
        return _serve(problem, is_open)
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
        _open_idle_sites(problem, is_open)
    return LocationSolution(problem, is_open, client_of, site_of, table[:, 2])


def _open_idle_sites(problem: FacilityLocation, is_open: np.ndarray) -> None:
    """An assignment cannot show an open site that serves nobody, so add those that the problem
    demands: the sites that must be open, and then the cheapest until there are p."""
    sites = problem._space.sites
    is_open[[sites[label] for label in problem.must_open]] = True
    spare = ~is_open
    spare[[sites[label] for label in problem.closed]] = False
    order = np.flatnonzero(spare)[np.argsort(problem.opening_cost[spare], kind="stable")]
    is_open[order[: max(0, (problem.p or 0) - is_open.sum())]] = True


def nearest_services(
    problem: FacilityLocation, is_open: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Clients, sites and shares when each client takes its nearest open site, if one is within
    reach. A client that is itself an open site takes that one."""
    clients, sites = np.arange(len(problem.clients)), np.flatnonzero(is_open)
    if not len(sites):
        return sites, sites, np.ones(0)
    distance, place = problem._space.source.nearest(clients, sites, 1)
    own = problem._space.same_as()
    site = np.where((own >= 0) & is_open[own], own, sites[place[:, 0]])
    reached = problem._within_reach(distance[:, 0])
    return clients[reached], site[reached], np.ones(reached.sum())


def _serve(problem: FacilityLocation, is_open: np.ndarray) -> LocationSolution:
    check_sites(problem, is_open)
    services = nearest_services(problem, is_open)
    if len(services[0]) < len(problem.clients) and not problem.maximise:
        missed = np.setdiff1d(np.arange(len(problem.clients)), services[0])
        within = "" if problem.radius is None else f" within the radius of {figure(problem.radius)}"
        names = listing([problem.clients[at] for at in missed])
        raise InputError(f"No open site can serve client {names}{within}.")
    try:
        return LocationSolution(problem, is_open, *services)
    except InvalidSolution:  # only a capacity or max_clients can be at fault
        from locmodel.solver.pipeline import solve_part

    chosen, others = ([problem.sites[at] for at in np.flatnonzero(x)] for x in (is_open, ~is_open))
    result = solve_part(problem.replace(must_open=chosen, closed=others), 10.0)
    if result.solution is None:
        raise InputError(f"The clients could not be assigned to these sites. {result.message}")
    return LocationSolution(problem, is_open, *result.solution._services[:3])
