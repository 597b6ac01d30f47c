"""The search for a sum of costs without capacities.

Two phases take turns, in a ratio that follows the number of open sites. With few, a memetic
search recombines a pool of plans, and each child gets a tabu search. With many, a plan consists of
nearly independent regions, so the incumbent is perturbed, annealed, and merged with the outcome.
"""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, below, shuffle, uniform
from heuristics.tolerances import COST_TOLERANCE
from heuristics.tuned.location import interchange_moves as moves
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.interchange_state import OPEN, load, new_state
from heuristics.tuned.location.lists import first_open, nearest_plan
from heuristics.tuned.location.merging import Snapshot, merged


@dataclass(frozen=True)
class UncapacitatedTuning:
    """The constants that steer the search.

    Attributes
    ----------
    balanced_sites, least_memetic_share
        With this many open sites the two phases get equal work. The memetic share falls with the
        square of their number, and a negligible share is dropped.
    start_choices, child_choices, shake_choices
        When the number of open sites must change, each site to open or close is the best of so
        many random ones: nearly greedy for the first plan, and more random where variety is wanted.
    pool_size, restart_after
        The pool is small, so that it converges soon. It is emptied after this many children
        without a new incumbent.
    free_chance, count_changes
        Without p, a change in the number of sites may pay only after many swaps. So only this share
        of the children may add and drop; the others hold the incumbent's number plus one of these.
    patience, patience_growth, most_stagnation
        A child's tabu search ends after ``patience`` plus the number of open sites iterations
        without gain. That is added once more for each `patience_growth` children without a new
        incumbent, counting at most `most_stagnation`, so that hard problems are searched deeper.
    shaken_share
        Up to this share of the open sites move far before an annealing, whose own moves are local.
    least_temperature, temperature_range, final_temperature
        The first temperature, as a share of the median loss from closing a site, is log-uniform
        from the least to `temperature_range` times that, as no one value suits all problems. The
        cooling ends at the share `final_temperature` of it, and a descent follows.
    first_sweeps, sweeps_growth, most_sweeps
        Each annealing has more sweeps than the last, so that short budgets finish some, and long
        ones get slow coolings.
    descent_sweeps
        Limits a descent, in case rounding errors make its moves cycle.
    """

    balanced_sites: int = 30
    least_memetic_share: float = 0.02
    start_choices: int = 16
    child_choices: int = 4
    shake_choices: int = 8
    pool_size: int = 10
    restart_after: int = 100
    free_chance: float = 0.5
    count_changes: tuple[int, ...] = -1, -1, 0, 0, 1
    patience: int = 10
    patience_growth: int = 10
    most_stagnation: int = 200
    shaken_share: float = 0.05
    least_temperature: float = 0.01
    temperature_range: int = 15
    final_temperature: float = 0.1
    first_sweeps: float = 6.0
    sweeps_growth: float = 1.15
    most_sweeps: int = 100
    descent_sweeps: int = 200


TUNING = UncapacitatedTuning()
_DESCENT = np.zeros(TUNING.descent_sweeps)


class UncapacitatedSearch(LocationSearch[LocationData]):
    """For the p-median problem, the UFLP and maximal covering."""

    def __init__(self, data: LocationData, rng: Rng, budget: Budget) -> None:
        super().__init__(data, rng, budget)
        self._state = new_state(data)
        self._no_tabu = np.zeros(len(data.opening), dtype=np.int64)  # an empty tabu list
        self._pool: list[Snapshot] = []
        self._incumbent: Snapshot  # the least total so far, feasible or not
        self._descended = False
        self._sweeps = TUNING.first_sweeps
        self._stagnation = 0  # children since the incumbent last improved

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
        self._incumbent = self._snapshot()
        self._keep(nearest_plan(self.data, self._state.is_open))
        yield from self._anneal(_DESCENT)
        self._update_incumbent()
        self._descended = True
        work = {self._make_child: 0, self._reanneal: 0}
        gaining = True
        while True:
            share = 1 / (1 + (self._incumbent.is_open.sum() / TUNING.balanced_sites) ** 2)
            due = work[self._make_child] < share * sum(work.values())
            memetic = due and share > TUNING.least_memetic_share and not gaining
            phase = self._make_child if memetic else self._reanneal
            before, total = self._work, self._incumbent.total
            yield from phase()
            work[phase] += self._work - before + 1
            gaining = phase == self._reanneal and self._incumbent.total < total

    def _begin(self, is_open: np.ndarray | None) -> None:
        """Load these sites, or a greedy random plan, with the right number open."""
        data, state = self.data, self._state
        load(state, data.must_open if is_open is None else is_open | data.must_open)
        if data.p:
            moves.resize(state, self.rng, data.p, TUNING.start_choices)
        elif is_open is None:
            moves.join(state, self._shuffled(~data.must_open), 0)
        moves.serve_all(state)

    def _make_child(self) -> Batches:
        """One child of the pool, improved by tabu search."""
        data, state, rng, pool = self.data, self._state, self.rng, self._pool
        parents = []
        if len(pool) == TUNING.pool_size:
            parents = [pool[below(rng, TUNING.pool_size)].is_open for _ in range(2)]
        # Sites that both parents open lead the child's order, and the others follow at random.
        votes = sum(parents, np.zeros(len(data.opening), dtype=int))
        order = np.concatenate([self._shuffled(votes == count) for count in (2, 1, 0)])
        load(state, data.must_open)
        moves.join(state, order, data.p)
        free = not data.p and uniform(rng) < TUNING.free_chance
        if not data.p and not free:
            change = TUNING.count_changes[below(rng, len(TUNING.count_changes))]
            count = self._incumbent.is_open.sum() + change
            count = np.clip(count, data.must_open.sum(), len(order))
            moves.resize(state, rng, int(count), TUNING.child_choices)
        self._stagnation += 1
        growth = 1 + min(self._stagnation, TUNING.most_stagnation) / TUNING.patience_growth
        patience = int((TUNING.patience + state.counts[OPEN]) * growth)
        cursor, tabu_until = np.zeros(2, dtype=np.int64), self._no_tabu.copy()
        best_open, best_total = state.is_open.copy(), state.total.copy()
        records = cursor, tabu_until, best_open, best_total
        ended = False
        while not ended:
            ended = moves.tabu(state, rng, free, patience, *records, self._allowance())
            self._account(state.counts)
            if best_total[0] < self._incumbent.total:
                self._keep(nearest_plan(data, best_open))
            yield
        load(state, best_open)
        yield from self._anneal(_DESCENT)
        self._admit(self._update_incumbent())

    def _admit(self, child: Snapshot) -> None:
        """The child replaces the most alike of the members that are no better than it."""
        pool = self._pool
        apart = [np.count_nonzero(member.is_open != child.is_open) for member in pool]
        worse = [at for at, member in enumerate(pool) if member.total >= child.total]
        if len(pool) < TUNING.pool_size:
            pool.append(child)
        elif worse and min(apart) > 0:
            pool[min(worse, key=apart.__getitem__)] = child
        if (self._stagnation + 1) % TUNING.restart_after == 0:
            pool.clear()

    def _reanneal(self) -> Batches:
        """Move a few of the incumbent's sites far, anneal, and keep the regions that improved."""
        state, rng = self._state, self.rng
        load(state, self._incumbent.is_open)
        count = int(state.counts[OPEN])
        served = state.first >= 0
        losses = np.bincount(state.first[served], (state.far - state.near)[served])
        scale = float(np.median(losses[losses > 0])) if losses.any() else 0.0
        moved = int(count * TUNING.shaken_share * uniform(rng) + uniform(rng))
        moves.resize(state, rng, min(count + moved, len(state.is_open)), TUNING.shake_choices)
        moves.resize(state, rng, count, TUNING.shake_choices)
        hottest = scale * TUNING.least_temperature * TUNING.temperature_range ** uniform(rng)
        cooling = np.linspace(hottest, hottest * TUNING.final_temperature, math.ceil(self._sweeps))
        yield from self._anneal(np.append(cooling, _DESCENT))
        incumbent = self._incumbent  # read first, as the next line may replace it
        yield from self._merge(incumbent, self._update_incumbent())
        self._sweeps = min(self._sweeps * TUNING.sweeps_growth, TUNING.most_sweeps)

    def _absorb(self, offered: Plan) -> None:
        """Merge a plan into the incumbent at once; the phase under way goes on."""
        plans = self._incumbent, self._snapshot_of(offered.is_open)
        one, other = sorted(plans, key=lambda plan: plan.total)
        mix = self._snapshot_of(merged(one, other, self.data.opening, self.data.p > 0))
        if mix.total < self._incumbent.total:
            self._incumbent, self._stagnation = mix, 0
            self._keep(nearest_plan(self.data, mix.is_open))

    def _snapshot_of(self, is_open: np.ndarray) -> Snapshot:
        """The snapshot of these sites, without loading them."""
        data, unserved = self.data, self._state.lists.unserved
        pair = first_open(data.start, data.site, is_open)
        client = np.flatnonzero(pair >= 0)
        client = client[data.cost[pair[client]] < unserved[client]]
        first, near = np.full(len(pair), -1, np.int32), unserved.copy()
        first[client], near[client] = data.site[pair[client]], data.cost[pair[client]]
        return Snapshot(float(near.sum() + data.opening[is_open].sum()), is_open, first, near)

    def _merge(self, one: Snapshot, other: Snapshot) -> Batches:
        """Descend from the best mix of two plans, unless that is just the better of them."""
        if other.total < one.total:
            one, other = other, one
        mix = merged(one, other, self.data.opening, self.data.p > 0)
        if (mix != one.is_open).any():
            load(self._state, mix)
            yield from self._anneal(_DESCENT)
            self._update_incumbent()

    def _anneal(self, schedule: np.ndarray) -> Batches:
        state, cursor, ended = self._state, np.zeros(4, dtype=np.int64), False
        while not ended:
            free, allowance = not self.data.p, self._allowance()
            ended = moves.anneal(state, self.rng, free, schedule, cursor, self._no_tabu, allowance)
            moves.serve_all(state)
            self._account(state.counts)
            if self.best is None or state.total[0] < self.best.cost * (1 - COST_TOLERANCE):
                self._keep(nearest_plan(self.data, state.is_open))
            yield

    def _update_incumbent(self) -> Snapshot:
        """The present state, which becomes the incumbent if it is no worse."""
        snapshot = self._snapshot()
        if snapshot.total < self._incumbent.total * (1 - COST_TOLERANCE):
            self._stagnation = 0
        if snapshot.total <= self._incumbent.total:
            self._incumbent = snapshot
        return snapshot

    def _snapshot(self) -> Snapshot:
        state = self._state
        total = float(state.near.sum() + self.data.opening[state.is_open].sum())
        return Snapshot(total, state.is_open.copy(), state.first.copy(), state.near.copy())

    def _shuffled(self, mask: np.ndarray) -> np.ndarray:
        sites = np.flatnonzero(mask)
        shuffle(self.rng, sites)
        return sites
