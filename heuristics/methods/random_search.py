"""The best of independent random permutations; with an inner search, multistart."""

from heuristics.methods.inner_search import Improve
from heuristics.methods.parameters import NoParameters
from heuristics.methods.search import AnySearch

_BATCH_ORDERS, _BATCH_CELLS = 256, 100_000  # batches share Python's overhead, in little memory


def random_search(search: AnySearch, parameters: NoParameters, improve: Improve) -> None:
    batch = max(1, min(_BATCH_ORDERS, _BATCH_CELLS // search.size))
    while True:
        improve(search.random_orders(batch))
