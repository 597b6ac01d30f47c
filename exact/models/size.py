"""The size of each model, known before Pyomo is imported or anything is built."""

import numpy as np

from exact.data import AssignmentDataLike, LocationDataLike, TooLarge

#: Pyomo and HiGHS together need some 4 kB for each variable and its constraints.
MOST_VARIABLES = 1_500_000


def check_location(data: LocationDataLike) -> None:
    """Raise `TooLarge` if the location model has too many variables."""
    check_pairs(len(data.opening), len(data.site), 2 if data.split and data.bottleneck else 1)


def check_pairs(sites: int, pairs: int, each: int = 1) -> None:
    """The same from the counts alone, with `each` variables for a pair."""
    _check(sites + pairs * each, f"{pairs:,} pairs of a client and a site")


def check_assignment(data: AssignmentDataLike) -> None:
    """Raise `TooLarge` if the QAP model has too many variables."""
    size, pairs = len(data.flow), len(linked_pairs(data))
    variables = data.facilities * size + pairs * size * (size - 1)
    _check(variables, f"{pairs:,} pairs of facilities with flow, on {size:,} locations")


def linked_pairs(data: AssignmentDataLike) -> np.ndarray:
    """The pairs of facilities i < j that have flow in either direction, a row a pair."""
    return np.argwhere(np.triu((data.flow != 0) | (data.flow.T != 0), 1))


def _check(variables: int, cause: str) -> None:
    if variables > MOST_VARIABLES:
        raise TooLarge(
            f"the MIP would have {variables:,} variables ({cause}), "
            f"and the limit is {MOST_VARIABLES:,}"
        )
