"""Problems and solutions as networkx graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from locmodel.core import validation
from locmodel.distances.network import PATHS, NetworkDistances

if TYPE_CHECKING:
    from locmodel.families.location.problem import FacilityLocation
    from locmodel.families.location.solution import LocationSolution


def _new(directed: bool, **attributes: Any) -> Any:
    import networkx as nx

    given = {name: value for name, value in attributes.items() if value is not None}
    return nx.DiGraph(**given) if directed else nx.Graph(**given)


def _add_places(graph: Any, problem: FacilityLocation) -> tuple[list[Any], list[Any]]:
    """Add the clients and the sites with their values, and return their nodes."""
    space = problem._space
    apart = not space.shared and not space.clients.keys().isdisjoint(space.sites)
    clients = [("client", label) if apart else label for label in problem.clients]
    sites = [("site", label) if apart else label for label in problem.sites]
    graph.add_nodes_from([*clients, *sites], is_client=False, is_site=False)
    for role, nodes, names in (
        ("client", clients, ("demand", "load")),
        ("site", sites, ("opening_cost", "capacity", "max_clients")),
    ):
        drawn = getattr(space.geometry, f"{role}s", None)
        for at, node in enumerate(nodes):
            data = {name: float(getattr(problem, name)[at]) for name in names}
            graph.nodes[node].update({k: v for k, v in data.items() if v < np.inf})
            graph.nodes[node][f"is_{role}"] = True
            if drawn is not None:
                graph.nodes[node].update(x=float(drawn[at, 0]), y=float(drawn[at, 1]))
    if space.geometry is not None and space.geometry.geographic:
        graph.graph["crs"] = "epsg:4326"
    return clients, sites


def location_graph(problem: FacilityLocation, paths: str | None) -> Any:
    if paths is not None:
        validation.choice(paths, "paths", PATHS)
    source, shared = problem._space.source, problem._space.shared
    settings = {name: getattr(problem, name) for name in ("name", "p", "radius", "objective")}
    routed = isinstance(source, NetworkDistances) and shared
    if isinstance(source, NetworkDistances) and routed and paths in (None, source.paths):
        network = source.network
        graph = _new(network.directed, paths=source.paths, direction=source.direction, **settings)
        graph.add_nodes_from(network.nodes, is_client=False, is_site=False)
        if network.positions is not None:
            for node, (x, y) in zip(network.nodes, network.positions.tolist(), strict=True):
                graph.nodes[node].update(x=x, y=y)
        _add_places(graph, problem)
        arcs = zip(network.tail, network.head, network.length.tolist(), strict=True)
        graph.add_weighted_edges_from((network.nodes[u], network.nodes[v], w) for u, v, w in arcs)
        return graph
    directed = isinstance(source, NetworkDistances) and routed and source.network.directed
    graph = _new(directed, paths="direct", **settings)
    clients, sites = _add_places(graph, problem)
    graph.add_weighted_edges_from(
        (clients[row], sites[column], float(problem.distances[row, column]))
        for row, column in np.argwhere(np.isfinite(problem.distances))
        if clients[row] != sites[column]
    )
    return graph


def star_cover(solution: LocationSolution) -> Any:
    graph = _new(False, name=solution.problem.name, cost=solution.objective)
    clients, sites = _add_places(graph, solution.problem)
    opened = {sites[at] for at in np.flatnonzero(solution._is_open)}
    graph.remove_nodes_from(set(sites) - opened - set(clients))
    for node, data in graph.nodes(data=True):
        data["is_open"] = node in opened
    for client, site, share, distance in zip(*solution._services, strict=True):
        if clients[client] != sites[site]:
            graph.add_edge(clients[client], sites[site], weight=float(distance), share=float(share))
    return graph
