"""Every numerical tolerance of the heuristics, with its reason.

A float64 carries about 16 digits, and a cost that is updated move by move loses a few of them.
These limits keep a search from taking that rounding error for a gain, for a share of demand or
for an overload. Constants that steer a search are in the module of that search.

Gains
-----
Each is a fraction of the cost that it is compared with, unless another scale is named.

MOVE_GAIN
    A move improves only if it gains more than this. Otherwise two moves that undo each other
    could both seem to gain, and a descent would never end.
COST_TOLERANCE
    Two totals this close count as equal: the lower is no new best, and one this close to a lower
    bound has reached it.
REGION_GAIN
    The gain that a re-solved region must show. Its cost is summed in another order than that of
    the whole plan, so the margin is wider.
ASPIRATION_GAIN
    A tabu move is allowed if it beats the best cost by this much. With a narrow margin, the move
    back to the best solution itself could pass.
RELOCATION_GAIN
    The alternation of location and allocation stops below this gain, as each round is slow.
SINGLE_SOURCE_GAIN
    The least gain of a client's move, as a fraction of the typical cost difference between a
    client's two cheapest sites.
QAP_NOISE
    The rounding error of a QAP with real data, as a fraction of the largest change that one swap
    can make.

Capacities and shares
---------------------
CAPACITY_SLACK
    A site holds a load of up to ``capacity * (1 + CAPACITY_SLACK)``, summed without error. It must
    equal the number of that name in the caller's check, which gives the reason for its size.
ROW_SLACK, SHARED_ROW_SLACK
    A side row holds if its activity passes the limit by no more than the first fraction of the
    magnitudes of its terms and its limit, plus the second of each coefficient of a split client.
    Both are less than the check allows.
ROW_DRIFT
    The most error that a row's running activity is expected to have, as a fraction of its largest
    coefficient and its limit. A search steers with it, but judges its plans without it.
ASSIGNMENT_SLACK
    The part of that slack that the fragmentary structures may use. The rest is left for rounding.
LOAD_DRIFT
    The most error that a running total of loads or capacities is expected to have. The tuned
    search must not take it for an overload, but judges the plans that it returns without it.
ADDITION_ERROR
    Four times the error of one addition.
NEGLIGIBLE_SHARE
    A smaller share of a client's demand is rounding error, and is left out of the plan.
UNSERVED_SHARE
    A client whose shares add up to within this of 1 is served in full.
MISSING_SHARE
    The same for a plan on short lists. It is wider, since that plan may come from an LP solver.
WHOLE_FLOW
    A push that leaves less than this fraction of an arc's flow takes all of it, so that no
    remainder of rounding size needs an augmenting path of its own.
NEGLIGIBLE_OVERLOAD
    A smaller overload is ignored. Divided by a load it could round to a share of 0, and pushing
    that share would never remove it.

Whole numbers
-------------
INTEGRALITY
    A scaled entry of a QAP is an integer if it is within this fraction of one, which allows for
    decimals that have no exact binary form.
LARGEST_INTEGRAL
    Larger entries are treated as real, since nearly any large float passes that test.
LARGEST_EXACT_CHANGE
    Integer changes below this are free of rounding error in a float64, with bits to spare.
LEVEL_DIGITS
    The reciprocal of the G-algorithm's step is rounded to this many decimals before it is rounded
    up, so that an error in its last bit adds no level.

Guards against zero and overflow
--------------------------------
LOG_GUARD
    Is added to an argument of a logarithm that can be 0.
LEAST_BUDGET_SHARE, LEAST_SECONDS
    The least values by which a remaining share of the budget and an elapsed time divide.
LARGEST_PENALTY_WEIGHT
    Caps a weight that grows geometrically, so that its product with a load stays finite.
LARGEST_DEPOSIT
    Caps an ant's pheromone, so that the highest power allowed stays finite.
"""

MOVE_GAIN = 1e-13
COST_TOLERANCE = 1e-12
REGION_GAIN = 1e-10
ASPIRATION_GAIN = 1e-9
RELOCATION_GAIN = 1e-6
SINGLE_SOURCE_GAIN = 1e-9
QAP_NOISE = 1e-14

CAPACITY_SLACK = 1e-14
ASSIGNMENT_SLACK = CAPACITY_SLACK / 2
ROW_SLACK, SHARED_ROW_SLACK = 0.45 * CAPACITY_SLACK, 1e-11
ROW_DRIFT = 1e-11
LOAD_DRIFT = 1e-12
ADDITION_ERROR = 2.0**-51
NEGLIGIBLE_SHARE = 1e-13
UNSERVED_SHARE = 1e-12
MISSING_SHARE = 1e-9
WHOLE_FLOW = 1e-15
NEGLIGIBLE_OVERLOAD = 1e-150

INTEGRALITY = 1e-15
LARGEST_INTEGRAL = 2.0**40
LARGEST_EXACT_CHANGE = 2.0**50
LEVEL_DIGITS = 9

LOG_GUARD = 1e-300
LEAST_BUDGET_SHARE = 1e-9
LEAST_SECONDS = 1e-6
LARGEST_PENALTY_WEIGHT = 1e150
LARGEST_DEPOSIT = 1e9
