"""The keywords that do not go together. Each refusal names both."""

import numpy as np

from locmodel.errors import InputError, listing, suggestion
from locmodel.families.location.arrays import LocationFields


def refuse_conflicts(problem: LocationFields) -> None:
    if problem.p is not None and problem.p > len(problem.sites):
        raise InputError(f"p is {problem.p}, but there are only {len(problem.sites):,} sites.")
    closed = set(problem.closed)
    if both := [label for label in problem.must_open if label in closed]:
        raise InputError(f"Site {listing(both)} is in both must_open and closed.")
    if problem.split_demand and np.isfinite(problem.max_clients).any():
        raise InputError("split_demand does not combine with max_clients. Leave one out.")
    _refuse_foreign_costs(problem)
    _require_distances(problem)
    _require_groups(problem)


def _refuse_foreign_costs(problem: LocationFields) -> None:
    """A cost that the objective does not count would be ignored."""
    objective, goal = problem._objective, f"The objective {problem.objective!r}"
    if not objective.counts_opening_cost and problem.budget is None and problem.opening_cost.any():
        raise InputError(
            f"{goal} does not combine with opening_cost, which is in another unit. "
            "Set opening_cost to 0 and limit the sites with p, or give a budget."
        )
    for name, is_set in (
        ("distance_cost", problem.distance_cost != 1),
        ("unit_cost", problem.unit_cost.any()),
        ("unserved_cost", np.isfinite(problem.unserved_cost).any()),
    ):
        if is_set and not objective.counts_service_cost:
            raise InputError(f"{goal} does not combine with {name}. Leave it out.")


def _require_distances(problem: LocationFields) -> None:
    objective, space = problem._objective, problem._space
    by_level = bool(problem.service_level) and objective.serves_all
    covers = objective.needs_radius and not by_level
    if problem.radius is None and (covers or problem.backup) and not space.source.forbids_pairs():
        needy = f"The objective {problem.objective!r}" if covers else "backup"
        raise InputError(f"{needy} needs a radius: without one, any site covers every client.")
    if problem.min_separation and problem.site_distances is None and space.among_sites is None:
        raise InputError(
            "min_separation needs site_distances here, since a matrix from clients to sites does "
            "not say how far the sites are from each other."
        )


def _require_groups(problem: LocationFields) -> None:
    for name in ("group_min", "group_max"):
        if name not in problem._rules:
            continue
        known = dict.fromkeys(group for group in problem.group if group is not None)
        if not known:
            raise InputError(f"{name} needs group, which says to which group each site belongs.")
        for group in getattr(problem, name):
            if group not in known:
                hint = suggestion(group, known) or f" The groups are {listing(known, 5)}."
                raise InputError(f"{name} has {group!r}, which is no site's group.{hint}")
