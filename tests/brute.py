"""Small random problems with every option, and their optima by plain enumeration."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from locmodel import FacilityLocation, QuadraticAssignment

LOCATION_OPTIONS = (
    "p",
    "forbidden",
    "must_open",
    "closed",
    "radius",
    "capacity",
    "split_demand",
    "max_clients",
    "objective",
)
ASSIGNMENT_OPTIONS = ("spare", "placement_cost", "fixed", "forbidden")


def amounts(rng, shape, style):
    """Ties and zeros, plain integers, or real numbers."""
    if style == 0:
        return rng.integers(0, 4, shape).astype(float)
    return rng.integers(0, 100, shape).astype(float) if style == 1 else rng.uniform(0, 100, shape)


def random_location(seed, options=LOCATION_OPTIONS, clients=6, sites=5, scale=None):
    """Each of `options` is used with some chance; the problem may be infeasible.

    Distances and costs are multiplied by `scale`. By default that is 1, tiny or huge.
    """
    rng = np.random.default_rng(seed)
    used = {name for name in options if rng.random() < 0.4}
    n, m = rng.integers(1, clients + 1), rng.integers(1, sites + 1)
    if rng.random() < 0.6:
        n, m = clients, sites
    style, drawn = rng.integers(3), rng.choice([1, 1, 1, 1e-6, 1e10])
    scale = scale or drawn
    distances = amounts(rng, (n, m), style) * scale
    keywords = {"demand": rng.integers(0, 5, n) if rng.random() < 0.6 else None}
    objective = rng.choice(["center", "max-cover", "set-cover"]) if "objective" in used else "cost"
    if "radius" in used or objective.endswith("cover"):
        keywords["radius"] = np.quantile(distances, rng.uniform(0.4, 0.9), method="lower")
    if "forbidden" in used:
        distances[rng.random((n, m)) < 0.3] = np.inf
    if objective in ("cost", "set-cover") and rng.random() < 0.8:
        keywords["opening_cost"] = amounts(rng, m, style) * scale
    if "p" in used or objective in ("center", "max-cover"):
        keywords["p"] = rng.integers(1, m + 1)
    order = rng.permutation(m)
    if "must_open" in used:
        keywords["must_open"] = order[: rng.integers(1, 3)]
    if "closed" in used:
        keywords["closed"] = order[2:3]
    if "capacity" in used:
        keywords["load"] = rng.integers(0, 10, n)
        keywords["capacity"] = rng.integers(0, 8 + 3 * n, m)
    if "split_demand" in used:
        keywords["split_demand"] = True
    elif "max_clients" in used:
        keywords["max_clients"] = rng.integers(0, n + 1, m)
    return FacilityLocation.from_matrix(distances, objective=str(objective), **keywords)


def random_assignment(seed, options=ASSIGNMENT_OPTIONS, size=6):
    """Symmetric or not, sparse or not, with diagonals and negative entries at times."""
    rng = np.random.default_rng(seed)
    used = {name for name in options if rng.random() < 0.4}
    m = size if rng.random() < 0.6 else rng.integers(1, size + 1)
    n = rng.integers(1, m + 1) if "spare" in used else m
    style, scale = rng.integers(3), rng.choice([1, 1, 1, 1e-6, 1e8])
    matrices = []
    for count in (n, m):
        matrix = amounts(rng, (count, count), style) * (rng.random((count, count)) < 0.7)
        if rng.random() < 0.15:
            matrix -= amounts(rng, (count, count), style)
        if rng.random() < 0.5:
            matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T
        matrices.append(matrix)
    keywords = {}
    if "placement_cost" in used:
        keywords["placement_cost"] = amounts(rng, (n, m), style) ** 2 * scale
    if "fixed" in used:
        count = min(n, rng.integers(1, 3))
        keywords["fixed"] = dict(zip(rng.permutation(n)[:count], rng.permutation(m), strict=False))
    if "forbidden" in used:
        keywords["forbidden"] = np.argwhere(rng.random((n, m)) < 0.3)
    return QuadraticAssignment.from_matrices(matrices[0] * scale, matrices[1], **keywords)


def optimum(problem):
    """The best objective, or None if the problem is infeasible."""
    if isinstance(problem, QuadraticAssignment):
        best = _assignment_optimum(problem)
    elif problem.split_demand and np.isfinite(problem.capacity).any():
        best = min((_shared(problem, s) for s in _site_sets(problem)), default=math.inf)
    else:
        best = min((_single(problem, s) for s in _site_sets(problem)), default=math.inf)
    if best == math.inf:
        return None
    return float(-best if problem.maximise else best)


def agree(value, expected, tolerance=1e-9):
    if value is None or expected is None:
        return value is expected
    return math.isclose(value, expected, rel_tol=tolerance, abs_tol=1e-18)


def _assignment_optimum(problem):
    n, m = len(problem.facilities), len(problem.locations)
    linear = problem.placement_cost.copy()
    for facility, location in problem.forbidden:
        linear[problem.facilities.index(facility), problem.locations.index(location)] = np.inf
    at = np.array(list(itertools.permutations(range(m), n)))
    for facility, location in problem.fixed.items():
        at = at[at[:, problem.facilities.index(facility)] == problem.locations.index(location)]
    travel = (problem.flows * problem.distances[at[:, :, None], at[:, None, :]]).sum(axis=(1, 2))
    return (travel + linear[np.arange(n), at].sum(axis=1)).min()


def _site_sets(problem):
    for count in [problem.p] if problem.p else range(len(problem.sites) + 1):
        for chosen in itertools.combinations(range(len(problem.sites)), count):
            labels = {problem.sites[at] for at in chosen}
            if labels >= set(problem.must_open) and labels.isdisjoint(problem.closed):
                yield list(chosen)


def _prices(problem, chosen):
    """Each client's price at each chosen site and, in a last column, at none."""
    costs = problem.costs[:, chosen]
    price = {
        "cost": costs,
        "center": problem.distances[:, chosen],
        "set-cover": 0.0,
        "max-cover": -problem.demand[:, None],
    }[problem.objective]
    none = np.full((len(costs), 1), 0.0 if problem.maximise else np.inf)
    return np.hstack([np.where(np.isfinite(costs), price, np.inf), none])


def _single(problem, chosen):
    price, n = _prices(problem, chosen), len(problem.clients)
    if np.isinf(problem.capacity).all() and np.isinf(problem.max_clients).all():
        picks = price.argmin(axis=1)[None, :]
    else:
        picks = np.indices([len(chosen) + 1] * n).reshape(n, -1).T
    for column, site in enumerate(chosen):
        here = picks == column
        fits = here @ problem.load <= problem.capacity[site]
        picks = picks[fits & (here.sum(axis=1) <= problem.max_clients[site])]
    paid = price[np.arange(n), picks]
    total = paid.max(axis=1) if problem.objective == "center" else paid.sum(axis=1)
    return total.min(initial=np.inf) + problem.opening_cost[chosen].sum()


def _shared(problem, chosen):
    price = _prices(problem, chosen)
    if problem.objective != "center":
        return _transport(problem, chosen, price) + problem.opening_cost[chosen].sum()
    for radius in np.unique(price[np.isfinite(price)]):
        if _transport(problem, chosen, np.where(price <= radius, 0.0, np.inf)) == 0:
            return radius
    return math.inf


def _transport(problem, chosen, price):
    allowed = np.isfinite(price)
    if not allowed.any(axis=1).all():
        return math.inf
    row, column = np.nonzero(allowed)
    scale = np.abs(price[allowed]).max() or 1.0
    found = linprog(
        price[allowed] / scale,
        A_ub=(column == np.arange(len(chosen))[:, None]) * problem.load[row],
        b_ub=np.minimum(problem.capacity[chosen], problem.load.sum()),
        A_eq=row == np.arange(len(price))[:, None],
        b_eq=np.ones(len(price)),
    )
    return found.x @ price[allowed] if found.status == 0 else math.inf
