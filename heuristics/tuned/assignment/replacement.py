"""The replacement rule, which keeps a population diverse: a child competes with close members."""

import numpy as np

from heuristics.compiled import kernel


@kernel
def admit(
    kind: np.ndarray,
    members: np.ndarray,
    costs: np.ndarray,
    children: np.ndarray,
    child_costs: np.ndarray,
    radius: float,
    gained: np.ndarray,
) -> None:
    """Offer each child a place, in O(members * n); an empty place has an infinite cost.

    Two solutions are close if at most `radius` locations hold different kinds of facility. A
    child with close members must be as good as all of them, and replaces them. Any other child
    replaces the worst member if it is as good. `gained` says which children beat a member.
    """
    count, size = members.shape
    held = np.empty(size, np.uint32)
    close = np.empty(count, np.bool_)
    for c in range(len(children)):
        worst, highest = 0, -np.inf
        for m in range(count):
            worst = m if costs[m] > costs[worst] else worst
            highest = max(highest, costs[m]) if costs[m] < np.inf else highest
        gained[c] = False
        if child_costs[c] > costs[worst]:
            continue
        for i in range(size):
            held[children[c, i]] = kind[i]
        rival = -1
        for m in range(count):
            apart = 0
            for i in range(size if costs[m] < np.inf else 0):
                apart += held[np.uint64(members[m, i])] != kind[i]
            close[m] = apart <= radius and costs[m] < np.inf
            if close[m] and (rival < 0 or costs[m] < costs[rival]):
                rival = m
        rival = worst if rival < 0 else rival
        gained[c] = child_costs[c] < min(costs[rival], highest)
        if child_costs[c] <= costs[rival]:
            for m in range(count):
                if close[m]:
                    costs[m] = np.inf
            costs[rival] = child_costs[c]
            for i in range(size):
                members[rival, i] = children[c, i]
