"""First-improvement descent on swaps, in ring order."""

import math

from heuristics.methods.parameters import Descent
from heuristics.methods.search import Search


def descent(search: Search, parameters: Descent) -> None:
    while True:
        search.start(search.random_orders(1)[0])
        search.scan(math.inf)
        if not parameters.restarts:
            return
