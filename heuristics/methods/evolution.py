"""The evolutionary algorithm of Kozin, Polyuga and Sardak (2019)."""

import numpy as np

from heuristics.methods.inner_search import Improve
from heuristics.methods.operators import draw_pairs, mutate, precedence_crossover, ranking, repeat
from heuristics.methods.parameters import EvolutionParameters
from heuristics.methods.search import AnySearch


def evolution(search: AnySearch, parameters: EvolutionParameters, improve: Improve) -> None:
    members = parameters.population
    orders = search.random_orders(members)
    costs = improve(orders)
    for _ in repeat(parameters.generations):
        parents = draw_pairs(search.rng, members, members)
        children = np.empty_like(orders)
        for block in search.blocks(members):
            precedence_crossover(orders, parents[block], children[block], True, search.rng)
        mutate(children, 2, parameters.mutation_rate, search.rng)
        costs = np.concatenate((costs, improve(children)))
        survivors = ranking(costs)[:members]
        orders, costs = np.concatenate((orders, children))[survivors], costs[survivors]
