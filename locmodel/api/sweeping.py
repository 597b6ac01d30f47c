"""`sweep`: one solve for each number of sites."""

from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

from locmodel.api.solving import solve
from locmodel.core import validation
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.sweep import Sweep
from locmodel.solver.progress_bar import progress_display


def sweep(problem: FacilityLocation, p: Iterable[int], **options: Any) -> Sweep:
    """Solve a location problem once for each number of sites.

    Ctrl-C returns the results so far.

    Parameters
    ----------
    problem : FacilityLocation
        Any `p` of its own is replaced. Its other rules hold for each p.
    p : collection of int
        The numbers of sites to try, up to the problem's `max_p`.
    **options
        As for `solve`. The limits hold for each solve, and ``progress=True`` shows one bar for all.

    Returns
    -------
    Sweep
        The results by p, their table, and the knee of the curve.

    Examples
    --------
    >>> import locmodel
    >>> points = {"a": (0, 0), "b": (1, 0), "c": (9, 0), "d": (10, 0)}
    >>> locmodel.sweep(locmodel.FacilityLocation.from_points(points), p=range(1, 5)).knee
    2
    """
    if not isinstance(problem, FacilityLocation):
        raise InputError("A sweep over p needs a location problem.")
    if isinstance(p, str) or not isinstance(p, Iterable):
        raise InputError(f"p must hold the values to try, as in range(1, 11), not {p!r}.")
    counts = sorted({validation.whole(count, "p", least=1) for count in p})
    if not counts:
        raise InputError("p is empty.")
    if problem.max_p is not None and counts[-1] > problem.max_p:
        raise InputError(
            f"p goes up to {counts[-1]:,}, but max_p is {problem.max_p:,}. Change one."
        )
    problems = {count: problem.replace(p=count) for count in counts}
    results = {}
    try:
        with progress_display() if options.get("progress") is True else nullcontext() as display:
            for at, (count, variant) in enumerate(problems.items()):
                if display is not None:
                    display.begin(f"p = {count} ({at + 1} of {len(counts)}): ", at, len(counts))
                    options["progress"] = display
                results[count] = solve(variant, **options)
                if results[count].interrupted:
                    return Sweep(results, interrupted=True)
    except KeyboardInterrupt:
        return Sweep(results, interrupted=True)
    return Sweep(results)
