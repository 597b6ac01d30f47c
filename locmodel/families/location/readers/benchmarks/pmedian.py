"""OR-Library's p-median problems, on graphs and with capacities, and Lorena and Senne's."""

import numpy as np

from locmodel.core import validation
from locmodel.distances import spaces
from locmodel.distances.network import Network
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.writers import pmedian as writers
from locmodel.io import limits
from locmodel.io.format import Format
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens, from_one, numbers_of


def read_pmed(source: Source) -> FacilityLocation:
    """nodes, edges, p; then the ends and the length of each edge. The last repeat wins."""
    tokens, request = numbers_of(source), source.request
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
    network = Network.from_arcs(tuple(from_one(nodes)), arcs, directed=False)
    space = spaces.network_space(network, None, None, request.take("paths", "shortest"), "to_site")
    return location_problem(space, {"p": p}, request)


def read_pmedcap(source: Source) -> FacilityLocation:
    """A count; then for each instance: number, best value, n, p, capacity, rows of id x y demand.

    Distances are rounded down, and demand counts only against the capacity.
    """
    tokens, request = numbers_of(source), source.request
    starts = _instance_starts(tokens)
    count = len(starts)
    chosen = validation.whole(request.take("instance", int(count == 1)), "instance")
    if not 1 <= chosen <= count:
        raise InputError(
            f"{tokens.name} holds {counted(count, 'instance')}. "
            f"Choose one from 1 to {count} with {request.flag('instance')}."
        )
    at = starts[chosen - 1]
    rows = tokens.table(at + 5, tokens.count(at + 2, "points"), 4, negative=True)
    tokens.require_numbered(at + 5, rows, "point")
    points = dict(zip(from_one(len(rows)), rows[:, 1:3], strict=True))
    metric, rounding = request.take("metric", "euclidean"), request.take("rounding", "floor")
    found = {"p": tokens.count(at + 3, "sites to open"), "capacity": tokens.values[at + 4]}
    space = spaces.point_space(points, None, None, metric, rounding)
    return location_problem(space, {**found, "load": rows[:, 3]}, request)


def _instance_starts(tokens: Tokens) -> list[int]:
    """Where each instance of a pmedcap file starts. InputError unless they end with the file."""
    alone = tokens.widths[0] == 2  # one instance, cut out of the file
    starts = [0 if alone else 1]
    for number in from_one(1 if alone else tokens.count(0, "instances")):
        starts.append(starts[-1] + 5 + 4 * tokens.count(starts[-1] + 2, "points"))
        tokens.expect(starts[-1], f"the file up to instance {number}", or_more=True)
    tokens.expect(starts[-1], f"a file of {counted(len(starts) - 1, 'instance')}")
    return starts[:-1]


def read_sjc(source: Source) -> FacilityLocation:
    """n, p; then x, y, capacity and demand for each point.

    Distances are not rounded, and demand counts only against the capacity.
    """
    tokens, request = numbers_of(source), source.request
    count, p = tokens.count(0, "points"), tokens.count(1, "sites to open")
    tokens.expect(2 + 4 * count, f"a capacitated p-median problem of {counted(count, 'point')}")
    if p > count:
        raise InputError(f"{tokens.place(1)}: p is {p:,}, but there are only {count:,} points.")
    rows = tokens.table(2, count, 4, negative=True)
    for row, column in np.argwhere(rows[:, 2:] < 0)[:1]:
        raise InputError(
            f"{tokens.place(2 + 4 * row + 2 + column)}: the {('capacity', 'demand')[column]} is "
            f"{rows[row, 2 + column]:g}, but must not be negative."
        )
    points = dict(zip(from_one(count), rows[:, :2], strict=True))
    metric, rounding = request.take("metric", "euclidean"), request.take("rounding", "none")
    space = spaces.point_space(points, None, None, metric, rounding)
    request.note(
        f"{tokens.name}: {counted(count, 'point')}, each a client and a site. Distances are "
        f"{metric}; {request.flag('rounding', rounding)}. Demand counts only against the capacity."
    )
    return location_problem(space, {"p": p, "capacity": rows[:, 2], "load": rows[:, 3]}, request)


def _fits_sjc(tokens: Tokens) -> bool:
    """Rows that count up and differ in their third number are more likely id, x, y and demand."""
    count, widths = tokens.header[0], tokens.widths
    if count < 1 or len(widths) != 1 + count or widths[0] != 2 or (widths[1:] != 4).any():
        return False
    first, third = tokens.values[2::4], tokens.values[4::4]
    numbered = any(np.array_equal(first, np.arange(len(first)) + start) for start in (0, 1))
    return not (numbered and (third != third[0]).any())


def _resembles_sjc(tokens: Tokens) -> bool:
    """It has the right count of numbers, or four on nearly every line below the first."""
    (count, p, _), widths = tokens.header, tokens.widths
    in_fours = widths[0] == 2 and len(widths) > 2 and (widths[1:] != 4).sum() <= 1
    return 1 <= p <= count and bool(in_fours or len(tokens) == 2 + 4 * count)


def _fits_pmed(tokens: Tokens) -> bool:
    _, edges, p = tokens.header
    return len(tokens) == 3 + 3 * edges and p > 0 and tokens.widths[0] == 3


def _fits_pmedcap(tokens: Tokens) -> bool:
    try:
        return _resembles_pmedcap(tokens) and bool(_instance_starts(tokens))
    except InputError:
        return False


def _resembles_pmedcap(tokens: Tokens) -> bool:
    """Its lines have 1, 2, 3 and then 4 numbers; a single instance lacks the first line."""
    widths = tokens.widths[:4].tolist()
    return widths == [1, 2, 3, 4] or (widths[:3] == [2, 3, 4] and tokens.header[0] >= 1)


PMED = Format(
    name="pmed",
    title="an OR-Library p-median file",
    layout="the numbers of nodes, edges and sites to open come first, then the edges",
    read=read_pmed,
    fits=_fits_pmed,
    resembles=lambda tokens: (tokens.widths[:2] == 3).all() and tokens.values[2] != 0,
    writers={FacilityLocation: writers.write_pmed},
    scope=writers.PMED_SCOPE,
)
PMEDCAP = Format(
    name="pmedcap",
    title="a pmedcap file",
    layout="each instance has its number and value, then n, p and a capacity, then its points",
    options=["instance"],
    read=read_pmedcap,
    fits=_fits_pmedcap,
    resembles=_resembles_pmedcap,
    writers={FacilityLocation: writers.write_pmedcap},
    scope=writers.PMEDCAP_SCOPE,
)
SJC = Format(
    name="sjc",
    title="an SJC capacitated p-median file",
    layout="n and p come first, then each point's x, y, capacity and demand",
    read=read_sjc,
    fits=_fits_sjc,
    resembles=_resembles_sjc,
)
