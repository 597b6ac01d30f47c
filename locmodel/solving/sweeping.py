"""How many sites are worth opening? One solve for each p."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from locmodel.errors import InputError
from locmodel.problems import values
from locmodel.problems.location import FacilityLocation
from locmodel.solving.result import Result

_COLUMNS = ("p", "status", "objective", "bound", "gap", "improvement", "seconds")


@dataclass(frozen=True, repr=False)
class Sweep:
    """The trade-off between the number of sites and the objective."""

    results: dict[int, Result]
    interrupted: bool = False

    @property
    def table(self) -> Any:
        """A DataFrame with a row for each p. `improvement` is the gain over the row before."""
        import pandas as pd

        return pd.DataFrame(self._rows(), columns=_COLUMNS)

    @property
    def knee(self) -> int | None:
        """The p after which more sites gain least: the best p where the curve turns round, as
        with opening costs, and else the point farthest from the line between its ends. None if
        the curve has no bend."""
        solved = {p: r for p, r in self.results.items() if r.objective is not None}
        if len(solved) < 3:
            return None
        p = np.array(list(solved))
        cost = np.array([_cost(result) for result in solved.values()])
        noise = 1e-9 * np.abs(cost).max()
        if cost.min() < cost[-1] - noise:
            return int(p[cost.argmin()])
        sag = np.interp(p, p[[0, -1]], cost[[0, -1]]) - cost
        return int(p[sag.argmax()]) if sag.max() > noise else None

    def _rows(self) -> list[tuple]:
        rows: list[tuple] = []
        before: float | None = None
        for p, result in self.results.items():
            cost = None if result.objective is None else _cost(result)
            gain = None if cost is None or before is None else before - cost
            facts = result.status, result.objective, result.bound, result.gap
            rows.append((p, *facts, gain, result.seconds))
            before = cost
        return rows

    def __repr__(self) -> str:
        from locmodel.formats.summary import sweep_summary

        return sweep_summary(self)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, na_rep="")


def _cost(result: Result) -> float:
    return result.solution.objective * (-1 if result.problem.maximise else 1)


def sweep(problem: FacilityLocation, p: Iterable[int], **options: Any) -> Sweep:
    """Solve a location problem for each of these values of p, with the options of `solve`.

    The limits hold for each solve. Ctrl-C returns the results so far.

    >>> points = {"a": (0, 0), "b": (1, 0), "c": (9, 0), "d": (10, 0)}
    >>> sweep(FacilityLocation.from_points(points), p=range(1, 5)).knee
    2
    """
    from locmodel.solving.pipeline import solve

    if not isinstance(problem, FacilityLocation):
        raise InputError("A sweep over p needs a location problem.")
    if isinstance(p, str) or not isinstance(p, Iterable):
        raise InputError(f"p must hold the values to try, as in range(1, 11), not {p!r}.")
    counts = sorted({values.whole(count, "p", least=1) for count in p})
    if not counts:
        raise InputError("p is empty.")
    problems = {count: problem.replace(p=count) for count in counts}
    results = {}
    try:
        for count, variant in problems.items():
            results[count] = solve(variant, **options)
            if results[count].interrupted:
                return Sweep(results, interrupted=True)
    except KeyboardInterrupt:
        return Sweep(results, interrupted=True)
    return Sweep(results)
