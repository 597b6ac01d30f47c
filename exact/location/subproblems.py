"""Parts of a problem, cut out for HiGHS."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from exact.bounds.lagrangian import CLOSED, FREE, OPEN
from exact.control import Control
from exact.data import CheckedPlan
from exact.highs.jobs import LocationJob, RadiusJob
from exact.highs.process import run
from exact.location.incumbent import Incumbent
from exact.location.relaxation import LagrangianRelaxation, LocationNode
from exact.location_instance import LocationInstance


def part_of(problem: LocationInstance, node: LocationNode) -> LocationInstance:
    """The problem that is left at a node."""
    start, site, cost, unserved = node.lists
    return replace(
        problem,
        start=start,
        site=site.view(np.int32),
        cost=cost,
        unserved=unserved,
        must_open=node.state == OPEN,
    )


def common_state(nodes: list[LocationNode]) -> np.ndarray:
    """The sites on which all these nodes agree."""
    state = nodes[0].state.copy()
    for node in nodes:
        state[state != node.state] = FREE
    return state


def promising(
    relaxation: LagrangianRelaxation, root: LocationNode, plan: CheckedPlan | None, pairs: int
) -> LocationInstance:
    """The sites that the relaxation just used most, their best pairs, and the plan's own."""
    problem, usage = relaxation.problem, relaxation.usage
    kept = problem.must_open.copy()
    count = math.ceil(2 * max(usage.sum(), problem.p)) + 2
    kept[np.lexsort((relaxation.relaxed.if_open, -usage.round(2)))[:count]] = True
    kept &= root.state != CLOSED
    own = np.empty(0, np.int64)
    if plan is not None:
        kept |= plan.is_open
        own = problem.pairs_of(plan)  # type: ignore[assignment]
    listed = np.flatnonzero(kept[problem.site])
    client = problem.client[listed]
    loss = problem.cost[listed] - root.prices[client]
    loss += relaxation.relaxed.rent[problem.site[listed]] * problem.load[client]
    mask = np.zeros(len(problem.site), bool)
    mask[listed[np.argsort(loss / relaxation.scale[client], kind="stable")[:pairs]]] = True
    mask[own] = True
    mask[problem.first_pairs(kept[problem.site])] = True
    return problem.keeping(mask)


def solve(
    part: LocationInstance,
    incumbent: Incumbent,
    control: Control,
    hear: Callable[[float], None],
    meanwhile: Callable[[float], bool] | None = None,
    **options: Any,
) -> float:
    """Offer the incumbent what HiGHS finds in this part; returns the bound for better plans in it.

    `hear` is told that bound as it rises. `options` are HiGHS's.
    """
    problem, cutoff = incumbent.problem, min(incumbent.cost, incumbent.cutoff)
    if (np.isinf(part.unserved) & (np.diff(part.start) == 0)).any():
        return math.inf
    job = (LocationJob if part.capacitated else RadiusJob)(part, options=options)
    job.grain, job.any_will_do = problem.grain, math.isfinite(incumbent.cutoff)
    start = part.adopt(incumbent.plan)
    if start is not None and start.cost <= cutoff * (1 + 1e-12):
        job.start = start
    else:
        job.cutoff = cutoff
    heard = job.start

    def report(plan: CheckedPlan | None, bound: float) -> None:
        nonlocal heard
        if plan is not None and plan is not heard:
            heard = plan
            incumbent.offer(problem.adopt(plan))
        hear(bound)

    plan, bound = run(job, control, report, meanwhile)
    report(plan, bound)
    return bound
