"""The survivor rule, which keeps the members of a population apart."""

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
    gains: np.ndarray,
) -> None:
    """Offer each child a place, in O(members * n); an empty place has an infinite cost.

    Two solutions are close if at most `radius` locations hold different kinds of facility. A
    child with close members must be as good as all of them, and replaces them. Any other child
    replaces the worst member if it is as good. `gains` gets how much better each child is than
    the member that it had to beat, or 0.
    """
    count, size = members.shape
    held = np.empty(size, np.uint32)
    close = np.empty(count, np.bool_)
    for c in range(len(children)):
        for i in range(size):
            held[children[c, i]] = kind[i]
        rival, worst = -1, 0
        for m in range(count):
            apart = 0
            for i in range(size):
                apart += held[np.uint64(members[m, i])] != kind[i]
            close[m] = apart <= radius and costs[m] < np.inf
            if close[m] and (rival < 0 or costs[m] < costs[rival]):
                rival = m
            if costs[m] > costs[worst]:
                worst = m
        rival = worst if rival < 0 else rival
        gains[c] = max(0.0, costs[rival] - child_costs[c])
        if child_costs[c] <= costs[rival]:
            for m in range(count):
                if close[m]:
                    costs[m] = np.inf
            costs[rival] = child_costs[c]
            for i in range(size):
                members[rival, i] = children[c, i]
