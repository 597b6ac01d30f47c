"""The tuned search for the QAP: a memetic algorithm around a vectorised tabu search.

It grows out of the H-method. `search` runs one thread, which takes offspring from a `population`
(made by `variation`, admitted by `replacement`) and improves them by `tabu` search. On large
problems `annealing` gets a trial too. All of them work on the matrices of `encoding`.

Under side rules, `ruled_search` does the same with the tabu search of `ruled_tabu`.
"""

from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.population import Population
from heuristics.tuned.assignment.search import AssignmentSearch

__all__ = ["AssignmentSearch", "EncodedQap", "Population"]
