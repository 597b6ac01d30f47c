"""A genetic algorithm: alone, with descent (memetic), or with the G-algorithm."""

import numpy as np

from heuristics.methods.inner_search import Improve
from heuristics.methods.operators import draw_pairs, mutate, position_crossover, ranking, repeat
from heuristics.methods.parameters import EvolutionParameters
from heuristics.methods.search import AnySearch


def genetic(search: AnySearch, parameters: EvolutionParameters, improve: Improve) -> None:
    members = parameters.population
    orders = search.random_orders(members)
    costs = improve(orders)
    for _ in repeat(parameters.generations):
        one, other = draw_pairs(search.rng, members, 2 * members).T
        parents = np.reshape(np.where(costs[one] <= costs[other], one, other), (members, 2))
        children = np.empty_like(orders)
        for block in search.blocks(members):
            position_crossover(orders, parents[block], children[block], search.rng)
        mutate(children, 2, parameters.mutation_rate, search.rng)
        costs = np.concatenate((costs, improve(children)))
        survivors = _best_of_each_cost_first(costs)[:members]
        orders, costs = np.concatenate((orders, children))[survivors], costs[survivors]


def _best_of_each_cost_first(costs: np.ndarray) -> np.ndarray:
    """A ranking that puts repeats of a cost last, so that copies do not take over."""
    ranked = ranking(costs)
    repeated = np.concatenate(([False], costs[ranked[1:]] == costs[ranked[:-1]]))
    return ranked[np.argsort(repeated, kind="stable")]
