"""The best of independent random permutations; with an inner search, multistart."""

from heuristics.methods.inner_search import Improve
from heuristics.methods.parameters import RandomParameters
from heuristics.methods.search import PermutationSearch


def random_search(
    search: PermutationSearch, parameters: RandomParameters, improve: Improve
) -> None:
    batch = max(1, min(256, 100_000 // search.size))
    while True:
        improve(search.random_orders(batch))
