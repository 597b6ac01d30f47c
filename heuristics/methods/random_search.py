"""The best of independent random permutations; with an inner search, multistart."""

from heuristics.methods.inner import Improve
from heuristics.methods.parameters import Random
from heuristics.methods.search import Search


def random_search(search: Search, parameters: Random, improve: Improve) -> None:
    batch = max(1, min(256, 100_000 // search.size))
    while True:
        improve(search.random_orders(batch))
