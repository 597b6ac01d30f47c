"""The question "can p sites reach every client?" as a set cover, made smaller by dominance."""

from dataclasses import replace

import numpy as np

from exact.control import Control
from exact.location_instance import LocationInstance

MOST_BITS = 4e8  # dominance keeps a bit for each client and site, and is skipped beyond 50 MB
SHRINKING = 0.97  # it is repeated only while a round leaves less than this part of the pairs


def cover_within(problem: LocationInstance, radius: float, control: Control) -> LocationInstance:
    """A set cover with unit costs whose optimum is the fewest sites that reach everyone."""
    near = np.flatnonzero(problem.cost <= radius)
    client, site = problem.client[near], problem.site[near]
    uncovered = np.ones(problem.clients, bool)
    uncovered[client[problem.must_open[site]]] = False
    size = 2 * len(site)
    kept = uncovered[client]
    client, site = client[kept], site[kept]
    while problem.clients * problem.sites <= MOST_BITS and 0 < len(site) < SHRINKING * size:
        size = len(site)
        # A client whose sites include all of another's is covered whenever that one is.
        uncovered &= ~_dominated(client, site, problem.clients, control, larger=True)
        kept = uncovered[client]
        client, site = client[kept], site[kept]
        kept = ~_dominated(site, client, problem.sites, control, larger=False)[site]
        client, site = client[kept], site[kept]
    count = int(uncovered.sum())
    return replace(
        problem,
        start=np.append(0, np.cumsum(np.bincount(client, minlength=problem.clients)[uncovered])),
        site=site,
        cost=np.zeros(len(site)),
        unserved=np.full(count, np.inf),
        opening=np.ones(problem.sites),
        p=0,
        load=np.zeros(count),
        capacitated=False,
        split=False,
        bottleneck=False,
    )


def _dominated(
    owner: np.ndarray, member: np.ndarray, owners: int, control: Control, larger: bool
) -> np.ndarray:
    """The sets that contain another (`larger`), or lie in another; of equal sets one stays.

    Set `owner[k]` has `member[k]`. A set's supersets all have its rarest member.
    """
    dominated = np.zeros(owners, bool)
    if control.stopped:
        return dominated
    member = np.cumsum(np.bincount(member) > 0)[member] - 1
    frequency = np.bincount(member)
    bits = np.zeros((owners, len(frequency) // 64 + 1), np.uint64)
    np.bitwise_or.at(bits, (owner, member // 64), np.uint64(1) << (member % 64).astype(np.uint64))
    holders, ends = owner[np.argsort(member, kind="stable")], np.cumsum(frequency)
    rarest = np.full(owners, np.iinfo(np.int64).max)
    np.minimum.at(rarest, owner, frequency[member] * len(frequency) + member)
    sizes = np.bincount(owner, minlength=owners)
    for one in np.argsort(sizes, kind="stable")[(sizes == 0).sum() :].tolist():
        if dominated[one] or control.stopped:
            continue
        rare = rarest[one] % len(frequency)
        others = holders[ends[rare] - frequency[rare] : ends[rare]]
        others = others[~dominated[others] & (others != one) & (sizes[others] >= sizes[one])]
        supersets = others[~(bits[one] & ~bits[others]).any(axis=1)]
        if larger:
            dominated[supersets] = True
        else:
            dominated[one] = len(supersets) > 0
    return dominated
