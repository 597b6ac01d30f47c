"""Bounds and proofs for every location variant.

`prover` chooses between two provers. `minisum` proves sums of costs, with `relaxation`, `tree`,
`subproblems` and `incumbent`; `row_relaxation` adds side rows. `center` proves the largest cost, by
asking `minisum` about the set covers of `covering`. For problems with too many pairs to list,
`widening` works on short lists, and `spatial` and `coarse` on coordinates.
"""
