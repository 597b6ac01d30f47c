"""Bounds and proofs for the QAP.

`prover` chooses among the bounds and the branch and bound. `tree` keeps the open nodes, and each
thread's `diver` takes one for a `dive`: a short depth-first search, with the bound of `node_bound`
and the symmetries of `symmetry`.
"""
