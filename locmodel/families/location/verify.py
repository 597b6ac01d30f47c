"""The independent check: feasibility and objective from the problem's own data.

It shares nothing with the heuristics or the exact engine, and every solution passes through it.
"""

from fractions import Fraction

import numpy as np

from locmodel.core.linear.usage import require
from locmodel.core.tolerances import CAPACITY_SLACK, TOLERANCE
from locmodel.errors import InputError, InvalidSolution, counted, figure, listing
from locmodel.families.location.objectives import Objective
from locmodel.families.location.rules import measures
from locmodel.families.location.statement import LocationStatement, Services, sums_by


def check_location(
    problem: LocationStatement,
    objective: Objective,
    is_open: np.ndarray,
    services: Services,
    slack: float = CAPACITY_SLACK,
) -> float:
    """The objective's value for a plan; InvalidSolution names the first rule that it breaks."""
    if objective.name != problem.objective:
        raise InputError(f"The check does not know the objective {problem.objective!r}.")
    check_sites(problem, is_open)
    _check_services(problem, is_open, services)
    _check_shares(problem, services)
    if np.isfinite(problem.capacity).any():
        _check_capacities(problem, services, slack)
    _check_counts(problem, services)
    require(measures.service_rule_uses(problem, is_open, services))
    require(measures.constraint_uses(problem, is_open, services, broken_only=True))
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
    require(measures.site_rule_uses(problem, is_open))
    require(measures.constraint_uses(problem, is_open, None, broken_only=True))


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


def _check_shares(problem: LocationStatement, services: Services) -> None:
    total = np.bincount(services.client, weights=services.share, minlength=len(problem.clients))
    least = (1 - TOLERANCE) * problem._required
    if unserved := [problem.clients[at] for at in np.flatnonzero((total == 0) & (least > 0))]:
        raise InvalidSolution(f"No open site serves client {listing(unserved)}.")
    for at in np.flatnonzero((total < least) | (total > 1 + TOLERANCE))[:1]:
        raise InvalidSolution(
            f"The shares of client {problem.clients[at]!r} add up to {figure(total[at])}, not 1."
        )


def _check_counts(problem: LocationStatement, services: Services) -> None:
    count = np.bincount(services.site, minlength=len(problem.sites))
    for at in np.flatnonzero(count > problem.max_clients)[:1]:
        raise InvalidSolution(
            f"Site {problem.sites[at]!r} has {figure(count[at])} clients, "
            f"but its max_clients is {figure(problem.max_clients[at])}."
        )


def _check_capacities(problem: LocationStatement, services: Services, slack: float) -> None:
    """Shares that add up to a little less than 1 must not make a load vanish."""
    client, site, share, _ = services
    in_full = share / np.where(problem._required[client], np.bincount(client, share)[client], 1)
    room = problem.capacity * (1 + slack)
    used = sums_by(site, problem.load[client] * in_full, len(room))
    over = used > room
    if over.any() and problem.split_demand:
        stated = sums_by(site, problem.load[client] * share, len(room))
        if (plainly := over & (stated > problem.capacity * (1 + TOLERANCE))).any():
            over = plainly
        elif slack >= TOLERANCE or _fit_but_for_rounding(problem, services):
            return
    for at in np.flatnonzero(over)[:1]:
        load, capacity = figure(used[at]), figure(problem.capacity[at])
        excess = f", which is {used[at] - problem.capacity[at]:.2g} less" * (load == capacity)
        raise InvalidSolution(
            f"Site {problem.sites[at]!r} has a load of {load}, "
            f"but its capacity is {capacity}{excess}."
        )


def _fit_but_for_rounding(problem: LocationStatement, services: Services) -> bool:
    """Whether shares within `TOLERANCE` of these keep to the capacities.

    Fractions that come from a linear program or from a file are rounded, but a whole client's load
    is not. So each fraction is lowered by the tolerance, and a maximum flow in exact arithmetic
    tells whether what that frees can be placed again.
    """
    import networkx as nx

    client, site, share, _ = services
    whole = (share == 1) & (np.bincount(client)[client] == 1)
    graph: nx.DiGraph[object] = nx.DiGraph()
    graph.add_nodes_from(("source", "sink"))
    held = sums_by(site[whole], problem.load[client[whole]], len(problem.sites))
    room = np.minimum(problem.capacity, 2 * problem.load.sum()) * (1 + CAPACITY_SLACK)
    left = {at: Fraction(room[at]) - Fraction(held[at]) for at in np.unique(site).tolist()}
    freed = {one: Fraction(problem.load[one]) for one in client[~whole].tolist()}
    for one, at, part in zip(*(x[~whole].tolist() for x in (client, site, share)), strict=True):
        load = Fraction(problem.load[one])
        kept = load * Fraction(max(0.0, part - TOLERANCE))
        left[at] -= kept
        freed[one] -= kept
        graph.add_edge(one, ("site", at), capacity=load * Fraction(2 * TOLERANCE))
    if min(left.values()) < 0:
        return False
    freed = {one: amount for one, amount in freed.items() if problem._required[one]}
    graph.add_edges_from(("source", one, {"capacity": x}) for one, x in freed.items() if x > 0)
    graph.add_edges_from((("site", at), "sink", {"capacity": x}) for at, x in left.items())
    return bool(nx.maximum_flow_value(graph, "source", "sink") >= sum(freed.values()))
