"""Sets of sites that are all too near each other, which together hold every such pair.

That is a cover of the edges of the conflict graph by maximal cliques. The fewest are hard to find,
so each is grown greedily from an edge that no earlier one has.
"""

import numpy as np

from exact.data import TooLarge
from heuristics.compiled import kernel
from locmodel.distances.base import Distances, blocks

MOST_SITES = 20_000  # the graph takes a byte for each two sites: 400 MB
_LEVELS = 127  # an edge holds how near its ends are, from 1 to this; negated once it is covered
_FIRST_MEMBERS = 2**16  # the room for the cliques' members, which doubles as needed


def crowded_sets(
    distances: Distances, sites: np.ndarray, exempt: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """The set and the place in `sites` of each member. Two sites conflict if one is nearer to the
    other than `least`, unless both are `exempt`. May raise `TooLarge`."""
    if len(sites) > MOST_SITES:
        raise TooLarge(
            f"The problem has {len(sites):,} sites, and this method takes min_separation for at "
            f"most {MOST_SITES:,}"
        )
    graph = np.zeros((len(sites), len(sites)), np.int8)
    for columns in blocks(len(sites), len(sites)):
        block = distances.block(sites, sites[columns])
        conflicts = (block < least) & ~(exempt[:, None] & exempt[columns])
        graph[:, columns][conflicts] = _LEVELS - block[conflicts] / least * (_LEVELS - 1)
    graph = np.maximum(graph, graph.T)
    np.fill_diagonal(graph, 0)
    members, filled, site = np.empty((2, _FIRST_MEMBERS + len(sites)), np.int64), 0, 0
    while True:
        site, filled = _cover(graph, site, members, filled)
        if site == len(sites):
            return members[0, :filled].copy(), members[1, :filled].copy()
        members = np.concatenate([members, members], axis=1)


@kernel
def _cover(graph: np.ndarray, first: int, members: np.ndarray, filled: int) -> tuple[int, int]:
    """Cover the edges of each site from `first` on, until `members` may be too short for another
    clique. Returns the site to go on with, and the members so far."""
    count = len(graph)
    for site in range(first, count):
        for other in range(count):
            while graph[site, other] > 0:
                if filled + count > members.shape[1]:
                    return site, filled
                number = members[0, filled - 1] + 1 if filled else 0
                for _ in range(_grow(graph, site, members[1, filled:])):
                    members[0, filled] = number
                    filled += 1
    return count, filled


@kernel
def _grow(graph: np.ndarray, site: int, clique: np.ndarray) -> int:
    """Write a maximal clique with this site, mark its edges as covered, and return its size.

    Of the sites that conflict with all its members, it takes the one that brings the most edges
    not yet covered, and of those the nearest.
    """
    count = left = len(graph)
    candidate, merit = np.arange(count), np.zeros(count, np.int64)
    clique[0] = site
    for size in range(1, count + 1):
        newest, kept, best = clique[size - 1], 0, 0
        for member in clique[:size]:
            graph[member, newest] = graph[newest, member] = -abs(graph[newest, member])
        for at in range(left):
            level = graph[newest, candidate[at]]
            if level:
                candidate[kept] = candidate[at]
                merit[kept] = merit[at] + abs(level) + (level > 0) * _LEVELS * count
                best = kept if merit[kept] > merit[best] else best
                kept += 1
        if not kept:
            break
        clique[size], left = candidate[best], kept
    return size
