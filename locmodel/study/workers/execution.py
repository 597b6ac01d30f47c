"""Makes one run in this process, and turns whatever happens into a record."""

import random
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from heuristics import clock
from locmodel.api.evaluating import evaluate
from locmodel.api.families import family_of
from locmodel.api.solving import solve
from locmodel.core.problem import Problem
from locmodel.core.result import Result
from locmodel.errors import InvalidSolution, ProofError
from locmodel.solver.method import Method
from locmodel.study.environment import hardware
from locmodel.study.heuristic import Heuristic
from locmodel.study.records import Job, RunRecord, Trace

#: These bound the size of a record: its improvements, the characters of its cause, and the frames
#: of its traceback.
_MOST_TRACE_POINTS, _LONGEST_CAUSE, _MOST_FRAMES = 64, 4000, 8


def execute(
    problem: Problem, method: Method | Heuristic, job: Job, answered: Callable[[], None]
) -> RunRecord:
    """Make one run. `answered` is called when a heuristic has returned, before its answer's check.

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
    """A run that raised. Its cause has the exception on the first line, and then the traceback."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    headline = f"{type(error).__name__}: {error}".removesuffix(": ")[:_LONGEST_CAUSE]
    lines = "".join(traceback.format_list(frames[-_MOST_FRAMES:]))
    return RunRecord("error", seconds=seconds, cause=f"{headline}\n{lines}".rstrip())


def record(result: Result) -> RunRecord:
    """What a study keeps of a result."""
    solution = result.solution
    return RunRecord(
        result.status,
        result.objective,
        result.bound,
        result.seconds,
        int(result.evaluations),
        cause=result.message if solution is None else None,
        trace=_thinned(result.trace),
        solution=None if solution is None else family_of(result.problem).pack_solution(solution),
    )


def _ends_the_study(error: Exception, problem: Problem) -> bool:
    return isinstance(error, ProofError) or family_of(problem).holds_user_code


def _run_method(problem: Problem, method: Method, job: Job) -> RunRecord:
    started, limit, count = clock.now(), job.time_limit, job.evaluations
    try:
        result = solve(
            problem, method, time_limit=limit, evaluations=count, seed=job.seed, threads=1
        )
    except Exception as error:
        if _ends_the_study(error, problem):
            raise
        return failure(error, clock.now() - started)
    if result.interrupted:
        raise KeyboardInterrupt
    return record(result)


def _run_heuristic(
    problem: Problem, method: Heuristic, job: Job, answered: Callable[[], None]
) -> RunRecord:
    arguments = {name: getattr(job, name) for name in method.takes}
    with _seeded(job.seed):
        started = clock.now()
        try:
            answer = method.function(problem, **arguments)
            if isinstance(answer, Iterator):  # a generator does its work only when it is read
                answer = list(answer)
        except (Exception, SystemExit) as error:
            return failure(error, clock.now() - started)
        seconds = clock.now() - started
    answered()
    if job.allowance is not None and seconds > job.allowance:
        return job.overrun(seconds, "answered")
    return _checked(problem, answer, seconds)


def _checked(problem: Problem, answer: object, seconds: float) -> RunRecord:
    """The record of a heuristic's answer. A `Result` also brings its evaluations and its trace."""
    family, result = family_of(problem), answer if isinstance(answer, Result) else None
    if result is not None and result.interrupted:
        raise KeyboardInterrupt
    if result is not None and result.solution is None:
        return RunRecord("unknown", seconds=seconds, cause=result.message)
    try:
        packed = family.pack_solution(evaluate(problem, answer))
        objective = family.unpack_solution(problem, packed).objective
    except InvalidSolution as error:
        return RunRecord("invalid", seconds=seconds, cause=str(error)[:_LONGEST_CAUSE])
    except Exception as error:  # an answer so odd that it cannot even be read
        if _ends_the_study(error, problem):
            raise
        return replace(failure(error, seconds), status="invalid")
    run = RunRecord("feasible", objective, seconds=seconds, solution=packed)
    if result is None or result.problem is not problem or not result.trace:
        return replace(run, trace=((seconds, 0, objective),))
    before = max(0.0, seconds - result.seconds)  # taken to have been spent before the solve
    trace = _thinned([(t + before, n, value) for t, n, value in result.trace])
    return replace(run, evaluations=result.evaluations, trace=trace)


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


def _thinned(trace: Sequence[tuple[float, int, float]]) -> Trace:
    """An even choice of the improvements, with the first and the last."""
    if len(trace) > _MOST_TRACE_POINTS:
        trace = [trace[round(at)] for at in np.linspace(0, len(trace) - 1, _MOST_TRACE_POINTS)]
    return tuple((round(float(t), 7), int(n), float(value)) for t, n, value in trace)
