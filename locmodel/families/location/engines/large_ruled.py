"""The engine for a problem with side rules and too many pairs for the usual lists.

If all its allowed pairs still fit, it is solved like a small one. Otherwise the search gets a
sample of the sites, and only each client's nearest of those. Its plans are true plans, but it could
miss the best, so the bound comes from the whole problem without its side rules.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from exact.control import Control, Prover
from exact.data import Outcome, PlanLike, TooLarge
from heuristics.data import LocationData
from heuristics.structures.interface import SearchSpace
from locmodel.families.location.arrays import location_data, usable_sites
from locmodel.families.location.engines.ruled import RuledEngine
from locmodel.families.location.engines.short_lists import ShortListsEngine
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.rules.lists import SIDE_RULES, ruled_arrays
from locmodel.families.location.solution import LocationSolution

#: All pairs are listed up to this many, which take about a gigabyte; fewer if they have terms.
MOST_RULED_PAIRS = 12_000_000
#: The pairs that a sample gets. More would make each move slower, for little more choice.
SAMPLED_PAIRS = 5_000_000
_TERM_SIZE = 2  # a pair's term in a row takes about this many times its own memory and time
_MOST_NAMED = 500_000  # pairs that constraints name, up to which the lists get them all
_OPEN_SITES_LISTED = 8  # a list is to hold about this many open sites, so that few hold none
_LEAST_LENGTH = 24  # of a list, however many clients there are
#: Under min_separation a sample has at most so many sites for each that opens, and so many in all,
#: since the rows grow with the square of their number.
_SEPARATED_CHOICES, _MOST_SEPARATED = 100, 4000
_SPARE_MEMBERS = 4  # a sample has this many times the sites that group_min asks of a group
_NO_PROOF = (
    "The problem is so large that the search had a sample of its sites, and the bound leaves the "
    "side rules out. With fewer candidate sites, both would do better."
)


class LargeRuledEngine(RuledEngine):
    _sampled = False

    def _prepare(self) -> np.ndarray | None:
        problem = self.problem
        may_be_sparse = problem.radius is not None or problem._space.source.forbids_pairs()
        size = 1 + _TERM_SIZE * (problem.min_load.any() + len(problem.service_level) / 2)
        if may_be_sparse or size * len(problem.clients) * len(self.sites) <= MOST_RULED_PAIRS:
            with suppress(TooLarge):
                return super()._prepare()
        length = max(_LEAST_LENGTH, int(SAMPLED_PAIRS / size) // len(problem.clients))
        self._sampled, self.sites = True, _sample(problem, length)
        left_out = np.delete(np.arange(len(problem.sites)), self.sites)
        part = problem.replace(closed=[problem.sites[at] for at in left_out])
        reach = location_data(part._reach(), self.sites, length)[0]
        self.data, self.rows, _ = ruled_arrays(part, _with_named_pairs(part, reach))
        return self.data.unserved

    def structure(
        self, parameters: Mapping[str, object], label: str
    ) -> SearchSpace[PlanLike] | None:
        self._require_all_pairs()
        return super().structure(parameters, label)

    def mip(self, control: Control) -> Outcome[PlanLike]:
        self._require_all_pairs()
        return super().mip(control)

    def prover(self) -> Prover[PlanLike]:
        return RulelessProver(self) if self._sampled else super().prover()

    def encode(self, solution: LocationSolution) -> PlanLike | None:
        return None if self._sampled else super().encode(solution)

    def _require_all_pairs(self) -> None:
        if self._sampled:
            clients, sites = len(self.problem.clients), len(usable_sites(self.problem))
            raise TooLarge(
                f"The problem has {clients:,} clients and {sites:,} sites, and under side rules "
                "this method can list only a few million pairs of them"
            )


def _sample(problem: FacilityLocation, length: int) -> np.ndarray:
    """The sites that rules single out, and others at random: more where there is more demand."""
    sites, rng = usable_sites(problem), np.random.default_rng(0)
    opened = problem.p or problem.max_p or math.isqrt(len(sites))
    if problem.budget is not None and problem.opening_cost.any():
        opened = problem.p or min(opened, int(problem.budget / problem.opening_cost.mean()) + 1)
    count = max(length, length * opened // _OPEN_SITES_LISTED, 2 * opened)
    if problem.min_separation:
        count = min(count, _SEPARATED_CHOICES * opened, max(_MOST_SEPARATED, 2 * opened))
    clients = np.arange(len(problem.clients))
    nearest = problem._space.source.nearest(clients, sites, 1)[1][:, 0]
    weight = np.bincount(nearest, problem.demand, len(sites))
    turn = np.full(len(problem.sites), np.inf)  # those of the lowest turns are taken
    turn[sites] = rng.exponential(size=len(sites)) / (weight + (weight.mean() or 1))
    wanted = {name: _SPARE_MEMBERS * least for name, least in problem.group_min.items()}
    singled = problem._site_mask(problem.must_open)
    for site in sites[np.argsort(turn[sites])] if wanted else ():
        if wanted.get(problem.group[site], 0) > 0:
            singled[site] = True
            wanted[problem.group[site]] -= 1
    for row in problem._constraints:
        named = np.unique(row.column % len(problem.sites))
        if singled.sum() < count:
            singled[named[np.argsort(turn[named])[: _OPEN_SITES_LISTED * _SPARE_MEMBERS]]] = True
    order = sites[np.lexsort((turn[sites], ~singled[sites]))]
    return np.sort(order[: count + singled[sites].sum()])


def _with_named_pairs(problem: FacilityLocation, reach: LocationData) -> LocationData:
    """The lists with the pairs that constraints name, which may lie beyond a client's nearest."""
    column, count = problem._constraints.entries.column, len(problem.sites)
    sites, place = usable_sites(problem), np.full(count, -1)
    place[sites] = np.arange(len(sites))
    named = np.unique(column[(column >= count) & (place[column % count] >= 0)])
    if not 0 < len(named) <= _MOST_NAMED:
        return reach
    client, site = named // count - 1, place[named % count]
    owner = np.repeat(np.arange(len(problem.clients)), np.diff(reach.start))
    known = np.isin(owner, client)
    distance = problem._space.source.between(client, sites[site])
    is_new = ~np.isin(client * count + site, owner[known] * count + reach.site[known])
    new = np.flatnonzero(is_new & problem._within_reach(distance))
    new = new[np.lexsort((distance[new], client[new]))]
    ends = reach.start[client[new] + 1]
    return reach._replace(
        start=reach.start + np.searchsorted(client[new], np.arange(len(reach.start))),
        site=np.insert(reach.site, ends, site[new]),
        cost=np.insert(reach.cost, ends, distance[new]),
    )


class RulelessProver:
    """A `Prover` that bounds the problem without its side rules, which no plan with them beats."""

    def __init__(self, engine: LargeRuledEngine) -> None:
        self._engine, problem = engine, engine.problem
        self._inner: tuple[ShortListsEngine, Prover[PlanLike]] | None = None
        if np.isinf(problem.unserved_cost).all():  # this one allows more, where the others forbid
            dropped = dict.fromkeys(SIDE_RULES)
            if not problem._objective.counts_opening_cost:
                dropped["opening_cost"] = None
            free = problem.replace(**dropped, objective="cost")  # type: ignore[arg-type]
            if problem.objective != "set-cover" or problem.radius is not None:
                free = free.replace(objective=problem.objective)
                if ShortListsEngine.unsupported(capped := free.replace(max_p=problem.max_p)) == []:
                    free = capped
                plain = ShortListsEngine(free)
                self._inner = plain, plain.prover_without_search()

    def bound(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        return self._run("bound", incumbent, control)

    def prove(self, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        return self._run("prove", incumbent, control)

    def _run(self, stage: str, incumbent: PlanLike | None, control: Control) -> Outcome[PlanLike]:
        if self._inner is None:
            return Outcome(None, 0.0, False, "the signs of the costs", _NO_PROOF)
        (plain, prover), engine = self._inner, self._engine

        def converted(bound: float) -> float:
            return engine.objective(plain.objective(bound))

        if incumbent is not None:
            found = engine.decode(incumbent)
            plan = LocationSolution(plain.problem, found._is_open, *found._services[:3])
            incumbent = plain.encode(plan)
        quiet = replace(
            control, report=lambda name, _, x: control.report(name, math.inf, converted(x))
        )
        outcome = getattr(prover, stage)(incumbent, quiet)
        source = f"{outcome.source} without the side rules"
        return Outcome(None, converted(outcome.bound), outcome.bound == math.inf, source, _NO_PROOF)
