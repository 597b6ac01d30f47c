"""How many sites are worth opening? One solve for each p."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from locmodel.core.result import Result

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
        from locmodel.io.summary import sweep_summary

        return sweep_summary(self)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, na_rep="")


def _cost(result: Result) -> float:
    return result.solution.objective * (-1 if result.problem.maximise else 1)
