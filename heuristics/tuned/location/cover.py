"""Covering every client with a given number of sites, by swaps under growing client weights.

Each iteration opens a site for a random uncovered client, and closes the site whose loss then
uncovers the least weight. Clients that stay uncovered gain weight. For the p-center problem the
radius shrinks after each cover that is found, and for set covering the number of sites does.
"""

from typing import NamedTuple

import numpy as np

from heuristics.budget import Budget
from heuristics.compiled import inner_kernel, int64, lean_kernel
from heuristics.data import LocationData
from heuristics.rng import Rng, below
from heuristics.tuned.location.base import EVALUATIONS, Batches, LocationSearch
from heuristics.tuned.location.lists import columns, nearest_plan
from heuristics.tuned.location.uncapacitated import UncapacitatedSearch

#: Further indices into `counts`: the open sites, the uncovered clients and the iterations so far.
_OPEN, _UNCOVERED, _NOW = range(2, 5)
#: After about this many list entries, Python checks the budget. An iteration has an overhead too.
_BATCH_WORK, _ITERATION_WORK = 4_000_000, 50
_TENURE = 2  # a site may move again this many iterations after it moved or, at random, one more


class CoverState(NamedTuple):
    """The pairs within the radius, by client and by site, and the present cover."""

    start: np.ndarray
    end: np.ndarray  # [clients] where the sites within the radius end
    site: np.ndarray
    column_start: np.ndarray
    column_client: np.ndarray
    must_open: np.ndarray
    is_open: np.ndarray
    opened: np.ndarray  # the open sites come first
    covers: np.ndarray  # [clients] how many open sites cover it
    cover_sum: np.ndarray  # [clients] the sum of their indices: the site itself if there is one
    weight: np.ndarray
    score: np.ndarray  # [sites] the weight that opening would cover, or that closing would uncover
    uncovered: np.ndarray  # the uncovered clients come first
    place: np.ndarray  # [clients] each one's place there
    moved: np.ndarray  # [sites] the iteration of its last move
    relief: np.ndarray  # [sites] how much of its score a trial site would take over; else zero
    counts: np.ndarray


@inner_kernel
def _toggle(cover: CoverState, site: int) -> None:
    """Open or close a site. Its own score stays: what closing loses is what opening gained."""
    counts, sign = cover.counts, -1 if cover.is_open[site] else 1
    cover.is_open[site], cover.moved[site] = sign > 0, counts[_NOW]
    if sign > 0:
        cover.opened[counts[_OPEN]] = site
    else:
        for slot in range(counts[_OPEN]):
            if cover.opened[slot] == site:
                cover.opened[slot] = cover.opened[counts[_OPEN] - 1]
    counts[_OPEN] += sign
    for at in range(cover.column_start[site], cover.column_start[site + 1]):
        client = cover.column_client[at]
        weight, others = cover.weight[client], cover.covers[client] - (sign < 0)
        if others == 1:
            cover.score[cover.cover_sum[client] - site * (sign < 0)] -= sign * weight
        elif others == 0:
            for pair in range(cover.start[client], cover.end[client]):
                cover.score[cover.site[pair]] -= sign * weight
            cover.score[site] += sign * weight
            if sign < 0:
                cover.uncovered[counts[_UNCOVERED]] = client
                cover.place[client] = counts[_UNCOVERED]
            else:
                last = cover.uncovered[counts[_UNCOVERED] - 1]
                cover.uncovered[cover.place[client]], cover.place[last] = last, cover.place[client]
            counts[_UNCOVERED] -= sign
        cover.covers[client] += sign
        cover.cover_sum[client] += sign * site


@lean_kernel
def _open_all(cover: CoverState, sites: np.ndarray) -> None:
    for site in sites:
        _toggle(cover, site)


@inner_kernel
def _least_needed(cover: CoverState, settled: int) -> int:
    """The open site with the least score, then the oldest, of those not moved after `settled`."""
    best = -1
    for slot in range(cover.counts[_OPEN]):
        site = cover.opened[slot]
        if cover.must_open[site] or cover.moved[site] > settled:
            continue
        rank = cover.score[site], cover.moved[site]
        if best < 0 or rank < (cover.score[best], cover.moved[best]):
            best = site
    return best


@lean_kernel
def _swap_until_covered(cover: CoverState, rng: Rng, count: int, allowance: int) -> bool:
    """Search with `count` sites for one batch; says whether every client is covered."""
    counts, work = cover.counts, 0
    while counts[_OPEN] > count:
        _toggle(cover, _least_needed(cover, counts[_NOW]))
    while counts[_UNCOVERED] and work < _BATCH_WORK and counts[EVALUATIONS] < allowance:
        counts[_NOW] += 1
        settled = counts[_NOW] - _TENURE - below(rng, int64(2))
        target = cover.uncovered[below(rng, counts[_UNCOVERED])]
        least_needed = _least_needed(cover, settled)
        opening, closing, best, ties = int64(-1), int64(-1), -(2**62), 1
        for pair in range(cover.start[target], cover.end[target]):
            site = int64(cover.site[pair])
            if cover.moved[site] > settled or least_needed < 0:
                continue
            other, loss = least_needed, cover.score[least_needed]
            first, last = cover.column_start[site], cover.column_start[site + 1]
            for at in range(first, last):
                client = cover.column_client[at]
                if cover.covers[client] == 1:
                    owner = cover.cover_sum[client]
                    cover.relief[owner] += cover.weight[client]
                    left = cover.score[owner] - cover.relief[owner]
                    if left < loss and cover.moved[owner] <= settled and not cover.must_open[owner]:
                        other, loss = owner, left
            for at in range(first, last):
                if cover.covers[cover.column_client[at]] == 1:
                    cover.relief[cover.cover_sum[cover.column_client[at]]] = 0
            work += 3 * int64(last - first)
            counts[EVALUATIONS] += 1
            profit = cover.score[site] - loss
            if profit >= best:
                ties = ties + 1 if profit == best else 1
                if ties == 1 or below(rng, ties) == 0:
                    opening, closing, best = site, other, profit
        if opening >= 0:
            _toggle(cover, opening)
            _toggle(cover, closing)
        for at in range(counts[_UNCOVERED]):
            client = cover.uncovered[at]
            cover.weight[client] += 1
            for pair in range(cover.start[client], cover.end[client]):
                cover.score[cover.site[pair]] += 1
            work += cover.end[client] - cover.start[client]
        work += counts[_OPEN] + _ITERATION_WORK
    return counts[_UNCOVERED] == 0


@lean_kernel
def _ends_below(start: np.ndarray, cost: np.ndarray, radius: float, end: np.ndarray) -> None:
    """Fill `end` with each client's first pair that costs `radius` or more, by bisection."""
    for client in range(len(end)):
        low, high = start[client], start[client + 1]
        while low < high:
            middle = (low + high) // 2
            if cost[middle] < radius:
                low = middle + 1
            else:
                high = middle
        end[client] = low


class CoverSearch(LocationSearch[LocationData]):
    """For "center" without capacities, and for the fewest sites of one cost that cover all."""

    def _search(self) -> Batches:
        data = self.data
        weight = np.ones(len(data.unserved), dtype=np.int64)
        if data.bottleneck and not data.p:
            is_open = np.ones(len(data.opening), dtype=bool)
        else:  # the least sum of costs is a fair start
            plain = UncapacitatedSearch(data._replace(bottleneck=False), self.rng, Budget())
            is_open = plain.descend(self._start)
        while True:
            self._keep(nearest_plan(data, is_open))
            yield
            if self.best is not None:
                is_open = self.best.is_open
            radius = self.best.cost if self.best is not None and data.bottleneck else np.inf
            count = data.p or int(is_open.sum()) - 1
            weight = (weight + 1) // 2  # so that older difficulties count less
            cover = _new_cover(data, is_open, radius, weight)
            if (cover.end == data.start[:-1]).any() or count < max(1, data.must_open.sum()):
                yield from self._idle()
            while not self._take_offer():
                covered = _swap_until_covered(cover, self.rng, count, self._allowance())
                self._account(cover.counts)
                if covered:
                    is_open = cover.is_open
                    break
                yield


def _new_cover(
    data: LocationData, is_open: np.ndarray, radius: float, weight: np.ndarray
) -> CoverState:
    """The state for a new radius, with these sites open and these weights of the clients."""
    clients, sites = len(weight), len(is_open)
    end = np.empty(clients, dtype=np.int64)
    _ends_below(data.start, data.cost, radius, end)
    column_start, column_client, _ = columns(data, np.full(clients, radius))
    running = np.append(0, np.cumsum(weight[column_client]))
    cover = CoverState(
        data.start,
        end,
        data.site.view(np.uint32),
        column_start,
        column_client,
        data.must_open,
        is_open=np.zeros(sites, dtype=bool),
        opened=np.zeros(sites, dtype=np.int64),
        covers=np.zeros(clients, dtype=np.int64),
        cover_sum=np.zeros(clients, dtype=np.int64),
        weight=weight,
        score=np.diff(running[column_start]),
        uncovered=np.arange(clients),
        place=np.arange(clients),
        moved=np.zeros(sites, dtype=np.int64),
        relief=np.zeros(sites, dtype=np.int64),
        counts=np.array([0, 0, 0, clients, 0], dtype=np.int64),
    )
    _open_all(cover, np.flatnonzero(is_open))
    cover.counts[_NOW] = _TENURE + 1  # so that the first sites are not tabu
    return cover
