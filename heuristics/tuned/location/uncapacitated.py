"""The search for a sum of costs without capacities.

Two phases take turns, in a ratio that follows the number of open sites. With few, a pool of plans
is bred on the sites structure, and each child gets a tabu search. With many, a plan is mostly
independent regions, so the best one is reheated, annealed, and merged with the outcome.
"""

import math

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, below, shuffle, uniform
from heuristics.tuned.location import interchange_moves as moves
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.interchange_state import EVALUATIONS, OPEN, WORK, load, new_state
from heuristics.tuned.location.lists import first_open, nearest_plan
from heuristics.tuned.location.merging import Snapshot, merged

_POOL = 10
_DESCENT = np.zeros(200)  # a limit on sweeps, in case rounding makes moves go round in circles


class UncapacitatedSearch(LocationSearch):
    def __init__(self, data: LocationData, rng: Rng, budget: Budget) -> None:
        super().__init__(data, rng, budget)
        self._state = new_state(data)
        self._no_bars = np.zeros(len(data.opening), dtype=np.int64)
        self._pool: list[Snapshot] = []
        self._leader: Snapshot  # the least total so far, feasible or not
        self._descended = False
        self._work = 0
        self._sweeps = 6.0
        self._stale = 0

    def descend(self, is_open: np.ndarray | None) -> np.ndarray:
        """The open sites of the local optimum next to any set of sites, or to a random one."""
        self._begin(is_open)
        for _ in self._anneal(_DESCENT):
            pass
        return self._state.is_open.copy()

    def step(self) -> None:
        if self._descended and (offered := self._take_offer()):
            self._absorb(offered)
        super().step()

    def _search(self) -> Batches:
        self._begin(self._start)
        self._leader = self._snapshot()
        self._keep(nearest_plan(self.data, self._state.is_open))
        yield from self._anneal(_DESCENT)
        self._note()
        self._descended = True
        work = {self._breed: 0, self._reheat: 0}
        gaining = True
        while True:
            share = 1 / (1 + (self._leader.is_open.sum() / 30) ** 2)
            breeding = work[self._breed] < share * sum(work.values()) and share > 0.02
            phase, before = self._breed if breeding and not gaining else self._reheat, self._work
            total = self._leader.total
            yield from phase()
            work[phase] += self._work - before + 1
            gaining = phase == self._reheat and self._leader.total < total

    def _begin(self, is_open: np.ndarray | None) -> None:
        """Load these sites, or a greedy random plan, with the right number open."""
        data, state = self.data, self._state
        load(state, data.must_open if is_open is None else is_open | data.must_open)
        if data.p:
            moves.resize(state, self.rng, data.p, 16)
        elif is_open is None:
            moves.join(state, self._shuffled(~data.must_open), 0)
        moves.serve_all(state)

    def _breed(self) -> Batches:
        """One child of the pool, improved by tabu search."""
        data, state, rng, pool = self.data, self._state, self.rng, self._pool
        parents = []
        if len(pool) == _POOL:
            parents = [pool[below(rng, _POOL)].is_open for _ in range(2)]
        # Sites that both parents open lead the child's order, and the others follow at random.
        votes = sum(parents, np.zeros(len(data.opening), dtype=int))
        order = np.concatenate([self._shuffled(votes == count) for count in (2, 1, 0)])
        load(state, data.must_open)
        moves.join(state, order, data.p)
        # A change in the number of sites may pay only after many swaps, so some runs hold it.
        free = not data.p and uniform(rng) < 0.5
        if not data.p and not free:
            count = self._leader.is_open.sum() + (-1, -1, 0, 0, 1)[below(rng, 5)]
            moves.resize(state, rng, int(np.clip(count, data.must_open.sum(), len(order))), 4)
        self._stale += 1
        patience = int((10 + state.counts[OPEN]) * (1 + min(self._stale, 200) / 10))
        cursor, bars = np.zeros(2, dtype=np.int64), self._no_bars.copy()
        best_open, best_total = state.is_open.copy(), state.total.copy()
        ended = False
        while not ended:
            records = cursor, bars, best_open, best_total
            ended = moves.tabu(state, rng, free, patience, *records, self._allowance())
            self._account()
            if best_total[0] < self._leader.total:
                self._keep(nearest_plan(data, best_open))
            yield
        load(state, best_open)
        yield from self._anneal(_DESCENT)
        self._admit(self._note())

    def _admit(self, child: Snapshot) -> None:
        """The child replaces the most alike of the members that are no better than it."""
        pool = self._pool
        apart = [np.count_nonzero(member.is_open != child.is_open) for member in pool]
        worse = [at for at, member in enumerate(pool) if member.total >= child.total]
        if len(pool) < _POOL:
            pool.append(child)
        elif worse and min(apart) > 0:
            pool[min(worse, key=apart.__getitem__)] = child
        if self._stale % 100 == 99:
            pool.clear()

    def _reheat(self) -> Batches:
        """Move a few of the leader's sites far, anneal, and keep the regions that came out well."""
        state, rng = self._state, self.rng
        load(state, self._leader.is_open)
        count = int(state.counts[OPEN])
        served = state.first >= 0
        losses = np.bincount(state.first[served], (state.far - state.near)[served])
        scale = float(np.median(losses[losses > 0])) if losses.any() else 0.0
        moved = int(count * 0.05 * uniform(rng) + uniform(rng))
        moves.resize(state, rng, min(count + moved, len(state.is_open)), 8)
        moves.resize(state, rng, count, 8)
        hottest = scale * 0.01 * 15 ** uniform(rng)
        cooling = np.linspace(hottest, hottest * 0.1, math.ceil(self._sweeps))
        yield from self._anneal(np.append(cooling, _DESCENT))
        leader = self._leader  # with what was absorbed meanwhile; `_note` may replace it
        yield from self._merge(leader, self._note())
        self._sweeps = min(self._sweeps * 1.15, 100)

    def _absorb(self, offered: Plan) -> None:
        """Merge a plan into the leader at once; the phase under way goes on."""
        one, other = sorted((self._leader, self._view(offered.is_open)), key=lambda s: s.total)
        mix = self._view(merged(one, other, self.data.opening, self.data.p > 0))
        if mix.total < self._leader.total:
            self._leader, self._stale = mix, 0
            self._keep(nearest_plan(self.data, mix.is_open))

    def _view(self, is_open: np.ndarray) -> Snapshot:
        """The snapshot of these sites, without loading them."""
        data, price = self.data, self._state.lists.price
        pair = first_open(data.start, data.site, is_open)
        client = np.flatnonzero(pair >= 0)
        client = client[data.cost[pair[client]] < price[client]]
        first, near = np.full(len(pair), -1, np.int32), price.copy()
        first[client], near[client] = data.site[pair[client]], data.cost[pair[client]]
        return Snapshot(float(near.sum() + data.opening[is_open].sum()), is_open, first, near)

    def _merge(self, one: Snapshot, other: Snapshot) -> Batches:
        if other.total < one.total:
            one, other = other, one
        mix = merged(one, other, self.data.opening, self.data.p > 0)
        if (mix != one.is_open).any():
            load(self._state, mix)
            yield from self._anneal(_DESCENT)
            self._note()

    def _anneal(self, heat: np.ndarray) -> Batches:
        state, cursor, ended = self._state, np.zeros(4, dtype=np.int64), False
        while not ended:
            free, allowance = not self.data.p, self._allowance()
            ended = moves.anneal(state, self.rng, free, heat, cursor, self._no_bars, allowance)
            moves.serve_all(state)
            self._account()
            if self.best is None or state.total[0] < self.best.cost * (1 - 1e-12):
                self._keep(nearest_plan(self.data, state.is_open))
            yield

    def _note(self) -> Snapshot:
        """The present state, which leads from now on if it is no worse."""
        snapshot = self._snapshot()
        if snapshot.total < self._leader.total * (1 - 1e-12):
            self._stale = 0
        if snapshot.total <= self._leader.total:
            self._leader = snapshot
        return snapshot

    def _snapshot(self) -> Snapshot:
        state = self._state
        total = float(state.near.sum() + self.data.opening[state.is_open].sum())
        return Snapshot(total, state.is_open.copy(), state.first.copy(), state.near.copy())

    def _shuffled(self, mask: np.ndarray) -> np.ndarray:
        sites = np.flatnonzero(mask)
        shuffle(self.rng, sites)
        return sites

    def _account(self) -> None:
        counts = self._state.counts
        self.budget.spend(counts[EVALUATIONS])
        self._work += int(counts[WORK])
        counts[WORK] = counts[EVALUATIONS] = 0
