"""An upper bound on the knapsack problem that is exact wherever that is quick."""

import numpy as np

from heuristics.compiled import kernel

MOST_ITEMS = 100  # with more, one item matters little and the fractional bound is close enough
MOST_STEPS = 2000  # of the exact search, which runs for every site in every subgradient iteration


@kernel
def _critical_ratio(ratio: np.ndarray, weight: np.ndarray, capacity: float) -> float:
    """The profit-to-weight ratio of the first item that does not fit, best first; 0 if all fit.

    It overwrites both arrays. This is a selection without branches in its loops, in linear time on
    average.
    """
    count, critical = len(ratio), 0.0
    while count:
        first, middle, last = ratio[0], ratio[count // 2], ratio[count - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        weight_above = 0.0
        for item in range(count):
            weight_above += weight[item] * (ratio[item] >= pivot)
        sign = -1.0
        if weight_above > capacity:
            critical, sign = pivot, 1.0
        else:
            capacity -= weight_above
        kept = 0
        for item in range(count):
            key = ratio[item]
            ratio[kept], weight[kept] = key, weight[item]
            kept += sign * key > sign * pivot
        count = kept
    return critical


@kernel
def _fractional_knapsack(
    profit: np.ndarray, weight: np.ndarray, capacity: float, taken: np.ndarray
) -> tuple[float, float]:
    """Fill `taken` with the best shares; returns their profit and the dual of the capacity.

    The profit is computed as the dual objective, which is an upper bound even if the dual is off.
    """
    count = len(profit)
    ratio, scratch = np.empty(count), np.empty(count)
    for item in range(count):
        ratio[item] = taken[item] = profit[item] / weight[item]
        scratch[item] = weight[item]
    dual = _critical_ratio(taken[:count], scratch, capacity)
    upper, left = dual * capacity, capacity
    for item in range(count):
        taken[item] = ratio[item] > dual
        upper += taken[item] * (profit[item] - dual * weight[item])
        left -= taken[item] * weight[item]
    for item in range(count):
        if ratio[item] == dual and left > 0:
            taken[item] = min(1.0, left / weight[item])
            left -= weight[item]
    return upper, dual


@kernel
def knapsack(
    profit: np.ndarray, weight: np.ndarray, capacity: float, whole: bool, taken: np.ndarray
) -> tuple[float, float, float]:
    """Fill `taken` with the shares that give most profit. All profits must be positive.

    Returns that profit, the dual of the capacity in the fractional problem, and how much more the
    fractional problem earns. With `whole` the shares are 0 or 1 if a short search settles it.
    That search costs a sort of the items and at most `MOST_STEPS` passes over them.
    """
    count = len(profit)
    upper, dual = _fractional_knapsack(profit, weight, capacity, taken)
    if dual == 0 or not whole or count > MOST_ITEMS:
        return upper, dual, 0.0
    order = np.empty(count, np.int64)
    ratio = np.empty(count)
    for item in range(count):
        order[item] = item
        ratio[item] = profit[item] / weight[item]
    stride = count
    while stride > 1:  # Shell's sort, by falling ratio, with gaps that shrink by 5/14
        stride = max(1, stride * 5 // 14)
        for last in range(stride, count):
            item, key, at = order[last], ratio[last], last
            while at >= stride and ratio[at - stride] < key:
                order[at], ratio[at] = order[at - stride], ratio[at - stride]
                at -= stride
            order[at], ratio[at] = item, key

    # Branch and bound, depth first. A branch ends when even the best ratio left cannot beat `best`.
    path = np.empty(count, np.int64)
    best_path = np.empty(count, np.int64)
    earned = np.zeros(count + 1)
    free = np.empty(count + 1)
    free[0] = capacity
    best, best_depth, depth, at = 0.0, 0, 0, 0
    for _ in range(MOST_STEPS):
        while at < count:
            item = order[at]
            if weight[item] > 0 and earned[depth] + free[depth] * ratio[at] <= best:
                break
            if weight[item] <= free[depth]:
                path[depth] = at
                earned[depth + 1] = earned[depth] + profit[item]
                free[depth + 1] = free[depth] - weight[item]
                depth += 1
            at += 1
        if earned[depth] > best:
            best, best_depth = earned[depth], depth
            for level in range(depth):
                best_path[level] = path[level]
        while depth > 0:  # back to the last choice whose other side has a good Dantzig bound
            depth -= 1
            at = path[depth] + 1
            dantzig, left = earned[depth], free[depth]
            for later in range(at, count):
                if weight[order[later]] > left:
                    dantzig += left * ratio[later]
                    break
                dantzig += profit[order[later]]
                left -= weight[order[later]]
            if dantzig > best:
                break
        else:
            for item in range(count):
                taken[item] = 0.0
            for level in range(best_depth):
                taken[order[best_path[level]]] = 1.0
            return best, dual, max(0.0, upper - best)
    return upper, dual, 0.0
