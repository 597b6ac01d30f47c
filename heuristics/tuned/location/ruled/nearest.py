"""The search under side rows where each client takes its nearest open site.

It anneals again and again from its best plan, with a few sites moved first, and then merges the
outcome with that plan region by region. Each cooling ends by repairing the rows.
"""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.budget import Budget
from heuristics.data import LocationData, SideRows
from heuristics.rng import Rng, shuffle, uniform
from heuristics.rows import keeps_rows, pair_terms, typical_terms
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.interchange_state import load, state_for
from heuristics.tuned.location.lists import last_costs, nearest_plan, penalty
from heuristics.tuned.location.merging import Snapshot, merged
from heuristics.tuned.location.ruled import nearest_moves as moves
from heuristics.tuned.location.ruled.nearest_moves import BEST_COST, COST, SITE
from heuristics.tuned.location.ruled.penalties import SiteTerms, count_sites, new_penalties


@dataclass(frozen=True)
class NearestTuning:
    """The constants that steer the search.

    Attributes
    ----------
    least_temperature, temperature_range, final_temperature
        The first temperature, as a share of what a site is worth, is log-uniform from the least to
        `temperature_range` times that. Rows make the ground rough, so it reaches higher than
        without them. A cooling ends at the share `final_temperature` of it.
    first_sweeps, sweeps_growth, most_sweeps
        Each cooling has more sweeps than the last, up to a limit.
    repair_sweeps, quick_sweeps
        The most sweeps at no temperature: after a cooling, and for a prover's request.
    shaken_sites, shaken_share
        Up to this many of the open sites, plus this share, are replaced before a cooling.
    restart_sites
        A rule can wall a plan in, so some coolings start from no site at all. The chance is this
        divided by the number of open sites, since a restart costs more the more there are.
    """

    least_temperature: float = 0.01
    temperature_range: int = 30
    final_temperature: float = 0.1
    first_sweeps: float = 6.0
    sweeps_growth: float = 1.15
    most_sweeps: int = 60
    repair_sweeps: int = 60
    quick_sweeps: int = 12
    shaken_sites: int = 3
    shaken_share: float = 0.05
    restart_sites: float = 1.8


TUNING = NearestTuning()
MOST_LAYERS = 8  # rows with service terms; each makes a move that much slower
_REPAIR = np.zeros(TUNING.repair_sweeps)


class NearestSearch(LocationSearch[LocationData]):
    """For a sum of costs without capacities, under rows that do not tie clients together.

    With `relaxed` the rows may tie them. Each row then counts each client at the open site that is
    best for that row, and the plans only suggest sites: they need not keep the rows.
    """

    def __init__(
        self, data: LocationData, rng: Rng, budget: Budget, rows: SideRows, relaxed: bool = False
    ) -> None:
        super().__init__(data, rng, budget)
        self._relaxed = relaxed
        self._rows, sites = rows, len(data.opening)
        layered = np.bincount(rows.service_row, minlength=len(rows.limit)) > 0
        stacked, self._constants = _layers(data, rows, np.flatnonzero(layered))
        self._state = state_for(stacked, stacked.unserved, np.full(len(stacked.unserved), -1))
        count = 1 + len(self._constants)
        self._layers = moves.LayeredSites(
            not data.p, np.zeros(count), np.zeros(sites), np.full(2, np.inf), np.zeros(sites, bool)
        )
        given, nothing = SiteTerms.of(rows), np.empty(0, np.int64)
        terms = SiteTerms(rows.limit[layered], nothing, nothing, np.empty(0))
        terms = terms.above(given.only(~layered)).above(_covers(data))
        unit, own = np.ones(len(terms.limit)), typical_terms(rows)
        self._worth = site_worth(data)
        # A site changes a layer by the terms of many clients.
        unit[: len(own)] = np.append(own[layered] * math.sqrt(len(data.load)), own[~layered])
        self._penalties = new_penalties(terms, sites, self._worth, penalty(data), unit)
        self._seen = math.inf  # the cost of the last best set that the kernels have reported

    def nearby(self, is_open: np.ndarray | None) -> np.ndarray:
        """A good set of sites near these, which keeps the rows if a short repair can do that."""
        self._layers.values[BEST_COST] = self._seen = math.inf
        self._begin(is_open, 0.0)
        for _ in self._anneal(_REPAIR[: TUNING.quick_sweeps] if is_open is not None else _REPAIR):
            pass
        found = self._layers.values[BEST_COST] < math.inf
        return (self._layers.best_open if found else self.is_open).copy()

    @property
    def is_open(self) -> np.ndarray:
        """The sites that the search now stands at, feasible or not."""
        return self._state.is_open[: len(self.data.opening)]

    def _search(self) -> Batches:
        self._begin(self._start, 0.0)
        yield from self._anneal(_REPAIR)
        if self.data.p and self.data.p in (self.data.must_open.sum(), len(self.data.opening)):
            yield from self._idle()  # there is only one set of sites
        sweeps, rng = TUNING.first_sweeps, self.rng
        while True:
            self._take_offer()
            home = self.is_open.copy() if self.best is None else self.best.is_open
            if self.best is not None:
                self._seen = self._layers.values[BEST_COST] = min(self._seen, self.best.cost)
            self._load(home)
            before = self._snapshot()
            worth = self._worth = self._median_loss() or self._worth
            hottest = worth * TUNING.least_temperature * TUNING.temperature_range ** uniform(rng)
            moved = 1 + int((TUNING.shaken_sites + TUNING.shaken_share * home.sum()) * uniform(rng))
            restarts = uniform(rng) * home.sum() < TUNING.restart_sites
            self._begin(None if restarts else self._without(home, moved), worth)
            cooling = np.linspace(hottest, hottest * TUNING.final_temperature, math.ceil(sweeps))
            yield from self._anneal(np.append(cooling, _REPAIR))
            one, other = sorted((before, self._snapshot()), key=lambda plan: plan.total)
            mix = merged(one, other, self.data.opening, self.data.p > 0)
            if (mix != one.is_open).any() and (mix != other.is_open).any():
                self._load(mix)
                yield from self._anneal(_REPAIR)
            sweeps = min(sweeps * TUNING.sweeps_growth, TUNING.most_sweeps)

    def _begin(self, is_open: np.ndarray | None, temperature: float) -> None:
        """Load these sites, and bring their number to p."""
        data = self.data
        is_open = data.must_open if is_open is None else is_open | data.must_open
        if data.p:
            is_open = self._without(is_open, max(0, int(is_open.sum()) - data.p))
        self._load(is_open)
        parts = self._state, self._layers, self._penalties, self.rng
        moves.fill(*parts, max(0, data.p - int(is_open.sum())), temperature)

    def _without(self, is_open: np.ndarray, count: int) -> np.ndarray:
        """These sites less up to `count` of them at random."""
        movable, kept = np.flatnonzero(is_open & ~self.data.must_open), is_open.copy()
        shuffle(self.rng, movable)
        kept[movable[:count]] = False
        return kept

    def _load(self, is_open: np.ndarray) -> None:
        state, layers = self._state, len(self._layers.loss)
        load(state, np.tile(is_open, layers))
        state.total[0] = 0.0
        totals = state.near.reshape(layers, -1).sum(axis=1)
        totals += state.lists.opening.reshape(layers, -1)[:, is_open].sum(axis=1)
        count_sites(self._penalties, is_open)
        self._penalties.activity[: layers - 1] = totals[1:] + self._constants
        self._layers.values[COST] = totals[0]
        if self.data.p in (0, is_open.sum()):
            moves.record(state, self._layers, self._penalties)

    def _anneal(self, schedule: np.ndarray) -> Batches:
        cursor, ended = np.zeros(3, dtype=np.int64), False
        cursor[SITE] = -1
        while not ended:
            parts = self._state, self._layers, self._penalties, self.rng
            ended = moves.anneal(*parts, schedule, cursor, self._allowance())
            self._account(self._state.counts)
            if self._layers.values[BEST_COST] < self._seen:
                plan = nearest_plan(self.data, self._layers.best_open)
                if plan is not None and (self._relaxed or keeps_rows(self._rows, plan)):
                    self._seen = self._layers.values[BEST_COST]
                    self._keep(plan)
                else:  # it was feasible only within the error of a running sum
                    self._layers.values[BEST_COST] = self._seen
            yield

    def _snapshot(self) -> Snapshot:
        state, clients = self._state, len(self.data.load)
        total = float(self._layers.values[COST])
        return Snapshot(
            total, self.is_open.copy(), state.first[:clients].copy(), state.near[:clients].copy()
        )

    def _median_loss(self) -> float:
        """What a typical open site saves its clients."""
        state, clients = self._state, len(self.data.load)
        served = np.flatnonzero(state.first[:clients] >= 0)
        losses = np.bincount(state.first[served], (state.far - state.near)[served])
        return float(np.median(losses[losses > 0])) if losses.any() else 0.0


def site_worth(data: LocationData) -> float:
    """Roughly what one open site costs or saves. It is 1 where nothing costs anything."""
    count = data.p or math.isqrt(len(data.opening))
    listed = np.flatnonzero(np.diff(data.start))
    first, last = data.start[listed], data.start[listed + 1] - 1
    spread = data.cost[np.minimum(first + len(data.opening) // count, last)] - data.cost[first]
    saved = spread.sum() or data.unserved[np.isfinite(data.unserved)].sum()
    return float(max(saved / count, np.median(data.opening)) or data.opening.max() or 1.0)


def _covers(data: LocationData) -> SiteTerms:
    """A row for each client that must have a site and might find none, and one for all those whose
    list has every site. With their own weights, these steer better than one large penalty does."""
    sites, length = len(data.opening), np.diff(data.start)
    required = np.isinf(data.unserved)
    needy = required & (length <= sites - max(1, data.p))
    if not data.p and (required & ~needy).any():
        needy[np.argmax(required & ~needy)] = True
    site = data.site[np.repeat(needy, length)].astype(np.int64)
    row = np.repeat(np.arange(needy.sum()), length[needy])
    return SiteTerms(np.full(needy.sum(), -1.0), row, site, np.full(len(site), -1.0))


def _layers(
    data: LocationData, rows: SideRows, layered: np.ndarray
) -> tuple[LocationData, np.ndarray]:
    """The cost and these rows as one problem of separate parts, and what each row has beside it.

    A client without a site pays what its last would cost, if it must have one: a cover row sees to
    that. Each client's terms are counted from its lowest, so that none is negative.
    """
    required, length = np.isinf(data.unserved), np.diff(data.start)
    unserved = np.where(required, last_costs(data), data.unserved)
    parts, constants = [data._replace(unserved=unserved)], []
    terms, listed = pair_terms(data, rows) if len(layered) else None, np.flatnonzero(length)
    for layer, row in enumerate(layered, 1):
        assert terms is not None
        own, value = np.flatnonzero(terms.row == row), np.zeros(len(data.site))
        value[np.searchsorted(terms.start, own, side="right") - 1] = terms.value[own]
        first, unserved = np.zeros((2, len(length)))
        first[listed] = np.minimum.reduceat(value, data.start[listed])
        unserved[listed] = np.maximum.reduceat(value, data.start[listed]) * required[listed]
        first = np.minimum(first, unserved)
        cost, unserved = value - np.repeat(first, length), unserved - first
        kept = np.flatnonzero(cost < np.repeat(unserved, length))
        start = np.searchsorted(kept, data.start)
        kept = kept[np.lexsort((cost[kept], np.repeat(np.arange(len(length)), np.diff(start))))]
        opening, on_sites = np.zeros(len(data.opening)), slice(*rows.row_start[row : row + 2])
        opening[rows.row_site[on_sites]] = rows.row_value[on_sites]
        site = data.site[kept] + np.int32(layer * len(opening))
        part = data._replace(start=start, site=site, cost=cost[kept])
        parts.append(part._replace(unserved=unserved, opening=opening))
        constants.append(first.sum())
    if len(parts) == 1:
        return parts[0], np.empty(0)
    names = ("site", "cost", "unserved", "opening", "must_open")
    site, cost, unserved, opening, must_open = (
        np.concatenate([getattr(part, name) for part in parts]) for name in names
    )
    start = np.append(0, np.cumsum([np.diff(part.start) for part in parts]))
    lists = data._replace(start=start, site=site, cost=cost, unserved=unserved)
    return lists._replace(opening=opening, must_open=must_open), np.array(constants)
