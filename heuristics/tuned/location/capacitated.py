"""The search for a sum of costs under capacities or limits on the number of clients."""

import numpy as np

from heuristics.budget import Budget
from heuristics.data import CAPACITY_SLACK, LocationData, Plan
from heuristics.rng import Rng, bits, uniform
from heuristics.tuned.location import site_walk
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.packing import new_packing, pack_clients, round_flows
from heuristics.tuned.location.site_walk import BATCH_WORK, BEST, CURRENT, Walk
from heuristics.tuned.location.transport import EVALUATIONS, WORK, begin, new_transport, relieve
from heuristics.tuned.location.uncapacitated import P, UncapacitatedSearch

_KNOWN_SETS = 2**16
_ARCS = 2_000_000  # beyond this, a client is offered only its nearest open sites


class CapacitatedSearch(LocationSearch):
    """Costs include a penalty for clients that must be served and are not."""

    def __init__(self, data: LocationData, rng: Rng, budget: Budget) -> None:
        super().__init__(data, rng, budget)
        sites = len(data.opening)
        self._net = net = new_transport(data, max(32, _ARCS // len(data.load)))
        self._pack = new_packing(data, net)
        keys = np.random.PCG64(int(bits(rng))).random_raw(sites)
        known = min(_KNOWN_SETS, 4 * 2 ** min(sites, 20))
        self._walk = Walk(
            data.opening,
            data.must_open,
            free=not data.p,
            split=data.split,
            least_room=float(net.load[np.isinf(data.unserved)].sum()) * (1 - CAPACITY_SLACK),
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
        """Serve the clients from just these sites, and keep the plan if it is the best."""
        net, pack, walk = self._net, self._pack, self._walk
        walk.is_open[:] = is_open
        total, solved = relieve(net, begin(net, walk.is_open), np.inf, BATCH_WORK)
        while not solved:
            self._account()
            yield
            total, solved = relieve(net, total, np.inf, BATCH_WORK)
        if not walk.split:
            unit, floor, total = round_flows(pack, net, self.rng, np.inf), total, np.inf
            for turn in range(8 * rounds):
                if total <= floor or (turn >= rounds and total < np.inf):
                    break
                total = pack_clients(pack, net, self.rng, unit, 1, total, floor)
                if net.counts[WORK] >= BATCH_WORK:
                    if total < np.inf:
                        self._keep(self._plan())
                    self._account()
                    yield
        walk.toll[:] = net.toll[:-1]
        walk.values[CURRENT] = total + self.data.opening[is_open].sum()
        walk.values[BEST] = walk.values.min()
        net.counts[EVALUATIONS] += 1
        self._account()
        if total < np.inf:
            self._keep(self._plan())

    def _search(self) -> Batches:
        walk = self._walk
        leader = self._start if self._start is not None else self._roomy_sites()
        yield from self.assign(leader, 20)
        yield
        steps = 2.0 * len(leader)
        while True:
            if offered := self._take_offer():
                leader, walk.values[BEST] = offered.is_open, min(offered.cost, walk.values[BEST])
            walk.is_open[:], walk.values[CURRENT] = leader, walk.values[BEST]
            lo, hi = P.get("T", (0.01, 0.3))
            hottest = self._scale() * lo * (hi / lo) ** uniform(self.rng)
            heat, step = np.linspace(hottest, 0, int(steps) + 10), 0
            while step < len(heat):
                parts = walk, self._net, self._pack, self.rng
                step, improved = site_walk.walk_sites(*parts, heat, step, self._allowance())
                self._account()
                if improved:
                    leader = walk.is_open.copy()
                    self._keep(self._plan())
                yield
            steps = min(1.3 * steps, P.get("most", 100.0) * len(leader), 1e6)

    def _scale(self) -> float:
        """What one open site accounts for in the best plan."""
        return 0.0 if self.best is None else self.best.cost / max(1, self.best.is_open.sum())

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
        """The plan in the buffers, or None if it leaves out a client that must be served."""
        data, net, is_open = self.data, self._net, self._walk.is_open.copy()
        if data.split:
            arcs = np.flatnonzero(net.flow[: net.first_arc[-1]] > 1e-13)
            share = net.flow[arcs]
        else:
            arcs, share = self._pack.best_arc, np.ones(len(data.load))
        client, site = net.arc_client[arcs].astype(np.int64), net.arc_site[arcs].astype(np.int64)
        served = site < len(is_open)
        paid = np.where(served, net.arc_cost[arcs], data.unserved[client]) * share
        cost = float(paid.sum() + data.opening[is_open].sum())
        if cost == np.inf:
            return None
        return Plan(cost, is_open, client[served], site[served], share[served])

    def _account(self) -> None:
        counts = self._net.counts
        self.budget.spend(counts[EVALUATIONS])
        counts[WORK] = counts[EVALUATIONS] = 0
