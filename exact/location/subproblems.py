"""Subproblems that are small enough for HiGHS: a node of the tree, or a core of good pairs."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.bounds.lagrangian import CLOSED, FREE, OPEN
from exact.control import Control
from exact.data import CheckedPlan
from exact.highs.jobs import LocationJob, Options, RadiusJob
from exact.highs.process import run
from exact.location.incumbent import Incumbent
from exact.location.relaxation import LagrangianRelaxation, LocationNode
from exact.location_instance import LocationInstance
from exact.tolerance import SUM_ERROR

#: A core has this many times the sites that the relaxation opens, and a few more, to leave choice.
_CORE_FACTOR, _SPARE_SITES = 2, 2
_USAGE_DECIMALS = 2  # finer differences in usage are noise, and reduced costs break the tie


def subproblem(problem: LocationInstance, node: LocationNode) -> LocationInstance:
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
    """The state that fixes only the sites on which all these nodes agree."""
    state = nodes[0].state.copy()
    for node in nodes:
        state[state != node.state] = FREE
    return state


def core_problem(
    relaxation: LagrangianRelaxation, node: LocationNode, plan: CheckedPlan | None, pairs: int
) -> LocationInstance:
    """The sites that the relaxation just used most, their `pairs` best pairs, and the plan's."""
    problem, usage = relaxation.problem, relaxation.usage
    kept = problem.must_open.copy()
    count = math.ceil(_CORE_FACTOR * max(usage.sum(), problem.p)) + _SPARE_SITES
    order = np.lexsort((relaxation.relaxed.rise_if_open, -usage.round(_USAGE_DECIMALS)))
    kept[order[:count]] = True
    kept &= node.state != CLOSED
    mask = np.zeros(len(problem.site), bool)
    if plan is not None:
        kept |= plan.is_open
        mask[problem.pairs_of(plan)] = True
    listed = np.flatnonzero(kept[problem.site])
    client = problem.client[listed]
    reduced = problem.cost[listed] - node.multipliers[client]
    reduced += relaxation.relaxed.capacity_dual[problem.site[listed]] * problem.load[client]
    mask[listed[np.argsort(reduced / relaxation.scale[client], kind="stable")[:pairs]]] = True
    mask[problem.first_pairs(kept[problem.site])] = True
    return problem.with_pairs(mask)


def solve_with_highs(
    part: LocationInstance,
    incumbent: Incumbent,
    control: Control,
    report_bound: Callable[[float], None],
    meanwhile: Callable[[float], bool] | None = None,
    most_nodes: int | None = None,
) -> tuple[float, str]:
    """Offer the incumbent what HiGHS finds in this part.

    Returns the bound for better plans in it, and any `Outcome.doubt`. `report_bound` is told that
    bound as it rises. `meanwhile` runs between HiGHS's turns, and `most_nodes` limits HiGHS's tree.
    """
    problem, cutoff = incumbent.problem, min(incumbent.cost, incumbent.cutoff)
    if (np.isinf(part.unserved) & (np.diff(part.start) == 0)).any():
        return math.inf, ""
    options: Options = {} if most_nodes is None else {"mip_max_nodes": most_nodes}
    job = (LocationJob if part.counts_services else RadiusJob)(part, options=options)
    job.granularity, job.stop_at_first = problem.granularity, math.isfinite(incumbent.cutoff)
    start = part.adopt(incumbent.plan)
    if start is not None and start.cost <= cutoff * (1 + SUM_ERROR):
        job.start = start
    else:
        job.cutoff = cutoff
    offered = job.start

    def report(plan: CheckedPlan | None, bound: float) -> None:
        nonlocal offered
        if plan is not None and plan is not offered:
            offered = plan
            incumbent.offer(problem.adopt(plan))
        report_bound(bound)

    plan, bound, doubt = run(job, control, report, meanwhile)
    report(plan, bound)
    return bound, doubt
