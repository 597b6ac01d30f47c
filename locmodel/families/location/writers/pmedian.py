"""Location problems as OR-Library's p-median files, on graphs and with capacities.

In both, the k-th client and the k-th site are one node or point, and the reader works out the
distances. So a problem fits only if that gives its own costs back.
"""

import numpy as np

from locmodel.core.tolerances import ROUNDING
from locmodel.distances.matrix import has_shortcut
from locmodel.distances.network import NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.writers.orlib import (
    finite_capacities,
    has_binding_capacity,
    other_objective,
)
from locmodel.io import limits
from locmodel.io.benchmark_files import Scope, write_numbers
from locmodel.io.format import Output

_APART = "sites that are not the clients"


def write_pmed(problem: FacilityLocation, output: Output) -> None:
    """A network keeps its own edges. Any other problem gets an edge for each pair."""
    assert problem.p is not None
    if (source := _whole_network(problem)) is not None:
        position = source.client_nodes.argsort()
        tail, head = position[source.network.tail], position[source.network.head]
        length, kept = source.network.length, tail < head
    else:
        tail, head = np.triu_indices(problem.size, 1)
        length = problem.distances[tail, head]
        kept = np.isfinite(length)
    weight = problem.demand[0] * problem.distance_cost
    edges = np.column_stack([tail[kept] + 1, head[kept] + 1, weight * length[kept]])
    write_numbers(output.file, [[problem.size, len(edges), problem.p]])
    write_numbers(output.file, (edge.tolist() for edge in edges))


def write_pmedcap(problem: FacilityLocation, output: Output) -> None:
    """A file of one instance, with 0 in the place of its best known value."""
    source = problem._space.source
    assert isinstance(source, PointDistances) and problem.p is not None
    header = [problem.size, problem.p, finite_capacities(problem).min()]
    rows = np.column_stack([np.arange(problem.size) + 1, source.client_points, problem.load])
    write_numbers(output.file, [[1], [1, 0], header, *rows.tolist()])


def _whole_network(problem: FacilityLocation) -> NetworkDistances | None:
    """Its distances, if they are shortest paths between all the nodes of an undirected graph."""
    source = problem._space.source
    if not isinstance(source, NetworkDistances):
        return None
    everywhere = len(source.network.nodes) == problem.size and _clients_are_sites(problem)
    two_way_paths = source.paths == "shortest" and not source.network.directed
    return source if everywhere and two_way_paths else None


def _clients_are_sites(problem: FacilityLocation) -> bool:
    source = problem._space.source
    if isinstance(source, NetworkDistances):
        return np.array_equal(source.client_nodes, source.site_nodes)
    if isinstance(source, PointDistances):
        return np.array_equal(source.client_points, source.site_points)
    return problem.size == len(problem.sites) and not problem.distances.diagonal().any()


def _shared_misfits(problem: FacilityLocation) -> list[str]:
    faults = {"a problem without p": problem.p is None, _APART: not _clients_are_sites(problem)}
    return other_objective(problem) + [name for name, found in faults.items() if found]


def _pmed_misfits(problem: FacilityLocation) -> list[str]:
    found = ["capacity"] * has_binding_capacity(problem) + _shared_misfits(problem)
    if np.ptp(problem.demand):
        found.append("demand that differs between clients")
    if found or _whole_network(problem):
        return found
    if problem.size * (problem.size - 1) // 2 > limits.MOST_EDGES:
        return [f"more than {limits.MOST_EDGES:,} edges"]
    if not np.allclose(problem.distances, problem.distances.T, rtol=ROUNDING, atol=0):
        return ["distances that differ by direction"]
    return ["distances that break the triangle inequality"] * _has_shortcut(problem)


def _has_shortcut(problem: FacilityLocation) -> bool:
    """Whether going by way of a third point is ever shorter, so that the reader would take it."""
    source = problem._space.source
    if isinstance(source, PointDistances) and source.rounding == "none":
        return False
    if isinstance(source, NetworkDistances) and source.paths == "shortest":
        return False
    return has_shortcut(problem.distances)


def _pmedcap_misfits(problem: FacilityLocation) -> list[str]:
    source = problem._space.source
    points = source if isinstance(source, PointDistances) else None
    on_plane = points is not None and points.client_points.shape[1] == 2
    floored = on_plane and source.content()[:2] == ["euclidean", "floor"]
    faults = {
        "demand other than 1": (problem.demand != 1).any(),
        "capacity that differs between sites": (
            has_binding_capacity(problem) and (problem.capacity != problem.capacity[0]).any()
        ),
        "distances other than Euclidean ones on a plane, rounded down": not floored,
        "distances with a scale, as from a unit or a detour": points and points.scale != 1,
    }
    return _shared_misfits(problem) + [name for name, found in faults.items() if found]


PMED_SCOPE = Scope(
    ("p", "demand", "distance_cost", "load", "capacity"),
    _pmed_misfits,
    left_to_reader={"objective": "center"},
)
PMEDCAP_SCOPE = Scope(("p", "demand", "load", "capacity"), _pmedcap_misfits)
