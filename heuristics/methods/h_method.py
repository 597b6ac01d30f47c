"""The H-method of Hulianytskyi and Hobov; with no inner search, deformed polyhedra."""

import math

import numpy as np

from heuristics.methods.inner import Improve
from heuristics.methods.operators import apply_swaps, draw, mutate, ranking, repeat
from heuristics.methods.parameters import HMethod
from heuristics.methods.search import Search
from heuristics.permutations.kernels import half_interval
from heuristics.rng import Rng, below, uniform


def h_method(search: Search, parameters: HMethod, improve: Improve) -> None:
    members, rng = parameters.population, search.rng
    orders = search.random_orders(members)
    costs = improve(orders)
    ranked = ranking(costs)
    orders, costs = orders[ranked], costs[ranked]  # from here on, always from best to worst

    # walked[x, y] half-intervals have gone from x through y. Each starts at another position.
    walked = np.zeros((members, members), np.int64)
    per_pair = 1 if parameters.stop == "pairs" else search.size
    for _ in repeat(parameters.generations):
        points = []
        for _ in range(parameters.half_intervals):
            pair = _choose_pair(walked, per_pair, parameters.pairs, rng)
            if pair is not None:
                worse, better = orders[pair[0]], orders[pair[1]]
                points.append(
                    _best_point(search, worse, better, walked[pair], parameters.exclusion)
                )
                walked[pair] += 1
        if not points and (parameters.stop == "pairs" or parameters.mutations == 0):
            return
        mutants = orders[draw(rng, members, parameters.mutations)]
        mutate(mutants, 3, 1.0, rng)
        offspring = np.vstack((*points, mutants))

        costs = np.concatenate((costs, improve(offspring)))
        survivors = _choose_survivors(costs, members, parameters.survivors, rng)
        orders, costs = np.concatenate((orders, offspring))[survivors], costs[survivors]
        walked = _carry_over(walked, survivors)
        if parameters.stop == "spread" and costs[0] == costs[-1]:
            return


def _choose_pair(walked: np.ndarray, per_pair: int, rule: str, rng: Rng) -> tuple[int, int] | None:
    """The ranks of a worse and a better member, from among the pairs that are used least."""
    uses = np.where(np.tri(len(walked), k=-1, dtype=bool), walked + walked.T, per_pair)
    fewest = uses.min()
    if fewest >= per_pair:
        return None
    worse, better = np.nonzero(uses == fewest)
    if rule == "best-worst":
        index = int(np.argmax(worse - better))
    else:
        first = int(np.searchsorted(worse, worse[-1])) if rule == "worst-random" else 0
        index = first + below(rng, len(worse) - first)
    return int(worse[index]), int(better[index])


def _best_point(
    search: Search, worse: np.ndarray, better: np.ndarray, start: int, exclusion: int | None
) -> np.ndarray:
    """The best point of the half-interval that is not near either member."""
    swaps = np.empty((search.size - 1, 2), np.int64)
    distance = half_interval(worse, better, start, swaps)
    search.start(worse.copy())
    costs = search.follow(swaps)

    radius = max(3, search.size // 8, distance // 3) if exclusion is None else exclusion
    steps = np.arange(1, search.size)
    clearance = np.minimum(steps, np.abs(steps - distance))
    allowed = np.flatnonzero(clearance >= min(radius + 1, clearance.max()))
    point = worse.copy()
    apply_swaps(point, swaps[: allowed[np.argmin(costs[allowed])] + 1])
    return point


def _choose_survivors(costs: np.ndarray, members: int, rule: str, rng: Rng) -> np.ndarray:
    """The next generation, from best to worst. The offspring follow the members in `costs`."""
    ranked = ranking(costs)
    if rule == "offspring":  # members make up the number when pairs have run out
        chosen = ranked[np.argsort(ranked < members, kind="stable")[:members]]
    elif rule == "metropolis":
        chosen = _metropolis(costs, members, rng)
    else:
        chosen = ranked[:members]
    return chosen[ranking(costs[chosen])]


def _metropolis(costs: np.ndarray, members: int, rng: Rng) -> np.ndarray:
    """Each offspring may replace the worst; the temperature is the members' standard deviation."""
    finite = costs[:members][costs[:members] < math.inf]
    temperature = float(finite.std()) if len(finite) else 0.0
    chosen = np.arange(members)
    for child in range(members, len(costs)):
        worst = np.argmax(costs[chosen])
        if costs[child] <= costs[chosen[worst]] - temperature * math.log(1 - uniform(rng)):
            chosen[worst] = child
    return chosen


def _carry_over(walked: np.ndarray, survivors: np.ndarray) -> np.ndarray:
    """The counts of the survivors' pairs; an offspring has been in none."""
    old = survivors < len(walked)
    rows = np.where(old, survivors, 0)
    return walked[rows][:, rows] * (old[:, None] & old)
