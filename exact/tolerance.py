"""When a lower bound proves a cost optimal."""

import math

import numpy as np

from exact.data import TOLERANCE, CheckedPlacement, CheckedPlan, Outcome

#: The relative error allowed for in a long sum of costs.
SUM_ERROR = 1e-12


def grain(*costs: np.ndarray) -> float:
    """The largest decimal number of which every finite cost is a multiple, or 0 if there is none.

    A sum of such costs is a multiple too, so a lower bound on it can be rounded up.
    """
    for digits in range(10):
        common = 0
        for values in costs:
            flat = values.ravel()
            for first in range(0, len(flat), 1 << 16):  # most real-valued data fails at once
                part = flat[first : first + (1 << 16)]
                scaled = np.abs(part[np.isfinite(part)]) * 10.0**digits
                whole = np.rint(scaled)
                if scaled.max(initial=0) > 2.0**52:
                    return 0.0
                if (np.abs(scaled - whole) > 1e-15 * scaled).any():
                    break
                if common != 1:
                    common = math.gcd(common, int(np.gcd.reduce(whole.astype(np.int64))))
            else:
                continue
            break
        else:
            return common / 10.0**digits
    return 0.0


def round_up(bound: float, step: float) -> float:
    """The least multiple of `step` that the bound allows, erring downward."""
    if step == 0 or not math.isfinite(bound):
        return bound
    steps = bound / step
    return max(bound, math.ceil(steps - 1e-6 - 1e-13 * abs(steps)) * step)


def threshold(cost: float, step: float) -> float:
    """The bound from which nothing is left to gain on `cost`, whose grain is `step`."""
    if not math.isfinite(cost):
        return cost
    return cost - max(0.9 * TOLERANCE * abs(cost), 0.999 * step - 1e-12 * abs(cost))


def conclude(
    best: CheckedPlan | CheckedPlacement | None, bound: float, step: float, source: str
) -> Outcome:
    """What a solution and a bound prove together. A bound above the solution is a fault."""
    if best is None:
        return Outcome(None, bound, bound == math.inf, source)
    if bound > best.cost + 10 * TOLERANCE * abs(best.cost) + 1e-3 * step:
        raise RuntimeError(
            f"A solution costs {best.cost!r}, less than the bound of {bound!r} by {source}. "
            "This is a fault in locmodel or HiGHS; please report it."
        )
    proved = bound >= threshold(best.cost, step)
    return Outcome(best, best.cost if proved else bound, proved, source)
