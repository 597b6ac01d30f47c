"""Each node's nearest sources in a large network, without the matrix of all distances."""

import heapq
from typing import Any

import numpy as np

from heuristics.compiled import kernel
from locmodel.problems.distances import blocks


def nearest_sources(
    arcs: Any, sources: np.ndarray, targets: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each target node, its `count` nearest sources: distances, and places in `sources`."""
    distance = np.full((arcs.shape[0], count), np.inf)
    place = np.zeros((arcs.shape[0], count), dtype=np.int32)
    start, head = arcs.indptr.astype(np.int64), arcs.indices.astype(np.int64)
    turns = np.random.default_rng(0).permutation(len(sources))
    _spread(start, head, arcs.data, sources.astype(np.int64), turns, distance, place)
    for rows in blocks(len(distance), count):
        order = distance[rows].argsort(axis=1, kind="stable")
        distance[rows] = np.take_along_axis(distance[rows], order, axis=1)
        place[rows] = np.take_along_axis(place[rows], order, axis=1)
    if np.array_equal(targets, np.arange(len(distance))):
        return distance, place
    return distance[targets], place[targets]


@kernel
def _spread(
    start: np.ndarray,
    head: np.ndarray,
    length: np.ndarray,
    sources: np.ndarray,
    turns: np.ndarray,
    distance: np.ndarray,
    place: np.ndarray,
) -> None:
    """Dijkstra's search from each source in turn, into a max-heap of k labels at each node.

    A search stops at a node that has k nearer sources, since all that lies behind it has them
    too. In random turns a node is reached about k (1 + ln(sources / k)) times.
    """
    count = distance.shape[1]
    worst = np.full(len(distance), np.inf)
    reached = np.full(len(distance), np.inf)
    reached_by = np.full(len(distance), -1)
    for source in turns:
        queue = [(0.0, sources[source])]
        reached[sources[source]], reached_by[sources[source]] = 0.0, source
        while queue:
            far, node = heapq.heappop(queue)
            if far > reached[node] or far >= worst[node]:
                continue
            slot = 0
            while 2 * slot + 1 < count:
                child = 2 * slot + 1
                if child + 1 < count and distance[node, child + 1] > distance[node, child]:
                    child += 1
                if distance[node, child] <= far:
                    break
                distance[node, slot], place[node, slot] = distance[node, child], place[node, child]
                slot = child
            distance[node, slot], place[node, slot] = far, source
            worst[node] = distance[node, 0]
            for arc in range(start[node], start[node + 1]):
                other, farther = head[arc], far + length[arc]
                fresh = reached_by[other] != source or farther < reached[other]
                if fresh and farther < worst[other]:
                    reached[other], reached_by[other] = farther, source
                    heapq.heappush(queue, (farther, other))
