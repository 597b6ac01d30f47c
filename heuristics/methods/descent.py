"""First-improvement descent on swaps, in ring order."""

import math

from heuristics.methods.parameters import DescentParameters
from heuristics.methods.search import PermutationSearch


def descent(search: PermutationSearch, parameters: DescentParameters) -> None:
    while True:
        search.start(search.random_orders(1)[0])
        search.scan(math.inf)
        if not parameters.restarts:
            return
