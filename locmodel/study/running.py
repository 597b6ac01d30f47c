"""Makes one run in this process, and turns whatever happens into a record."""

import random
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from heuristics import clock
from locmodel.api.evaluating import evaluate
from locmodel.api.solving import solve
from locmodel.core.result import Result
from locmodel.errors import InvalidSolution, ProofError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.study.heuristic import Heuristic
from locmodel.study.machine import hardware
from locmodel.study.positions import from_positions, to_positions
from locmodel.study.records import Job, Run

_MOST_TRACE_POINTS = 64
_LONGEST_CAUSE = 4000
#: The largest matrix of costs that is built before a heuristic asks for it.
_MOST_PREPARED = 2**23


def is_built_in(problem: Any) -> bool:
    """Whether a problem is one of our two kinds, which hold no code and can be proved."""
    return isinstance(problem, FacilityLocation | QuadraticAssignment)


def execute(problem: Any, method: Any, job: Job, answered: Callable[[], None]) -> Run:
    """Run a `Method` or a `Heuristic`. `answered` is called when the timed part is over.

    Only faults that are not the method's are raised: a contradicted proof, or an error inside
    the functions of a user's own problem.
    """
    _prepare(problem, matrices=isinstance(method, Heuristic))
    if isinstance(method, Heuristic):
        run = _run_heuristic(problem, method, job, answered)
    else:
        run = _run_method(problem, method, job)
    return replace(run, machine=hardware())


def failure(error: BaseException, seconds: float) -> Run:
    """The exception on the first line, and then where it came from."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    headline = f"{type(error).__name__}: {error}".removesuffix(": ")[:_LONGEST_CAUSE]
    lines = "".join(traceback.format_list(frames[-8:]))
    return Run("error", seconds=seconds, cause=f"{headline}\n{lines}".rstrip())


def _run_method(problem: Any, method: Any, job: Job) -> Run:
    started = clock.now()
    limits: Any = {"time_limit": job.time_limit, "evaluations": job.evaluations}
    try:
        result = solve(problem, method, seed=job.seed, threads=1, **limits)
    except Exception as error:
        if isinstance(error, ProofError) or not is_built_in(problem):
            raise
        return failure(error, clock.now() - started)
    if result.interrupted:
        raise KeyboardInterrupt
    return record(result)


def record(result: Result) -> Run:
    found = result.solution is not None
    return Run(
        result.status,
        result.objective,
        result.bound,
        result.seconds,
        int(result.evaluations),
        cause=None if found else result.message,
        trace=_thinned(result.trace),
        solution=to_positions(result.solution) if found else None,
    )


def _run_heuristic(problem: Any, method: Heuristic, job: Job, answered: Callable[[], None]) -> Run:
    arguments = {name: getattr(job, name) for name in method.takes}
    with _seeded(job.seed):
        started = clock.now()
        try:
            answer = method.function(problem, **arguments)
            if isinstance(answer, Iterator):  # a generator does its work only now
                answer = list(answer)
        except (Exception, SystemExit) as error:
            return failure(error, clock.now() - started)
        seconds = clock.now() - started
    answered()
    if job.allowance is not None and seconds > job.allowance:
        return job.overrun(seconds, "answered")
    inner = answer if isinstance(answer, Result) else None
    if inner is not None and inner.interrupted:
        raise KeyboardInterrupt
    if inner is not None and inner.solution is None:
        return Run("unknown", seconds=seconds, cause=inner.message)
    try:
        stored = to_positions(evaluate(problem, answer))
        objective = from_positions(problem, stored).objective
    except InvalidSolution as error:
        return Run("invalid", seconds=seconds, cause=str(error)[:_LONGEST_CAUSE])
    except Exception as error:  # an answer so odd that it cannot even be read
        if isinstance(error, ProofError) or not is_built_in(problem):
            raise
        return replace(failure(error, seconds), status="invalid")
    spent, trace = None, ((seconds, 0, objective),)
    if inner is not None and inner.problem is problem and inner.trace:
        lead = max(0.0, seconds - inner.seconds)
        spent, steps = inner.evaluations, [(t + lead, n, value) for t, n, value in inner.trace]
        trace = _thinned(steps)  # type: ignore[assignment]
    return Run("feasible", objective, None, seconds, spent, trace=trace, solution=stored)


def _prepare(problem: Any, matrices: bool) -> None:
    """Build off the clock what a problem keeps from run to run: a small network's shortest paths,
    and the matrices that a heuristic reads. Or the first run would pay for all the others."""
    if not isinstance(problem, FacilityLocation):
        return
    with clock.paused():
        if matrices and problem.size * len(problem.sites) <= _MOST_PREPARED:
            _ = problem.costs
        else:
            problem._space.source.block(np.arange(1), np.arange(1))


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, so that a heuristic that draws on them can be repeated."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


def _thinned(trace: Sequence[tuple[float, int, float]]) -> tuple[tuple[float, int, float], ...]:
    """An even choice of the improvements, with the first and the last."""
    if len(trace) > _MOST_TRACE_POINTS:
        trace = [trace[round(at)] for at in np.linspace(0, len(trace) - 1, _MOST_TRACE_POINTS)]
    return tuple((round(float(t), 7), int(n), float(value)) for t, n, value in trace)
