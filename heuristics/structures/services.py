"""What the location structures share: the penalty, lists by site, and the record of services."""

from typing import NamedTuple

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.structures.interface import kernel_helper
from heuristics.tolerances import ASSIGNMENT_SLACK


def penalty_of(data: LocationData) -> float:
    """A penalty above the cost of any feasible plan.

    It is charged for each client that must be served and is not, so infeasible plans come after
    all feasible ones, and rank among themselves by the number of such clients.
    """
    listed = np.diff(data.start) > 0
    costliest = data.cost[data.start[1:][listed] - 1].sum()
    unserved = data.unserved[np.isfinite(data.unserved)].sum()
    return float(2 * (data.opening.sum() + costliest + unserved)) or 1.0


def pair_clients(data: LocationData) -> np.ndarray:
    """The client of each pair."""
    return np.repeat(np.arange(len(data.unserved)), np.diff(data.start))


class SiteLists(NamedTuple):
    """Each site's clients, sorted by cost."""

    start: np.ndarray  # int64[sites + 1]
    client: np.ndarray  # uint32[pairs]
    cost: np.ndarray  # float64[pairs]


def site_lists(data: LocationData) -> SiteLists:
    by_site = np.lexsort((data.cost, data.site))
    start = np.concatenate(([0], np.bincount(data.site, minlength=len(data.opening)).cumsum()))
    return SiteLists(start, pair_clients(data)[by_site].astype(np.uint32), data.cost[by_site])


@kernel_helper(fastmath={"reassoc"})
def service_cost(paid: np.ndarray, bottleneck: bool, penalty: float) -> float:
    """The sum of what the clients pay; for a bottleneck, the largest cost plus any penalties."""
    total = 0.0
    if not bottleneck:
        for client in range(len(paid)):
            total += paid[client]
        return total
    largest = 0.0
    for client in range(len(paid)):
        if paid[client] >= penalty:
            total += penalty
        elif paid[client] > largest:
            largest = paid[client]
    return total + largest


def whole_plan(cost: float, is_open: np.ndarray, site_of: np.ndarray) -> Plan:
    """The plan in which each client has one site, or none if its entry is negative."""
    client = np.flatnonzero(site_of >= 0)
    return Plan(cost, is_open.copy(), client, site_of[client], np.ones(len(client)))


class ServiceLog(NamedTuple):
    """The services given so far, and the capacity that they leave at each site.

    A service is a share of one client's demand, served from one site.
    """

    load: np.ndarray  # float64[clients]
    capacity: np.ndarray  # float64[sites]
    max_clients: np.ndarray  # int64[sites]
    split: bool
    room: np.ndarray  # float64[sites]
    lost: np.ndarray  # float64[sites]: what rounding has left out of `room`
    client_count: np.ndarray  # int64[sites]
    length: np.ndarray  # int64[1]: the number of services
    client: np.ndarray  # int64[clients + sites]: a service completes a client or fills a site
    site: np.ndarray
    share: np.ndarray

    def plan(self, cost: float, is_open: np.ndarray) -> Plan:
        rows = np.argsort(self.client[: self.length[0]], kind="stable")
        return Plan(cost, is_open.copy(), self.client[rows], self.site[rows], self.share[rows])


def new_service_log(data: LocationData, most: int | None = None) -> ServiceLog:
    """A log for `most` services; by default, for as many as capacities alone can call for."""
    sites = len(data.opening)
    most = len(data.unserved) + sites if most is None else most
    return ServiceLog(
        data.load,
        data.capacity,
        data.max_clients,
        bool(data.split),
        np.empty(sites),
        np.empty(sites),
        np.empty(sites, np.int64),
        np.zeros(1, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most),
    )


@kernel_helper()
def clear(log: ServiceLog) -> None:
    log.length[0] = 0
    for site in range(len(log.room)):
        log.room[site] = log.capacity[site]
        log.lost[site] = 0.0
        log.client_count[site] = 0


@kernel_helper(forceinline=True)
def serve(log: ServiceLog, client: int, site: int, unmet: float) -> float:
    """Serve a client's unmet share from a site, or what fits if split; return the share served."""
    load = log.load[client]
    room = log.room[site]
    slack = ASSIGNMENT_SLACK * log.capacity[site]
    share = 0.0
    if log.client_count[site] < log.max_clients[site]:
        if unmet * load <= room + slack:
            share = unmet
        elif log.split and room > slack:
            share = room / load
    if share > 0:
        row = log.length[0]
        log.client[row] = client
        log.site[row] = site
        log.share[row] = share
        log.length[0] = row + 1
        taken = share * load + log.lost[site]  # Kahan's sum: 1000 loads of 0.1 must fill just 100
        log.room[site] = room - taken if share == unmet else 0.0
        rounded = share == unmet and room < np.inf
        log.lost[site] = (log.room[site] - room) + taken if rounded else 0.0
        log.client_count[site] += 1
    return share


@kernel_helper()
def shortage_cost(unmet: float, unserved: float, penalty: float) -> float:
    """The cost of an unmet share. If it must be served, however small it costs a full penalty."""
    return unmet * unserved if unserved < penalty else (1 + unmet) * penalty
