"""Location problems and plans as networkx graphs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.distances.network import PATHS, NetworkDistances, new_graph, node_attribute
from locmodel.distances.spaces import Space
from locmodel.families.location.arrays import LocationFields
from locmodel.families.location.keywords import ALWAYS_HASHED, CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.statement import Services

if TYPE_CHECKING:
    import networkx as nx


def node_keywords(
    graph: nx.Graph[Label], space: Space, keywords: Mapping[str, object]
) -> dict[str, Any]:
    """The keywords of `from_graph`, with the values of the node attributes that they name."""
    resolved = {"name": str(graph.name) or None, **keywords}
    for name in (*CLIENT_VALUES, *SITE_VALUES, "group"):
        labels, value = space.clients if name in CLIENT_VALUES else space.sites, resolved.get(name)
        if isinstance(value, str) and name == "group":  # a site need not have one
            groups = [graph.nodes[label].get(value) for label in labels]
            has_any = any(group is not None for group in groups)
            resolved[name] = groups if has_any else node_attribute(graph, labels, value, name)
        elif isinstance(value, str):
            resolved[name] = node_attribute(graph, labels, value, name)
        elif isinstance(value, dict):  # it may cover nodes that are not clients or sites
            resolved[name] = {k: v for k, v in value.items() if k in labels or k not in graph}
    return resolved


def _add_places(graph: nx.Graph[Label], problem: LocationFields) -> tuple[list[Label], list[Label]]:
    """Add the clients and the sites with their values, and return their nodes."""
    space = problem._space
    apart = not space.shared and not space.clients.keys().isdisjoint(space.sites)
    clients = [("client", label) if apart else label for label in problem.clients]
    sites = [("site", label) if apart else label for label in problem.sites]
    graph.add_nodes_from([*clients, *sites], is_client=False, is_site=False)
    for role, nodes, names in (
        ("client", clients, CLIENT_VALUES),
        ("site", sites, SITE_VALUES),
    ):
        shown = tuple(name for name in names if name in ALWAYS_HASHED or name in problem._rules)
        drawn = getattr(space.geometry, f"{role}s", None)
        for at, node in enumerate(nodes):
            data = {name: float(getattr(problem, name)[at]) for name in shown}
            graph.nodes[node].update({k: v for k, v in data.items() if v < np.inf})
            graph.nodes[node][f"is_{role}"] = True
            if drawn is not None:
                graph.nodes[node].update(x=float(drawn[at, 0]), y=float(drawn[at, 1]))
    for node, group in zip(sites, problem.group, strict=True):
        if group is not None:
            graph.nodes[node]["group"] = group
    if space.geometry is not None and space.geometry.geographic:
        graph.graph["crs"] = "epsg:4326"
    elif space.geometry is not None and space.geometry.crs is not None:
        graph.graph["crs"] = space.geometry.crs
    return clients, sites


def location_graph(problem: LocationFields, paths: str | None) -> nx.Graph[Label]:
    if paths is not None:
        validation.choice(paths, "paths", PATHS)
    source, shared = problem._space.source, problem._space.shared
    settings = {name: getattr(problem, name) for name in ("name", "p", "radius", "objective")}
    if isinstance(source, NetworkDistances) and shared and paths in (None, source.paths):
        network = source.network
        graph = new_graph(
            network.directed, paths=source.paths, direction=source.direction, **settings
        )
        graph.add_nodes_from(network.nodes, is_client=False, is_site=False)
        if network.positions is not None:
            for node, (x, y) in zip(network.nodes, network.positions.tolist(), strict=True):
                graph.nodes[node].update(x=x, y=y)
        _add_places(graph, problem)
        arcs = zip(network.tail, network.head, network.length.tolist(), strict=True)
        graph.add_weighted_edges_from((network.nodes[u], network.nodes[v], w) for u, v, w in arcs)
        return graph
    directed = isinstance(source, NetworkDistances) and shared and source.network.directed
    graph = new_graph(directed, paths="direct", **settings)
    clients, sites = _add_places(graph, problem)
    graph.add_weighted_edges_from(
        (clients[row], sites[column], float(problem.distances[row, column]))
        for row, column in np.argwhere(np.isfinite(problem.distances))
        if clients[row] != sites[column]
    )
    return graph


def star_cover(
    problem: LocationFields, is_open: np.ndarray, services: Services, cost: float
) -> nx.Graph[Label]:
    graph = new_graph(False, name=problem.name, cost=cost)
    clients, sites = _add_places(graph, problem)
    opened = {sites[at] for at in np.flatnonzero(is_open)}
    graph.remove_nodes_from(set(sites) - opened - set(clients))
    for node, data in graph.nodes(data=True):
        data["is_open"] = node in opened
    for client, site, share, distance in zip(*services, strict=True):
        if clients[client] != sites[site]:
            graph.add_edge(clients[client], sites[site], weight=float(distance), share=float(share))
    return graph
