"""One solve: choose an engine, run a method, and check and word what it found."""

import math
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from heuristics import clock
from heuristics.methods.parameters import StructureParameters
from locmodel.core.engine import A, Engine, P, S, refusing_large_models
from locmodel.core.family import Family
from locmodel.core.result import Improvement, Result, percent
from locmodel.core.tolerances import BOUND_AGREEMENT, COST_AGREEMENT, ROUNDING
from locmodel.errors import InputError, InvalidSolution, ProofError, figure
from locmodel.solver import schedules
from locmodel.solver.catalogue import group_fields
from locmodel.solver.limits import RunLimits
from locmodel.solver.method import Method
from locmodel.solver.progress import Progress, interruption, watching
from locmodel.solver.progress_bar import progress_display
from locmodel.solver.run import Run

#: The methods that can fall back on the Pyomo model. The others are searches by definition.
_MODEL_METHODS = ("auto", "exact", "mip")
#: A target that every solution reaches. Infinity will not do, since it is the cost of having none.
_ANY_COST = 1e300
#: Stopping HiGHS kills its process, and starting another takes longer than this wait.
_GRACE_SECONDS = 0.2


def solve_in(
    family: Family[P, S],
    problem: P,
    method: Method,
    limits: RunLimits,
    progress: bool | Callable[[Progress], None] | None,
    start: S | None = None,
    advise: bool = True,
) -> Result[S, P]:
    """Solve a problem of this family, showing progress and listening for Ctrl-C.

    The search begins from `start`, a solution of this problem, and the result is never worse.
    With `advise`, a little more time goes into a remedy for an infeasible problem."""
    engine = choose_engine(family, problem, method)
    _import_ahead()
    run: Run[Any] = Run(limits.time_limit, limits.evaluations, limits.seed, limits.threads)
    display = progress_display() if progress is True else nullcontext(progress or None)
    with display as show, interruption(run.stop) as pressed, watching(run, show):
        result = _result(family, problem, method, run, engine, limits.target, start)
        if advise and result.status == "infeasible" and not pressed.is_set():
            remedy = family.remedy(problem, (run.time_limit or math.inf) - run.elapsed, run.stop)
            result = replace(result, message=result.message + remedy)
    return replace(result, seconds=run.elapsed, interrupted=pressed.is_set())


def solve_part(
    family: Family[P, S],
    problem: P,
    seconds: float,
    stop: threading.Event | None = None,
    first_plan: bool = False,
) -> Result[S, P]:
    """Solve a problem that arises within another task. If it is infeasible, no remedy is sought.

    With `first_plan`, any solution will do."""
    method = Method("auto")
    engine = choose_engine(family, problem, method)
    run: Run[Any] = Run(seconds, None, 0, 1, _InnerStop(stop or threading.Event()))
    target = (-_ANY_COST if problem.maximise else _ANY_COST) if first_plan else None
    return _result(family, problem, method, run, engine, target, None)


class _InnerStop(threading.Event):
    """Ends a part as soon as the whole task ends. A prover that reaches the part's target ends
    only the part, and has a moment to finish first."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer, self._end = outer, math.inf

    def set(self) -> None:
        self._end = min(self._end, clock.now() + _GRACE_SECONDS)

    def is_set(self) -> bool:
        return self._outer.is_set() or clock.now() >= self._end


def choose_engine(family: Family[P, S], problem: P, method: Method) -> type[Engine[P, S, Any]]:
    """The family's best engine that supports the problem and can run the method."""
    with clock.paused():
        engines = family.engines(problem)
    able = [engine for engine in engines if engine.searches or method.name in _MODEL_METHODS]
    for engine in able:
        if not engine.unsupported(problem):
            return engine
    lacking = min((engine.unsupported(problem) for engine in able), key=len, default=[])
    what = " or ".join(lacking) or family.title(problem)
    if all(engine.unsupported(problem) for engine in engines):
        raise InputError(f"No method supports {what}.")
    raise InputError(
        f"The method {method.label!r} does not support {what}. "
        "Use 'auto', which solves the Pyomo model instead."
    )


def _import_ahead() -> None:
    """Load now what numba would load in the first kernel's time."""
    with clock.paused():
        import numpy.ma
        import numpy.random  # noqa: F401

        with suppress(ImportError):  # not public in numba; without it, only the time is off
            from numba.core.entrypoints import init_all

            init_all()


def _result(
    family: Family[P, S],
    problem: P,
    method: Method,
    run: Run[A],
    engine: type[Engine[P, S, A]],
    target: float | None,
    start: S | None,
) -> Result[S, P]:
    result: Result[S, P] = Result(
        problem=problem, status="unknown", method=method.label, seed=run.seed, threads=run.threads
    )
    if settled := family.settled(problem):
        solution, reason = settled
        if solution is None:
            return replace(result, status="infeasible", message=reason)
        return _optimal(replace(result, solution=solution), reason)
    for name in group_fields(StructureParameters):
        if name in method.parameters and name not in family.structure_parameters:
            raise InputError(
                f"In the method {method.label!r}, {name} applies only to location problems, "
                f"and this is {family.title(problem)}."
            )
    with refusing_large_models():
        run.begin(built := engine(problem), target, start)
        schedules.follow(run, method)

    result = replace(result, evaluations=run.spent, _bound_is_optimum=built.bound_is_optimum)
    unsolved = run.best is None and start is None
    if unsolved and run.proved:
        message = f"No solution meets all the constraints, as proved by {run.source}."
        return replace(result, status="infeasible", message=message + family.conflict(problem))
    result = replace(result, bound=built.objective(run.bound) if math.isfinite(run.bound) else None)
    if unsolved:
        return replace(result, message=_unsolved(result, run, method))

    solution = _checked(built, run, start)
    trace = _trace(run, start, solution)
    result = replace(result, status="feasible", solution=solution, trace=trace)
    origin = " It is the plan that was given as the start." if solution is start else ""
    if run.closed:
        return _optimal(result, f"This solution is optimal, as proved by {run.source}.{origin}")
    return replace(result, message=f"{_unproved(result, run.source)}{origin} {run.doubt}".strip())


def _optimal(result: Result[S, P], message: str) -> Result[S, P]:
    return replace(result, status="optimal", bound=result.objective, message=message)


def _checked(engine: Engine[P, S, A], run: Run[A], start: S | None) -> S:
    """The best answer as a solution, once the independent check agrees with the engine.

    The start stands unless that solution beats it."""
    solution = start
    if run.best is not None and run.best is not engine.start:
        try:
            solution = engine.decode(run.best)
        except InvalidSolution as error:
            raise ProofError(f"A solver's answer failed the independent check. {error}") from error
    assert solution is not None
    cost = engine.objective(solution.objective)
    scale = max(abs(cost), engine.magnitude)
    if abs(cost - run.cost) > COST_AGREEMENT * scale:
        raise ProofError(f"A solver claimed a cost of {run.cost}, but the check found {cost}.")
    if run.bound > cost + BOUND_AGREEMENT * scale:
        raise ProofError(f"A solution of cost {cost} beats the bound {run.bound} by {run.source}.")
    return solution if start is None or _beats_start(cost, run) else start


def _beats_start(cost: float, run: Run[A]) -> bool:
    """Whether a cost is below the start's by more than rounding error."""
    return cost < run.start_cost - ROUNDING * max(abs(cost), run.engine.magnitude)


def _trace(run: Run[A], start: S | None, solution: S) -> tuple[Improvement, ...]:
    """The start, and each new best. The last has the objective that the check found."""
    first = () if start is None else (Improvement(0.0, 0, start.objective),)
    if solution is start:
        return first
    found = [
        Improvement(seconds, spent, run.engine.objective(cost))
        for seconds, spent, cost in run.trace()
        if _beats_start(cost, run)
    ]
    seconds, spent = found.pop()[:2] if found else (run.elapsed, 0)
    return *first, *found, Improvement(seconds, spent, solution.objective)


def _unsolved(result: Result, run: Run[A], method: Method) -> str:
    if result._bound_is_optimum and result.bound is not None:
        return (
            f"No feasible solution was found, but the optimum is {figure(result.bound)}, as "
            f"proved by {run.source}. Allow more time."
        )
    other_way = "" if method.name in ("exact", "mip") else ", or use the method 'exact'"
    advice = run.doubt or f"Allow more time{other_way}."
    return f"No feasible solution was found, and none is ruled out. {advice}"


def _unproved(result: Result, source: str) -> str:
    if result.bound is None:
        return "This solution is feasible. Nothing is proved about its distance from the optimum."
    if result._bound_is_optimum:
        gap = "" if result.gap is None else f" Its gap is {percent(result.gap)}."
        return (
            f"This solution is not optimal.{gap} The optimum is {figure(result.bound)}, as proved "
            f"by {source}."
        )
    side = "above" if result.problem.maximise else "below"
    within = "" if result.gap is None else f" It is within {percent(result.gap)} of the optimum."
    return (
        f"This solution is not proved optimal.{within} No solution is {side} "
        f"{figure(result.bound)}, as proved by {source}."
    )
