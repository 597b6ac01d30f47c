"""The tuned search for the QAP: the H-method around a vectorised tabu search."""

from heuristics.tuned.assignment.encoding import EncodedQap
from heuristics.tuned.assignment.population import Population
from heuristics.tuned.assignment.search import AssignmentSearch

__all__ = ["AssignmentSearch", "EncodedQap", "Population"]
