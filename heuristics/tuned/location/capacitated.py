"""The search for a sum of costs under capacities or limits on the number of clients."""

from collections.abc import Generator
from itertools import islice

import numpy as np

from heuristics.budget import Budget
from heuristics.data import CAPACITY_SLACK, LocationData, Plan
from heuristics.rng import Rng, below, bits, uniform
from heuristics.tuned.location import site_annealing
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.regions import Region, cut_region
from heuristics.tuned.location.relocation import open_for, relocate, repriced
from heuristics.tuned.location.single_source import new_packing, pack_clients, round_flows
from heuristics.tuned.location.site_annealing import BATCH_WORK, BEST, CURRENT, SiteAnnealingState
from heuristics.tuned.location.transportation import (
    EVALUATIONS,
    WORK,
    begin,
    new_transport,
    relieve,
)
from heuristics.tuned.location.uncapacitated import UncapacitatedSearch

_KNOWN_SETS = 2**16
_ARCS = 2_000_000  # beyond this, a client is offered only its nearest open sites
_MANY_CLIENTS = 2000  # from here on, pricing a set of sites is too dear to begin with single moves
_FLUID = 40  # clients for each open site
_QUICK_BATCHES = 20
_SHARE_SLACK = 5e-10  # rounding can overload a site that is tiny beside its clients' loads


class CapacitatedSearch(LocationSearch):
    """Costs include a penalty for clients that must be served and are not."""

    def __init__(self, data: LocationData, rng: Rng, budget: Budget, regional: bool = True) -> None:
        super().__init__(data, rng, budget)
        self._regional = regional
        self._many = regional and len(data.load) >= _MANY_CLIENTS
        self._moves = 2.0  # in the next cooling, for each site
        sites = len(data.opening)
        self._net = net = new_transport(data, max(32, _ARCS // len(data.load)))
        self._pack = new_packing(data, net)
        keys = np.random.PCG64(int(bits(rng))).random_raw(sites)
        known = min(_KNOWN_SETS if regional else 2**12, 4 * 2 ** min(sites, 20))
        self._walk = SiteAnnealingState(
            data.opening,
            data.must_open,
            free=not data.p,
            split=data.split,
            least_room=float(net.load[np.isinf(data.unserved)].sum()) * (1 - CAPACITY_SLACK),
            fine=np.where(np.isinf(data.unserved), net.price, 0.0),
            is_open=np.zeros(sites, dtype=bool),
            toll=np.zeros(sites),
            values=np.full(2, np.inf),
            moved=np.zeros(4, dtype=np.int64),
            site_key=keys,
            known_key=np.zeros(known, dtype=np.uint64),
            known_floor=np.zeros(known),
            known_cost=np.zeros(known),
            known_visits=np.zeros(known, dtype=np.int64),
        )

    def assign(self, is_open: np.ndarray, rounds: int) -> Batches:
        """Try briefly to serve the clients from just these sites; keep the plan if it is best."""
        least = 1 if self._many else rounds
        return islice(self._assign(is_open, least, 8 * rounds), _QUICK_BATCHES)

    def _transport(self, is_open: np.ndarray) -> Generator[None, None, float]:
        """The least service cost if demand could be split; the shares are left in the buffers."""
        total, solved = relieve(self._net, begin(self._net, is_open), np.inf, BATCH_WORK)
        while not solved:
            self._account()
            yield
            total, solved = relieve(self._net, total, np.inf, BATCH_WORK)
        return total

    def _assign(self, is_open: np.ndarray, rounds: int, most: int, repair: bool = False) -> Batches:
        """Pack for `rounds`, or for at `most` so many until all fit. With `repair`, more sites
        open first wherever these leave clients out."""
        net, pack, walk = self._net, self._pack, self._walk
        walk.is_open[:] = is_open
        total = yield from self._transport(walk.is_open)
        while repair and open_for(self.data, self._lacking(), walk.is_open):
            total = yield from self._transport(walk.is_open)
        if walk.split:
            total += site_annealing.shortfall(walk, net)
        else:
            unit, floor, total = round_flows(pack, net, self.rng, np.inf), total, np.inf
            for turn in range(most):
                if total <= floor or (turn >= rounds and total < np.inf):
                    break
                total = pack_clients(pack, net, self.rng, unit, 1, total, floor)
                if net.counts[WORK] >= BATCH_WORK:
                    if total < np.inf:
                        self._keep(self._plan())
                    self._account()
                    yield
        walk.toll[:] = net.toll[:-1]
        walk.values[CURRENT] = total + self.data.opening[walk.is_open].sum()
        walk.values[BEST] = walk.values[CURRENT]
        net.counts[EVALUATIONS] += 1
        self._account()
        if total < np.inf:
            self._keep(self._plan())

    def _search(self) -> Batches:
        start = self._roomy_sites() if self._start is None else self._start
        if self._many:
            yield from self._assign(start, 1, 200, repair=not self.data.p)
            yield from self._relocate()
        else:
            yield from self._assign(start, *((1, 8) if self.best else (20, 160)))
        yield
        spent = {self._anneal: 0, self._improve_region: 0}
        while True:
            if self._many and self._take_offer():
                yield from self._relocate()
            opened = 0 if self.best is None or not self._regional else self.best.is_open.sum()
            share = opened**2 / (opened**2 + 12**2) if opened > 6 else 0
            regional = spent[self._improve_region] < share * sum(spent.values())
            phase = (
                self._improve_region
                if regional or opened > (12 if self._many else 100)
                else self._anneal
            )
            for _ in phase():
                spent[phase] += 1
                yield

    def _lacking(self) -> np.ndarray:
        """The share that the transport leaves out of each client that must be served."""
        share = self._net.flow[self._net.first_arc[1:].astype(np.int64) - 1]
        return share * ((share > site_annealing.CRUMB) & np.isinf(self.data.unserved))

    def _relocate(self) -> Batches:
        """Move all the sites for their clients, and the clients for the sites, while that pays."""
        while (plan := self.best) is not None:
            yield
            moved = relocate(self.data, plan)
            if moved.cost >= plan.cost * (1 - 1e-6):
                return
            self._keep(moved)
            yield from self._assign(moved.is_open, 1, 60)

    def _anneal(self) -> Batches:
        """One cooling from the best sites; each is longer than the last, up to a limit."""
        walk, sites = self._walk, len(self.data.opening)
        if self.best is None:  # the penalty for a client without a site sets the scale
            scale = 3 * self._net.price.max()
        else:
            walk.is_open[:], walk.values[:] = self.best.is_open, self.best.cost
            scale = self.best.cost / max(1, self.best.is_open.sum())
        hottest = scale * 0.01 * 30 ** uniform(self.rng)
        heat, step = np.linspace(hottest, 0, int(min(self._moves * sites, 1e6)) + 10), 0
        self._moves = min(1.3 * self._moves, 100.0)
        while step < len(heat):
            parts = walk, self._net, self._pack, self.rng
            step, improved = site_annealing.walk_sites(*parts, heat, step, self._allowance())
            self._account()
            if improved:
                self._keep(self._plan())
            yield

    def _improve_region(self) -> Batches:
        """Search a few neighbouring sites of the best plan and their clients by themselves."""
        whole = self.best
        assert whole is not None
        size = 2 + below(self.rng, min(8, whole.is_open.sum() - 2))
        region = cut_region(self.data, whole, self.rng, size)
        if region is None:
            yield
            return
        # Many small clients pack at almost the cost of shares, so only the last sites are packed.
        fluid = not self.data.split and len(region.clients) >= _FLUID * size
        part = region.data._replace(split=True) if fluid else region.data
        inner = CapacitatedSearch(part, self.rng, Budget(), regional=False)
        inner.offer(region.plan)
        inner.start_from(region.plan.is_open)
        while inner.budget.spent < 10 * len(region.sites):
            self._step_inner(inner)
            if not fluid:
                self._keep_part(whole, region, inner.best)
            yield
        if fluid and inner.best is not None and (inner.best.is_open != region.plan.is_open).any():
            packer = CapacitatedSearch(region.data, self.rng, Budget(), regional=False)
            yield from packer._assign(inner.best.is_open, 10, 80)
            self._keep_part(whole, region, packer.best)

    def _keep_part(self, whole: Plan, region: Region, part: Plan | None) -> None:
        if part is not None and part.cost < region.plan.cost * (1 - 1e-10):
            self._keep(repriced(self.data, region.put_back(whole, part)))

    def _roomy_sites(self) -> np.ndarray:
        """A good set without capacities, changed until its sites have room for everyone."""
        data, capacity = self.data, self._net.capacity[:-1]
        plain = UncapacitatedSearch(data, self.rng, Budget())
        is_open = plain.descend(None)
        needed = min(self._walk.least_room * 1.02, capacity.sum())
        if data.p:
            leaving = np.flatnonzero(is_open & ~data.must_open)
            leaving = leaving[np.argsort(capacity[leaving], kind="stable")]
            entering = np.flatnonzero(~is_open)
            entering = entering[np.argsort(-capacity[entering], kind="stable")]
            for out, into in zip(leaving, entering, strict=False):
                if capacity[is_open].sum() >= needed or capacity[into] <= capacity[out]:
                    break
                is_open[out], is_open[into] = False, True
            return is_open
        # Cheaper openings spread more sites in the same pattern as the demand.
        for _ in range(12):
            if (room := capacity[is_open].sum()) >= needed:
                break
            data = data._replace(opening=data.opening * max(0.3, min(0.9, room / needed)))
            is_open = UncapacitatedSearch(data, self.rng, Budget()).descend(is_open)
        for site in np.argsort(-capacity, kind="stable"):
            if capacity[is_open].sum() >= needed:
                break
            is_open[site] = True
        return is_open

    def _plan(self) -> Plan | None:
        """The plan in the buffers, or None if it leaves out a needy client or overloads a site."""
        data, net, is_open = self.data, self._net, self._walk.is_open.copy()
        if data.split:
            arcs = np.flatnonzero(net.flow[: net.first_arc[-1]] > site_annealing.CRUMB)
            share = net.flow[arcs]
        else:
            arcs, share = self._pack.best_arc, np.ones(len(data.load))
        client, site = net.arc_client[arcs].astype(np.int64), net.arc_site[arcs].astype(np.int64)
        served = site < len(is_open)
        paid = np.where(served, net.arc_cost[arcs], data.unserved[client]) * share
        cost = float(paid.sum() + data.opening[is_open].sum())
        load = np.bincount(site, share * data.load[client], len(is_open) + 1)[:-1]
        if cost == np.inf or (load > data.capacity * (1 + _SHARE_SLACK)).any():
            return None
        return Plan(cost, is_open, client[served], site[served], share[served])

    def _account(self) -> None:
        counts = self._net.counts
        self.budget.spend(counts[EVALUATIONS])
        counts[WORK] = counts[EVALUATIONS] = 0
