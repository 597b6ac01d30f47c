"""Searches for good solutions. They take and return arrays, and always minimise.

`structures` turn a permutation into a solution, `methods` are metaheuristics that work on any such
structure, and `tuned` holds the fastest search for each kind of problem. `permutations` has the
distances and crossovers on which the methods are built.
"""
