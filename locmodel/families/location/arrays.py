"""Every location variant as one array form: each client's allowed sites, sorted by cost.

A covering objective gives each pair within the radius a cost of 0, and "max-cover" prices an
unserved client at its demand. "center" keeps the distances as costs and asks for the largest.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from heuristics.data import LocationData
from locmodel.distances.base import Distances, blocks
from locmodel.distances.points import PointDistances
from locmodel.families.location.problem import FacilityLocation


def site_mask(problem: FacilityLocation, labels: tuple) -> np.ndarray:
    mask = np.zeros(len(problem.sites), dtype=bool)
    mask[[problem._space.sites[label] for label in labels]] = True
    return mask


def usable_sites(problem: FacilityLocation) -> np.ndarray:
    return np.flatnonzero(~site_mask(problem, problem.closed))


def limits_can_bind(problem: FacilityLocation) -> bool:
    sites = usable_sites(problem)
    tight = problem.capacity[sites] < math.fsum(problem.load)
    return bool((tight | (problem.max_clients[sites] < len(problem.clients))).any())


def unit_costs(problem: FacilityLocation) -> np.ndarray:
    """What each client pays for a unit of distance."""
    if problem.objective == "cost":
        return problem.demand * problem.distance_cost
    return np.full(len(problem.clients), float(problem.objective == "center"))


def _nearest(
    source: Distances, clients: np.ndarray, sites: np.ndarray, count: int, threads: int
) -> tuple[np.ndarray, ...]:
    """`source.nearest`, with points shared out among threads."""
    threads = min(threads, len(clients) // 500)
    if threads < 2 or not isinstance(source, PointDistances):
        return source.nearest(clients, sites, count)
    with ThreadPoolExecutor(threads) as pool:
        parts = np.array_split(clients, threads)
        found = pool.map(lambda part: source.nearest(part, sites, count), parts)
        return tuple(map(np.concatenate, zip(*found, strict=True)))


def location_data(
    problem: FacilityLocation, sites: np.ndarray, length: int | None = None, threads: int = 1
) -> tuple[LocationData, np.ndarray]:
    """The arrays for these sites, with at most `length` of them in each client's list.

    Also returns, for each client, the least that a site cut from its list would cost it: infinite
    if the list is whole.
    """
    source, clients = problem._space.source, np.arange(len(problem.clients))
    length = len(sites) if length is None else min(length, len(sites))
    width, unit = min(length + 1, len(sites)), unit_costs(problem)
    capacitated = limits_can_bind(problem)
    start = np.zeros(len(clients) + 1, dtype=np.int64)
    site = np.empty(len(clients) * length, dtype=np.int32)  # pages never touched cost nothing
    cost = np.empty(len(clients) * length)
    beyond = np.full(len(clients), np.inf)
    # A search through a large network serves all its clients at once.
    by_rows = isinstance(source, PointDistances) or length == len(sites) <= 64
    filled = 0
    found = None if by_rows else source.nearest(clients, sites, width)
    for rows in blocks(len(clients), width):
        if found is None:
            distance, place = _nearest(source, clients[rows], sites, width, threads)
        else:
            distance, place = found[0][rows], found[1][rows]
        allowed = problem._within_reach(distance)
        price = np.multiply(distance, unit[rows, None], out=distance, where=allowed)
        if width > length:
            beyond[rows] = np.where(allowed[:, -1], price[:, -1], np.inf)
            allowed[:, -1] = False
        if capacitated:
            allowed &= problem.max_clients[sites][place] > 0
            if not problem.split_demand:
                allowed &= problem.load[rows, None] <= problem.capacity[sites][place] * (1 + 1e-12)
        start[1:][rows] = filled + np.cumsum(allowed.sum(axis=1))
        end = start[1:][rows][-1]
        site[filled:end], cost[filled:end] = place[allowed], price[allowed]
        filled = end
    unserved = np.full(len(clients), np.inf)
    if problem.maximise:
        unserved = problem.demand.copy()
    data = LocationData(
        start=start,
        site=site[:filled],
        cost=cost[:filled],
        unserved=unserved,
        opening=problem.opening_cost[sites],
        must_open=site_mask(problem, problem.must_open)[sites],
        p=problem.p or 0,
        load=problem.load.copy(),
        capacity=problem.capacity[sites],
        max_clients=np.minimum(problem.max_clients[sites], len(clients)).astype(np.int64),
        capacitated=capacitated,
        split=capacitated and problem.split_demand,
        bottleneck=problem.objective == "center",
    )
    return data, beyond
