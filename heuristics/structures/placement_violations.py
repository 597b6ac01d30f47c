"""How far a permutation is from keeping a QAP's side rules, kept up to date swap by swap.

A rule is a row or a distance limit, and the rows come first. Its violation is 0 if it holds.
Otherwise it is `LEAST_VIOLATION` plus the excess, in typical coefficients or typical distances.
The penalty is the sum of the violations times their weights.

Rows are held in fixed point, so that their activities do not drift however many swaps are made.
The rounding is towards breaking a row, after the allowance that the caller's check makes.
"""

from typing import NamedTuple

import numpy as np

from heuristics.compiled import kernel, lean_kernel
from heuristics.structures.placement_rules import PlacementRules
from heuristics.tolerances import ROW_SLACK

#: Any broken rule counts this much, so that a small excess is not almost free.
LEAST_VIOLATION = 0.5
_ACTIVITY_BITS = 60  # of a row's largest activity, which leaves room to add a swap's change

#: A call would copy the tuple of arrays, which takes longer than pricing a swap does.
_inlined = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True)


class Violations(NamedTuple):
    """The rules by placement and by facility, and their state in the current permutation."""

    start: np.ndarray  # int64[n * n + 1]: where the terms of facility i at location j begin
    row: np.ndarray  # int64[terms]
    value: np.ndarray  # int64[terms]
    limit: np.ndarray  # int64[rows]
    row_scale: np.ndarray  # float64[rows]: one over a typical coefficient
    partner_start: np.ndarray  # int64[n + 1]: where each facility's distance limits begin
    partner: np.ndarray  # int64[2 * pairs]: the other facility
    pair: np.ndarray  # int64[2 * pairs]
    bounds: np.ndarray  # float64[pairs, 2]: the least and the greatest distance
    distance: np.ndarray  # float64[n, n]
    distance_scale: float  # one over a typical distance
    weight: np.ndarray  # float64[rules]
    violation: np.ndarray  # float64[rules]
    excess: np.ndarray  # int64[rows]: the activity less the limit
    change: np.ndarray  # int64[rows]: scratch, all 0 between calls


def new_violations(rules: PlacementRules, distance: np.ndarray) -> Violations:
    """The tables for these rules, with weights of 1. Call `measure` before anything else."""
    size, rows, pairs = len(distance), len(rules.limit), len(rules.first)
    largest = np.zeros(rows)
    np.maximum.at(largest, rules.row, np.abs(rules.value))
    shift = _ACTIVITY_BITS - np.frexp(size * largest + np.abs(rules.limit))[1]
    value = np.ceil(np.ldexp(rules.value - ROW_SLACK * np.abs(rules.value), shift[rules.row]))
    limit = np.floor(np.ldexp(rules.limit + ROW_SLACK * np.abs(rules.limit), shift))
    typical = np.bincount(rules.row, np.abs(value), rows) + 1
    placement = rules.facility * size + rules.location
    by_placement = np.argsort(placement, kind="stable")
    ends = np.concatenate([rules.first, rules.second])
    by_end = np.argsort(ends, kind="stable")
    return Violations(
        start=np.searchsorted(placement[by_placement], np.arange(size * size + 1)),
        row=rules.row[by_placement],
        value=value[by_placement].astype(np.int64),
        limit=limit.astype(np.int64),
        row_scale=np.bincount(rules.row, minlength=rows) / typical,
        partner_start=np.searchsorted(ends[by_end], np.arange(size + 1)),
        partner=np.concatenate([rules.second, rules.first])[by_end],
        pair=np.tile(np.arange(pairs), 2)[by_end],
        bounds=np.column_stack([rules.least, rules.most]),
        distance=np.ascontiguousarray(distance, float),
        distance_scale=1 / (float(np.abs(distance).mean()) or 1.0),
        weight=np.ones(rows + pairs),
        violation=np.zeros(rows + pairs),
        excess=np.zeros(rows, np.int64),
        change=np.zeros(rows, np.int64),
    )


@_inlined
def _of_row(rules: Violations, row: int, excess: int) -> float:
    return LEAST_VIOLATION + excess * rules.row_scale[row] if excess > 0 else 0.0


@_inlined
def _of_pair(rules: Violations, pair: int, here: int, there: int) -> float:
    out, back = rules.distance[here, there], rules.distance[there, here]
    excess = max(rules.bounds[pair, 0] - min(out, back), max(out, back) - rules.bounds[pair, 1])
    return LEAST_VIOLATION + excess * rules.distance_scale if excess > 0 else 0.0


@lean_kernel
def measure(rules: Violations, at: np.ndarray) -> float:
    """Make `at` the current permutation, and return the sum of its violations."""
    size, rows = len(at), len(rules.limit)
    for row in range(rows):
        rules.excess[row] = -rules.limit[row]
    for i in range(size):
        for term in range(rules.start[i * size + at[i]], rules.start[i * size + at[i] + 1]):
            rules.excess[rules.row[term]] += rules.value[term]
        for entry in range(rules.partner_start[i], rules.partner_start[i + 1]):
            pair = rules.pair[entry]
            rules.violation[rows + pair] = _of_pair(rules, pair, at[i], at[rules.partner[entry]])
    total = 0.0
    for rule in range(len(rules.violation)):
        if rule < rows:
            rules.violation[rule] = _of_row(rules, rule, rules.excess[rule])
        total += rules.violation[rule]
    return total


@_inlined
def penalty_change(rules: Violations, at: np.ndarray, r: int, s: int, commit: np.bool_) -> float:
    """What swapping r and s adds to the penalty, in time for the rules that they are in.

    With `commit` the violations become those after the swap, which the caller then makes in `at`.
    """
    size, rows, total = len(at), len(rules.limit), 0.0
    if rows:
        leaving, coming = (r * size + at[r], s * size + at[s]), (r * size + at[s], s * size + at[r])
        for side in range(2):
            for term in range(rules.start[leaving[side]], rules.start[leaving[side] + 1]):
                rules.change[rules.row[term]] -= rules.value[term]
            for term in range(rules.start[coming[side]], rules.start[coming[side] + 1]):
                rules.change[rules.row[term]] += rules.value[term]
        for placement in leaving + coming:
            for term in range(rules.start[placement], rules.start[placement + 1]):
                row = rules.row[term]
                if rules.change[row]:
                    excess, rules.change[row] = rules.excess[row] + rules.change[row], 0
                    violation = _of_row(rules, row, excess)
                    total += rules.weight[row] * (violation - rules.violation[row])
                    if commit:
                        rules.excess[row], rules.violation[row] = excess, violation
    for moved, other in ((r, s), (s, r)):
        for entry in range(rules.partner_start[moved], rules.partner_start[moved + 1]):
            partner, pair = rules.partner[entry], rules.pair[entry]
            if partner != other:  # two partners that change places stay as far apart
                violation = _of_pair(rules, pair, at[other], at[partner])
                total += rules.weight[rows + pair] * (violation - rules.violation[rows + pair])
                if commit:
                    rules.violation[rows + pair] = violation
    return total
