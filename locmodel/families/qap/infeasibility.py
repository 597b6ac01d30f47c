"""Why a QAP has no solution. Each reason is a proof by itself, and names what to change."""

import numpy as np

from heuristics import clock
from locmodel.errors import counted, listing
from locmodel.families.qap.arrays import allowed_pairs
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.rules.presolve import reduced_rules
from locmodel.families.qap.rules.rows import SIDE_RULES

_MOST_NAMED = 5


def why_infeasible(problem: QuadraticAssignment) -> str | None:
    """A reason that takes no search to find, or None. Side rules may also conflict less plainly."""
    if (reason := _why_pairs_conflict(problem)) or SIDE_RULES.isdisjoint(problem._rules):
        return reason
    allowed, _, causes = reduced_rules(problem)
    if not causes or (_matching(allowed) >= 0).all():
        return None
    beside = "" if allowed_pairs(problem).all() else ", beside the fixed and forbidden pairs"
    return f"No layout keeps {' and '.join(causes[:_MOST_NAMED])}{_others(causes)}{beside}."


def _others(causes: list[str]) -> str:
    more = len(causes) - _MOST_NAMED
    return f" and {counted(more, 'other rule')}" if more > 0 else ""


def _matching(allowed: np.ndarray) -> np.ndarray:
    """A location for as many facilities as possible, and -1 for the others."""
    with clock.paused():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching
    return np.asarray(maximum_bipartite_matching(csr_array(allowed), perm_type="column"))


def _why_pairs_conflict(problem: QuadraticAssignment) -> str | None:
    """Some facilities that have fewer allowed locations than they are (Hall's condition)."""
    for pair in problem.fixed.items():
        if pair in problem.forbidden or problem.placement_cost[problem._pair(pair, "")] == np.inf:
            return f"Facility {pair[0]!r} is fixed at {pair[1]!r}, but that pair is forbidden."
    if not problem.forbidden and np.isfinite(problem.placement_cost).all():
        return None
    allowed = allowed_pairs(problem)
    match = _matching(allowed)
    if (match >= 0).all():
        return None
    # From an unmatched facility, follow alternating paths to all that compete for its locations.
    group = np.arange(len(match)) == np.argmin(match)
    while (rivals := ~group & np.isin(match, np.flatnonzero(allowed[group].any(axis=0)))).any():
        group |= rivals
    facilities = [problem.facilities[at] for at in np.flatnonzero(group)]
    locations = [problem.locations[at] for at in np.flatnonzero(allowed[group].any(axis=0))]
    if not locations:
        return f"Every location is forbidden to facility {facilities[0]!r}, or fixed for another."
    return (
        f"Facilities {listing(facilities)} have only {counted(len(locations), 'location')} "
        f"between them: {listing(locations)}. The others are forbidden or fixed."
    )
