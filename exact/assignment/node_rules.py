"""A QAP's side rules at a node of the branch and bound.

A pair is closed if it is too near to a placed facility or too far from one, or if it breaks a row
even when every other facility adds its least. The rows are then priced into a second
Gilmore–Lawler bound, with the multipliers of the root, whose reduced costs close more pairs.

Here a `rule` is a side row, since a node's rows are its facilities.
"""

from typing import NamedTuple

import numpy as np

from exact.assignment.node_bound import NodeStack, bound_node
from exact.assignment.rules import PlacementRulesLike
from exact.bounds.assignment_rows import RowPrices
from exact.tolerance import RELAXED_ROW_SLACK, ROW_SLACK
from heuristics.compiled import inner_kernel, int64

#: The kernel allows a little less than `rules_hold`, so that it reports nothing that is refused.
_ALLOWANCE = 0.98 * ROW_SLACK


class NodeRules(NamedTuple):
    """The rules, with their terms in a group for each rule and facility, and scratch space."""

    limit: np.ndarray  # float64[rules]
    relaxed_limit: np.ndarray  # float64[rules]: with room for any rounding error
    group_start: np.ndarray  # int64[rules + 1]
    group_facility: np.ndarray  # int64[groups]
    term_start: np.ndarray  # int64[groups + 1]
    location: np.ndarray  # int64[terms]
    value: np.ndarray  # float64[terms]
    most: np.ndarray  # float64[groups]: no less than any can add
    ends: np.ndarray  # int64[pairs, 2]: the facilities of each distance limit
    bounds: np.ndarray  # float64[pairs, 2]: its least and greatest distance
    distance: np.ndarray  # float64[size, size]: as the limits measure it
    price: np.ndarray  # float64[size, size]; empty if all multipliers are 0
    price_constant: float
    priced: NodeStack  # the search's own stack, but for the costs and the duals
    root_at: np.ndarray  # int64[size]: the location of each facility placed at level 0, or -1
    at: np.ndarray  # int64[size]: the same at the node; this and the rest are scratch
    position: np.ndarray  # int64[2, size]: each facility's row and each location's column, or -1
    least: np.ndarray  # float64[groups]: what each adds to its rule
    added: np.ndarray  # float64[size]: what one group adds in each column


def node_rules(
    rules: PlacementRulesLike, distance: np.ndarray, prices: RowPrices | None, stack: NodeStack
) -> NodeRules:
    """The tables for one thread's `stack`."""
    size, count = len(distance), len(rules.limit)
    keys = rules.row * size + rules.facility
    order = np.argsort(keys, kind="stable")
    keys, first = np.unique(keys[order], return_index=True)
    magnitude = np.bincount(rules.row, np.abs(rules.value), count) + np.abs(rules.limit)
    own = {name: getattr(stack, name).copy() for name in ("linear", "fixed_cost", "column_dual")}
    if prices is None or not prices.placement.any():
        prices = RowPrices(np.zeros((0, 0)), 0.0)
    return NodeRules(
        limit=np.array(rules.limit, float),
        relaxed_limit=rules.limit + RELAXED_ROW_SLACK * magnitude,
        group_start=np.searchsorted(keys // size, np.arange(count + 1)),
        group_facility=keys % size,
        term_start=np.append(first, len(order)),
        location=rules.location[order],
        value=rules.value[order],
        most=np.maximum(np.maximum.reduceat(rules.value[order], first), 0),
        ends=np.column_stack([rules.first, rules.second]),
        bounds=np.column_stack([rules.least, rules.most]),
        distance=np.array(distance, float, order="C"),
        price=prices.placement,
        price_constant=prices.constant,
        priced=stack._replace(**own),
        root_at=np.full(size, -1),
        at=np.full(size, -1),
        position=np.full((2, size), -1),
        least=np.zeros(len(keys)),
        added=np.zeros(size),
    )


@inner_kernel
def enforce(
    stack: NodeStack,
    rules: NodeRules,
    taken: np.ndarray,
    level: int,
    rows: int,
    columns: int,
    cutoff: float,
) -> float:
    """Close a node's pairs by the rules. Returns a bound: inf if no layout can keep them.

    `taken` has the facility and the location placed at each level above. With one row left, just
    those pairs stay open that complete a solution.
    """
    at, position, linear = rules.at, rules.position, stack.linear[level]
    for point in range(len(at)):
        at[point], position[0, point], position[1, point] = rules.root_at[point], -1, -1
    for above in range(level):
        at[taken[above, 0]] = taken[above, 1]
    for i in range(rows):
        position[0, stack.facility[level, i]] = i
    for j in range(columns):
        position[1, stack.location[level, j]] = j
    for pair in range(len(rules.ends)):
        for side in range(2):
            here, i = at[rules.ends[pair, side]], position[0, rules.ends[pair, 1 - side]]
            for j in range(columns if here >= 0 and i >= 0 else 0):
                if not _suits(rules, pair, here, int64(stack.location[level, j])):
                    linear[i, j] = np.inf
    for rule in range(len(rules.limit)):
        if not _propagate(rules, linear, rule, columns):
            return np.inf
    if rows == 1:
        for j in range(columns):
            at[stack.facility[level, 0]] = stack.location[level, j]
            if linear[0, j] < np.inf and not keeps(rules):
                linear[0, j] = np.inf
    elif len(rules.price):
        return _priced_bound(stack, rules, level, rows, columns, cutoff)
    return -np.inf


@inner_kernel
def keeps(rules: NodeRules) -> bool:
    """Whether `rules.at`, which places every facility in a rule, keeps them all.

    A row is added up with Knuth's two-sum, which carries each addition's rounding error along.
    """
    at = rules.at
    for pair in range(len(rules.ends)):
        if not _suits(rules, pair, at[rules.ends[pair, 0]], at[rules.ends[pair, 1]]):
            return False
    for rule in range(len(rules.limit)):
        total, error, magnitude = -rules.limit[rule], 0.0, abs(rules.limit[rule])
        for group in range(rules.group_start[rule], rules.group_start[rule + 1]):
            value = _value_at(rules, group, at[rules.group_facility[group]])
            following = total + value
            part = following - total
            error += (total - (following - part)) + (value - part)
            total, magnitude = following, magnitude + abs(value)
        if total + error > _ALLOWANCE * magnitude:
            return False
    return True


@inner_kernel
def _suits(rules: NodeRules, pair: int, here: int, there: int) -> bool:
    out, back = rules.distance[here, there], rules.distance[there, here]
    return bool(min(out, back) >= rules.bounds[pair, 0] and max(out, back) <= rules.bounds[pair, 1])


@inner_kernel
def _value_at(rules: NodeRules, group: int, location: int) -> float:
    for term in range(rules.term_start[group], rules.term_start[group + 1]):
        if rules.location[term] == location:
            return float(rules.value[term])
    return 0.0


@inner_kernel
def _propagate(rules: NodeRules, linear: np.ndarray, rule: int, columns: int) -> bool:
    """Close the pairs that break a rule beside the others' least; False if it cannot hold."""
    added, slack = rules.added, rules.relaxed_limit[rule]
    first, last = rules.group_start[rule], rules.group_start[rule + 1]
    for group in range(first, last):
        facility = rules.group_facility[group]
        i, least = rules.position[0, facility], np.inf
        if i < 0:
            least = _value_at(rules, group, rules.at[facility])
        else:
            _spread(rules, group, columns)
            for j in range(columns):
                if linear[i, j] < np.inf:
                    least = min(least, added[j])
        rules.least[group] = least
        slack -= least
    if slack < 0:
        return False
    for group in range(first, last):
        i = rules.position[0, rules.group_facility[group]]
        if i >= 0 and rules.most[group] - rules.least[group] > slack:
            _spread(rules, group, columns)
            for j in range(columns):
                if added[j] - rules.least[group] > slack:
                    linear[i, j] = np.inf
    return True


@inner_kernel
def _spread(rules: NodeRules, group: int, columns: int) -> None:
    """Fill `rules.added` with a group's terms."""
    for j in range(columns):
        rules.added[j] = 0.0
    for term in range(rules.term_start[group], rules.term_start[group + 1]):
        column = rules.position[1, rules.location[term]]
        if column >= 0:
            rules.added[column] = rules.value[term]


@inner_kernel
def _priced_bound(
    stack: NodeStack, rules: NodeRules, level: int, rows: int, columns: int, cutoff: float
) -> float:
    """The node's bound with the rules priced in. Pairs that it rules out are closed."""
    priced, linear = rules.priced, stack.linear[level]
    fixed = stack.fixed_cost[level] + rules.price_constant
    for facility in range(len(rules.at)):
        fixed += rules.price[facility, rules.at[facility]] if rules.at[facility] >= 0 else 0.0
    priced.fixed_cost[level] = fixed
    for j in range(columns):
        priced.column_dual[level, j] = 0.0
    for i in range(rows):
        price = rules.price[stack.facility[level, i]]
        for j in range(columns):
            priced.linear[level, i, j] = linear[i, j] + price[stack.location[level, j]]
    value = bound_node(priced, level, rows, columns, cutoff)
    for i in range(rows if value < cutoff else 0):
        for j in range(columns):
            duals = priced.row_dual[i] + priced.column_dual[level, j]
            if value + priced.child_bound[level, i, j] - duals >= cutoff:
                linear[i, j] = np.inf
    return value
