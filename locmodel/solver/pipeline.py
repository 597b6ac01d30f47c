"""`solve`: validate the request, run a method, and check and word what it found."""

import math
import os
import threading
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from heuristics import clock
from locmodel.api.evaluating import evaluate
from locmodel.core import validation
from locmodel.core.engine import encoding_type, engine, refusing_large_models
from locmodel.core.result import Improvement, Result, percent
from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import InputError, InvalidSolution, ProofError, counted, figure
from locmodel.families.location.arrays import limits_can_bind, usable_sites
from locmodel.families.location.infeasibility import clients_apart, radius_figure, why_infeasible
from locmodel.families.location.keywords import LocationKeywords
from locmodel.families.location.problem import FacilityLocation
from locmodel.solver import schedules
from locmodel.solver.method import Method
from locmodel.solver.progress import Progress, interruption, watching
from locmodel.solver.progress_bar import progress_display
from locmodel.solver.run import Run

DEFAULT_SECONDS = 10.0


def solve(
    problem: Any,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    **parameters: Any,
) -> Result:
    """Solve a problem, and say what is proved about the answer.

    method: "auto" searches, bounds and proves as far as time allows; "heuristic" only searches;
        "exact" takes the fastest way to a proof; "mip" gives the plain Pyomo model to HiGHS.
        `locmodel.methods` lists the other names. Further keywords are the method's parameters.
    time_limit: seconds, without imports and compilation. "exact" and "mip" have none by default;
        the others stop after 10 unless `evaluations` or, for a pure search, `target` is given.
    evaluations: how many candidate solutions the search may price. With this alone no clock is
        consulted, so the same seed gives the same result, and "auto" stops at its bound.
    target: stop at an objective that is this good.
    threads: all cores by default, or one with `evaluations` alone.
    progress: True for a bar, or a function that is given a `Progress` about ten times a second.

    Ctrl-C returns the best solution so far, with ``interrupted`` set.

    >>> problem = FacilityLocation.from_points({"a": (0, 0), "b": (3, 4)}, opening_cost=10)
    >>> result = solve(problem)
    >>> result.status, result.objective
    ('optimal', 15.0)
    """
    encode = encoding_type(problem)
    for name in parameters.keys() & {*LocationKeywords.__annotations__, "fixed", "forbidden"}:
        raise InputError(f"{name} belongs to the problem: solve problem.replace({name}=...).")
    method = _method(method, parameters)
    if evaluations is not None:
        evaluations = validation.whole(evaluations, "evaluations", least=1)
    if target is not None:
        target = validation.number(target, "target", negative=True)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True or a function, not {progress!r}.")
    time_limit = _time_limit(method.name, time_limit, evaluations, target)
    if threads is None:
        threads = 1 if time_limit is None and evaluations is not None else available_cores()
    threads, seed = validation.whole(threads, "threads", least=1), validation.whole(seed, "seed")
    _import_ahead(problem)

    run = Run(time_limit, evaluations, seed, threads)
    display = progress_display() if progress is True else nullcontext(progress or None)
    with display as show, interruption(run.stop) as pressed, watching(run, show):
        result = _result(problem, method, run, encode, target)
        if result.status == "infeasible" and not pressed.is_set():
            result = replace(result, message=result.message + _radius_advice(problem, run))
    return replace(result, seconds=run.elapsed, interrupted=pressed.is_set())


def solve_part(problem: Any, seconds: float, stop: threading.Event | None = None) -> Result:
    """Solve a problem that arises within another task."""
    run = Run(seconds, None, 0, 1, stop or threading.Event())
    return _result(problem, Method("auto"), run, encoding_type(problem), None)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _method(method: Any, parameters: dict[str, Any]) -> Method:
    if isinstance(method, str):
        method = Method.parse(method)
    if not isinstance(method, Method):
        raise InputError(
            f"method must be a name or a Method, not {method!r}. "
            "To run a heuristic of your own, use locmodel.compare."
        )
    return method.with_parameters(**parameters) if parameters else method


def _time_limit(method: str, given: Any, evaluations: int | None, target: Any) -> float | None:
    if given is not None:
        seconds = validation.number(given, "time_limit", infinite=True)
        if seconds == 0:
            raise InputError("time_limit is 0, but must be positive.")
        return seconds
    if method in ("exact", "mip") or evaluations is not None:
        return None
    return DEFAULT_SECONDS if target is None or method == "auto" else None


def _import_ahead(problem: Any) -> None:
    """Load what the first distances and the first kernel need, before the clock starts."""
    if isinstance(problem, FacilityLocation):
        if hasattr(problem._space.source, "network"):
            engine("scipy.sparse.csgraph")
        elif len(problem.clients) * len(problem.sites) > 2**21:
            engine("scipy.spatial")
    with clock.paused():
        engine("numba.core.entrypoints").init_all()
        engine("numpy.ma")
        engine("numpy.random")


def _result(problem: Any, method: Method, run: Run, encode: Any, target: float | None) -> Result:
    facts: Any = {"problem": problem, "method": method.label, "seed": run.seed}
    facts["threads"] = run.threads
    if reason := why_infeasible(problem):
        return Result(status="infeasible", message=reason, **facts)
    if isinstance(problem, FacilityLocation) and not len(usable_sites(problem)):
        nothing = evaluate(problem, [])
        message = "Every site is in closed, so nothing can be covered."
        return Result(status="optimal", solution=nothing, bound=0.0, message=message, **facts)
    run.begin(encode(problem), target)
    with refusing_large_models():
        schedules.follow(run, method)

    objective = run.encoding.objective
    facts["evaluations"] = run.spent
    bound = objective(run.bound) if math.isfinite(run.bound) else None
    if run.best is None and run.proved:
        message = f"No solution meets all the constraints, as proved by {run.source}."
        return Result(status="infeasible", message=message + clients_apart(problem), **facts)
    if run.best is None:
        message = "No feasible solution was found, and none is ruled out. Allow more time"
        message += "." if method.name in ("exact", "mip") else ", or use the method 'exact'."
        return Result(status="unknown", bound=bound, message=message, **facts)

    solution = _checked(run)
    trace = [Improvement(t, spent, objective(cost)) for t, spent, cost in run.trace()]
    trace[-1:] = [Improvement(*(trace[-1][:2] if trace else (run.elapsed, 0)), solution.objective)]
    facts |= {"solution": solution, "trace": tuple(trace)}
    if run.closed:
        message = f"This solution is optimal, as proved by {run.source}."
        return Result(status="optimal", bound=solution.objective, message=message, **facts)
    result = Result(status="feasible", bound=bound, **facts)
    return replace(result, message=_unproved(result, run.source))


def _checked(run: Run) -> Any:
    """The best answer as a solution, once the independent check agrees with the engines."""
    encoding = run.encoding
    try:
        solution = encoding.decode(run.best)
    except InvalidSolution as error:
        raise ProofError(f"A solver's answer failed the independent check. {error}") from error
    cost = encoding.objective(solution.objective)
    slack = TOLERANCE * max(abs(cost), encoding.magnitude)
    if abs(cost - run.cost) > 100 * slack:
        raise ProofError(f"A solver claimed a cost of {run.cost}, but the check found {cost}.")
    if run.bound > cost + 2 * slack:
        raise ProofError(f"A solution of cost {cost} beats the bound {run.bound} by {run.source}.")
    return solution


def _unproved(result: Result, source: str) -> str:
    if result.bound is None:
        return "This solution is feasible. Nothing is proved about its distance from the optimum."
    side = "above" if result.problem.maximise else "below"
    within = "" if result.gap is None else f" It is within {percent(result.gap)} of the optimum."
    return (
        f"This solution is not proved optimal.{within} No solution is {side} "
        f"{figure(result.bound)}, as proved by {source}."
    )


def _radius_advice(problem: Any, run: Run) -> str:
    """The least radius that works under the other constraints: a "center" problem."""
    if not isinstance(problem, FacilityLocation) or problem.radius is None:
        return ""
    seconds = min(3.0, (run.time_limit or math.inf) - run.elapsed)
    if (problem.p is None and not limits_can_bind(problem)) or seconds <= 0:
        return ""
    center = problem.replace(objective="center", radius=None, opening_cost=0, distance_cost=None)
    found = solve_part(center, seconds, run.stop)
    if found.objective is None:
        return ""
    given = "these capacities" if problem.p is None else counted(problem.p, "site")
    radius = radius_figure(found.objective)
    if found.status == "optimal":
        return f" With {given}, the least radius that works is {radius}."
    return f" With {given}, a radius of {radius} works."
