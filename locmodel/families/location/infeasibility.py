"""Simple causes of infeasibility. Each is a proof by itself, and names what to change."""

import math

import numpy as np

from locmodel.core.tolerances import CAPACITY_SLACK
from locmodel.distances.base import blocks
from locmodel.distances.network import NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.errors import counted, figure, listing
from locmodel.families.location.arrays import is_large, limits_can_bind, usable_sites
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.rules.counts import miscounted, site_limit
from locmodel.solver.conflicts.rulebook import impossible_constraint

_SUMMED_SLACK = 1.2 * CAPACITY_SLACK  # a sum of capacities has a rounding error of its own
_LARGEST_SCAN = 2**24  # pairs; beyond this, each client is taken to reach every site
_RADIUS_DIGITS = 10  # of a radius that a message suggests
_DIGIT_NOISE = 1e-4  # of its last digit: rounding error, which must not round it up


def why_infeasible(problem: FacilityLocation) -> str | None:
    """A plain reason why the problem has no solution, or None if there is no simple one."""
    sites = usable_sites(problem)
    if problem.p is not None and len(problem.must_open) > problem.p:
        return (
            f"must_open has {len(problem.must_open):,} sites, but p is {problem.p}, "
            "and p includes them."
        )
    if len(sites) < (problem.p or 0):
        return f"p is {problem.p}, but closed leaves only {counted(len(sites), 'site')}."
    if reason := impossible_constraint(problem._constraints, problem._columns):
        return reason
    if reason := miscounted(problem):
        return reason
    if not problem._required.any():  # the reasons below concern the clients that must be served
        return None
    if not len(sites):
        return "Every site is in closed."
    reason = _out_of_reach(problem, sites) or _too_many_parts(problem)
    if reason is None and limits_can_bind(problem):
        return _short_of_capacity(problem, sites) or _oversized_clients(problem, sites)
    return reason


def _names(problem: FacilityLocation, clients: np.ndarray) -> str:
    labels = [problem.clients[at] for at in np.flatnonzero(clients)]
    return f"client {labels[0]!r}" if len(labels) == 1 else f"clients {listing(labels)}"


def _needy(problem: FacilityLocation) -> str:
    """What follows "client" where only some must be served."""
    return "" if problem._required.all() else " that must be served"


def _out_of_reach(problem: FacilityLocation, sites: np.ndarray) -> str | None:
    source = problem._space.source
    if problem.radius is None and isinstance(source, PointDistances):
        return None
    nearest = source.nearest(np.arange(len(problem.clients)), sites, 1)[0][:, 0]
    nearest = np.where(problem._required, nearest, 0)
    if np.isinf(nearest).any():
        usable = " that is not closed" if problem.closed else ""
        return f"No site{usable} can be reached by {_names(problem, np.isinf(nearest))}."
    if (far := ~problem._within_reach(nearest)).any():
        return (
            f"No site is within the radius of {figure(problem.radius or 0)} of "
            f"{_names(problem, far)}. The least radius that reaches every client{_needy(problem)} "
            f"is {radius_figure(nearest.max())}."
        )
    return None


def _too_many_parts(problem: FacilityLocation) -> str | None:
    """More connected components with clients than there are sites to open."""
    source = problem._space.source
    if (limit := site_limit(problem)) is None or not isinstance(source, NetworkDistances):
        return None
    from scipy.sparse.csgraph import connected_components

    part = connected_components(source.network.sparse())[1]
    required = np.flatnonzero(problem._required)
    firsts = required[np.unique(part[source.client_nodes[required]], return_index=True)[1]]
    if len(firsts) <= limit[1]:
        return None
    return (
        f"The clients{_needy(problem)} lie in {len(firsts):,} parts of the network that are not "
        f"connected, and each needs a site, but {limit[0]} is {limit[1]}. There is no path between "
        f"{_names(problem, np.isin(np.arange(len(problem.clients)), firsts))}."
    )


def clients_apart(problem: FacilityLocation) -> str:
    """For a problem proved infeasible: more than p clients of which no two share a site, if a
    greedy pass finds them."""
    if problem.p is None or is_large(problem) or not problem._required.any():
        return ""
    allowed = problem._within_reach(problem.distances)[:, usable_sites(problem)]
    apart, taken = np.zeros(len(allowed), dtype=bool), np.zeros(allowed.shape[1], dtype=bool)
    for client in np.argsort(allowed.sum(axis=1), kind="stable"):
        if problem._required[client] and not taken[allowed[client]].any():
            apart[client], taken = True, taken | allowed[client]
    if apart.sum() <= problem.p:
        return ""
    return f" No site can serve two of the {_names(problem, apart)}, and p is {problem.p}."


def radius_figure(radius: float) -> str:
    """A radius that still works when it is typed back in: rounded up, with no separators."""
    if radius == 0:
        return "0"
    step = 10.0 ** (math.floor(math.log10(radius)) - _RADIUS_DIGITS + 1)
    return f"{math.ceil(radius / step - _DIGIT_NOISE) * step:.{_RADIUS_DIGITS}g}"


def _short_of_capacity(problem: FacilityLocation, sites: np.ndarray) -> str | None:
    forced = problem._site_mask(problem.must_open)[sites]
    count, required = problem.p or problem.max_p, problem._required
    free = (count or len(sites)) - forced.sum()
    among = "all sites" if count is None else f"the best {counted(min(count, len(sites)), 'site')}"

    def most(limit: np.ndarray) -> float:
        return math.fsum([*limit[sites][forced], *np.sort(limit[sites][~forced])[::-1][:free]])

    total, room = math.fsum(problem.load[required]), most(problem.capacity)
    if total > room * (1 + _SUMMED_SLACK):
        return (
            f"The total demand{_needy(problem)} is {figure(total)}, but the capacity of {among} "
            f"is {figure(room)}."
        )
    if required.sum() > (places := most(problem.max_clients)):
        return (
            f"There are {required.sum():,} clients{_needy(problem)}, but max_clients lets {among} "
            f"serve only {figure(places)}."
        )
    return None


def _oversized_clients(problem: FacilityLocation, sites: np.ndarray) -> str | None:
    """Clients that need more than the sites within their reach can give."""
    clients, capacity = np.arange(len(problem.clients)), problem.capacity[sites]
    gather, slack = (np.sum, _SUMMED_SLACK) if problem.split_demand else (np.max, CAPACITY_SLACK)
    room = np.full(len(clients), gather(capacity))
    if len(clients) * len(sites) <= _LARGEST_SCAN:
        for rows in blocks(len(clients), len(sites)):
            allowed = problem._within_reach(problem._space.source.block(clients[rows], sites))
            room[rows] = gather(np.where(allowed, capacity, 0), axis=1)
    if not (large := problem._required & (problem.load > room * (1 + slack))).any():
        return None
    worst = np.argmax(np.where(large, problem.load, -1))
    sizes = f"{problem.clients[worst]!r} needs {figure(problem.load[worst])}"
    if problem.split_demand:
        return (
            f"The sites within reach of {_names(problem, large)} are too small even together: "
            f"{sizes}, and they hold {figure(room[worst])}."
        )
    return (
        f"The demand of {_names(problem, large)} fits no site: {sizes}, and the largest capacity "
        f"within its reach is {figure(room[worst])}. Allow split demand (split_demand=True, or "
        "--split-demand) to let several sites share a client."
    )
