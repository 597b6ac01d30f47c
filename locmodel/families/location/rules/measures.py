"""The side rules in the independent check. Each is measured by its own meaning, not by its rows."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from locmodel.core.linear.parts import by_member, each_or_tightest
from locmodel.core.linear.usage import RuleUse, Sense, sum_error
from locmodel.core.tolerances import ROUNDING, TOLERANCE
from locmodel.distances.base import blocks
from locmodel.errors import figure
from locmodel.families.location.statement import LocationStatement, Services, sums_by

#: Chooses which parts of a rule are given.
_Parts: TypeAlias = Callable[[Iterable[RuleUse]], list[RuleUse]]


def _tightest(uses: Iterable[RuleUse]) -> list[RuleUse]:
    return [min(uses, key=lambda use: use.slack)]


def site_rule_uses(
    problem: LocationStatement, is_open: np.ndarray, shown: _Parts = _tightest
) -> Iterator[RuleUse]:
    """How these open sites stand to each keyword that depends on them alone."""
    if problem.max_p is not None:
        yield RuleUse("max_p", "The number of open sites", int(is_open.sum()), "<=", problem.max_p)
    yield from _groups(problem, is_open, shown)
    if problem.budget is not None:
        costs = problem.opening_cost[is_open].tolist()
        error = sum_error(costs, problem.budget)
        yield RuleUse("budget", "The opening cost", math.fsum(costs), "<=", problem.budget, error)
    if problem.min_separation:
        yield from _separation(problem, np.flatnonzero(is_open), problem.min_separation)


def service_rule_uses(
    problem: LocationStatement, is_open: np.ndarray, services: Services
) -> Iterator[RuleUse]:
    """The same for the keywords that depend on who is served from where."""
    if problem.min_load[is_open].any():
        yield _least_load(problem, is_open, services)
    for distance, share in problem.service_level.items() if problem.demand.any() else ():
        yield service_level_use(problem, services, distance, share)
    if problem.backup and len(services.client):
        yield _backup(problem, np.flatnonzero(is_open), np.unique(services.client))


def constraint_uses(
    problem: LocationStatement,
    is_open: np.ndarray,
    services: Services | None,
    broken_only: bool = False,
) -> Iterator[RuleUse]:
    """The same for the user's own constraints. Without services, for those on `open` alone."""
    if not problem._constraints:
        return
    used, amounts = variable_values(is_open, services)
    known = len(is_open) if services is None else None
    yield from problem._constraints.uses(problem._columns, used, amounts, known, broken_only)


def variable_values(
    is_open: np.ndarray, services: Services | None
) -> tuple[np.ndarray, np.ndarray]:
    """The columns of a plan's variables that are not 0, and their values."""
    sites, used = len(is_open), np.flatnonzero(is_open)
    amounts = np.ones(len(used))
    if services is None:
        return used, amounts
    pairs = sites + services.client.astype(np.int64) * sites + services.site
    return np.append(used, pairs), np.append(amounts, services.share)


def every_rule_use(
    problem: LocationStatement, is_open: np.ndarray, services: Services
) -> Iterator[RuleUse]:
    """Every limit that a feasible plan keeps, with a line for each part of a rule that has few."""
    yield from _plain_limits(problem, is_open, services)
    yield from site_rule_uses(problem, is_open, each_or_tightest)
    yield from service_rule_uses(problem, is_open, services)
    if problem._constraints:
        values = variable_values(is_open, services)
        yield from by_member(problem._constraints).uses(problem._columns, *values)


def _plain_limits(
    problem: LocationStatement, is_open: np.ndarray, services: Services
) -> Iterator[RuleUse]:
    """The radius and the sites' limits, which the check tests in its own way."""
    client, site, share, distance = services
    if problem.radius is not None and len(client):
        at, error = distance.argmax(), ROUNDING * problem.radius
        quantity = f"The distance of client {problem.clients[client[at]]!r}"
        yield RuleUse("radius", quantity, float(distance[at]), "<=", problem.radius, error)
    for name, what, amounts in (
        ("capacity", "load", problem.load[client] * share),
        ("max_clients", "number of clients", np.ones(len(client))),
    ):
        limits = getattr(problem, name)
        if len(limited := np.flatnonzero(is_open & np.isfinite(limits))):
            taken = sums_by(site, amounts, len(is_open))
            at = limited[(limits - taken)[limited].argmin()]
            quantity, limit = f"The {what} of site {problem.sites[at]!r}", float(limits[at])
            yield RuleUse(name, quantity, float(taken[at]), "<=", limit, TOLERANCE * limit)


def _groups(problem: LocationStatement, is_open: np.ndarray, shown: _Parts) -> Iterator[RuleUse]:
    senses: dict[str, Sense] = {"group_min": ">=", "group_max": "<="}
    for name, sense in senses.items():
        if limits := getattr(problem, name):
            count = Counter(problem.group[site] for site in np.flatnonzero(is_open))
            quantity = "The number of open sites in group {!r}".format
            yield from shown(RuleUse(name, quantity(x), count[x], sense, limits[x]) for x in limits)


def _separation(problem: LocationStatement, opened: np.ndarray, least: float) -> Iterator[RuleUse]:
    """The nearest two open sites. Both ways are looked at, so the shorter counts."""
    exempt = problem._site_mask(problem.must_open)[opened]
    nearest, one, other = math.inf, 0, 0
    for rows in blocks(len(opened), len(opened)):
        block = problem._among_sites.block(opened[rows], opened)
        block[(opened[rows, None] == opened) | (exempt[rows, None] & exempt)] = np.inf
        row, column = np.unravel_index(block.argmin(), block.shape)
        if block[row, column] < nearest:
            nearest, one, other = float(block[row, column]), opened[rows][row], opened[column]
    if nearest < math.inf:
        quantity = f"The distance between sites {problem.sites[one]!r} and {problem.sites[other]!r}"
        yield RuleUse("min_separation", quantity, nearest, ">=", least, ROUNDING * least)


def _least_load(problem: LocationStatement, is_open: np.ndarray, services: Services) -> RuleUse:
    client, site, share, _ = services
    least, load = problem.min_load, sums_by(site, problem.load[client] * share, len(is_open))
    rounded = TOLERANCE * np.bincount(site, problem.load[client] * (share != 1), len(is_open))
    uses = (
        RuleUse(
            "min_load",
            f"The load of site {problem.sites[at]!r}",
            float(load[at]),
            ">=",
            float(least[at]),
            sum_error([load[at]], least[at]) + rounded[at],
        )
        for at in np.flatnonzero(is_open & (least > 0))
    )
    return min(uses, key=lambda use: use.slack)


def service_level_use(
    problem: LocationStatement, services: Services, distance: float, least: float
) -> RuleUse:
    near = services.distance <= distance * (1 + ROUNDING)
    demand, share = problem.demand[services.client[near]], services.share[near]
    total = math.fsum(problem.demand)
    reached = math.fsum(demand * share) / total
    error = sum_error([reached], least) + TOLERANCE * demand[share != 1].sum() / total
    quantity = f"The share of demand served within {figure(distance)}"
    return RuleUse("service_level", quantity, reached, ">=", least, error)


def _backup(problem: LocationStatement, opened: np.ndarray, served: np.ndarray) -> RuleUse:
    """The served client with the fewest open sites in reach."""
    counts = [
        problem._within_reach(problem._to_sites.block(served[rows], opened)).sum(axis=1)
        for rows in blocks(len(served), len(opened))
    ]
    further = np.concatenate(counts) - 1
    client = problem.clients[served[further.argmin()]]
    quantity = f"The number of further open sites within reach of client {client!r}"
    return RuleUse("backup", quantity, int(further.min()), ">=", problem.backup)
