"""A MIP over some of a problem's pairs, for a search. It finds plans and proves nothing."""

from exact.control import Control
from exact.data import CheckedPlan, LocationDataLike, PlanLike, SideRowsLike
from exact.highs.jobs import LocationJob
from exact.highs.process import run
from exact.location_instance import LocationInstance

#: Few nodes, so that a hard part does not hold up the search. A limit on time would not repeat.
_NODES = 30


def best_within(
    part: LocationDataLike, rows: SideRowsLike, start: PlanLike | None, control: Control
) -> CheckedPlan | None:
    """The best plan that HiGHS soon finds with only these pairs, which is no worse than `start`."""
    problem = LocationInstance.of(part, rows)
    job = LocationJob(problem, start=problem.adopt(start), options={"mip_max_nodes": _NODES})
    return run(job, control, lambda plan, bound: None)[0]
