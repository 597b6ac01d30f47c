"""Graphs as arrays, and the distances through them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.validation import LARGEST, distinct, frozen, number
from locmodel.distances.base import Distances, blocks
from locmodel.distances.crs import system_if_known
from locmodel.errors import InputError, listing

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array


PATHS = ("shortest", "direct")
DIRECTIONS = ("to_site", "from_site")

_WHOLE_MATRIX = 2**24  # up to this many pairs, all distances are found at once and kept
_COMPILED_WORK = 1_000_000  # sources times arcs; below this, scipy's search is quick enough


def new_graph(directed: bool, **attributes: object) -> nx.Graph[Label]:
    """An empty graph with those of the attributes that are not None."""
    import networkx as nx

    given = {name: value for name, value in attributes.items() if value is not None}
    return nx.DiGraph(**given) if directed else nx.Graph(**given)


def nodes_of(graph: nx.Graph[Label], name: str) -> dict[Label, int]:
    """Each node's position."""
    if not (hasattr(graph, "is_directed") and hasattr(graph, "edges")):
        raise InputError(f"{name} must be a networkx graph, not {type(graph).__name__}.")
    return distinct(graph, name)


def weighted_edges(
    graph: nx.Graph[Label], weight: str | None, **allowed: bool
) -> Iterator[tuple[Label, Label, float]]:
    """Each edge with its validated weight; 1 if `weight` is None."""
    if callable(weight):
        raise InputError("The weight must name an edge attribute; it cannot be a function.")
    for tail, head, data in graph.edges(data=True):
        value = 1.0 if weight is None else data.get(weight)
        if type(value) not in (float, int) or not 0 <= value < LARGEST:
            edge = f"edge ({tail!r}, {head!r})"
            if value is None:
                has = f"It has {listing(data)}" if data else "It has no attributes"
                raise InputError(
                    f"The {edge} has no {weight!r}. {has}. "
                    "Name another attribute, or pass None to count each edge as 1."
                )
            value = number(value, f"The {weight!r} of {edge}", **allowed)
        yield tail, head, value


def node_attribute(
    graph: nx.Graph[Label], labels: Mapping[Label, int], attribute: str, name: str
) -> list[object]:
    values = [graph.nodes[label].get(attribute) for label in labels]
    if missing := [label for label, value in zip(labels, values, strict=True) if value is None]:
        raise InputError(
            f"{name} is the attribute {attribute!r}, which these nodes lack: {listing(missing)}."
        )
    return values


def node_positions(graph: nx.Graph[Label]) -> np.ndarray | None:
    """Rows of x and y, if every node has ``pos``, or ``x`` and ``y``. They only serve to draw."""
    try:
        rows = [d["pos"] if "pos" in d else (d["x"], d["y"]) for _, d in graph.nodes(data=True)]
        points = np.array(rows, dtype=float)
    except (KeyError, TypeError, ValueError):
        return None
    return frozen(points) if points.shape[1:] == (2,) and np.isfinite(points).all() else None


@dataclass(frozen=True, eq=False)
class Network:
    """Arcs sorted by tail and head, one for each pair. An undirected edge is two arcs.

    The `positions` of the nodes are degrees if `geographic`, or may be in a projected `crs`.
    """

    nodes: tuple[Label, ...]
    tail: np.ndarray
    head: np.ndarray
    length: np.ndarray
    directed: bool
    positions: np.ndarray | None = None
    geographic: bool = False
    crs: str | None = None

    @classmethod
    def from_graph(
        cls, graph: nx.Graph[Label], weight: str | None, name: str = "The graph"
    ) -> Network:
        index = nodes_of(graph, name)
        edges = weighted_edges(graph, weight, infinite=True)
        arcs = np.array([(index[u], index[v], w) for u, v, w in edges], float).reshape(-1, 3)
        positions, stated = node_positions(graph), graph.graph.get("crs")
        system = None if positions is None else system_if_known(stated)
        geographic = system is not None and system.kind in ("wgs84", "degrees")
        crs = None if system is None or geographic else system.text
        return cls.from_arcs(tuple(index), arcs, graph.is_directed(), positions, geographic, crs)

    @classmethod
    def from_arcs(
        cls,
        nodes: tuple[Label, ...],
        arcs: np.ndarray,
        directed: bool,
        positions: np.ndarray | None = None,
        geographic: bool = False,
        crs: str | None = None,
    ) -> Network:
        """From rows of tail, head and a valid length. Of parallel arcs the shortest stays."""
        if not directed:
            arcs = np.concatenate([arcs, arcs[:, [1, 0, 2]]])
        arcs = arcs[np.isfinite(arcs[:, 2])]
        arcs = arcs[np.lexsort(arcs.T[::-1])]
        first = np.ones(len(arcs), dtype=bool)
        first[1:] = (arcs[1:, :2] != arcs[:-1, :2]).any(axis=1)
        tail, head = (frozen(arcs[first, column].astype(np.int64)) for column in (0, 1))
        length = frozen(arcs[first, 2].astype(float))
        return cls(nodes, tail, head, length, directed, positions, geographic, crs)

    def sparse(self, reverse: bool = False) -> csr_array:
        """The arcs for scipy, whose graph routines take a stored zero as an arc."""
        from scipy.sparse import csr_array

        ends = (self.tail.astype(np.int32), self.head.astype(np.int32))
        shape = (len(self.nodes),) * 2
        return csr_array((self.length.copy(), ends[::-1] if reverse else ends), shape=shape)

    def arc_lengths(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The length of the arc between each pair; infinite where there is none."""
        keys = np.append(self.tail * len(self.nodes) + self.head, len(self.nodes) ** 2)
        wanted = tails * len(self.nodes) + heads
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, np.append(self.length, np.inf)[at], np.inf)


@dataclass(frozen=True, eq=False)
class NetworkDistances(Distances):
    """Distances between the nodes at which the clients and the sites stand."""

    network: Network
    client_nodes: np.ndarray
    site_nodes: np.ndarray
    paths: str = "shortest"
    direction: str = "to_site"

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.client_nodes), len(self.site_nodes)

    def content(self) -> list[object]:
        arcs = self.network.tail, self.network.head, self.network.length
        return [self.paths, self.direction, *arcs, self.client_nodes, self.site_nodes]

    def forbids_pairs(self) -> bool:
        """Single edges are taken to forbid some. For paths, one node stands for all those of its
        strongly connected part."""
        if self.paths == "direct":
            return True
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        def reaches(arcs: csr_array, start: int, ends: np.ndarray) -> bool:
            reached = np.zeros(len(self.network.nodes), dtype=bool)
            reached[breadth_first_order(arcs, start, return_predecessors=False)] = True
            return bool(reached[ends].all())

        outward, inward = self._outward, self._outward.T.tocsr()
        part = connected_components(outward, connection="strong")[1]
        clients, sites = (
            nodes[np.unique(part[nodes], return_index=True)[1]]
            for nodes in (self.client_nodes, self.site_nodes)
        )
        # Usually every way can lead through the largest part, which two searches show.
        hub = int(np.argmax(part == np.bincount(part).argmax()))
        if reaches(outward, hub, clients) and reaches(inward, hub, sites):
            return False
        if len(sites) <= len(clients):
            return not all(reaches(outward, site, clients) for site in sites)
        return not all(reaches(inward, client, sites) for client in clients)

    def import_libraries(self) -> None:
        import scipy.sparse.csgraph  # noqa: F401

    def block(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        if self.paths == "direct":
            return self.between(clients[:, None], sites[None, :])
        if self._small:
            return self._matrix[np.ix_(clients, sites)]
        return self._routes(clients, sites)

    def between(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        if self.paths == "direct":
            here, there = self.client_nodes[clients], self.site_nodes[sites]
            ends = (here, there) if self.direction == "to_site" else (there, here)
            return np.where(here == there, 0.0, self.network.arc_lengths(*ends))
        if self._small:
            return self._matrix[clients, sites]
        # One search from all the sites at once settles each client that goes to its nearest.
        used = np.unique(sites)
        distance, place = (column[:, 0] for column in self.nearest(clients, used, 1))
        others = np.flatnonzero(used[place] != sites)
        for site in np.unique(sites[others]):
            group = others[sites[others] == site]
            distance[group] = self._routes(clients[group], np.array([site]))[:, 0]
        return distance

    def nearest(
        self, clients: np.ndarray, sites: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        if self._small or not len(clients):
            return super().nearest(clients, sites, count)
        if self.paths == "direct":
            return self._nearest_neighbours(clients, sites, count)
        here, there = self.client_nodes[clients], self.site_nodes[sites]
        if count > 1:
            from locmodel.distances.shortest_paths import nearest_sources

            return nearest_sources(self._outward, there, here, count)
        from scipy.sparse.csgraph import dijkstra

        found = dijkstra(self._outward, indices=there, min_only=True, return_predecessors=True)
        place = np.zeros(len(self.network.nodes), dtype=np.int32)
        place[there] = np.arange(len(there))
        return found[0][here, None], place[np.maximum(found[2][here, None], 0)]

    def _nearest_neighbours(
        self, clients: np.ndarray, sites: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """`nearest` over single edges, in time that follows the number of edges."""
        from scipy.sparse import eye_array

        links = self._outward.T.tocsr()
        links.data[:] = 1
        links = (links + eye_array(links.shape[0])).tocsr()
        row, column = links[self.client_nodes[clients]][:, self.site_nodes[sites]].nonzero()
        length = self.between(clients[row], sites[column])
        order = np.lexsort((column, length, row))
        rank = np.arange(len(row)) - np.searchsorted(row[order], row[order])
        order, rank = order[rank < count], rank[rank < count]
        distance = np.full((len(clients), count), np.inf)
        place = np.zeros((len(clients), count), dtype=np.int32)
        distance[row[order], rank], place[row[order], rank] = length[order], column[order]
        return distance, place

    @property
    def _small(self) -> bool:
        return len(self.network.nodes) * len(self.site_nodes) <= _WHOLE_MATRIX

    @cached_property
    def _outward(self) -> csr_array:
        """The arcs as a search that starts at the sites follows them."""
        return self.network.sparse(reverse=self.direction == "to_site")

    @cached_property
    def _matrix(self) -> np.ndarray:
        return self._routes(*map(np.arange, self.shape))

    def _routes(self, clients: np.ndarray, sites: np.ndarray) -> np.ndarray:
        from scipy.sparse.csgraph import dijkstra

        result = np.empty((len(clients), len(sites)))
        for columns in blocks(len(sites), len(self.network.nodes)):
            sources = self.site_nodes[sites[columns]]
            if len(sources) * len(self.network.length) > _COMPILED_WORK:
                from locmodel.distances.shortest_paths import all_distances

                found = all_distances(self._outward, sources)
            else:
                found = dijkstra(self._outward, indices=sources)
            result[:, columns] = found[:, self.client_nodes[clients]].T
        return result
