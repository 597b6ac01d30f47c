"""HiGHS, held to a relative tolerance whatever the unit of the costs.

HiGHS's tolerances are absolute. So the costs are scaled to put the best known objective near
`TARGET`, and every bound is lowered by `MARGIN` in that unit. Costs far above the objective are
cut down, which is a relaxation and keeps the range narrow. When a new solution is so much better
that the margin would hide the proof, the run starts again on a new scale. No figure of HiGHS's
is taken for a solution's cost: the job checks each solution and costs it afresh.
"""

import gc
import math
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from exact.data import TOLERANCE
from exact.highs.jobs import MipJob
from exact.highs.matrix import ModelMatrix
from exact.tolerance import round_up, threshold

TARGET = 2.0**21
MARGIN = 2e-5
LARGEST_COST = 2.0**33
TURN = 0.3
#: Each is tried when the one before ends with neither a proof nor progress.
ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9},
    {"mip_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10, "presolve": "off"},
)
Status = highspy.HighsModelStatus


class HighsSolver:
    """One job's runs. It sends ("best", solution) and ("bound", value) as it finds them.

    `rest`, if given, is called after each `TURN` seconds, and says whether to go on.
    """

    def __init__(
        self,
        job: MipJob,
        seconds: float,
        threads: int,
        send: Callable[..., None],
        rest: Callable[[], bool] | None,
    ) -> None:
        self.resumed = time.perf_counter()
        self.deadline = self.resumed + seconds
        self.job, self.threads, self.send, self.rest = job, threads, send, rest
        gc.disable()  # a model is millions of small objects, none of them garbage
        try:
            self.matrix = ModelMatrix.of(job.model())
        finally:
            gc.enable()
        self.best = job.start
        self.upper = min(job.cutoff, math.inf if job.start is None else job.start.cost)
        self.floor = self.matrix.offset + float(self.matrix.cost[self.matrix.cost < 0].sum())
        self.bound = self.floor
        self.cost, self.scale, self.gap = self.matrix.cost, 1.0, 0.0

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def solve(self) -> None:
        self.send("bound", self.bound)
        attempt = 0
        while self.bound < threshold(self.upper, self.job.grain) and attempt < len(ATTEMPTS):
            upper, rows = self.upper, len(self.matrix.row_lower)
            status = self._run(attempt)
            if status in (Status.kTimeLimit, Status.kSolutionLimit) or not self.remaining:
                return
            rescale = self.upper < upper and self._too_coarse()
            if not rescale and len(self.matrix.row_lower) == rows:
                attempt += 1

    def _rescale(self, attempt: int) -> None:
        cost = self.matrix.cost
        if math.isfinite(self.upper):
            ceiling = 2 * (self.upper - self.floor) * 1e3 ** (attempt * self.job.fractional)
            cost = np.minimum(cost, ceiling)
        largest = float(np.abs(cost).max(initial=0)) or 1.0
        if math.isfinite(self.upper) and self.upper:
            scale = min(TARGET / abs(self.upper), LARGEST_COST / largest)
        else:
            scale = TARGET / 4 / max(largest, self.matrix.offset)
        step = self.job.grain
        if step and largest / step < TARGET / 4:  # small whole numbers are best as they are
            scale = 1 / step
        else:
            scale = 2.0 ** math.floor(math.log2(scale))
        self.cost, self.scale = cost * scale, scale
        self.gap = 0.98 * step * scale if step * scale > 1e3 * MARGIN else 0.0

    def _too_coarse(self) -> bool:
        return not self.gap and TOLERANCE * abs(self.upper) * self.scale < 2 * MARGIN

    def _run(self, attempt: int) -> Any:
        self._rescale(attempt)
        hopeless = self._too_coarse()  # even on the best scale there is: do not restart for it
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": self.gap, "threads": self.threads}
        options |= {"time_limit": self.remaining, **self.job.options, **ATTEMPTS[attempt]}
        warm = self.best is not None and self.best.cost <= self.upper
        limit = math.inf if warm else self.upper * self.scale - self.gap
        offset = self.matrix.offset * self.scale
        highs = self.matrix.load(self.cost, offset, {**options, "objective_bound": limit})
        if warm:
            highs.setSolution(self._start())

        def on_solution(event: Any) -> None:
            self._offer(np.array(event.data_out.mip_solution))

        def on_poll(event: Any) -> None:
            self._raise_bound(min(event.data_out.mip_dual_bound, limit))
            if self.rest and self.remaining and time.perf_counter() > self.resumed + TURN:
                if not self.rest():
                    self.deadline = 0.0
                self.resumed = time.perf_counter()
            closed = self.bound >= threshold(self.upper, self.job.grain)
            if closed or not self.remaining or (self._too_coarse() and not hopeless):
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

    def _start(self) -> highspy.HighsSolution:
        """The best solution's integer values; HiGHS finds the others by an LP."""
        values = np.zeros(len(self.cost))
        for name, part in self.job.encode(self.best).items():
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
            if self.job.any_will_do and solution.cost < self.job.cutoff:
                self.deadline = 0.0

    def _polished(self, values: np.ndarray) -> np.ndarray:
        """A vertex with the same integer values: exact to rounding, not just to a tolerance."""
        options = {"primal_feasibility_tolerance": 1e-10, "solver": "simplex"}
        highs = self.matrix.load(self.cost, 0.0, {**options, "threads": self.threads}, fix=values)
        highs.run()
        if highs.getModelStatus() != Status.kOptimal:
            return values
        return np.array(highs.getSolution().col_value)

    def _raise_bound(self, scaled: float) -> None:
        if math.isfinite(scaled):
            scaled -= MARGIN + 1e-11 * abs(scaled)
        bound = round_up(scaled / self.scale, self.job.grain)
        if bound > self.bound:
            self.bound = bound
            self.send("bound", bound)
