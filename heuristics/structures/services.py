"""What the location structures share: the penalty, lists by site, and the record of services."""

from typing import NamedTuple

import numpy as np

from heuristics.data import CAPACITY_SLACK, LocationData, Plan
from heuristics.structures.interface import part


def penalty_of(data: LocationData) -> float:
    """More than any plan costs. Charged for each client left out, it ranks by their number."""
    listed = np.diff(data.start) > 0
    dearest = data.cost[data.start[1:][listed] - 1].sum()
    prices = data.unserved[np.isfinite(data.unserved)].sum()
    return float(2 * (data.opening.sum() + dearest + prices)) or 1.0


def prices_of(data: LocationData, penalty: float) -> np.ndarray:
    """What each client pays for having no site."""
    return np.minimum(data.unserved, penalty)


def owners(data: LocationData) -> np.ndarray:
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
    return SiteLists(start, owners(data)[by_site].astype(np.uint32), data.cost[by_site])


@part(fastmath={"reassoc"})
def service_cost(paid: np.ndarray, bottleneck: bool, penalty: float) -> float:
    """The sum of what the clients pay; for a bottleneck, the penalties and the largest other."""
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


class Ledger(NamedTuple):
    """The services given so far, and the room that they leave at each site."""

    load: np.ndarray  # float64[clients]
    capacity: np.ndarray  # float64[sites]
    max_clients: np.ndarray  # int64[sites]
    split: bool
    room: np.ndarray  # float64[sites]
    guests: np.ndarray  # int64[sites]
    length: np.ndarray  # int64[1]: the number of services
    client: np.ndarray  # int64[clients + sites]: a service completes a client or fills a site
    site: np.ndarray
    share: np.ndarray

    def plan(self, cost: float, is_open: np.ndarray) -> Plan:
        rows = np.argsort(self.client[: self.length[0]], kind="stable")
        return Plan(cost, is_open.copy(), self.client[rows], self.site[rows], self.share[rows])


def new_ledger(data: LocationData) -> Ledger:
    sites = len(data.opening)
    services = len(data.unserved) + sites
    return Ledger(
        data.load,
        data.capacity,
        data.max_clients,
        bool(data.split),
        np.empty(sites),
        np.empty(sites, np.int64),
        np.zeros(1, np.int64),
        np.empty(services, np.int64),
        np.empty(services, np.int64),
        np.empty(services),
    )


@part()
def clear(ledger: Ledger) -> None:
    ledger.length[0] = 0
    for site in range(len(ledger.room)):
        ledger.room[site] = ledger.capacity[site]
        ledger.guests[site] = 0


@part(forceinline=True)
def serve(ledger: Ledger, client: int, site: int, wanted: float) -> float:
    """Give a client the share that it wants of a site, or what fits if split; return the share."""
    load = ledger.load[client]
    room = ledger.room[site]
    slack = 0.5 * CAPACITY_SLACK * ledger.capacity[site]
    share = 0.0
    if ledger.guests[site] < ledger.max_clients[site]:
        if wanted * load <= room + slack:
            share = wanted
        elif ledger.split and room > slack:
            share = room / load
    if share > 0:
        row = ledger.length[0]
        ledger.client[row] = client
        ledger.site[row] = site
        ledger.share[row] = share
        ledger.length[0] = row + 1
        ledger.room[site] = room - share * load if share == wanted else 0.0
        ledger.guests[site] += 1
    return share


@part()
def shortage_cost(wanted: float, price: float, penalty: float) -> float:
    """The cost of a share left unserved. However small, it counts as a client if that is barred."""
    return wanted * price if price < penalty else (1 + wanted) * penalty
