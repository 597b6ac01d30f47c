"""Location problems with too many pairs to list: each client gets only its nearest sites.

For the bound, a client may instead pay what the first site cut from its list would cost, which
is a relaxation. The search works on the same short lists and doubles them when they prove too
short. Where lists that long would not fit in memory, as with few sites among very many points, it
takes a sample of the sites that is densest around the open ones, and draws it again and again.
Every plan is priced exactly before it counts.
"""

from __future__ import annotations

import math
import threading
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exact.data import Outcome, TooLarge
from heuristics.budget import Budget
from heuristics.data import LocationData, Plan
from heuristics.rng import Rng, bits
from heuristics.tuned.location import best_search, quick_improver
from heuristics.tuned.location.base import Batches, LocationSearch
from heuristics.tuned.location.lists import nearest_plan, service_costs
from locmodel.problems.check import TOLERANCE
from locmodel.problems.location import FacilityLocation
from locmodel.solving.encoding import Search, engine
from locmodel.solving.lists import limits_can_bind, location_data, unit_costs, usable_sites
from locmodel.solving.location_encoding import LocationEncoding

if TYPE_CHECKING:
    from exact.control import Control, Prover

MOST_PAIRS = 25_000_000  # each takes 24 bytes in a search
SAMPLE_PAIRS = 6_000_000
_SAMPLE_STEPS = 40  # steps of search on one sample


class Window(NamedTuple):
    """The lists of some sites, with the least cost of what was cut from each."""

    data: LocationData
    beyond: np.ndarray
    sites: np.ndarray  # by position among the usable ones

    @property
    def relaxed(self) -> LocationData:
        return self.data._replace(unserved=np.minimum(self.data.unserved, self.beyond))


class LargeLocationEncoding(LocationEncoding):
    def __init__(self, problem: FacilityLocation) -> None:
        self.problem, self.sites = problem, usable_sites(problem)
        self.capacitated = limits_can_bind(problem)
        self.patience = 100 * len(self.sites)
        self.magnitude = math.fsum(problem.demand) if problem.maximise else 0.0
        self.longest = min(len(self.sites), max(8, MOST_PAIRS // len(problem.clients)))
        self.first_reach = 8 + 6 * len(self.sites) // problem.p if problem.p else 32
        self._lock = threading.Lock()
        self._latest: tuple[int, Window] | None = None

    @property
    def data(self) -> LocationData:  # type: ignore[override]
        """Whole lists, for the methods that can use nothing less."""
        source, reach = self.problem._space.source, min(32, self.longest)
        sparse = self.problem.radius is not None or getattr(source, "paths", "") == "direct"
        while sparse or self.longest == len(self.sites):
            window = self.window(reach if sparse else self.longest)
            if np.isinf(window.beyond).all():
                return window.data
            sparse, reach = reach < self.longest, 4 * reach
        raise TooLarge(
            f"The problem has {len(self.problem.clients):,} clients and {len(self.sites):,} "
            f"sites, and this method can list only {MOST_PAIRS:,} pairs of them"
        )

    def window(self, reach: int) -> Window:
        """All the sites, with lists of this length or as long as memory allows."""
        reach = min(reach, self.longest)
        with self._lock:
            if self._latest is None or self._latest[0] != reach:
                self._latest = None  # frees the old lists first
                lists = location_data(self.problem, self.sites, reach)
                self._latest = reach, Window(*lists, np.arange(len(self.sites)))
            return self._latest[1]

    def search(self, rng: Rng, budget: Budget) -> Search:
        return _WideningSearch(self, rng, budget)

    def prover(self) -> Prover:
        return _WideningProver(self, self._latest[0] if self._latest else self.first_reach)

    def priced(self, window: Window, plan: Any) -> Plan | None:
        """A window's plan on all the sites and at its true cost; None if it is not feasible."""
        problem, data = self.problem, window.data
        plan = Plan(*plan)
        is_open = np.zeros(len(self.sites), dtype=bool)
        is_open[window.sites] = plan.is_open
        lacking = 1 - np.bincount(plan.client, plan.share, len(data.load))
        missed = np.flatnonzero(lacking > TOLERANCE)
        client, site, share = plan.client, window.sites[plan.site], plan.share
        if data.bottleneck:
            return Plan(plan.cost, is_open, client, site, share)
        cost = service_costs(data, plan) @ share + data.opening[plan.is_open].sum()
        if len(missed) and is_open.any() and not self.capacitated:
            opened = np.flatnonzero(is_open)
            distance, place = problem._space.source.nearest(missed, self.sites[opened], 1)
            near = problem._within_reach(distance[:, 0])
            cost += unit_costs(problem)[missed[near]] @ distance[near, 0]
            client, site = np.append(client, missed[near]), np.append(site, opened[place[near, 0]])
            share, missed = np.ones(len(client)), missed[~near]
        cost += lacking[missed] @ data.unserved[missed]
        return Plan(float(cost), is_open, client, site, share) if cost < np.inf else None


class _WideningSearch(LocationSearch):
    def __init__(self, encoding: LargeLocationEncoding, rng: Rng, budget: Budget) -> None:
        super().__init__(None, rng, budget)  # type: ignore[arg-type]
        self._encoding = encoding
        self._plain = encoding.problem.objective == "cost" and not encoding.capacitated
        self._home: np.ndarray | None = None

    def _search(self) -> Batches:
        encoding, reach = self._encoding, self._encoding.first_reach
        may_sample = self._plain or encoding.problem.p is not None
        while True:
            reach = min(reach, len(encoding.sites) if may_sample else encoding.longest)
            sampled = reach > encoding.longest
            window = self._sample(reach) if sampled else encoding.window(reach)
            last = reach == (len(encoding.sites) if may_sample else encoding.longest)
            inner = best_search(window.relaxed if self._plain else window.data, self.rng, Budget())
            if self.best is not None and (not self._plain or sampled or self._fair):
                inner.start_from(self.best.is_open[window.sites])
            seen, steps, short = None, 0, False
            while not (short or (sampled and steps >= _SAMPLE_STEPS)):
                if (offered := self._take_offer()) and not sampled:
                    if listed := _as_listed(inner.data, offered):
                        inner.offer(listed)
                self._step_inner(inner)
                steps += 1
                if inner.best is not seen:
                    seen, plan = inner.best, encoding.priced(window, inner.best)
                    self._keep(plan)
                    short = not last and self._too_short(window, seen, plan, steps)
                elif seen is None and steps >= _SAMPLE_STEPS:
                    short = not last
                elif steps == _SAMPLE_STEPS and seen is not None:
                    short = not last and self._too_short(window, seen, plan, steps)
                yield
            if short:
                self._fair = plan is not None and seen is not None and plan.cost < 1.1 * seen.cost
                reach *= 2
            del inner, window

    _fair = True

    def _too_short(self, window: Window, inner: Any, true: Plan | None, steps: int) -> bool:
        if np.isinf(window.beyond).all():
            return False
        if self._plain:  # an early plan may have gaps that the search is about to close
            slack = 1e-4 if steps >= _SAMPLE_STEPS else 0.5
            return true is None or true.cost > inner.cost * (1 + slack)
        if window.data.bottleneck:
            return steps >= _SAMPLE_STEPS and inner.cost > window.beyond.min()
        return self._encoding.problem.objective != "cost"

    def _sample(self, reach: int) -> Window:
        """Few enough sites that a short list of them reaches as far as `reach` of all."""
        encoding, problem = self._encoding, self._encoding.problem
        generator = np.random.default_rng(int(bits(self.rng)))
        clients, source = np.arange(len(problem.clients)), problem._space.source
        length = min(encoding.longest, max(16, SAMPLE_PAIRS // len(clients)))
        count = max(len(encoding.sites) * length // reach, problem.p or 1)
        if self._home is None:
            self._home = source.nearest(clients, encoding.sites, 1)[1][:, 0]
        wanted = [np.searchsorted(encoding.sites, [problem._space.sites[x] for x in problem.must_open])]
        if self.best is None:
            near = generator.permutation(clients)
        else:
            # Each client's chance falls with its rank by distance among its site's clients.
            plan = self.best
            wanted.append(np.flatnonzero(plan.is_open))
            order = np.lexsort((source.between(plan.client, encoding.sites[plan.site]), plan.site))
            rank = np.arange(len(order)) - np.searchsorted(plan.site[order], plan.site[order])
            keys = (rank + 2.0) ** generator.uniform(0.5, 1.5) * generator.exponential(size=len(rank))
            near = plan.client[order[np.argsort(keys, kind="stable")]]
        count = max(count, 2 * sum(map(len, wanted)))
        wanted += [self._home[near], generator.permutation(len(encoding.sites))]
        queue = np.concatenate(wanted).astype(np.int64)
        sites = np.sort(queue[np.sort(np.unique(queue, return_index=True)[1])[:count]])
        return Window(*location_data(problem, encoding.sites[sites], length), sites)


def _as_listed(data: LocationData, plan: Plan) -> Plan | None:
    """A plan in terms of these lists, if it can be put so."""
    if not data.capacitated:
        return nearest_plan(data, plan.is_open)
    return plan if np.isfinite(service_costs(data, plan)).all() else None


class _WideningProver:
    def __init__(self, encoding: LargeLocationEncoding, reach: int) -> None:
        self._encoding = encoding
        self._outcome = Outcome(None, -math.inf, False, "")
        self._open(reach)

    def _open(self, reach: int) -> None:
        self._reach, self._window = reach, self._encoding.window(reach)
        self._data = self._window.data if self._window.data.bottleneck else self._window.relaxed
        prover = engine("exact.location").LocationProver
        self._inner = prover(self._data, quick_improver(self._data))

    def bound(self, incumbent: Any, control: Control) -> Outcome:
        self._learn(self._inner.bound(self._listed(incumbent), control), incumbent)
        return self._outcome

    def prove(self, incumbent: Any, control: Control) -> Outcome:
        while True:
            inner = self._inner.prove(self._listed(incumbent), control)
            self._learn(inner, incumbent)
            widest = self._reach >= self._encoding.longest
            if self._outcome.proved or not inner.proved or widest or control.stopped:
                return self._outcome
            self._open(2 * self._reach)

    def _listed(self, incumbent: Any) -> Plan | None:
        return None if incumbent is None else _as_listed(self._data, Plan(*incumbent))

    def _learn(self, inner: Outcome, incumbent: Any) -> None:
        bound = inner.bound
        if self._data.bottleneck:  # a plan that uses a pair cut from the lists costs this at least
            bound = min(bound, float(self._window.beyond.min()))
        found = None if inner.best is None else self._encoding.priced(self._window, inner.best)
        plans = [plan for plan in (incumbent, self._outcome.best, found) if plan is not None]
        best = min(plans, key=lambda plan: plan.cost, default=None)
        cost = math.inf if best is None else best.cost
        source = inner.source if bound >= self._outcome.bound else self._outcome.source
        bound = max(bound, self._outcome.bound)
        self._outcome = Outcome(best, bound, bound >= cost * (1 - 1e-12), source)
