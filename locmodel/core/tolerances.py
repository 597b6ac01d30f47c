"""Every numerical tolerance of the modelling layer. The engines keep their own."""

#: The relative error allowed in shares and in proofs.
TOLERANCE = 1e-9
#: A site holds a load of up to ``capacity * (1 + CAPACITY_SLACK)``, summed without error. That is
#: enough for decimals of 15 digits, such as 0.1 and 0.2 in 0.3, and judges whole numbers exactly
#: below 10^14. The check and the engines may not import each other, so each engine repeats this
#: number, and a test holds them equal.
CAPACITY_SLACK = 1e-14
#: A client whose shares add up to within this of 1 pays no `unserved_cost`, however high that is.
SHARE_ROUNDING = 1e-14
#: Numbers within this relative distance differ only by rounding, as 0.1 + 0.2 does from 0.3.
ROUNDING = 1e-12
#: The error of a sum whose terms cancel, as a fraction of the sum of their magnitudes.
CANCELLATION = 1e-13
#: How far an engine's cost may be from the check's. They add the same terms in different orders.
COST_AGREEMENT = 100 * TOLERANCE
#: How far a bound may pass a checked cost: each of the two may be out by the tolerance.
BOUND_AGREEMENT = 2 * TOLERANCE
#: An arc is dropped only if a path is shorter by this fraction, which rounding cannot explain.
SHORTCUT = 1e-6
#: Methods whose scores in a study differ by less than this are tied. A score is a relative gap.
TIED_SCORES = TOLERANCE / 100
#: A published value may be off by a unit in its last decimal, but by no more than this fraction.
PUBLISHED_ROUNDING = 1e-5
#: How far a file's last row may be from the sum above it, and still be a total of rounded numbers.
PRINTED_TOTAL = 1e-3
#: How far the objective in a plan file may be from the true one. Files round to two decimals.
STATED_ABSOLUTE, STATED_RELATIVE = 0.006, 1e-7
