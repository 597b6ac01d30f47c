"""The array forms that the heuristics take and return. Everything is minimised."""

from typing import NamedTuple

import numpy as np


class LocationData(NamedTuple):
    """Every location variant, as each client's allowed sites sorted by cost.

    A pair that is not listed is forbidden, and a list may be empty. All costs are at least 0.
    Arrays are contiguous and writable, so that kernels compile once; nobody writes to them.
    """

    start: np.ndarray  # int64[clients + 1]: client i owns the pairs start[i]:start[i + 1]
    site: np.ndarray  # int32[pairs]
    cost: np.ndarray  # float64[pairs]: for the whole client, rising within a list
    unserved: np.ndarray  # float64[clients]: the cost with no site, at least any listed; or inf
    opening: np.ndarray  # float64[sites]
    must_open: np.ndarray  # bool[sites]
    p: int  # exactly this many sites are open; 0 leaves the number free
    load: np.ndarray  # float64[clients]
    capacity: np.ndarray  # float64[sites]: inf for none
    max_clients: np.ndarray  # int64[sites]: the number of clients for none
    capacitated: bool  # whether some capacity or max_clients can bind
    split: bool  # clients may be shared out; only where that can help, and never with max_clients
    bottleneck: bool  # the objective is the largest cost in use; openings are 0, unserved is inf


class SideRows(NamedTuple):
    """Linear rules on a location plan, beside its `LocationData`. In a feasible plan, no row's
    activity exceeds its limit.

    A row's activity is the sum of its site terms over the open sites, and of its service terms,
    each times the share that the client takes from the site. A service term belongs to a client
    and a site, not to a position in a list, so the rows still hold when pairs are left out.

    Where the rows tie clients together, a list may go on beyond the client's `unserved`, and
    `split` may be set without capacities.
    """

    limit: np.ndarray  # float64[rows]
    row_start: np.ndarray  # int64[rows + 1]: the site terms, by row
    row_site: np.ndarray  # int64
    row_value: np.ndarray  # float64
    site_start: np.ndarray  # int64[sites + 1]: the same terms, by site
    site_row: np.ndarray  # int64
    site_value: np.ndarray  # float64
    client_start: np.ndarray  # int64[clients + 1]: the service terms, by client
    service_site: np.ndarray  # int32
    service_row: np.ndarray  # int32
    service_value: np.ndarray  # float64
    #: bool[rows]: whether the row counts a client that is served in part as served in full. Such a
    #: row has one positive service term for each of one client's sites, all equal.
    any_share: np.ndarray
    #: Whether the rows can make a client go elsewhere than to the first open site on its list. If
    #: not, that site is the best for its cost and for every row at once.
    ties: bool


class Plan(NamedTuple):
    """A feasible location solution: client[k] gets share[k] of its demand from site[k].

    A client whose shares add up to less than 1 pays `unserved` for the rest.
    """

    cost: float
    is_open: np.ndarray  # bool[sites]
    client: np.ndarray  # int64[services]
    site: np.ndarray  # int64[services]
    share: np.ndarray  # float64[services]: all 1 unless demand is split


class AssignmentData(NamedTuple):
    """A square QAP: the sum of flow[i, j] * distance[at[i], at[j]] and of linear[i, at[i]].

    The diagonals are zero, having been moved into `linear`. Entries may be negative. The
    facilities from `facilities` on stand for empty locations and have no flow or cost.
    At least one permutation avoids all forbidden pairs.
    """

    flow: np.ndarray  # float64[n, n]
    distance: np.ndarray  # float64[n, n]
    linear: np.ndarray  # float64[n, n]: inf forbids a facility (row) at a location (column)
    facilities: int


class Placement(NamedTuple):
    """A feasible QAP solution."""

    cost: float
    at: np.ndarray  # int64[n]: each facility's location


def as_layers(flow: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A QAP's matrices as stacks, such that its cost is half the sum of the layers' costs.

    If either matrix is symmetric, both are made so and there is one layer. Otherwise a second
    layer holds the transposes.
    """
    if np.array_equal(distance, distance.T):
        return (flow + flow.T)[None], distance[None]
    if np.array_equal(flow, flow.T):
        return flow[None], (distance + distance.T)[None]
    return np.stack([flow, flow.T]), np.stack([distance, distance.T])
