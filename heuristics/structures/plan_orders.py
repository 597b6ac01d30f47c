"""Decoding in reverse: an order from which a location structure builds a given plan.

Without capacities the order gives that plan or a better one; for stars this needs the loops. With
capacities a greedy decoder cannot build every plan, and the order then gives one that is similar.
On sites, the same holds where side rows send a client past its cheapest open site.
"""

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.structures.capacitated import CapacitatedStructure
from heuristics.structures.interface import SearchSpace
from heuristics.structures.medians import MediansStructure
from heuristics.structures.pairs import NOBODY, PairsStructure
from heuristics.structures.ruled.layout import RuledStructure
from heuristics.structures.services import pair_clients
from heuristics.structures.sites import SitesStructure
from heuristics.structures.stars import StarsStructure
from heuristics.tolerances import CAPACITY_SLACK, MISSING_SHARE


def order_for(
    plan: Plan, space: SearchSpace[Plan], data: LocationData, same_as: np.ndarray
) -> np.ndarray:
    """The plan's own elements lead. `same_as` is each client's index as a site, or -1."""
    structure = space.structure
    if isinstance(structure, StarsStructure):
        leading = _stars(plan, structure, same_as)
    elif isinstance(structure, PairsStructure):
        leading = _pairs(plan, structure.client, structure.site, data)
    elif isinstance(structure, RuledStructure):
        elements = _pairs if structure.state["stars"][0] else _sites_and_clients
        leading = elements(plan, structure.elements["client"], structure.elements["site"], data)
    else:
        assert isinstance(structure, SitesStructure | MediansStructure | CapacitatedStructure)
        leading = np.flatnonzero(plan.is_open[structure.candidates])
        if isinstance(structure, CapacitatedStructure):
            leading = np.append(leading, len(structure.candidates) + _queue(plan, data))
    return np.append(leading, np.delete(np.arange(space.size), leading)).astype(np.int64)


def _stars(plan: Plan, structure: StarsStructure, same_as: np.ndarray) -> np.ndarray:
    """The loops at the open sites, and then the edges from the other vertices to their sites."""
    hub = np.full(len(plan.is_open), -1)
    hub[same_as[plan.client]] = plan.site
    hub[plan.is_open] = np.flatnonzero(plan.is_open)
    one, other = structure.ends.T
    used = np.flatnonzero((hub[one] == other) | (hub[other] == one))
    return used[np.argsort(one[used] != other[used], kind="stable")]


def _sites_and_clients(
    plan: Plan, client: np.ndarray, site: np.ndarray, data: LocationData
) -> np.ndarray:
    """Under side rows: the open sites, and then the stop marker and the clients, if there are
    any. `client` and `site` are those of each element."""
    sites = np.flatnonzero((site != NOBODY) & plan.is_open[site])
    marker = np.flatnonzero((site == NOBODY) & (client == NOBODY))
    clients = np.flatnonzero(client != NOBODY)
    if len(clients):
        clients = clients[_queue(plan, data)[::-1]]  # they choose from the back
    return np.concatenate((sites, marker, clients))


def _pairs(plan: Plan, client: np.ndarray, site: np.ndarray, data: LocationData) -> np.ndarray:
    """The loops that open its sites, its services, and the loops that leave clients out."""
    client = client.astype(np.int64)
    opening = np.flatnonzero((client == NOBODY) & plan.is_open[site])
    keys = np.where((client == NOBODY) | (site == NOBODY), -1, client * len(plan.is_open) + site)
    wanted = plan.client * len(plan.is_open) + plan.site
    _, elements, services = np.intersect1d(keys, wanted, return_indices=True)
    turn = _turns_to_serve(plan, data)[services]
    leaving_out = np.flatnonzero(site == NOBODY)
    return np.concatenate((opening, elements[np.argsort(turn, kind="stable")], leaving_out))


def _turns_to_serve(plan: Plan, data: LocationData) -> np.ndarray:
    """When each service is to be given. The decoder serves all that it can, so a service is due
    once it is all that its client still needs, or all the room that its site still has."""
    turn = np.full(len(plan.client), np.inf)
    load = plan.share * data.load[plan.client]
    for now in range(len(turn)):
        given = turn < now
        unmet = 1 - np.bincount(plan.client, plan.share * given, len(data.load))
        room = data.capacity - np.bincount(plan.site, load * given, len(data.capacity))
        completes = plan.share >= unmet[plan.client] - MISSING_SHARE
        fills = load + MISSING_SHARE * data.load[plan.client] >= room[plan.site]
        if not (due := ~given & (completes | fills)).any():
            break
        turn[due] = now
    return turn


def _queue(plan: Plan, data: LocationData) -> np.ndarray:
    """The clients in the order in which they are to choose. Each takes the cheapest open site with
    room, so it waits until that is its site in the plan. Those who would wait for ever come last,
    the largest first, since they are the hardest to fit."""
    clients = len(data.load)
    planned = np.full(clients, -1)
    whole = plan.share >= 1 - MISSING_SHARE
    planned[plan.client[whole]] = plan.site[whole]
    client, site = (row[plan.is_open[data.site]] for row in (pair_clients(data), data.site))
    room, places = data.capacity * (1 + CAPACITY_SLACK), data.max_clients.copy()
    turn = np.full(clients, np.inf)
    for now in range(clients):
        # Rooms only shrink, so a pair that is dropped here never comes back.
        kept = np.isinf(turn[client]) & (data.load[client] <= room[site]) & (places[site] > 0)
        client, site = client[kept], site[kept]
        cheapest = np.diff(client, prepend=-1) > 0
        due = client[cheapest & (site == planned[client])]
        if not len(due):
            break
        turn[due] = now
        room -= np.bincount(planned[due], data.load[due], len(room))
        places -= np.bincount(planned[due], minlength=len(places))
    return np.lexsort((-data.load, turn))
