"""Each side rule as linear rows of the form activity <= limit, on the sites that are not closed."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from locmodel.core.tolerances import ROUNDING
from locmodel.families.location.arrays import LocationFields, usable_sites


class ListedPairs(NamedTuple):
    """Pairs of a client and a usable site, client by client."""

    client: np.ndarray
    site: np.ndarray
    distance: np.ndarray


class RowTerms(NamedTuple):
    """Row ``row[k]`` has the coefficient ``value[k]`` for the site or the pair ``place[k]``."""

    row: np.ndarray
    place: np.ndarray
    value: np.ndarray


_NO_TERMS = RowTerms(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class RowBlock(NamedTuple):
    """The rows of one keyword, numbered from 0."""

    rule: str
    limit: np.ndarray
    on_sites: RowTerms = _NO_TERMS
    on_pairs: RowTerms = _NO_TERMS
    any_share: bool = False  # see `SideRows`
    ties: bool = False  # True spares the test for it, which is slow on many terms
    names: Sequence[str] = ()  # for each row, where they are not all called `rule`


def rule_rows(
    problem: LocationFields, pairs: ListedPairs, in_reach: ListedPairs
) -> Iterator[RowBlock]:
    """`pairs` are those that a plan may use, and `in_reach` all those within the radius."""
    sites = usable_sites(problem)
    if problem.max_p is not None:
        yield _one_row("max_p", np.ones(len(sites)), problem.max_p)
    if problem.budget is not None:
        yield _one_row("budget", problem.opening_cost[sites], problem.budget)
    yield _groups(problem, "group_min", -1)
    yield _groups(problem, "group_max", 1)
    if problem.min_separation:
        yield _separation(problem, problem.min_separation)
    if problem.min_load.any():
        yield _least_loads(problem, pairs)
    for distance, share in problem.service_level.items():
        near = np.flatnonzero(pairs.distance <= distance * (1 + ROUNDING))
        terms = RowTerms(np.zeros_like(near), near, -problem.demand[pairs.client[near]])
        limit = np.array([-share * math.fsum(problem.demand)])
        yield RowBlock("service_level", limit, on_pairs=terms)
    if problem.backup:
        yield from _backup(problem, pairs, in_reach)
    if problem._constraints:
        yield _own_constraints(problem, pairs)


def _one_row(rule: str, values: np.ndarray, limit: float) -> RowBlock:
    sites = np.arange(len(values))
    return RowBlock(rule, np.array([limit]), RowTerms(np.zeros_like(sites), sites, values))


def _groups(problem: LocationFields, rule: str, sign: int) -> RowBlock:
    limits = getattr(problem, rule)
    row_of = {group: row for row, group in enumerate(limits)}
    row = np.array([row_of.get(problem.group[site], -1) for site in usable_sites(problem)], int)
    site = np.flatnonzero(row >= 0)
    terms = RowTerms(row[site], site, np.full(len(site), sign))
    return RowBlock(rule, sign * np.array([*limits.values()]), terms)


def _separation(problem: LocationFields, least: float) -> RowBlock:
    """Of sites that are all too near each other, at most one opens. One such row is far stronger
    than a row for each two of them."""
    from locmodel.families.location.rules.cliques import crowded_sets

    sites = usable_sites(problem)
    exempt = problem._site_mask(problem.must_open)[sites]
    row, site = crowded_sets(problem._among_sites, sites, exempt, least * (1 - ROUNDING))
    terms = RowTerms(row, site, np.ones(len(site)))
    return RowBlock("min_separation", np.ones(row.max(initial=-1) + 1), terms)


def _least_loads(problem: LocationFields, pairs: ListedPairs) -> RowBlock:
    """min_load * open - load <= 0 for each site that has one."""
    least = problem.min_load[usable_sites(problem)]
    site, pair = np.flatnonzero(least), np.flatnonzero(least[pairs.site])
    row_of = np.cumsum(least > 0) - 1
    loads = RowTerms(row_of[pairs.site[pair]], pair, -problem.load[pairs.client[pair]])
    on_sites = RowTerms(row_of[site], site, least[site])
    return RowBlock("min_load", np.zeros(len(site)), on_sites, loads, ties=True)


def _backup(
    problem: LocationFields, pairs: ListedPairs, in_reach: ListedPairs
) -> Iterator[RowBlock]:
    """A row for each client: the open sites in its reach are at least backup + 1, or that many
    times its served share if it may be left out."""
    needed = problem.backup + 1.0
    for optional in (False, True):
        own = problem._required != optional
        row_of, reached = np.cumsum(own) - 1, np.flatnonzero(own[in_reach.client])
        row, site = row_of[in_reach.client[reached]], in_reach.site[reached]
        on_sites = RowTerms(row, site, np.full(len(site), -1.0))
        if optional:
            pair = np.flatnonzero(own[pairs.client])
            on_pairs = RowTerms(row_of[pairs.client[pair]], pair, np.full(len(pair), needed))
            yield RowBlock("backup", np.zeros(own.sum()), on_sites, on_pairs, any_share=True)
        else:
            yield RowBlock("backup", np.full(own.sum(), -needed), on_sites)


def _own_constraints(problem: LocationFields, pairs: ListedPairs) -> RowBlock:
    """A row for each finite side. The variable of a closed site or of an unlisted pair is 0."""
    constraints, sites, count = problem._constraints, usable_sites(problem), len(problem.sites)
    row, column, value = constraints.entries
    of_pairs = column >= count
    involved = np.flatnonzero(np.isin(pairs.client, column[of_pairs] // count - 1))
    of_involved = (pairs.client[involved].astype(np.int64) + 1) * count + sites[
        pairs.site[involved]
    ]
    # Every column that the engines know, with the site or the pair that it stands for.
    known, places = np.append(sites, of_involved), np.append(np.arange(len(sites)), involved)
    order = np.argsort(known)
    found = np.searchsorted(known[order], column)
    is_known = np.append(known[order], -1)[found] == column
    place = np.append(places[order], 0)[found]

    signs = np.array([[-1.0], [1.0]])
    limits = signs * constraints.sides  # of each constraint's two rows
    is_finite = np.isfinite(limits)
    row_of = (np.cumsum(is_finite) - 1).reshape(limits.shape)

    def terms(wanted: np.ndarray) -> RowTerms:
        side, entry = np.nonzero(is_finite[:, row] & wanted & is_known)
        return RowTerms(row_of[side, row[entry]], place[entry], signs[side, 0] * value[entry])

    names = [constraints.rows[at].name or "subject_to" for at in np.nonzero(is_finite)[1]]
    return RowBlock("subject_to", limits[is_finite], terms(~of_pairs), terms(of_pairs), names=names)
