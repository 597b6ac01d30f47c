"""Every location variant as one array form: each client's allowed sites, sorted by cost.

The objective's `ArrayForm` says what a pair costs, and what it costs to leave a client out.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, Self

import numpy as np

from heuristics.data import LocationData
from locmodel.core.tolerances import CAPACITY_SLACK
from locmodel.distances.base import Distances, blocks
from locmodel.distances.points import PointDistances
from locmodel.distances.spaces import Space
from locmodel.families.location.objectives import Objective
from locmodel.families.location.statement import LocationStatement

#: The keywords that the array form holds, and so the rules that its engines honour.
ARRAY_RULES = frozenset(
    {"demand", "opening_cost", "distance_cost", "p", "must_open", "closed", "radius"}
    | {"capacity", "load", "max_clients", "split_demand"}
)
#: Up to this many pairs of a client and a site, all are listed. They then take about 50 MB.
WHOLE_LISTS = 4_000_000
_CLIENTS_PER_THREAD = 500  # fewer do not repay the start of a thread
_FEW_SITES = 64  # so few that a network is searched from each, for a block of clients at a time


class LocationFields(LocationStatement, Protocol):
    """A `FacilityLocation`, as the modules below it see it."""

    _space: Space
    _objective: Objective

    @property
    def _rules(self) -> list[str]: ...
    @property
    def distances(self) -> np.ndarray: ...
    def _reach(self) -> Self: ...


def is_large(problem: LocationFields) -> bool:
    """Whether there are too many pairs to list."""
    return len(problem.clients) * len(problem.sites) > WHOLE_LISTS


def usable_sites(problem: LocationFields) -> np.ndarray:
    """The positions of the sites that are not closed. The engines know only these."""
    return np.flatnonzero(~problem._site_mask(problem.closed))


def idle_rules(problem: LocationFields) -> set[str]:
    """The side rules that the plain arrays may pass over: those whose values ask for nothing, and a
    `max_p` that can stand for p, as more sites never hurt where they cost nothing."""
    has_limits = bool(problem.group_min or problem.group_max)
    asks = {
        **dict.fromkeys(("group", "group_min", "group_max"), has_limits),
        **dict.fromkeys(("min_separation", "site_distances"), bool(problem.min_separation)),
        **{name: bool(getattr(problem, name).any()) for name in ("min_load", "unit_cost")},
        **{name: bool(getattr(problem, name)) for name in ("backup", "service_level")},
        "unserved_cost": bool(np.isfinite(problem.unserved_cost).any()),
        "max_p": problem.max_p is not None
        and (
            problem.p > problem.max_p
            if problem.p
            else problem.opening_cost.any() or len(problem.must_open) > problem.max_p
        ),
    }
    return {name for name, does in asks.items() if not does}


def site_count(problem: LocationFields) -> int:
    """The number of sites that the plain arrays open; 0 leaves it free."""
    if problem.p or problem.max_p is None:
        return problem.p or 0
    return min(problem.max_p, len(problem.sites) - len(problem.closed))


def limits_can_bind(problem: LocationFields) -> bool:
    """Whether some site could not take all the clients."""
    sites = usable_sites(problem)
    tight = problem.capacity[sites] < math.fsum(problem.load)
    return bool((tight | (problem.max_clients[sites] < len(problem.clients))).any())


def _nearest(
    source: Distances, clients: np.ndarray, sites: np.ndarray, count: int, threads: int
) -> tuple[np.ndarray, ...]:
    """`source.nearest`, with points shared out among threads."""
    threads = min(threads, len(clients) // _CLIENTS_PER_THREAD)
    if threads < 2 or not isinstance(source, PointDistances):
        return source.nearest(clients, sites, count)
    with ThreadPoolExecutor(threads) as pool:
        parts = np.array_split(clients, threads)
        found = pool.map(lambda part: source.nearest(part, sites, count), parts)
        return tuple(map(np.concatenate, zip(*found, strict=True)))


def location_data(
    problem: LocationFields, sites: np.ndarray, length: int | None = None, threads: int = 1
) -> tuple[LocationData, np.ndarray]:
    """The arrays for these sites, with at most `length` of them in each client's list.

    Also returns, for each client, the least that a site cut from its list would cost it: infinite
    if the list is whole.
    """
    source, clients = problem._space.source, np.arange(len(problem.clients))
    length = len(sites) if length is None else min(length, len(sites))
    width, form = min(length + 1, len(sites)), problem._objective.arrays(problem)
    capacitated = limits_can_bind(problem)
    start = np.zeros(len(clients) + 1, dtype=np.int64)
    site = np.empty(len(clients) * length, dtype=np.int32)  # pages never touched cost nothing
    cost = np.empty(len(clients) * length)
    beyond = np.full(len(clients), np.inf)
    # A search through a large network serves all its clients at once.
    by_rows = isinstance(source, PointDistances) or length == len(sites) <= _FEW_SITES
    filled = 0
    found = None if by_rows else source.nearest(clients, sites, width)
    for rows in blocks(len(clients), width):
        if found is None:
            distance, place = _nearest(source, clients[rows], sites, width, threads)
        else:
            distance, place = found[0][rows], found[1][rows]
        allowed = problem._within_reach(distance)
        pair_cost = np.multiply(distance, form.weight[rows, None], out=distance, where=allowed)
        if width > length:
            beyond[rows] = np.where(allowed[:, -1], pair_cost[:, -1], np.inf)
            allowed[:, -1] = False
        if capacitated:
            allowed &= problem.max_clients[sites][place] > 0
            if not problem.split_demand:
                room = problem.capacity[sites][place] * (1 + CAPACITY_SLACK)
                allowed &= problem.load[rows, None] <= room
        start[1:][rows] = filled + np.cumsum(allowed.sum(axis=1))
        end = start[1:][rows][-1]
        site[filled:end], cost[filled:end] = place[allowed], pair_cost[allowed]
        filled = end
    data = LocationData(
        start=start,
        site=site[:filled],
        cost=cost[:filled],
        unserved=np.full(len(clients), np.inf) if form.unserved is None else form.unserved.copy(),
        opening=problem.opening_cost[sites],
        must_open=problem._site_mask(problem.must_open)[sites],
        p=site_count(problem),
        load=problem.load.copy(),
        capacity=problem.capacity[sites],
        max_clients=np.minimum(problem.max_clients[sites], len(clients)).astype(np.int64),
        capacitated=capacitated,
        split=capacitated and problem.split_demand,
        bottleneck=form.shape == "minimax",
    )
    return data, beyond


def whole_lists(problem: LocationFields) -> LocationData:
    """The arrays with every allowed pair."""
    data, _ = location_data(problem, usable_sites(problem))
    if problem._objective.maximise:
        # Demand that no site reaches would only loosen the tolerance of a proof.
        data.unserved[np.diff(data.start) == 0] = 0
    return data
