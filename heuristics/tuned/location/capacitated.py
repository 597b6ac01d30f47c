"""The search for a sum of costs under capacities or limits on the number of clients.

Two phases take turns. One anneals the whole set of open sites. The other cuts a region out of the
incumbent and searches it as a problem of its own, which pays once many sites are open. With very
many clients, the search begins by alternating location and allocation.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from heuristics import tolerances
from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, below, bits, uniform
from heuristics.tuned.location import site_annealing
from heuristics.tuned.location.base import EVALUATIONS, WORK, Batches, LocationSearch
from heuristics.tuned.location.loads import fits, fitting_flows
from heuristics.tuned.location.regions import Region, cut_region
from heuristics.tuned.location.relocation import open_for, recomputed, relocate
from heuristics.tuned.location.ruled.penalties import RowPenalties
from heuristics.tuned.location.single_source import new_packing, pack_clients, round_flows
from heuristics.tuned.location.transportation import BATCH_WORK, augment, new_network, start_flows
from heuristics.tuned.location.uncapacitated import UncapacitatedSearch


@dataclass(frozen=True)
class CapacitatedTuning:
    """The constants that steer the search.

    Attributes
    ----------
    known_sets, region_known_sets
        The slots in the hash table of evaluated sets: powers of two. A region's is quick to make.
    most_arcs, least_width
        To bound the memory, each client has arcs only to its nearest open sites, but at least so
        many.
    many_clients
        From this many clients on, evaluating a set of sites is too slow to begin with single moves.
    first_rounds, large_first_rounds, warm_rounds, relocation_rounds, region_rounds
        The usual and the most descents for assigning clients to given sites; more than the usual
        are made only until all fit. In turn they apply to the first plan, the first plan with many
        clients, the first plan after one was offered, relocated sites, and a region's final sites.
    quick_rounds, quick_batches
        The same for a prover's request, and the most batches spent on it. Both are small, as a
        prover asks many times.
    fewest_region_sites, balanced_sites, only_regions, large_only_regions
        Regions are searched only above the first number of open sites. They get half the work at
        the second, and all of it above the third, or above the fourth with many clients.
    region_sizes, region_evaluations
        A region has two open sites and fewer than `region_sizes` more, and gets this many
        evaluations for each candidate site. Many brief searches reach all parts of a plan.
    small_clients
        From this many clients for each open site, single sources cost little more than split
        demand. A region is then searched with split demand, and only its final sites are packed.
    penalty_scale
        Until a plan is feasible, the scale of temperatures is this multiple of the penalty for an
        unserved client. After that it is the incumbent's cost for each open site.
    least_temperature, temperature_range
        The first temperature, as a share of that scale, is log-uniform from the least to
        `temperature_range` times that, as no one value suits all problems.
    first_moves, moves_growth, most_moves
        The moves of a cooling, for each site. Each cooling is longer than the last, so that short
        budgets finish some, and long ones get slow coolings.
    longest_cooling, extra_moves
        A limit on a cooling's array of temperatures, and a few moves more for tiny problems.
    spare_capacity
        The first sites should hold this multiple of the load, since whole clients never fit
        exactly.
    discounts, discount_limits
        To get there, the opening costs are lowered up to so many times, each time by the ratio of
        capacity to load, kept within these limits so that it neither stalls nor overshoots.
    """

    known_sets: int = 2**16
    region_known_sets: int = 2**12
    most_arcs: int = 2_000_000
    least_width: int = 32
    many_clients: int = 2000
    first_rounds: tuple[int, int] = 20, 160
    large_first_rounds: tuple[int, int] = 1, 200
    warm_rounds: tuple[int, int] = 1, 8
    relocation_rounds: tuple[int, int] = 1, 60
    region_rounds: tuple[int, int] = 10, 80
    quick_rounds: tuple[int, int] = 10, 80
    quick_batches: int = 20
    fewest_region_sites: int = 6
    balanced_sites: int = 12
    only_regions: int = 100
    large_only_regions: int = 12
    region_sizes: int = 8
    region_evaluations: int = 10
    small_clients: int = 40
    penalty_scale: int = 3
    least_temperature: float = 0.01
    temperature_range: int = 30
    first_moves: float = 2.0
    moves_growth: float = 1.3
    most_moves: float = 100.0
    longest_cooling: float = 1e6
    extra_moves: int = 10
    spare_capacity: float = 1.02
    discounts: int = 12
    discount_limits: tuple[float, float] = 0.3, 0.9


TUNING = CapacitatedTuning()


class CapacitatedSearch(LocationSearch[LocationData]):
    """Costs within the search include a penalty for required clients that are left out.

    `regional` is False for the search of a region, which cuts no regions of its own.
    """

    def __init__(self, data: LocationData, rng: Rng, budget: Budget, regional: bool = True) -> None:
        super().__init__(data, rng, budget)
        self._regional = regional
        self._penalties: RowPenalties | None = None  # only a subclass has side rows
        self._many_clients = regional and len(data.load) >= TUNING.many_clients
        self._moves = TUNING.first_moves  # in the next cooling, for each site
        sites = len(data.opening)
        width = max(TUNING.least_width, TUNING.most_arcs // len(data.load))
        self._net = net = new_network(data, width)
        self._pack = new_packing(data, net)
        keys = np.random.PCG64(int(bits(rng))).random_raw(sites)
        slots = TUNING.known_sets if regional else TUNING.region_known_sets
        known = min(slots, 4 * 2**sites)  # four slots for each subset make collisions rare
        required = np.isinf(data.unserved)
        self._state = site_annealing.SiteAnnealingState(
            data.opening,
            data.must_open,
            free=not data.p,
            split=data.split,
            least_capacity=float(net.load[required].sum()) * (1 - tolerances.LOAD_DRIFT),
            penalty=np.where(required, net.unserved, 0.0),
            is_open=np.zeros(sites, dtype=bool),
            dual=np.zeros(sites),
            values=np.full(2, np.inf),
            moved=np.zeros(4, dtype=np.int64),
            site_key=keys,
            known_key=np.zeros(known, dtype=np.uint64),
            known_bound=np.zeros(known),
            known_cost=np.zeros(known),
            known_visits=np.zeros(known, dtype=np.int64),
        )

    def quick_plan(self, sites: np.ndarray) -> Plan | None:
        """Try briefly to serve the clients from just these sites and those that must open."""
        is_open = np.array(sites, dtype=bool) | self.data.must_open
        if self.data.p and is_open.sum() != self.data.p:
            return None
        self.best = None
        rounds, most = TUNING.quick_rounds
        batches = self._assign(is_open, 1 if self._many_clients else rounds, most)
        for _ in islice(batches, TUNING.quick_batches):
            pass
        return self.best

    def _transport(self, is_open: np.ndarray) -> Generator[None, None, float]:
        """The least service cost if demand could be split; the shares are left in the buffers."""
        total, solved = augment(self._net, start_flows(self._net, is_open), np.inf, BATCH_WORK)
        while not solved:
            self._account(self._net.counts)
            yield
            total, solved = augment(self._net, total, np.inf, BATCH_WORK)
        return total

    def _assign(self, is_open: np.ndarray, rounds: int, most: int, repair: bool = False) -> Batches:
        """Assign the clients to these sites, and keep the plan if it is the best.

        It makes `rounds` descents, and up to `most` while some client does not fit. With `repair`,
        more sites open first wherever these leave clients out.
        """
        net, pack, state = self._net, self._pack, self._state
        state.is_open[:] = is_open
        total = yield from self._transport(state.is_open)
        while repair and open_for(self.data, self._unmet_shares(), state.is_open):
            total = yield from self._transport(state.is_open)
        if state.split:
            total += site_annealing.unserved_penalty(state, net)
        else:
            unit, bound, total = round_flows(pack, net, self.rng, np.inf), total, np.inf
            for turn in range(most):
                if total <= bound or (turn >= rounds and total < np.inf):
                    break
                total = pack_clients(pack, net, self.rng, unit, 1, total, bound)
                if net.counts[WORK] >= BATCH_WORK:
                    if total < np.inf:
                        self._keep(self._plan())
                    self._account(self._net.counts)
                    yield
        state.dual[:] = net.dual[:-1]
        state.values[:] = total + self.data.opening[state.is_open].sum()
        net.counts[EVALUATIONS] += 1
        self._account(self._net.counts)
        if total < np.inf:
            self._keep(self._plan())

    def _search(self) -> Batches:
        start = self._first_sites() if self._start is None else self._start
        if self._many_clients:
            yield from self._assign(start, *TUNING.large_first_rounds, repair=not self.data.p)
            yield from self._relocate()
        else:
            rounds = TUNING.warm_rounds if self.best else TUNING.first_rounds
            yield from self._assign(start, *rounds)
        yield
        spent = {self._anneal: 0, self._improve_region: 0}  # the batches of each phase
        while True:
            if self._many_clients and self._take_offer():
                yield from self._relocate()
            opened = 0 if self.best is None or not self._regional else self.best.is_open.sum()
            share = opened**2 / (opened**2 + TUNING.balanced_sites**2)
            due = spent[self._improve_region] < share * sum(spent.values())
            limit = TUNING.large_only_regions if self._many_clients else TUNING.only_regions
            regional = opened > limit or (due and opened > TUNING.fewest_region_sites)
            phase = self._improve_region if regional else self._anneal
            for _ in phase():
                spent[phase] += 1
                yield

    def _unmet_shares(self) -> np.ndarray:
        """The share that the current flows leave out of each client that must be served."""
        share = self._net.flow[self._net.first_arc[1:].astype(np.int64) - 1]
        return share * ((share > tolerances.NEGLIGIBLE_SHARE) & np.isinf(self.data.unserved))

    def _relocate(self) -> Batches:
        """Alternately move the sites to suit their clients and reassign these, while it gains."""
        while (plan := self.best) is not None:
            yield
            moved = relocate(self.data, plan)
            if moved.cost >= plan.cost * (1 - tolerances.RELOCATION_GAIN):
                return
            if not fits(self.data, moved.client, moved.site, moved.share):
                return
            self._keep(moved)
            yield from self._assign(moved.is_open, *TUNING.relocation_rounds)

    def _anneal(self) -> Batches:
        """One cooling from the best sites; each is longer than the last, up to a limit."""
        state, sites = self._state, len(self.data.opening)
        if self.best is None:  # the penalty for a client without a site sets the scale
            scale = TUNING.penalty_scale * self._net.unserved.max()
        else:
            state.is_open[:], state.values[:] = self.best.is_open, self.best.cost
            scale = self.best.cost / max(1, self.best.is_open.sum())
        hottest = scale * TUNING.least_temperature * TUNING.temperature_range ** uniform(self.rng)
        length = int(min(self._moves * sites, TUNING.longest_cooling)) + TUNING.extra_moves
        schedule, step = np.linspace(hottest, 0, length), 0
        self._moves = min(TUNING.moves_growth * self._moves, TUNING.most_moves)
        while step < len(schedule):
            parts = state, self._net, self._pack, self._penalties, self.rng
            step, improved = site_annealing.anneal_sites(*parts, schedule, step, self._allowance())
            self._account(self._net.counts)
            if improved:
                self._keep(self._plan())
            yield

    def _improve_region(self) -> Batches:
        """Search a few neighbouring sites of the best plan and their clients by themselves."""
        whole = self.best
        assert whole is not None
        size = 2 + below(self.rng, min(TUNING.region_sizes, whole.is_open.sum() - 2))
        region = cut_region(self.data, whole, self.rng, size)
        if region is None:
            yield
            return
        relaxed = not self.data.split and len(region.clients) >= TUNING.small_clients * size
        part = region.data._replace(split=True) if relaxed else region.data
        inner = self._search_of(part, region, whole)
        inner.offer(region.plan)
        inner.start_from(region.plan.is_open)
        while inner.budget.spent < TUNING.region_evaluations * len(region.sites):
            self._step_inner(inner)
            if not relaxed:
                self._keep_part(whole, region, inner.best)
            yield
        if relaxed and inner.best is not None and (inner.best.is_open != region.plan.is_open).any():
            packer = CapacitatedSearch(region.data, self.rng, Budget(), regional=False)
            yield from packer._assign(inner.best.is_open, *TUNING.region_rounds)
            self._keep_part(whole, region, packer.best)

    def _search_of(self, part: LocationData, region: Region, whole: Plan) -> "CapacitatedSearch":
        """The search for the problem `part` of a region that was cut out of this plan."""
        return CapacitatedSearch(part, self.rng, Budget(), regional=False)

    def _keep_part(self, whole: Plan, region: Region, part: Plan | None) -> None:
        if part is not None and part.cost < region.plan.cost * (1 - tolerances.REGION_GAIN):
            self._keep(recomputed(self.data, region.put_back(whole, part)))

    def _first_sites(self) -> np.ndarray:
        """A good set without capacities, changed until its sites have room for everyone."""
        data, capacity = self.data, self._net.capacity[:-1]
        plain = UncapacitatedSearch(data, self.rng, Budget())
        is_open = plain.descend(None)
        needed = min(self._state.least_capacity * TUNING.spare_capacity, capacity.sum())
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
        # With lower opening costs more sites open, and they follow the pattern of the demand.
        least, most = TUNING.discount_limits
        for _ in range(TUNING.discounts):
            if (room := capacity[is_open].sum()) >= needed:
                break
            data = data._replace(opening=data.opening * max(least, min(most, room / needed)))
            is_open = UncapacitatedSearch(data, self.rng, Budget()).descend(is_open)
        for site in np.argsort(-capacity, kind="stable"):
            if capacity[is_open].sum() >= needed:
                break
            is_open[site] = True
        return is_open

    def _plan(self) -> Plan | None:
        """The plan in the buffers, or None if it overloads a site or omits a required client."""
        data, net, is_open = self.data, self._net, self._state.is_open.copy()
        if data.split:
            if (flows := fitting_flows(data, net)) is None:
                return None
            arcs, share = flows
        else:
            arcs, share = self._pack.best_arc, np.ones(len(data.load))
        client, site = net.arc_client[arcs].astype(np.int64), net.arc_site[arcs].astype(np.int64)
        served = site < len(is_open)
        paid = np.where(served, net.arc_cost[arcs], data.unserved[client]) * share
        cost = float(paid.sum() + data.opening[is_open].sum())
        if cost == np.inf or not (data.split or fits(data, client, site, share)):
            return None
        return Plan(cost, is_open, client[served], site[served], share[served])
