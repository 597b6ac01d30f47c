"""Compiled shortest paths: each node's nearest sources, and all distances in a dense network."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from heuristics.compiled import lean_kernel
from locmodel.core.tolerances import SHORTCUT, TOLERANCE
from locmodel.distances.base import blocks, stable_order

Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]  # each node's first arc; the heads; the lengths
Heap = tuple[np.ndarray, np.ndarray]  # keys and nodes
Marks = tuple[np.ndarray, np.ndarray]  # each node's distance, and the search that set it

#: Landmarks for each neighbourhood of k sources. More give tighter horizons, at a search each.
_LANDMARKS = 30


def nearest_sources(
    arcs: csr_array, sources: np.ndarray, targets: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each target node, its `count` nearest sources: distances, and places in `sources`."""
    nodes, generator = arcs.shape[0], np.random.default_rng(0)
    onward, back = _arrays(arcs), _arrays(arcs.T.tocsr())
    queue = _new_queue(arcs)

    def marks() -> Marks:
        return np.zeros(nodes), np.full(nodes, -1)

    horizon, held = np.full(nodes, np.inf), np.bincount(sources, minlength=nodes)
    landmarks = generator.permutation(nodes)[: _LANDMARKS * len(sources) // count]
    _find_horizons(back, onward, held, landmarks, count, horizon, marks(), queue)
    distance, place = np.full((nodes, count), np.inf), np.zeros((nodes, count), dtype=np.int32)
    labels = distance, place, np.zeros(nodes, dtype=np.int32)
    # Sources that are close in the graph go together, so that they write to the same memory.
    sequence = np.argsort(_rank(arcs)[sources], kind="stable")
    _label_nodes(
        onward,
        sources.astype(np.int64),
        sequence,
        horizon * (1 + TOLERANCE),
        labels,
        marks(),
        queue,
    )
    for rows in blocks(nodes, count):
        order = stable_order(distance[rows])
        distance[rows] = np.take_along_axis(distance[rows], order, axis=1)
        place[rows] = np.take_along_axis(place[rows], order, axis=1)
    if np.array_equal(targets, np.arange(nodes)):
        return distance, place
    return distance[targets], place[targets]


def all_distances(arcs: csr_array, sources: np.ndarray) -> np.ndarray:
    """A row for each source with its distance to every node."""
    start, head, length = _arrays(arcs)
    distance = np.full((len(sources), arcs.shape[0]), np.inf)
    shrinking = start, start[1:].copy(), head, length.copy()
    _route(shrinking, sources.astype(np.int64), distance, _new_queue(arcs))
    return distance


def _new_queue(arcs: csr_array) -> Heap:
    room = len(arcs.data) + arcs.shape[0] + 1
    return np.empty(room), np.empty(room, dtype=np.int32)


def _arrays(arcs: csr_array) -> Arcs:
    return arcs.indptr.astype(np.int64), arcs.indices.astype(np.int32), arcs.data


def _rank(arcs: csr_array) -> np.ndarray:
    """Each node's place in an order that keeps neighbours close together."""
    return np.argsort(reverse_cuthill_mckee(arcs))


@lean_kernel
def _push(queue: Heap, size: int, key: float, node: int) -> int:
    """Add to a binary min-heap; resequence its new size."""
    keys, nodes = queue
    slot = size
    while slot and keys[(slot - 1) >> 1] > key:
        keys[slot], nodes[slot] = keys[(slot - 1) >> 1], nodes[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    keys[slot], nodes[slot] = key, node
    return size + 1


@lean_kernel
def _pop(queue: Heap, size: int) -> tuple[float, int, int]:
    """The least key, its node, and the heap's new size."""
    keys, nodes = queue
    least, node, size, slot = keys[0], nodes[0], size - 1, 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[slot], nodes[slot] = keys[child], nodes[child]
        slot = child
    keys[slot], nodes[slot] = keys[size], nodes[size]
    return least, node, size


@lean_kernel
def _route(
    arcs: tuple[np.ndarray, ...], sources: np.ndarray, distance: np.ndarray, queue: Heap
) -> None:
    """Dijkstra's search from each source, which then drops its arcs that have a shortcut."""
    start, end, head, length = arcs
    for row in range(len(sources)):
        source, reached = sources[row], distance[row]
        size, reached[source] = _push(queue, 0, 0.0, source), 0.0
        while size:
            far, node, size = _pop(queue, size)
            if far <= reached[node]:
                for arc in range(start[node], end[node]):
                    if far + length[arc] < reached[head[arc]]:
                        reached[head[arc]] = far + length[arc]
                        size = _push(queue, size, far + length[arc], head[arc])
        kept = start[source]
        for arc in range(start[source], end[source]):
            head[kept], length[kept] = head[arc], length[arc]
            kept += length[arc] <= reached[head[arc]] * (1 + SHORTCUT)
        end[source] = kept


@lean_kernel
def _find_horizons(
    back: Arcs,
    onward: Arcs,
    held: np.ndarray,
    landmarks: np.ndarray,
    count: int,
    horizon: np.ndarray,
    marks: Marks,
    queue: Heap,
) -> None:
    """For each node, a distance within which it has `count` sources; infinite if none is known.

    A search from each landmark finds its own. Any other node adds its distance from a landmark.
    """
    reached, reached_by = marks
    start, head, length = back
    work = 0
    for landmark in landmarks:
        size, found = _push(queue, 0, 0.0, landmark), 0
        reached[landmark], reached_by[landmark] = 0.0, landmark
        while size and work < 4 * _LANDMARKS * len(held):  # it can be far to the nearest source
            far, node, size = _pop(queue, size)
            if far > reached[node]:
                continue
            found, work = found + held[node], work + 1
            if found >= count:
                horizon[landmark] = far
                break
            for arc in range(start[node], start[node + 1]):
                other, farther = head[arc], far + length[arc]
                if reached_by[other] != landmark or farther < reached[other]:
                    reached[other], reached_by[other] = farther, landmark
                    size = _push(queue, size, farther, other)
    start, head, length = onward
    size = 0
    for landmark in landmarks:
        size = _push(queue, size, horizon[landmark], landmark)
    while size:
        far, node, size = _pop(queue, size)
        if far <= horizon[node]:
            for arc in range(start[node], start[node + 1]):
                if far + length[arc] < horizon[head[arc]]:
                    horizon[head[arc]] = far + length[arc]
                    size = _push(queue, size, far + length[arc], head[arc])


@lean_kernel
def _label_nodes(
    onward: Arcs,
    sources: np.ndarray,
    sequence: np.ndarray,
    horizon: np.ndarray,
    labels: tuple[np.ndarray, np.ndarray, np.ndarray],
    marks: Marks,
    queue: Heap,
) -> None:
    """Dijkstra's search from each source in turn, leaving the k nearest as labels at each node.

    A search stops at a node that has k nearer sources, since all that lies behind it has them
    too. Labels are appended until there are k, and form a max-heap from then on.
    """
    start, head, length = onward
    distance, place, filled = labels
    reached, reached_by = marks
    count = distance.shape[1]
    for source in sequence:
        size = _push(queue, 0, 0.0, sources[source])
        reached[sources[source]], reached_by[sources[source]] = 0.0, source
        while size:
            far, node, size = _pop(queue, size)
            if far > reached[node]:
                continue
            if filled[node] < count:
                distance[node, filled[node]], place[node, filled[node]] = far, source
                filled[node] += 1
                if filled[node] == count:
                    for slot in range(count // 2 - 1, -1, -1):
                        _sink(distance, place, node, slot, distance[node, slot], place[node, slot])
                    horizon[node] = distance[node, 0]
            elif far < horizon[node]:
                _sink(distance, place, node, 0, far, source)
                horizon[node] = distance[node, 0]
            else:
                continue
            for arc in range(start[node], start[node + 1]):
                other, farther = head[arc], far + length[arc]
                fresh = reached_by[other] != source or farther < reached[other]
                if fresh and farther <= horizon[other]:
                    reached[other], reached_by[other] = farther, source
                    size = _push(queue, size, farther, other)


@lean_kernel
def _sink(
    distance: np.ndarray, place: np.ndarray, node: int, slot: int, far: float, source: int
) -> None:
    """Put a label into a node's max-heap at this slot or below."""
    while 2 * slot + 1 < distance.shape[1]:
        child = 2 * slot + 1
        if child + 1 < distance.shape[1] and distance[node, child + 1] > distance[node, child]:
            child += 1
        if distance[node, child] <= far:
            break
        distance[node, slot], place[node, slot] = distance[node, child], place[node, child]
        slot = child
    distance[node, slot], place[node, slot] = far, source
