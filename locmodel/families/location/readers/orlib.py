"""The benchmark formats that hold only numbers. Everything in them is labelled from 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.distances.network import Network
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import MOST_LOCATIONS, QuadraticAssignment
from locmodel.io import limits
from locmodel.io.labels import location_problem
from locmodel.io.tokens import Tokens


def _labels(count: int) -> range:
    return range(1, count + 1)


def read_qaplib(tokens: Tokens, request: Request) -> QuadraticAssignment:
    """n, the flows, the distances. Some copies put a second number on the first line."""
    size = tokens.count(0, "facilities", MOST_LOCATIONS)
    header = 2 if tokens.widths[0] == 2 else 1
    tokens.expect(header + 2 * size**2, f"a QAPLIB problem of size {size:,}")
    flows, distances = np.split(tokens.table(header, 2 * size, size, negative=True), 2)
    return QuadraticAssignment(flows, distances, _labels(size), _labels(size))


def read_orlib(tokens: Tokens, request: Request) -> FacilityLocation:
    """After the sites: for each client its demand, then its whole cost at each site."""
    sites, clients = _sizes(tokens)
    records = tokens.table(2 + 2 * sites, clients, 1 + sites)
    return _warehouses(tokens, records[:, 0], records[:, 1:], request)


def read_holmberg(tokens: Tokens, request: Request) -> FacilityLocation:
    """After the sites: all the demands, then for each site its whole cost for each client."""
    sites, clients = _sizes(tokens)
    rows = tokens.table(2 + 2 * sites, 1 + sites, clients)
    return _warehouses(tokens, rows[0], rows[1:].T, request)


def _sizes(tokens: Tokens) -> tuple[int, int]:
    sites, clients = tokens.count(0, "sites"), tokens.count(1, "clients")
    content = f"a problem of {counted(sites, 'site')} and {counted(clients, 'client')}"
    tokens.expect(2 + 2 * sites + clients * (1 + sites), content)
    return sites, clients


def _warehouses(
    tokens: Tokens, load: np.ndarray, costs: np.ndarray, request: Request
) -> FacilityLocation:
    clients, sites = costs.shape
    capacity = tokens.values[2 : 2 + 2 * sites : 2]
    left_open = np.isnan(capacity)
    capacity[left_open] = 0
    found: dict[str, Any] = {"load": load, "opening_cost": tokens.table(2, sites, 2)[:, 1]}
    if "capacity" in request:
        request.note(f"{request.flag('capacity')} replaces the file's capacities.")
    elif left_open.all():
        request.note(f"The file leaves capacities to {request.flag('capacity')}; none applies.")
    elif left_open.any():
        at = 2 + 2 * int(left_open.argmax())
        raise InputError(f"{tokens.place(at)}: this site has no capacity, but others have one.")
    elif capacity.any() and ("load" in request or capacity.min() < load.sum()):
        found["capacity"] = capacity
    space = spaces.matrix_space(costs, _labels(clients), _labels(sites))
    return location_problem(space, found, request)


def read_ufllib(tokens: Tokens, request: Request) -> FacilityLocation:
    """sites, clients, 0; then for each site its number, its opening cost and its costs."""
    sites, clients = tokens.count(0, "sites"), tokens.count(1, "clients")
    content = f"a UflLib problem of {counted(sites, 'site')} and {counted(clients, 'client')}"
    tokens.expect(3 + sites * (2 + clients), content)
    if tokens.values[2] != 0:
        raise InputError(f"{tokens.place(2)}: the third number of a UflLib header must be 0.")
    rows = tokens.table(3, sites, 2 + clients)
    _in_order(tokens, 3, rows, "site")
    space = spaces.matrix_space(rows[:, 2:].T, _labels(clients), _labels(sites))
    return location_problem(space, {"opening_cost": rows[:, 1]}, request)


def _in_order(tokens: Tokens, start: int, rows: np.ndarray, kind: str) -> None:
    for row in np.flatnonzero(rows[:, 0] != np.arange(1, len(rows) + 1))[:1]:
        raise InputError(
            f"{tokens.place(start + row * rows.shape[1])}: expected {kind} {row + 1}, "
            f"not {rows[row, 0]:g}."
        )


def read_pmed(tokens: Tokens, request: Request) -> FacilityLocation:
    """nodes, edges, p; then the ends and the length of each edge. The last repeat wins."""
    nodes, edges = tokens.count(0, "nodes"), tokens.count(1, "edges", limits.MOST_EDGES, least=0)
    p = tokens.count(2, "sites to open")
    tokens.expect(3 + 3 * edges, f"a p-median problem of {counted(edges, 'edge')}")
    if nodes > 2 * edges + 10_000:
        raise InputError(f"{tokens.place(0)}: {edges:,} edges cannot join {nodes:,} nodes.")
    rows = tokens.table(3, edges, 3)
    ends = rows[:, :2]
    for row, column in np.argwhere((ends < 1) | (ends > nodes) | (ends % 1 != 0))[:1]:
        raise InputError(
            f"{tokens.place(3 + 3 * row + column)}: there is no node {ends[row, column]:g}; "
            f"the nodes are 1 to {nodes:,}."
        )
    arcs = np.column_stack([np.sort(ends, axis=1) - 1, rows[:, 2]])[::-1]
    arcs = arcs[np.unique(arcs[:, 0] * nodes + arcs[:, 1], return_index=True)[1]]
    network = Network.from_arcs(tuple(_labels(nodes)), arcs, directed=False)
    space = spaces.network_space(network, None, None, request.take("paths", "shortest"), "to_site")
    return location_problem(space, {"p": p}, request)


def read_pmedcap(tokens: Tokens, request: Request) -> FacilityLocation:
    """A count; then for each instance: number, best value, n, p, capacity, rows of id x y demand.

    Distances are rounded down, and demand counts only against the capacity.
    """
    alone = tokens.widths[0] == 2  # one instance, cut out of the file
    starts = [0 if alone else 1]
    for number in _labels(1 if alone else tokens.count(0, "instances")):
        starts.append(starts[-1] + 5 + 4 * tokens.count(starts[-1] + 2, "points"))
        tokens.expect(starts[-1], f"the file up to instance {number}", or_more=True)
    count = len(starts) - 1
    tokens.expect(starts[-1], f"a file of {counted(count, 'instance')}")
    chosen = validation.whole(request.take("instance", int(count == 1)), "instance")
    if not 1 <= chosen <= count:
        raise InputError(
            f"{tokens.name} holds {counted(count, 'instance')}. "
            f"Choose one from 1 to {count} with {request.flag('instance')}."
        )
    at = starts[chosen - 1]
    rows = tokens.table(at + 5, tokens.count(at + 2, "points"), 4, negative=True)
    _in_order(tokens, at + 5, rows, "point")
    points = dict(zip(_labels(len(rows)), rows[:, 1:3], strict=True))
    metric, rounding = request.take("metric", "euclidean"), request.take("rounding", "floor")
    found = {"p": tokens.count(at + 3, "sites to open"), "capacity": tokens.values[at + 4]}
    space = spaces.point_space(points, None, None, metric, rounding)
    return location_problem(space, {**found, "load": rows[:, 3]}, request)


READERS: dict[str, Callable[[Tokens, Request], Any]] = {
    "qaplib": read_qaplib,
    "orlib": read_orlib,
    "holmberg": read_holmberg,
    "ufllib": read_ufllib,
    "pmed": read_pmed,
    "pmedcap": read_pmedcap,
}


def by_count(tokens: Tokens) -> list[str]:
    """The formats whose header announces exactly as many numbers as there are."""
    first, second, third = [*np.clip(tokens.values[:3], -1, 1e15).tolist(), 0, 0][:3]
    widths, total = tokens.widths[:4].tolist(), len(tokens)
    header = widths[0]
    fits = {
        "qaplib": total == (2 if header == 2 else 1) + 2 * first**2,
        "orlib": total == 2 + 2 * first + second * (1 + first) and header > 1,
        "ufllib": total == 3 + first * (2 + second) and third == 0 and header == 3,
        "pmed": total == 3 + 3 * second and third > 0 and header == 3,
        "pmedcap": widths == [1, 2, 3, 4] or (widths[:3] == [2, 3, 4] and first >= 1),
    }
    return [name for name, fit in fits.items() if fit]


def by_shape(tokens: Tokens) -> str | None:
    """The format that the first lines suggest, so that a damaged file gets the right message."""
    header, following = [*tokens.widths[:2].tolist(), 0][:2]
    if header == 3:
        return "ufllib" if tokens.values[2] == 0 else "pmed"
    if header == 2 and following in (0, 2):
        return "orlib"
    return "qaplib" if header <= 2 else None


def orlib_or_holmberg(tokens: Tokens, request: Request) -> str:
    """The two have the same number of tokens, so only their line breaks tell them apart."""
    sites, clients = _sizes(tokens)
    start, begins = 2 + 2 * sites, tokens.begins_line
    if clients == 1 or np.isnan(tokens.values[2]):
        return "orlib"
    records = np.arange(start, len(tokens), 1 + sites)
    if begins[records].all() and begins[records + 1].all() and not begins[start:].all():
        return "orlib"  # each demand has a line to itself
    steps = np.diff(np.flatnonzero(begins[start + clients :]))
    wrapped = len(set(steps[:-1])) <= 1 and begins[2 : start + 1 : 2].all()
    by_site = begins[start::clients].all() or (wrapped and begins[start + clients])
    if begins[records].all() != by_site:
        return "holmberg" if by_site else "orlib"
    raise InputError(
        f"The layout of {tokens.name} does not show its format. Give "
        f"{request.flag('format', 'orlib')} if each client's demand is followed by its costs, or "
        f"{request.flag('format', 'holmberg')} if all demands come first, then a row for each site."
    )
