"""The search where side rows tie clients together, or bear on services under capacities.

Three phases take turns. One anneals sites and clients from the best plan. One takes the sets of
sites that a far quicker search finds when it ignores the ties, which is best where these are
mild. The last has a MIP solve a neighbourhood of the best plan, which also shares out split demand.
"""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, Plan, SideRows
from heuristics.grouping import small_order, starts
from heuristics.rng import Rng, uniform
from heuristics.rows import keeps_rows, pair_terms, typical_terms
from heuristics.tolerances import LOAD_DRIFT, SINGLE_SOURCE_GAIN
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.lists import penalty
from heuristics.tuned.location.loads import fits
from heuristics.tuned.location.ruled import tied_moves as moves
from heuristics.tuned.location.ruled.capacities import site_search
from heuristics.tuned.location.ruled.client_moves import (
    BEST_COST,
    COST,
    NO_PAIR,
    TiedLists,
    TiedState,
)
from heuristics.tuned.location.ruled.nearest import site_worth
from heuristics.tuned.location.ruled.neighbourhoods import SolvePart, neighbourhood
from heuristics.tuned.location.ruled.penalties import SiteTerms, new_penalties


@dataclass(frozen=True)
class TiedTuning:
    """The constants that steer the search.

    Attributes
    ----------
    least_temperature, temperature_range
        The first temperature, as a share of what a site is worth, is log-uniform from the least to
        `temperature_range` times that.
    first_moves, moves_growth, most_moves
        A cooling tries this many moves for each site at first, and each tries more than the last.
    return_chance
        So often a cooling starts from the best plan. Otherwise the search goes on where it is.
    proposals
        The sets of sites that the quicker search proposes in one turn.
    first_pairs, pairs_growth, most_pairs
        The size of a neighbourhood, which grows each time that one brings no better plan.
    new_sites
        The most shut sites that a neighbourhood of the first size may open.
    work_per_pair
        What the MIP is taken to cost for each pair of its model, in the kernels' unit of work. It
        gets as much work as the other phases, or less the more often it has failed.
    """

    least_temperature: float = 0.005
    temperature_range: int = 50
    first_moves: float = 1.0
    moves_growth: float = 1.3
    most_moves: float = 30.0
    return_chance: float = 0.6
    proposals: int = 4
    first_pairs: int = 800
    pairs_growth: float = 1.25
    most_pairs: int = 20_000
    new_sites: int = 6
    work_per_pair: int = 100_000


TUNING = TiedTuning()
_LONGEST_CHAIN = 32


class TiedSearch(LocationSearch[LocationData]):
    """For a sum of costs under any rows. Without `solve_part` there is no MIP."""

    def __init__(
        self,
        data: LocationData,
        rng: Rng,
        budget: Budget,
        rows: SideRows,
        solve_part: SolvePart | None,
    ) -> None:
        super().__init__(data, rng, budget)
        self._rows, self._solve_part = rows, solve_part
        self._sites = site_search(data, rng, rows)
        self._worth, clients, sites = site_worth(data), len(data.load), len(data.opening)
        every = _with_capacities(data, rows) if data.capacitated else rows
        self._lists = _tied_lists(data, every, self._worth)
        # Clients can mend a row with service terms, which costs far less than a move of a site.
        star = clients / (data.p or math.isqrt(sites))
        has_members = np.diff(self._lists.member_start) > 0
        unit = typical_terms(every) * np.where(has_members, max(1.0, star / 10), 1)
        self._penalties = new_penalties(
            SiteTerms.of(every), sites, self._worth, penalty(data), unit
        )
        self._state = TiedState(
            data.must_open,
            free=not data.p,
            is_open=np.zeros(sites, bool),
            moved=np.zeros(4, np.int64),
            pair=np.full(clients, NO_PAIR),
            values=np.full(2, np.inf),
            counts=np.zeros(4, np.int64),
            saved_pair=np.zeros((2, clients), np.int64),
            saved_activity=np.zeros((2, len(unit))),
            log=np.zeros((_LONGEST_CHAIN, 2), np.int64),
            offers=np.zeros(clients),
            offered_pair=np.zeros((clients, 2), np.int64),
            best_open=np.zeros(sites, bool),
            best_pair=np.zeros(clients, np.int64),
        )
        self._seen = math.inf  # the cost of the last best plan that the kernels have reported
        self._moves, self._pairs = TUNING.first_moves, float(TUNING.first_pairs)
        self._proposed: set[bytes] = set()

    def quick_plan(self, sites: np.ndarray) -> Plan | None:
        """Try briefly to serve the clients from these sites, and from good sites near them. Returns
        the best plan of all calls so far."""
        if self.data.p in (0, sites.sum()):
            self._try(sites | self.data.must_open)
        self._try(self._sites.nearby(sites))
        return self.best

    def _search(self) -> Batches:
        if self._start is not None and self.data.p in (0, self._start.sum()):
            self._try(self._start | self.data.must_open)
        self._try(self._sites.nearby(self._start))
        yield
        due, failures = 0.0 if self.data.split else self._mip_work(), 0
        while True:
            yield from self._propose()
            if self._solve_part is not None and (self._work >= due or self.best is None):
                before = self.best
                self._solve_neighbourhood(self._solve_part)
                failures = failures + 1 if self.best is before else 0
                due = self._work + self._mip_work() * math.sqrt(failures)
                yield
            yield from self._anneal()

    def _mip_work(self) -> float:
        pairs = min(len(self.data.site), self._pairs + len(self.data.load))
        return TUNING.work_per_pair * pairs

    def _propose(self) -> Batches:
        has_choice = self.data.p not in (self.data.must_open.sum() or -1, len(self.data.opening))
        for _ in range(TUNING.proposals * has_choice):
            before = self._sites._work
            self._step_inner(self._sites)
            self._work += self._sites._work - before
            found = self._sites.best
            for is_open in (self._sites.is_open, *([] if found is None else [found.is_open])):
                if (key := np.packbits(is_open).tobytes()) not in self._proposed:
                    self._proposed.add(key)
                    self._try(is_open)
            yield

    def _try(self, is_open: np.ndarray) -> None:
        """Assign the clients to these sites from scratch."""
        state, parts = self._state, (self._lists, self._state, self._penalties)
        state.is_open[:], state.pair[:] = is_open, NO_PAIR
        moves.load(*parts)
        if state.values[COST] <= state.values[BEST_COST]:
            moves.intensify(*parts, self.rng)
        self._collect()

    def _anneal(self) -> Batches:
        """One cooling, from the best plan or from the present one."""
        state, parts = self._state, (self._lists, self._state, self._penalties)
        self._take_offer()
        if (best := self.best) is not None:
            if uniform(self.rng) < TUNING.return_chance:
                state.is_open[:], state.pair[:] = best.is_open, _main_pairs(self.data, best)
            if not self.data.split:  # a plan of whole clients may be dearer, and still lead on
                self._seen = state.values[BEST_COST] = min(self._seen, best.cost)
        moves.load(*parts)
        factor = TUNING.least_temperature * TUNING.temperature_range ** uniform(self.rng)
        length = int(self._moves * len(state.is_open)) + _LONGEST_CHAIN
        worth = max(self._worth, best.cost / max(1, best.is_open.sum()) if best else 0.0)
        schedule, step = np.linspace(worth * factor, 0, length), 0
        self._moves = min(self._moves * TUNING.moves_growth, TUNING.most_moves)
        while step < length:
            step = moves.anneal(*parts, self.rng, schedule, step, self._allowance())
            self._collect()
            yield

    def _solve_neighbourhood(self, solve_part: SolvePart) -> None:
        """Around the best plan; or around the present one, if there is none or if sharing out its
        clients could make it the best."""
        state, before = self._state, self.best
        present = self._plan(state.is_open, state.pair)
        promises = self.data.split and before is not None and present.cost < before.cost
        plan = present if before is None or (promises and uniform(self.rng) < 0.5) else before
        new_sites = int(TUNING.new_sites * self._pairs / TUNING.first_pairs * uniform(self.rng))
        part = neighbourhood(self.data, self._rows, plan, self.rng, int(self._pairs), new_sites)
        self._keep(solve_part(part, before if plan is before else None))
        self.budget.spend(self.budget.allowance(len(part.site)))
        if part is self.data and self.best is before:  # another try would end the same way
            self._solve_part = None
        if self.best is before:
            self._pairs = min(self._pairs * TUNING.pairs_growth, TUNING.most_pairs)

    def _collect(self) -> None:
        """Charge the kernels' work to the budget, and keep any new best plan of theirs."""
        state = self._state
        self._account(state.counts)
        if state.values[BEST_COST] < self._seen:
            plan = self._plan(state.best_open, state.best_pair)
            if keeps_rows(self._rows, plan) and fits(self.data, plan.client, plan.site, plan.share):
                self._seen = state.values[BEST_COST]
                self._keep(plan)
            else:  # it was feasible only within the error of a running sum
                state.values[BEST_COST] = self._seen

    def _plan(self, is_open: np.ndarray, pair: np.ndarray) -> Plan:
        data, client = self.data, np.flatnonzero(pair != NO_PAIR)
        cost = data.cost[pair[client]].sum() + data.unserved[pair == NO_PAIR].sum()
        site, share = data.site[pair[client]].astype(np.int64), np.ones(len(client))
        return Plan(float(cost + data.opening[is_open].sum()), is_open.copy(), client, site, share)


def _main_pairs(data: LocationData, plan: Plan) -> np.ndarray:
    """Each client's pair with its largest share."""
    site, pair = np.full(len(data.load), -1), np.full(len(data.load), NO_PAIR)
    order = np.argsort(plan.share, kind="stable")
    site[plan.client[order]] = plan.site[order]
    own = np.flatnonzero(data.site == np.repeat(site, np.diff(data.start)))
    pair[np.searchsorted(data.start, own, side="right") - 1] = own
    return pair


def _with_capacities(data: LocationData, rows: SideRows) -> SideRows:
    """The rows, and after them one for each limit of a site that can bind."""
    client = np.repeat(np.arange(len(data.load)), np.diff(data.start))
    owner = np.repeat(np.arange(len(data.load)), np.diff(rows.client_start))
    parts, limits = [(owner, rows.service_site, rows.service_row, rows.service_value)], [rows.limit]
    for room, load in (data.capacity, data.load), (data.max_clients, np.ones(len(data.load))):
        binds = room < load.sum()
        pair = np.flatnonzero(binds[data.site])
        row = (sum(map(len, limits)) + np.cumsum(binds) - 1).astype(np.int32)
        parts.append((client[pair], data.site[pair], row[data.site[pair]], load[client[pair]]))
        limits.append(room[binds] * (1 + LOAD_DRIFT))
    owner, site, row, value = map(np.concatenate, zip(*parts, strict=True))
    order, limit = np.argsort(owner, kind="stable"), np.concatenate(limits)
    return rows._replace(
        limit=limit,
        row_start=np.pad(rows.row_start, (0, len(limit) - len(rows.limit)), mode="edge"),
        client_start=starts(owner, len(data.load)),
        service_site=site[order],
        service_row=row[order],
        service_value=value[order],
    )


def _tied_lists(data: LocationData, rows: SideRows, worth: float) -> TiedLists:
    terms = pair_terms(data, rows)
    by_row = small_order(terms.row)
    pair = np.repeat(np.arange(len(data.site), dtype=np.int32), np.diff(terms.start))[by_row]
    client = np.repeat(np.arange(len(data.load), dtype=np.int32), np.diff(data.start))[pair]
    return TiedLists(
        *(data.start, data.site, data.cost, data.load),
        *(np.minimum(data.unserved, penalty(data)), np.isinf(data.unserved), data.opening),
        *terms,
        *(starts(terms.row, len(rows.limit)), client, pair, terms.value[by_row]),
        noise=SINGLE_SOURCE_GAIN * worth / len(data.load),
    )
