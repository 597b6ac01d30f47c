"""Every numerical tolerance of the exact engine, and the rule by which a bound proves a cost.

A float64 carries about 16 digits. Each bound is lowered by the rounding error that it may have, so
that it never passes the optimum, and a proof in turn allows a gap that is wider than those errors.
A tolerance is a fraction of the value that it is applied to, unless another scale is named.
Constants that only steer a method are in the module of that method.

Proofs
------
PROOF_GAP
    A proof says that no solution is better by more than this.
_GAP_USED, _UNIT_USED
    A proof uses only these parts of `PROOF_GAP` and of a unit of granularity. The rest is left for
    a check that adds the same costs in another order.
_FAULT_GAP, _FAULT_UNITS
    A bound above a solution's cost by more than this fraction, and this part of a unit of
    granularity, is beyond any rounding error and must be a fault.

Granularity
-----------
_MOST_DECIMALS
    Costs with more decimals are treated as real, since rounding a bound up would gain nothing.
_INTEGRALITY
    A scaled cost this close to an integer is one, as most decimals have no exact binary form.
_LARGEST_INTEGER
    Every float beyond this is an integer, so that being one says nothing about the data.
_ROUND_UP_UNITS, _ROUND_UP_ERROR
    A bound is lowered by this part of a unit and this fraction of itself before it is rounded up,
    so that an error in its last digits cannot add a whole unit.

Capacities and shares
---------------------
CAPACITY_SLACK
    A site holds a load of up to ``capacity * (1 + CAPACITY_SLACK)``, summed without error. It must
    equal the number of that name in the caller's check, which gives the reason for its size.
TERM_SLACK
    The same for any row that is rewritten for HiGHS, as a fraction of each term on either side. It
    is a little over half, so that the row keeps every solution that the check accepts.
ROW_SLACK, SHARED_ROW_SLACK
    A plan keeps a side row if it passes the limit by no more than the first fraction of each term
    on either side, plus the second of each coefficient of a split client. The check allows more.
RELAXED_ROW_SLACK
    Bounds and reductions allow this fraction of a row's coefficients and limit, which is far more.
SHIPPING_SLACK, BOUNDING_SLACK
    The exact transportation problem takes a little less than `CAPACITY_SLACK` for a plan, whose
    shares are then rounded, and a little more for a bound.
RELAXED_CAPACITY_SLACK, RELAXED_SHARE_SLACK
    The Lagrangian relaxation allows far more, for whole clients and for split demand, so that it
    keeps every feasible plan in whatever order it adds the loads.
SUPPLY_SLACK
    The same for the sum of the open sites' capacities, which must cover the total load.
NEGLIGIBLE_SHARE
    A smaller share of a client's demand is rounding error, and is left out of a plan.
SHARE_SUM_ERROR
    A client whose shares add up to within this of 1 is served in full.
NEARLY_SERVED
    Shares from HiGHS or a search are scaled to add up to 1 if they come this close to it.

Rounding errors of bounds
-------------------------
ADDITION_ERROR
    Four times the error of one addition. The Lagrangian bound takes off this much of its terms'
    magnitude for each client and site, and for `EXTRA_ADDITIONS` more operations.
SUM_ERROR
    The error allowed for in a long sum of costs, or between two ways to compute one distance.
PAIRWISE_SUM_ERROR
    The same for numpy's pairwise sum of terms that are all positive, which loses less.
CANCELLATION_ERROR
    The error of a cost whose terms cancel, as a fraction of the sum of its negative terms.
CHORD_ERROR
    The error of a chord between two points on a sphere, as a fraction of the radius.
EIGENVALUE_ERROR, SEMIDEFINITE_ERROR
    The errors of the QAP's two bounds from eigenvalues, as fractions of the norms involved, for
    each row of the matrix that is decomposed.
QAP_TREE_ERROR
    The error of a node's bound, whose terms are updated again at each level of the tree.
LARGEST_DUAL_RATIO
    A QAP node passes its duals on to its children only if they are at most this many times its
    bound. Larger ones cancel each other, and would cost the children's bounds digits.

HiGHS
-----
HiGHS's own tolerances are absolute, so these apply to a model whose costs have been scaled.

HIGHS_MARGIN, HIGHS_ERROR
    Every bound of HiGHS's is lowered by this amount and by this fraction, since HiGHS may prune a
    node that is better by less than its tolerances.
HIGHS_UNIT_USED, HIGHS_LEAST_UNIT
    HiGHS may stop at a gap of this part of a unit of granularity, if a unit is at least this
    large. What is left of the unit then exceeds the margin, so the bound still rounds up.
HIGHS_TIGHT, HIGHS_TIGHTEST
    The feasibility tolerances for a second and a third attempt. HiGHS accepts none smaller.
HIGHS_SMALLEST_ENTRY, HIGHS_LARGEST_ENTRY
    The range of coefficients that HiGHS must take as they are. By default it drops small ones and
    refuses large ones, but a user's loads can span many orders of magnitude.
HIGHS_WHOLE_BITS, HIGHS_DIGIT_BITS
    HiGHS takes a value within 1e-6 of an integer as whole. Times a whole coefficient of so many
    bits, that is still far less than 1. A row that is split into digits has the first number in
    its leading digit and the second in the others, where a carry must be resolved too.
HIGHS_RANGE, WEAKENED_RANGE
    The ratio of a row's largest number to its smallest coefficient up to which `HIGHS_TIGHT`
    resolves continuous variables, and the ratio to which a wider row is weakened.

Steering
--------
These cannot make a bound wrong.

SMOOTHING_TOLERANCE
    The smoothed Lagrangian ignores a site that is open by a smaller share, and opens the required
    number of sites to within this.
LEAST_CURVATURE
    L-BFGS forgets a step along which the slope changed by less, because it divides by that change.
LEAST_WEIGHT
    This fraction of the mean weight is added to each client's in a clustering, so that a cluster
    of clients without demand still has a centre.
"""

import math

import numpy as np

from exact.data import Checked, Outcome

PROOF_GAP = 1e-9
_GAP_USED, _UNIT_USED = 0.9, 0.999
_FAULT_GAP, _FAULT_UNITS = 10 * PROOF_GAP, 1e-3

_MOST_DECIMALS = 9
_INTEGRALITY = 1e-15
_LARGEST_INTEGER = 2.0**52
_ROUND_UP_UNITS, _ROUND_UP_ERROR = 1e-6, 1e-13

CAPACITY_SLACK = 1e-14
TERM_SLACK = 0.53 * CAPACITY_SLACK
ROW_SLACK, SHARED_ROW_SLACK, RELAXED_ROW_SLACK = 0.48 * CAPACITY_SLACK, 1e-10, 1e-13
SHIPPING_SLACK, BOUNDING_SLACK = 0.94 * CAPACITY_SLACK, 1.06 * CAPACITY_SLACK
RELAXED_CAPACITY_SLACK, RELAXED_SHARE_SLACK = 1e-11, 1e-9
SUPPLY_SLACK = 1e-11
NEGLIGIBLE_SHARE = 1e-13
SHARE_SUM_ERROR = 0.4 * CAPACITY_SLACK
NEARLY_SERVED = 1e-10

ADDITION_ERROR, EXTRA_ADDITIONS = 2.0**-51, 8
SUM_ERROR = 1e-12
PAIRWISE_SUM_ERROR = 1e-13
CANCELLATION_ERROR = 1e-14
CHORD_ERROR = 1e-14
EIGENVALUE_ERROR, SEMIDEFINITE_ERROR = 1e-13, 1e-14
QAP_TREE_ERROR = 1e-11
LARGEST_DUAL_RATIO = 20

HIGHS_MARGIN, HIGHS_ERROR = 2e-5, 1e-11
HIGHS_UNIT_USED, HIGHS_LEAST_UNIT = 0.98, 1e3 * HIGHS_MARGIN
HIGHS_TIGHT, HIGHS_TIGHTEST = 1e-9, 1e-10
HIGHS_SMALLEST_ENTRY, HIGHS_LARGEST_ENTRY = 1e-12, 1e30
HIGHS_WHOLE_BITS, HIGHS_DIGIT_BITS = 16, 12
HIGHS_RANGE, WEAKENED_RANGE = 2.0**24, 2.0**20

SMOOTHING_TOLERANCE = 1e-5
LEAST_CURVATURE = 1e-3
LEAST_WEIGHT = 1e-9

_CHUNK = 1 << 16  # costs tested at a time, because real-valued data fails in the first few


def granularity(*costs: np.ndarray) -> float:
    """The largest decimal number of which every finite cost is a multiple, or 0 if there is none.

    A sum of such costs is a multiple of this unit too, so a lower bound on it can be rounded up.
    """
    flats = [values.ravel() for values in costs]
    chunks = [flat[at : at + _CHUNK] for flat in flats for at in range(0, len(flat), _CHUNK)]
    for digits in range(_MOST_DECIMALS + 1):
        common = 0
        for chunk in chunks:
            scaled = np.abs(chunk[np.isfinite(chunk)]) * 10.0**digits
            whole = np.rint(scaled)
            if scaled.max(initial=0) > _LARGEST_INTEGER:
                return 0.0
            if (np.abs(scaled - whole) > _INTEGRALITY * scaled).any():
                break
            if common != 1:
                common = math.gcd(common, int(np.gcd.reduce(whole.astype(np.int64))))
        else:
            return common / 10.0**digits
    return 0.0


def round_up(bound: float, unit: float) -> float:
    """The least multiple of the granularity `unit` that the bound allows, erring downward."""
    if unit == 0 or not math.isfinite(bound):
        return bound
    units = bound / unit
    return max(bound, math.ceil(units - _ROUND_UP_UNITS - _ROUND_UP_ERROR * abs(units)) * unit)


def proof_threshold(cost: float, unit: float) -> float:
    """The least bound that proves `cost` optimal, where the objective's granularity is `unit`."""
    if not math.isfinite(cost):
        return cost
    return cost - max(_GAP_USED * PROOF_GAP * abs(cost), _UNIT_USED * unit - SUM_ERROR * abs(cost))


def conclude(
    best: Checked | None, bound: float, unit: float, source: str, doubt: str = ""
) -> Outcome[Checked]:
    """What a solution and a bound prove together. A bound above the solution is a fault."""
    if best is None:
        return Outcome(None, bound, bound == math.inf, source, doubt)
    if bound > best.cost + _FAULT_GAP * abs(best.cost) + _FAULT_UNITS * unit:
        raise RuntimeError(
            f"A solution costs {best.cost!r}, less than the bound of {bound!r} by {source}. "
            "This is a fault in locmodel or HiGHS; please report it."
        )
    proved = bound >= proof_threshold(best.cost, unit)
    return Outcome(best, best.cost if proved else bound, proved, source, doubt)
