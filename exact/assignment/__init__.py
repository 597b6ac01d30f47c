"""Bounds and proofs for the QAP.

`prover` chooses among the bounds and the branch and bound. `tree` keeps the open nodes, and each
thread's `diver` takes one for a `dive`: a short depth-first search, with the bound of `node_bound`
and the symmetries of `symmetry`.

Side `rules` act on the nodes through `node_rules`, and reach HiGHS through `ruled_mip`. Where no
layout that keeps them is known, `feasibility` finds one or proves that there is none.
"""
