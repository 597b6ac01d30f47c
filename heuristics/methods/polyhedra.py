"""Deformed polyhedra, followed by one run of the G-algorithm from their best point."""

from dataclasses import replace

from heuristics.methods import g_algorithm
from heuristics.methods.h_method import h_method
from heuristics.methods.parameters import GAlgorithmParameters, HMethodParameters
from heuristics.methods.search import AnySearch

_FINAL_SHARE = 0.2  # of the budget, kept so that the G-algorithm is sure to get its run


def polyhedra_then_g(
    search: AnySearch, parameters: HMethodParameters, final: GAlgorithmParameters
) -> None:
    if not search.limited and parameters.stop == "budget":
        parameters = replace(parameters, stop="pairs")  # or the last stage would never come
    with search.until(1 - _FINAL_SHARE):
        h_method(search, parameters, search.evaluate)
    search.start(search.ensure_best().copy())
    g_algorithm.improve(search, final, g_algorithm.usual_trials(search), 1 - search.progress)
