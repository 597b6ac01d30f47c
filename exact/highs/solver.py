"""HiGHS, held to a relative tolerance whatever the unit of the costs.

HiGHS's tolerances are absolute. So the costs are scaled to put the best known objective near
`SCALED_OBJECTIVE`, and every bound is lowered by `HIGHS_MARGIN` on that scale. Costs far above the
objective are capped, which is a relaxation and keeps their range narrow. When a new solution is so
much better that the margin would hide the proof, the run starts again on a new scale. HiGHS's own
figure for a solution is never used: the job checks each solution and recomputes its cost.
"""

import gc
import math
import time
from collections.abc import Callable
from typing import Generic

import highspy
import numpy as np

from exact import tolerance
from exact.data import Checked
from exact.highs.jobs import MipJob, Options
from exact.highs.matrix import ModelMatrix

SCALED_OBJECTIVE = 2.0**21  # here the gap of a proof is about 100 times `HIGHS_MARGIN`
SCALED_COST = SCALED_OBJECTIVE / 4  # the largest cost's size, while no objective is known
LARGEST_COST = 2.0**33  # a larger one would have rounding errors near HiGHS's tolerances
CAP_GROWTH = 1e3  # in each attempt with split demand, where a tiny share pays little of the cap
TURN_SECONDS = 0.3  # short, since the caller's own search waits during HiGHS's turn
_FEASIBILITY = "mip_feasibility_tolerance", "primal_feasibility_tolerance"
#: Each is tried when the one before ends with neither a proof nor progress.
ATTEMPTS: tuple[Options, ...] = (
    {},
    dict.fromkeys(_FEASIBILITY, tolerance.HIGHS_TIGHT),
    {**dict.fromkeys(_FEASIBILITY, tolerance.HIGHS_TIGHTEST), "presolve": "off"},
)
Status = highspy.HighsModelStatus


class HighsSolver(Generic[Checked]):
    """One job's runs. It sends ("best", solution) and ("bound", value) as it finds them.

    `pause`, if given, is called after each `TURN_SECONDS` seconds, and says whether to go on.
    """

    def __init__(
        self,
        job: MipJob[Checked],
        seconds: float,
        threads: int,
        send: Callable[[str, Checked | float], None],
        pause: Callable[[], bool] | None,
    ) -> None:
        self.resumed = time.perf_counter()
        self.deadline = self.resumed + seconds
        self.job: MipJob[Checked] = job
        self.send: Callable[[str, Checked | float], None] = send
        self.threads, self.pause = threads, pause
        gc.disable()  # a model is millions of small objects, none of them garbage
        try:
            self.matrix = ModelMatrix(job.model())
        finally:
            gc.enable()
        self.best: Checked | None = job.start
        self.upper = min(job.cutoff, math.inf if job.start is None else job.start.cost)
        self.least = self.matrix.offset + float(self.matrix.cost[self.matrix.cost < 0].sum())
        self.bound = self.least
        self.cost, self.scale, self.gap = self.matrix.cost, 1.0, 0.0

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    @property
    def closed(self) -> bool:
        """Whether the gap is closed."""
        return self.bound >= tolerance.proof_threshold(self.upper, self.job.granularity)

    def solve(self) -> None:
        self.send("bound", self.bound)
        attempt = 0
        while not self.closed and attempt < len(ATTEMPTS):
            upper, rows = self.upper, len(self.matrix.row_lower)
            status = self._run(attempt)
            if status in (Status.kTimeLimit, Status.kSolutionLimit) or not self.remaining:
                return
            rescale = self.upper < upper and self._too_coarse()
            if not rescale and len(self.matrix.row_lower) == rows:
                attempt += 1

    def _rescale(self, attempt: int) -> None:
        """Cap and scale the costs, and set the absolute gap at which HiGHS may stop."""
        cost = self.matrix.cost
        if math.isfinite(self.upper):  # a cost at the cap is still too high for a better solution
            ceiling = 2 * (self.upper - self.least) * CAP_GROWTH ** (attempt * self.job.fractional)
            cost = np.minimum(cost, ceiling)
        largest = float(np.abs(cost).max(initial=0)) or 1.0
        if math.isfinite(self.upper) and self.upper:
            scale = min(SCALED_OBJECTIVE / abs(self.upper), LARGEST_COST / largest)
        else:
            scale = SCALED_COST / max(largest, self.matrix.offset)
        unit = self.job.granularity
        if unit and largest / unit < SCALED_COST:  # small whole numbers are best as they are
            scale = 1 / unit
        else:
            scale = 2.0 ** math.floor(math.log2(scale))
        self.cost, self.scale = cost * scale, scale
        large_unit = unit * scale > tolerance.HIGHS_LEAST_UNIT
        self.gap = tolerance.HIGHS_UNIT_USED * unit * scale if large_unit else 0.0

    def _too_coarse(self) -> bool:
        """Whether the margin on this scale is too wide for a proof of the best solution."""
        allowed = tolerance.PROOF_GAP * abs(self.upper) * self.scale
        return not self.gap and allowed < 2 * tolerance.HIGHS_MARGIN

    def _run(self, attempt: int) -> Status:
        self._rescale(attempt)
        coarse_anyway = self._too_coarse()  # even on the best scale, so a restart cannot help
        options: Options = {"mip_rel_gap": 0.0, "mip_abs_gap": self.gap, "threads": self.threads}
        options |= {"time_limit": self.remaining, **self.job.options, **ATTEMPTS[attempt]}
        warm = self.best is not None and self.best.cost <= self.upper
        limit = math.inf if warm else self.upper * self.scale - self.gap
        offset = self.matrix.offset * self.scale
        highs = self.matrix.load(self.cost, offset, {**options, "objective_bound": limit})
        if warm and self.best is not None:
            highs.setSolution(self._start(self.best))

        def on_solution(event: highspy.HighsCallbackEvent) -> None:
            self._offer(np.array(event.data_out.mip_solution))

        def on_poll(event: highspy.HighsCallbackEvent) -> None:
            self._raise_bound(min(event.data_out.mip_dual_bound, limit))
            if self.pause and self.remaining and time.perf_counter() > self.resumed + TURN_SECONDS:
                if not self.pause():
                    self.deadline = 0.0
                self.resumed = time.perf_counter()
            if self.closed or not self.remaining or (self._too_coarse() and not coarse_anyway):
                event.interrupt()

        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_poll)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if highs.getSolution().value_valid:
            values = np.array(highs.getSolution().col_value)
            self._offer(values)
            for name, positions in self.job.conflicts(self.matrix.named(values)):
                self.matrix.forbid_together(self.matrix.blocks[name].start + positions)
        if status == Status.kInfeasible and not warm:
            self._raise_bound(limit)
        elif status == Status.kOptimal:
            pruned = info.objective_function_value - self.gap
            self._raise_bound(min(info.mip_dual_bound, pruned, limit))
        elif status in (Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt):
            self._raise_bound(min(info.mip_dual_bound, limit))
        return status

    def _start(self, best: Checked) -> highspy.HighsSolution:
        """The best solution's integer values; HiGHS finds the others by an LP."""
        values = np.zeros(len(self.cost))
        for name, part in self.job.encode(best).items():
            values[self.matrix.blocks[name]] = part
        solution = highspy.HighsSolution()
        solution.col_value = values
        return solution

    def _offer(self, values: np.ndarray) -> None:
        if self.job.fractional:
            values = self._polished(values)
        solution = self.job.decode(self.matrix.named(values))
        if solution is not None and (self.best is None or solution.cost < self.best.cost):
            self.best, self.upper = solution, min(self.upper, solution.cost)
            self.send("best", solution)
            if self.job.stop_at_first and solution.cost < self.job.cutoff:
                self.deadline = 0.0

    def _polished(self, values: np.ndarray) -> np.ndarray:
        """A vertex with the same integer values: exact to rounding, not just to a tolerance."""
        options: Options = {"solver": "simplex", "threads": self.threads}
        options["primal_feasibility_tolerance"] = tolerance.HIGHS_TIGHTEST
        highs = self.matrix.load(self.cost, 0.0, options, fix=values)
        highs.run()
        if highs.getModelStatus() != Status.kOptimal:
            return values
        return np.array(highs.getSolution().col_value)

    def _raise_bound(self, scaled: float) -> None:
        if math.isfinite(scaled):
            scaled -= tolerance.HIGHS_MARGIN + tolerance.HIGHS_ERROR * abs(scaled)
        bound = tolerance.round_up(scaled / self.scale, self.job.granularity)
        if bound > self.bound:
            self.bound = bound
            self.send("bound", bound)
