"""The ant colony of Kozin, Polyuga and Sardak (2019), with the pheromone stored sparsely.

The pheromone on a step from i to j is a base level common to all steps, plus what ants have laid
there. Row i of a table holds the strongest deposits on steps from i; its last row is the nest.
"""

import math

import numpy as np

from heuristics.compiled import kernel
from heuristics.methods.inner import Improve
from heuristics.methods.operators import repeat
from heuristics.methods.parameters import AntColony
from heuristics.methods.search import Search
from heuristics.rng import Rng, below, uniform

_TABLE_CELLS = 2_000_000


def ant_colony(search: Search, parameters: AntColony, improve: Improve) -> None:
    size, power = search.size, parameters.trail_weight
    width = min(size, 64, max(8, _TABLE_CELLS // size))
    successor = np.full((size + 1, width), -1, np.int32)
    laid = np.zeros((size + 1, width))
    base, typical = 1.0, 0.0
    routes = np.empty((parameters.ants, size), np.int64)
    for _ in repeat(parameters.generations):
        extra = (base + laid) ** power - base**power
        for block in search.blocks(len(routes)):
            _walk(successor, extra, base**power, routes[block], search.rng)
        lengths = _positive(improve(routes))
        if not typical and lengths.min() < math.inf:
            typical = float(np.median(lengths[lengths < math.inf]))

        base *= 1 - parameters.evaporation
        laid *= 1 - parameters.evaporation
        amounts = np.minimum(parameters.deposit * typical / lengths, 1e9)  # no power overflows
        for block in search.blocks(len(routes)):
            _lay(successor, laid, routes[block], amounts[block])


def _positive(costs: np.ndarray) -> np.ndarray:
    """The costs, shifted if need be so that the lowest equals their spread."""
    lowest = costs.min()
    if lowest > 0:
        return costs
    return costs - lowest + ((costs[costs < math.inf].max() - lowest) or 1.0)


@kernel
def _walk(
    successor: np.ndarray, extra: np.ndarray, base: float, routes: np.ndarray, rng: Rng
) -> None:
    """Fill each route. A step's weight is `base` plus its `extra`, so an ant either follows a
    deposit or picks uniformly among the unvisited. O(n × width) a route."""
    size = routes.shape[1]
    place = np.empty(size, np.int64)
    for route in routes:
        for element in range(size):  # the unvisited elements are route[step:]
            route[element] = place[element] = element
        here = size
        for step in range(size):
            on_trails = 0.0
            for slot in range(successor.shape[1]):
                if successor[here, slot] < 0:
                    break
                if place[successor[here, slot]] >= step:
                    on_trails += extra[here, slot]
            drawn = uniform(rng) * (on_trails + base * (size - step))
            chosen = route[step + below(rng, size - step)]
            if drawn < on_trails:
                for slot in range(successor.shape[1]):
                    if successor[here, slot] >= 0 and place[successor[here, slot]] >= step:
                        chosen = successor[here, slot]
                        drawn -= extra[here, slot]
                        if drawn < 0:
                            break
            displaced = route[step]
            route[place[chosen]], place[displaced] = displaced, place[chosen]
            route[step], place[chosen] = chosen, step
            here = chosen


@kernel
def _lay(successor: np.ndarray, laid: np.ndarray, routes: np.ndarray, amounts: np.ndarray) -> None:
    """Add each ant's amount to its steps; in a full row it replaces the weakest, if stronger."""
    for ant in range(len(routes)):
        here = routes.shape[1]
        for there in routes[ant]:
            weakest = 0
            for slot in range(successor.shape[1]):
                if successor[here, slot] == there or successor[here, slot] < 0:
                    successor[here, slot] = there
                    laid[here, slot] += amounts[ant]
                    weakest = -1
                    break
                if laid[here, slot] < laid[here, weakest]:
                    weakest = slot
            if weakest >= 0 and amounts[ant] > laid[here, weakest]:
                successor[here, weakest], laid[here, weakest] = there, amounts[ant]
            here = there
