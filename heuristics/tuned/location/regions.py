"""A few neighbouring sites of a plan and their clients, as a small problem of its own."""

from typing import NamedTuple

import numpy as np

from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, below
from heuristics.tuned.location.lists import dot, only_pairs, service_costs

_SITES_PER_OPEN = 12  # closed candidates for each open site: enough choice, but a small problem
_SITES_PER_CLIENT = 2  # open sites that each further client adds, so that a region stays compact


class Region(NamedTuple):
    """A subproblem. `clients` and `sites` hold their indices in the whole problem."""

    data: LocationData
    plan: Plan  # the part of the whole plan, in the region's own indices
    clients: np.ndarray
    sites: np.ndarray

    def put_back(self, whole: Plan, part: Plan) -> Plan:
        """The whole plan with this region replaced."""
        is_open = whole.is_open.copy()
        is_open[self.sites] = part.is_open
        kept = ~np.isin(whole.client, self.clients, kind="table")
        return Plan(
            max(0.0, whole.cost - self.plan.cost + part.cost),
            is_open,
            np.append(whole.client[kept], self.clients[part.client]),
            np.append(whole.site[kept], self.sites[part.site]),
            np.append(whole.share[kept], part.share),
        )


def cut_region(data: LocationData, plan: Plan, rng: Rng, size: int) -> Region | None:
    """The region of about `size` open sites around a random client; None if it is empty."""
    seed = below(rng, len(data.load))
    listed = data.site[data.start[seed] : data.start[seed + 1]]
    inside = np.zeros(len(data.opening) + 1, dtype=bool)
    inside[listed[plan.is_open[listed]][:size]] = True
    for _ in range(size):  # short lists reach further through the clients of those found
        members = plan.client[inside[plan.site]]
        if inside.sum() >= size or not len(members):
            break
        client = members[below(rng, len(members))]
        near = data.site[data.start[client] : data.start[client + 1]]
        inside[near[plan.is_open[near] & ~inside[near]][:_SITES_PER_CLIENT]] = True

    # A client belongs to it if only these sites serve it, or if it is near and unserved.
    served = np.bincount(plan.client, plan.share, len(data.load))
    belongs = np.zeros(len(served), dtype=bool)
    belongs[plan.client[inside[plan.site]]] = True
    idle = np.flatnonzero((served == 0) & (np.diff(data.start) > 0))
    belongs[idle[np.isin(data.site[data.start[idle]], listed)]] = True
    belongs[plan.client[~inside[plan.site]]] = False
    clients = np.flatnonzero(belongs)
    if not len(clients) or not inside.any():
        return None

    lengths = np.diff(data.start)[clients]
    start = np.append(0, np.cumsum(lengths))
    rank = np.arange(start[-1]) - np.repeat(start[:-1], lengths)
    pairs = np.repeat(data.start[clients], lengths) + rank
    closeness = np.bincount(data.site[pairs], 1 / (rank + 1.0), len(data.opening)) * ~plan.is_open
    closed = np.flatnonzero(closeness)
    closed = closed[np.argsort(-closeness[closed], kind="stable")[: _SITES_PER_OPEN * size]]
    sites = np.sort(np.append(np.flatnonzero(inside), closed))
    place = np.full(len(data.opening), -1, dtype=np.int32)
    place[sites] = np.arange(len(sites))

    # Clients shared with the outside keep their shares, and so keep those sites open.
    staying = inside[plan.site] & ~belongs[plan.client]
    taken = data.load[plan.client[staying]] * plan.share[staying]
    held = place[plan.site[staying]]
    part = data._replace(
        start=start,
        site=place[data.site[pairs]],
        cost=data.cost[pairs],
        unserved=data.unserved[clients],
        opening=data.opening[sites],
        must_open=data.must_open[sites] | (np.bincount(held, minlength=len(sites)) > 0),
        p=int(inside.sum()) if data.p else 0,
        load=data.load[clients],
        capacity=np.maximum(0, data.capacity[sites] - np.bincount(held, taken, len(sites))),
        max_clients=np.minimum(data.max_clients[sites], len(clients)),
    )
    part = only_pairs(part, part.site >= 0)
    own = belongs[plan.client]
    services = np.searchsorted(clients, plan.client[own]), place[plan.site[own]].astype(np.int64)
    piece = Plan(0.0, inside[sites], *services, plan.share[own])
    optional = np.isfinite(part.unserved)
    missed = dot(np.maximum(0, 1 - served[clients][optional]), part.unserved[optional])
    cost = dot(service_costs(part, piece), piece.share) + part.opening[piece.is_open].sum() + missed
    return Region(part, piece._replace(cost=float(cost)), clients, sites)
