"""A location problem as the exact engine holds it, and the cost of its plans."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from exact.data import CheckedPlan, LocationDataLike, PlanLike, SideRowsLike
from exact.side_rows import rows_hold
from exact.tolerance import (
    ADDITION_ERROR,
    CAPACITY_SLACK,
    NEARLY_SERVED,
    SHARE_SUM_ERROR,
    SHIPPING_SLACK,
    granularity,
)
from exact.transportation import Shipment, cheapest_shipment


@dataclass(eq=False)
class LocationInstance:
    """A `LocationDataLike` with the quantities that follow from it.

    A pair of a client and a site is named by its position in `site` and `cost`. A service is a pair
    that a plan uses.
    """

    start: np.ndarray
    site: np.ndarray
    cost: np.ndarray
    unserved: np.ndarray
    opening: np.ndarray
    must_open: np.ndarray
    p: int
    load: np.ndarray
    capacity: np.ndarray
    max_clients: np.ndarray
    capacitated: bool
    split: bool
    bottleneck: bool
    rows: SideRowsLike | None = None

    @classmethod
    def of(cls, data: LocationDataLike, rows: SideRowsLike | None = None) -> "LocationInstance":
        given = {each.name: getattr(data, each.name) for each in fields(cls) if each.name != "rows"}
        return cls(**given, rows=rows)

    @property
    def tied(self) -> bool:
        """Whether limits or rows can keep a client from its cheapest open site."""
        return self.capacitated or (self.rows is not None and self.rows.ties)

    @property
    def counts_services(self) -> bool:
        """Whether anything but the cost depends on which site serves a client."""
        return self.tied or (self.rows is not None and len(self.rows.service_row) > 0)

    @property
    def clients(self) -> int:
        return len(self.unserved)

    @property
    def sites(self) -> int:
        return len(self.opening)

    @cached_property
    def client(self) -> np.ndarray:
        """Each pair's client."""
        return np.repeat(np.arange(self.clients, dtype=np.int32), np.diff(self.start))

    @cached_property
    def granularity(self) -> float:
        """A number of which the optimum is a multiple, or 0."""
        if self.split and not self.bottleneck:
            return 0.0
        return granularity(self.opening, self.unserved, self.cost)

    def with_pairs(self, pairs: np.ndarray) -> "LocationInstance":
        """The problem with only the pairs in this mask."""
        kept = np.flatnonzero(pairs)
        start = np.searchsorted(kept, self.start)
        return replace(self, start=start, site=self.site[kept], cost=self.cost[kept])

    def first_pairs(self, pairs: np.ndarray) -> np.ndarray:
        """Each client's cheapest pair in this mask; clients that have none are left out."""
        chosen = np.append(np.flatnonzero(pairs), len(self.site))
        first = chosen[np.searchsorted(chosen, self.start[:-1])]
        return first[first < self.start[1:]]

    def nearest_plan(self, is_open: np.ndarray) -> CheckedPlan | None:
        """Every client at its cheapest open site, or None if that is not feasible."""
        pairs = self.first_pairs(is_open[self.site])
        if self.rows is not None:  # a list may then go on beyond the cost of having no site
            pairs = pairs[self.cost[pairs] <= self.unserved[self.client[pairs]]]
        return self.plan(is_open, pairs, np.ones(len(pairs)))

    def plan(self, is_open: np.ndarray, pairs: np.ndarray, share: np.ndarray) -> CheckedPlan | None:
        """The plan that uses these pairs; None if it breaks any rule. Idle sites are shut, unless p
        or a row may need them."""
        client = np.searchsorted(self.start, pairs, side="right") - 1
        site = self.site[pairs].astype(np.int64)
        missing = 1 - np.bincount(client, share, self.clients)
        underserved = missing > SHARE_SUM_ERROR
        if (
            (missing < -SHARE_SUM_ERROR).any()
            or not is_open[site].all()
            or not is_open[self.must_open].all()
            or self.p not in (0, is_open.sum())
            or (self.capacitated and self.overloaded(client, site, share).any())
            or (self.rows is not None and not rows_hold(self.rows, is_open, client, site, share))
        ):
            return None
        if not self.p and self.rows is None:
            is_open = self.must_open | (np.bincount(site, minlength=self.sites) > 0)
        cost = float((self.unserved[underserved] * missing[underserved]).sum())
        if self.bottleneck:
            cost += float(self.cost[pairs].max(initial=0))
        else:
            cost += float(self.opening[is_open].sum() + (self.cost[pairs] * share).sum())
        return CheckedPlan(cost, is_open.copy(), client, site, share) if cost < math.inf else None

    def overloaded(self, client: np.ndarray, site: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The sites at which these services break a limit."""
        taken, room = self.load[client] * share, self.capacity * (1 + CAPACITY_SLACK)
        load, count = np.bincount(site, taken, self.sites), np.bincount(site, minlength=self.sites)
        for close in np.flatnonzero(np.abs(load - room) < count * ADDITION_ERROR * load):
            load[close] = math.fsum(taken[site == close])
        return (load > room) | (count > self.max_clients)

    def shipment(self, pairs: np.ndarray, slack: float) -> Shipment | None:
        """The cheapest shares on these pairs in exact arithmetic, or None if the load cannot fit.

        Each site takes up to ``capacity * (1 + slack)``.
        """
        optional = np.flatnonzero(np.isfinite(self.unserved))  # these may go to one site more
        found = cheapest_shipment(
            np.append(self.client[pairs], optional),
            np.append(self.site[pairs], np.full(len(optional), self.sites)),
            np.append(self.cost[pairs], self.unserved[optional]),
            self.load,
            np.append(self.capacity, np.inf),
            slack,
        )
        return found and found._replace(share=found.share[: len(pairs)])

    def shipped_plan(self, is_open: np.ndarray, pairs: np.ndarray) -> CheckedPlan | None:
        """The cheapest plan with split demand on these pairs. It uses slack only if it must."""
        found = self.shipment(pairs, 0.0) or self.shipment(pairs, SHIPPING_SLACK)
        if found is None:
            return None
        return self.plan(is_open, pairs[found.share > 0], found.share[found.share > 0])

    def mended_plan(
        self, is_open: np.ndarray, pairs: np.ndarray, share: np.ndarray
    ) -> CheckedPlan | None:
        """`plan` for shares with rounding errors. If those break a rule, they are found anew."""
        client = self.client[pairs]
        total = np.bincount(client, share, self.clients)
        whole = np.isinf(self.unserved) | (total > 1 - NEARLY_SERVED)
        scaled = share / np.where(whole & (np.abs(total - 1) > ADDITION_ERROR), total, 1)[client]
        return self.plan(is_open, pairs, scaled) or self.shipped_plan(is_open, pairs)

    def pairs_of(self, plan: PlanLike) -> np.ndarray | None:
        """The pair behind each of a plan's services, or None if one is not listed."""
        wanted = np.asarray(plan.client, np.int64) * self.sites + plan.site
        listed = np.flatnonzero(np.asarray(plan.is_open, bool)[self.site])
        keys = self.client[listed].astype(np.int64) * self.sites + self.site[listed]
        hit = np.isin(keys, wanted)
        if hit.sum() != len(wanted):
            return None
        pairs = np.empty(len(wanted), np.int64)
        pairs[np.argsort(wanted)] = listed[hit][np.argsort(keys[hit])]
        return pairs

    def adopt(self, plan: PlanLike | None) -> CheckedPlan | None:
        """A plan from elsewhere with its cost recomputed, or None if it is not feasible here."""
        if plan is None:
            return None
        is_open = np.asarray(plan.is_open, bool)
        if not self.tied:
            return self.nearest_plan(is_open)
        pairs = self.pairs_of(plan)
        share = np.asarray(plan.share, float)
        if pairs is None or (share < 0).any() or not (self.split or (share == 1).all()):
            return None
        checked = self.mended_plan if self.split else self.plan
        return checked(is_open, pairs[share > 0], share[share > 0])
