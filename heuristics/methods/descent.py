"""First-improvement descent on swaps, which are tried in a fixed cyclic order."""

import math

from heuristics.methods.parameters import DescentParameters
from heuristics.methods.search import AnySearch


def descent(search: AnySearch, parameters: DescentParameters) -> None:
    while True:
        search.start(search.random_orders(1)[0])
        search.scan(math.inf)
        if not parameters.restarts:
            return
