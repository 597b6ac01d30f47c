"""First-improvement descent on swaps, which are tried in a fixed cyclic order."""

import math

from heuristics.methods.parameters import DescentParameters
from heuristics.methods.search import PermutationSearch


def descent(search: PermutationSearch[object], parameters: DescentParameters) -> None:
    while True:
        search.start(search.random_orders(1)[0])
        search.scan(math.inf)
        if not parameters.restarts:
            return
