"""An upper bound on the knapsack problem that is exact wherever that is quick."""

import numpy as np

from heuristics.compiled import kernel

#: With more items than this, the fractional answer is close enough.
MOST_ITEMS = 100
MOST_STEPS = 2000


@kernel
def _critical_rate(rate: np.ndarray, weight: np.ndarray, room: float) -> float:
    """The rate of the first item that does not fit, best first, or 0; overwrites both arrays.

    A selection without branches in its loops, in linear time on average.
    """
    count, critical = len(rate), 0.0
    while count:
        first, middle, last = rate[0], rate[count // 2], rate[count - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        reaching = 0.0
        for item in range(count):
            reaching += weight[item] * (rate[item] >= pivot)
        sign = -1.0
        if reaching > room:
            critical, sign = pivot, 1.0
        else:
            room -= reaching
        kept = 0
        for item in range(count):
            key = rate[item]
            rate[kept], weight[kept] = key, weight[item]
            kept += sign * key > sign * pivot
        count = kept
    return critical


@kernel
def _pack_shares(
    profit: np.ndarray, weight: np.ndarray, room: float, taken: np.ndarray
) -> tuple[float, float]:
    """The fractional knapsack's profit and price. The profit is the dual one, so it would be an
    upper bound at any price."""
    count = len(profit)
    rate, scratch = np.empty(count), np.empty(count)
    for item in range(count):
        rate[item] = taken[item] = profit[item] / weight[item]
        scratch[item] = weight[item]
    price = _critical_rate(taken[:count], scratch, room)
    ceiling, left = price * room, room
    for item in range(count):
        taken[item] = rate[item] > price
        ceiling += taken[item] * (profit[item] - price * weight[item])
        left -= taken[item] * weight[item]
    for item in range(count):
        if rate[item] == price and left > 0:
            taken[item] = min(1.0, left / weight[item])
            left -= weight[item]
    return ceiling, price


@kernel
def pack(
    profit: np.ndarray, weight: np.ndarray, room: float, whole: bool, taken: np.ndarray
) -> tuple[float, float, float]:
    """Fill `taken` with the shares that give most profit. All profits must be positive.

    Returns that profit, the price of a unit of room in the fractional problem, and how much more
    the fractional problem earns. With `whole` the shares are 0 or 1 if a short search settles it.
    That search costs a sort of the items and at most `MOST_STEPS` passes over them.
    """
    count = len(profit)
    ceiling, price = _pack_shares(profit, weight, room, taken)
    if price == 0 or not whole or count > MOST_ITEMS:
        return ceiling, price, 0.0
    order = np.empty(count, np.int64)
    rate = np.empty(count)
    for item in range(count):
        order[item] = item
        rate[item] = profit[item] / weight[item]
    stride = count
    while stride > 1:  # Shell's sort, by falling rate
        stride = max(1, stride * 5 // 14)
        for last in range(stride, count):
            item, key, at = order[last], rate[last], last
            while at >= stride and rate[at - stride] < key:
                order[at], rate[at] = order[at - stride], rate[at - stride]
                at -= stride
            order[at], rate[at] = item, key

    # Depth first, taking before leaving; a branch ends when the best rate left cannot lift it.
    path = np.empty(count, np.int64)
    best_path = np.empty(count, np.int64)
    earned = np.zeros(count + 1)
    free = np.empty(count + 1)
    free[0] = room
    best, best_depth, depth, at = 0.0, 0, 0, 0
    for _ in range(MOST_STEPS):
        while at < count:
            item = order[at]
            if weight[item] > 0 and earned[depth] + free[depth] * rate[at] <= best:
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
            hope, left = earned[depth], free[depth]
            for later in range(at, count):
                if weight[order[later]] > left:
                    hope += left * rate[later]
                    break
                hope += profit[order[later]]
                left -= weight[order[later]]
            if hope > best:
                break
        else:
            for item in range(count):
                taken[item] = 0.0
            for level in range(best_depth):
                taken[order[best_path[level]]] = 1.0
            return best, price, max(0.0, ceiling - best)
    return ceiling, price, 0.0
