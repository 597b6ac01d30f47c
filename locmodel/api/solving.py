"""`solve`: validate the request, and hand it to the pipeline."""

from collections.abc import Callable
from typing import overload

from locmodel.api.families import FAMILIES, family_of
from locmodel.core.problem import Problem
from locmodel.core.result import Result
from locmodel.core.solution import Solution
from locmodel.errors import InputError
from locmodel.families.custom.problem import CustomProblem
from locmodel.families.custom.solution import CustomSolution
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.solver.catalogue import Setting
from locmodel.solver.limits import run_limits
from locmodel.solver.method import Method
from locmodel.solver.pipeline import solve_in
from locmodel.solver.progress import Progress


@overload
def solve(
    problem: FacilityLocation,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    **parameters: Setting | None,
) -> Result[LocationSolution, FacilityLocation]: ...
@overload
def solve(
    problem: QuadraticAssignment,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    **parameters: Setting | None,
) -> Result[AssignmentSolution, QuadraticAssignment]: ...
@overload
def solve(
    problem: CustomProblem,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    **parameters: Setting | None,
) -> Result[CustomSolution, CustomProblem]: ...
@overload
def solve(
    problem: Problem,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    **parameters: Setting | None,
) -> Result[Solution, Problem]: ...
def solve(
    problem: Problem,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | Callable[[Progress], None] | None = None,
    **parameters: Setting | None,
) -> Result:
    """Solve a problem, and say what is proved about the answer.

    Ctrl-C returns the best solution so far, with ``interrupted`` set.

    Parameters
    ----------
    problem : Problem
        A location problem, a QAP, or a problem of your own.
    method : str or Method, default "auto"
        "auto" searches, bounds and proves as far as time allows. "heuristic" only searches.
        "exact" takes the fastest way to a proof. "mip" gives the plain Pyomo model to HiGHS.
        `locmodel.methods` lists the other names.
    time_limit : float, optional
        Seconds, without imports and compilation. "exact" and "mip" have no limit by default. The
        others stop after 10, unless `evaluations` or, for a pure search, `target` is given.
    evaluations : int, optional
        How many candidate solutions the search may evaluate. With this alone no clock is
        consulted, so the same seed gives the same result, and "auto" stops at its bound.
    target : float, optional
        Stop at an objective that is this good.
    seed : int, default 0
        The seed of the search's random choices.
    threads : int, optional
        All cores by default, or one with `evaluations` alone.
    progress : bool or callable, optional
        True for a bar, or a function that is given a `Progress` about ten times a second.
    **parameters
        The method's own parameters.

    Returns
    -------
    Result
        The status, the best solution after an independent check, the bound and the gap.

    Examples
    --------
    >>> import locmodel
    >>> points = {"a": (0, 0), "b": (3, 4), "c": (6, 8)}
    >>> result = locmodel.solve(locmodel.FacilityLocation.from_points(points, p=1))
    >>> result.status, result.objective, result.solution.open_sites
    ('optimal', 10.0, ['b'])
    """
    family = family_of(problem)
    for name in parameters:
        if any(name in each.keywords for each in FAMILIES):
            raise InputError(f"{name} belongs to the problem: solve problem.replace({name}=...).")
    if isinstance(method, str):
        method = Method.parse(method)
    if not isinstance(method, Method):
        raise InputError(
            f"method must be a name or a Method, not {method!r}. "
            "To run a heuristic of your own, use locmodel.compare."
        )
    if parameters:
        method = method.with_parameters(**parameters)
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True or a function, not {progress!r}.")
    limits = run_limits(method.name, time_limit, evaluations, target, seed, threads)
    return solve_in(family, problem, method, limits, progress)
