"""The side rules in the independent check. Each is measured by its own meaning, not by its rows."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from locmodel.core.linear.usage import RuleUse, Sense, sum_error
from locmodel.core.tolerances import ROUNDING, TOLERANCE
from locmodel.distances.base import blocks
from locmodel.errors import figure
from locmodel.families.location.statement import LocationStatement, Services, sums_by


def site_rule_uses(problem: LocationStatement, is_open: np.ndarray) -> Iterator[RuleUse]:
    """How these open sites stand to each keyword that depends on them alone."""
    if problem.max_p is not None:
        yield RuleUse("max_p", "The number of open sites", int(is_open.sum()), "<=", problem.max_p)
    yield from _groups(problem, is_open)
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
        yield _service_level(problem, services, distance, share)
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
    columns, sites = problem._columns, len(problem.sites)
    used = np.flatnonzero(is_open)
    amounts = np.ones(len(used))
    if services is not None:
        pairs = sites + services.client.astype(np.int64) * sites + services.site
        used, amounts = np.append(used, pairs), np.append(amounts, services.share)
    known = sites if services is None else None
    yield from problem._constraints.uses(columns, used, amounts, known, broken_only)


def _groups(problem: LocationStatement, is_open: np.ndarray) -> Iterator[RuleUse]:
    senses: dict[str, Sense] = {"group_min": ">=", "group_max": "<="}
    for name, sense in senses.items():
        if limits := getattr(problem, name):
            count = Counter(problem.group[site] for site in np.flatnonzero(is_open))
            quantity = "The number of open sites in group {!r}".format
            uses = (RuleUse(name, quantity(x), count[x], sense, limits[x]) for x in limits)
            yield min(uses, key=lambda use: use.slack)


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


def _service_level(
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
