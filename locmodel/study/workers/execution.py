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
from locmodel.api.families import family_of
from locmodel.api.solving import solve
from locmodel.core.result import Result
from locmodel.errors import InvalidSolution, ProofError
from locmodel.study.environment import hardware
from locmodel.study.heuristic import Heuristic
from locmodel.study.records import Job, RunRecord

_MOST_TRACE_POINTS = 64
_LONGEST_CAUSE = 4000


def execute(problem: Any, method: Any, job: Job, answered: Callable[[], None]) -> RunRecord:
    """Run a `Method` or a `Heuristic`. `answered` is called when the timed part is over.

    Only faults that are not the method's are raised: a contradicted proof, or an error inside
    the functions of a user's own problem.
    """
    with clock.paused():
        family_of(problem).prepare(problem, for_heuristic=isinstance(method, Heuristic))
    if isinstance(method, Heuristic):
        run = _run_heuristic(problem, method, job, answered)
    else:
        run = _run_method(problem, method, job)
    return replace(run, machine=hardware())


def failure(error: BaseException, seconds: float) -> RunRecord:
    """The exception on the first line, and then where it came from."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    headline = f"{type(error).__name__}: {error}".removesuffix(": ")[:_LONGEST_CAUSE]
    lines = "".join(traceback.format_list(frames[-8:]))
    return RunRecord("error", seconds=seconds, cause=f"{headline}\n{lines}".rstrip())


def _run_method(problem: Any, method: Any, job: Job) -> RunRecord:
    started = clock.now()
    limits: Any = {"time_limit": job.time_limit, "evaluations": job.evaluations}
    try:
        result = solve(problem, method, seed=job.seed, threads=1, **limits)
    except Exception as error:
        if isinstance(error, ProofError) or family_of(problem).holds_user_code:
            raise
        return failure(error, clock.now() - started)
    if result.interrupted:
        raise KeyboardInterrupt
    return record(result)


def record(result: Result) -> RunRecord:
    found = result.solution is not None
    return RunRecord(
        result.status,
        result.objective,
        result.bound,
        result.seconds,
        int(result.evaluations),
        cause=None if found else result.message,
        trace=_thinned(result.trace),
        solution=family_of(result.problem).pack_solution(result.solution) if found else None,
    )


def _run_heuristic(
    problem: Any, method: Heuristic, job: Job, answered: Callable[[], None]
) -> RunRecord:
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
        return RunRecord("unknown", seconds=seconds, cause=inner.message)
    try:
        stored = family_of(problem).pack_solution(evaluate(problem, answer))
        objective = family_of(problem).unpack_solution(problem, stored).objective
    except InvalidSolution as error:
        return RunRecord("invalid", seconds=seconds, cause=str(error)[:_LONGEST_CAUSE])
    except Exception as error:  # an answer so odd that it cannot even be read
        if isinstance(error, ProofError) or family_of(problem).holds_user_code:
            raise
        return replace(failure(error, seconds), status="invalid")
    spent, trace = None, ((seconds, 0, objective),)
    if inner is not None and inner.problem is problem and inner.trace:
        lead = max(0.0, seconds - inner.seconds)
        spent, steps = inner.evaluations, [(t + lead, n, value) for t, n, value in inner.trace]
        trace = _thinned(steps)  # type: ignore[assignment]
    return RunRecord("feasible", objective, None, seconds, spent, trace=trace, solution=stored)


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
