"""Users' problems with most options at once, and amounts that are hard on tolerances."""

import numpy as np
from location_arrays import amounts, from_matrix, optimum

from locmodel import FacilityLocation


def harsh_location(seed, clients=5, sites=4):
    rng = np.random.default_rng([seed, 7])
    style = rng.integers(7)
    scale = rng.choice([1, 1, 1e-6, 1e10]) if style not in (4, 6) else 1
    distances = amounts(rng, (clients, sites), style) * scale
    objective = str(rng.choice(["cost", "cost", "cost", "center", "max-cover", "set-cover"]))
    keywords = {"objective": objective}

    def chance(share=0.5):
        return rng.random() < share

    if objective.endswith("cover") or chance(0.3):
        keywords["radius"] = np.quantile(distances, rng.uniform(0.5, 0.95), method="lower")
    if chance():
        distances[rng.random(distances.shape) < 0.15] = np.inf
    if chance(0.7):
        keywords["demand"] = amounts(rng, clients, style if objective == "max-cover" else 0)
    if objective in ("cost", "set-cover"):
        keywords["opening_cost"] = amounts(rng, sites, style) * scale * rng.choice([0, 1, 3])
    if objective in ("center", "max-cover") or chance():
        keywords["p"] = int(rng.integers(2, sites // 2 + 2))
    order = rng.permutation(sites)
    if chance(0.3):
        keywords["must_open"] = order[:1]
    if chance(0.3):
        keywords["closed"] = order[1:2]
    count = keywords.get("p", sites // 2 + 1)
    if chance(0.75):
        unit = rng.choice([1, 1, 2.0**-20, 2.0**33])
        load = rng.integers(0, 10, clients) + rng.random(clients) * rng.choice([0, 0, 1, 1e-7])
        room = np.ceil(load.sum() / count * rng.uniform(0.8, 1.7, sites))
        keywords |= {"load": load * unit, "capacity": room * unit, "split_demand": chance(0.35)}
    if not keywords.get("split_demand") and chance(0.4):
        keywords["max_clients"] = clients // count + rng.integers(0, 3, sites)
    return FacilityLocation.from_matrix(distances, **keywords)


def harsh_optimum(problem):
    """The best objective, or None. Shares are found in exact arithmetic."""
    usable = [site for site in problem.sites if site not in problem.closed]
    costs = problem.costs[:, usable]
    price = {"cost": costs, "center": problem.distances[:, usable]}.get(problem.objective, 0.0)
    least = optimum(
        from_matrix(
            np.where(np.isfinite(costs), price, np.inf),
            unserved=problem.demand if problem.maximise else np.full(len(costs), np.inf),
            opening=problem.opening_cost[usable],
            must_open=np.isin(usable, problem.must_open),
            p=problem.p or 0,
            load=problem.load,
            capacity=problem.capacity[usable],
            max_clients=problem.max_clients[usable],
            split=problem.split_demand,
            bottleneck=problem.objective == "center",
        )
    )
    if least == np.inf:
        return None
    return problem.demand.sum() - least if problem.maximise else least
