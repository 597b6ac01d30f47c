"""A neighbourhood of a plan, as a problem with few enough pairs for a MIP to solve."""

from collections.abc import Callable

import numpy as np

from heuristics.data import LocationData, Plan, SideRows
from heuristics.rng import Rng, below, shuffle
from heuristics.tuned.location.lists import only_pairs

#: Takes a problem that has some of the pairs, and a feasible plan of it if one is known. Returns
#: the best plan that keeps the rows, or one found with bounded effort, or None.
SolvePart = Callable[[LocationData, Plan | None], Plan | None]

_CHOICES = 4  # the sites among which a freed client may choose, beside its own
_SHORT_ROW = 12  # a row with up to so many terms for each open site singles out its clients


def neighbourhood(
    data: LocationData, rows: SideRows, plan: Plan, rng: Rng, size: int, new_sites: int
) -> LocationData:
    """The problem with the plan's pairs and about `size` more.

    They are those of the clients around a random one, to their nearest open sites and to
    `new_sites` shut ones nearby. The clients that short rows single out are freed too, to go to any
    of these sites. The plan need not be feasible.
    """
    if len(data.site) <= size:
        return data
    clients, sites = len(data.load), len(data.opening)
    seed = below(rng, clients)
    around = data.site[data.start[seed] : data.start[seed + 1]]
    shut = around[~plan.is_open[around]][: new_sites * (1 + below(rng, _CHOICES * 2))].astype(
        np.int64
    )
    shuffle(rng, shut)
    usable = plan.is_open.copy()
    usable[shut[:new_sites]] = True

    pair = np.flatnonzero(usable[data.site])
    client = np.searchsorted(data.start, pair, side="right") - 1
    rank = np.arange(len(pair)) - np.searchsorted(client, client)
    # A client is as near to the seed as the first site that it could use.
    place = np.full(sites, len(around))
    place[around] = np.arange(len(around))
    nearness = np.full(clients, len(around))
    nearness[client[rank == 0]] = place[data.site[pair[rank == 0]]]
    order = np.arange(clients)
    shuffle(rng, order)
    freed = np.zeros(clients, bool)
    freed[order[np.argsort(nearness[order], kind="stable")[: size // _CHOICES]]] = True

    is_short = np.bincount(rows.service_row) <= _SHORT_ROW * usable.sum()
    is_short &= ~rows.any_share[: len(is_short)]
    has_short = np.append(0, np.cumsum(is_short[rows.service_row]))[rows.client_start]
    singled = np.diff(has_short) > 0
    singled[order[np.cumsum(singled[order]) * usable.sum() > size]] = False
    in_use = np.isin(client * sites + data.site[pair], plan.client * sites + plan.site)
    kept = np.zeros(len(data.site), bool)
    kept[pair[in_use | singled[client] | (freed[client] & (rank < _CHOICES))]] = True
    return only_pairs(data, kept)
