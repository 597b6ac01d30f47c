"""Formulations, bounds and proofs. They take and return arrays, and always minimise.

`bounds` has the relaxations, and `location` and `assignment` build proofs from them. `models` are
the Pyomo formulations, which `highs` solves in one of the killable `processes`.
"""
