"""Small random location problems with side rules, and their optima by plain enumeration.

Each rule is tested here by its meaning in the manual, with none of the product's code.
"""

import itertools
import math
from typing import NamedTuple

import brute
import numpy as np
from scipy.optimize import linprog

RULE_OPTIONS = (
    *("min_load", "unit_cost", "unserved_cost", "max_p", "group", "budget", "min_separation"),
    *("service_level", "backup", "open_rows", "serve_rows"),
)
_EPSILON = 1e-9


class Row(NamedTuple):
    """lower <= on_open @ open + sum(on_serve * serve) <= upper"""

    on_open: np.ndarray
    on_serve: np.ndarray
    lower: float
    upper: float


def random_ruled(seed, options=RULE_OPTIONS, clients=5, sites=4, base=brute.LOCATION_OPTIONS):
    """A problem with one to four of `options` beside some older keywords, and its own rows."""
    drawn = (brute.random_location([seed, at], base, clients, sites) for at in itertools.count())
    problem = next(x for x in drawn if seed % 10 == 0 or brute.optimum(x) is not None)
    rng = np.random.default_rng(seed)
    used = set(
        rng.choice(options, min(len(options), rng.choice([1, 1, 2, 2, 3, 4])), replace=False)
    )
    n, m = problem.distances.shape
    finite = problem.distances[np.isfinite(problem.distances)]
    finite = finite if finite.any() else np.ones(1)
    keywords = {}
    if "min_load" in used:
        keywords["min_load"] = rng.integers(0, problem.load.sum() // 2 + 2, m)
    if "unit_cost" in used and problem.objective == "cost":
        keywords["unit_cost"] = rng.choice(finite, m)
    if "unserved_cost" in used and problem.objective == "cost":
        keywords["unserved_cost"] = np.where(rng.random(n) < 0.8, rng.choice(finite, n), np.inf)
    if "max_p" in used:
        keywords["max_p"] = rng.integers(1, m + 1)
        keywords["p"] = problem.p if rng.random() < 0.2 else None
    if "group" in used:
        group = ["a", *(["a", "b", None][at] for at in rng.integers(3, size=m - 1))]
        limits = [1, {"a": int(rng.integers(3))}, None]
        keywords |= {"group": group, "group_max": limits[rng.integers(3)]}
        keywords["group_min"] = limits[rng.integers(3)]
    if "budget" in used:
        opening = problem.opening_cost
        if not opening.any():
            opening = keywords["opening_cost"] = brute.amounts(rng, m, rng.integers(3))
        keywords["budget"] = math.fsum(opening[rng.random(m) < 0.7])
    if "min_separation" in used:
        keywords["site_distances"] = rng.integers(0, 12, (m, m))
        keywords["min_separation"] = rng.integers(1, 5)
    if "service_level" in used:
        shares = rng.choice([0.25, 0.3, 0.5, 0.8, 1], 2)
        keywords["service_level"] = dict(zip(rng.choice(finite, rng.integers(1, 3)), shares))  # noqa: B905
    if "backup" in used:
        keywords["backup"] = rng.choice([1, 1, 2])
        keywords["radius"] = finite.max() if problem.radius is None else problem.radius
    problem = problem.replace(**keywords)
    kinds = [kind for kind in ("open_rows", "serve_rows") if kind in used]
    rows = [_random_row(rng, n, m, kind) for kind in kinds for _ in range(rng.integers(1, 3))]
    return with_rows(problem, rows), rows


def _random_row(rng, n, m, kind):
    """Coefficients of both signs, and sides near the activity of some random plan."""
    unit = rng.choice([1, 1, 0.1, 1e4, math.pi])
    on_open = rng.integers(-3, 4, m) * (rng.random(m) < (0.7 if kind == "open_rows" else 0.2))
    on_serve = rng.integers(-3, 4, (n, m)) * (rng.random((n, m)) < 0.4 * (kind == "serve_rows"))
    value = on_open @ (rng.random(m) < 0.6) + on_serve[np.arange(n), rng.integers(m, size=n)].sum()
    sides = [(-np.inf, value), (value, np.inf), (value, value), (value - 1, value + 0.5)]
    lower, upper = sides[rng.choice(4, p=[0.35, 0.35, 0.15, 0.15])]
    return Row(on_open * unit, on_serve * unit, lower * unit, upper * unit)


def with_rows(problem, rows):
    v, constraints = problem.variables, {}
    for at, row in enumerate(rows):
        total = sum(x * v.open[site] for x, site in zip(row.on_open, problem.sites, strict=True))
        for (i, j), x in np.ndenumerate(row.on_serve):
            total += x * v.serve[problem.clients[i], problem.sites[j]]
        sides = [total >= row.lower, total <= row.upper]
        constraints[f"row{at}"] = total == row.lower if row.lower == row.upper else sides
    return problem.subject_to(**constraints)


def optimum(problem, rows=()):
    """The best objective, or None if the problem is infeasible."""
    assign = _shared if problem.split_demand else _single
    counts_opening = problem.objective in ("cost", "set-cover")
    best = min(
        (
            assign(problem, rows, chosen) + counts_opening * problem.opening_cost[chosen].sum()
            for chosen in brute._site_sets(problem)
            if _sites_allowed(problem, chosen)
        ),
        default=math.inf,
    )
    return None if best == math.inf else float(-best if problem.maximise else best)


def _sites_allowed(problem, chosen):
    groups = [problem.group[site] for site in chosen]
    free = {site for site in chosen if problem.sites[site] not in problem.must_open}
    return (
        len(chosen) <= (problem.max_p or math.inf)
        and all(groups.count(name) >= least for name, least in problem.group_min.items())
        and all(groups.count(name) <= most for name, most in problem.group_max.items())
        and (problem.budget is None or _at_most(problem.opening_cost[chosen].sum(), problem.budget))
        and not any(
            problem.site_distances[a, b] < problem.min_separation and {a, b} & free
            for a, b in (itertools.permutations(chosen, 2) if problem.min_separation else ())
        )
    )


def _at_most(value, limit):
    return value <= limit + 1e-13 * abs(limit)


def _prices(problem, chosen):
    """Each client's price at each chosen site and, in a last column, at none."""
    distance = problem.distances[:, chosen]
    allowed = np.isfinite(distance) & (
        distance <= (np.inf if problem.radius is None else problem.radius)
    )
    allowed &= (allowed.sum(axis=1) > problem.backup)[:, None]
    distance = np.where(allowed, distance, 0)
    handling = np.outer(problem.load, problem.unit_cost[chosen])
    price = {
        "cost": problem.demand[:, None] * distance + handling,
        "center": distance,
        "set-cover": 0.0,
        "max-cover": -problem.demand[:, None],
    }[problem.objective]
    optional = np.isfinite(problem.unserved_cost)
    none = np.where(optional, problem.demand * np.where(optional, problem.unserved_cost, 0), np.inf)
    none = np.zeros(len(none)) if problem.maximise else none
    return np.column_stack([np.where(allowed, price, np.inf), none])


def _limits(problem, rows, chosen):
    """The rules on the shares, each as a matrix like the prices and the most that it may sum to."""
    n, k = len(problem.clients), len(chosen)

    def padded(matrix):
        return np.column_stack([matrix, np.zeros(n)])

    for column, site in enumerate(chosen):
        here = padded(np.ones((n, 1)) * (np.arange(k) == column))
        yield here * problem.load[:, None], problem.capacity[site]
        yield here, problem.max_clients[site]
        yield -here * problem.load[:, None], -problem.min_load[site]
    for distance, share in problem.service_level.items():
        near = padded(problem.distances[:, chosen] <= distance)
        yield -near * problem.demand[:, None], -share * problem.demand.sum()
    for row in rows:
        matrix, fixed = padded(row.on_serve[:, chosen]), row.on_open[chosen].sum()
        yield matrix, row.upper - fixed
        yield -matrix, fixed - row.lower


def _single(problem, rows, chosen):
    price, n = _prices(problem, chosen), len(problem.clients)
    picks = np.indices([len(chosen) + 1] * n).reshape(n, -1).T
    for matrix, most in _limits(problem, rows, chosen):
        picks = picks[matrix[np.arange(n), picks].sum(axis=1) <= most + _EPSILON]
    paid = price[np.arange(n), picks]
    total = paid.max(axis=1) if problem.objective == "center" else paid.sum(axis=1)
    return total.min(initial=np.inf)


def _shared(problem, rows, chosen):
    price = _prices(problem, chosen)
    limits = [limit for limit in _limits(problem, rows, chosen) if limit[1] < np.inf]
    if problem.objective != "center":
        return _cheapest_shares(price, limits)
    for radius in np.unique(price[np.isfinite(price)]):
        if _cheapest_shares(np.where(price <= radius, 0.0, np.inf), limits) == 0:
            return radius
    return math.inf


def _cheapest_shares(price, limits):
    allowed = np.isfinite(price)
    if not allowed.any(axis=1).all():
        return math.inf
    scale = np.abs(price[allowed]).max() or 1.0
    found = linprog(
        price[allowed] / scale * 1e6,
        A_ub=[matrix[allowed] for matrix, _ in limits] or None,
        b_ub=[most for _, most in limits] or None,
        A_eq=np.nonzero(allowed)[0] == np.arange(len(price))[:, None],
        b_eq=np.ones(len(price)),
    )
    shares = np.where(found.x > 1e-12, found.x, 0) if found.status == 0 else None
    return math.inf if shares is None else shares @ price[allowed]
