"""How many sites are worth opening? The results of one solve for each p."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.files import Rows
from locmodel.core.result import Result, percent
from locmodel.core.text import aligned, evenly, printable
from locmodel.core.tolerances import TOLERANCE
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.rules.lists import SIDE_RULES
from locmodel.families.location.solution import LocationSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_COLUMNS = ("p", "status", "objective", "bound", "gap", "improvement", "seconds")
_USUAL_LENGTH = 10


def usual_counts(problem: FacilityLocation) -> list[int]:
    """The numbers of sites to try if the user names none: the first ten that `group_min`, `backup`
    and `max_p` allow."""
    most = min(len(problem.sites), problem.max_p or len(problem.sites))
    first = max(sum(problem.group_min.values()), 1 + problem.backup * bool(problem._required.any()))
    return list(range(min(first, most), most + 1)[:_USUAL_LENGTH])


@dataclass(frozen=True, repr=False)
class Sweep:
    """The trade-off between the number of sites and the objective, as `locmodel.sweep` returns it.

    It prints as a table. `locmodel.write` saves it, and `locmodel.plots.trade_off` draws it.

    Attributes
    ----------
    results : dict
        The `Result` for each p, in rising order.
    interrupted : bool
        Whether Ctrl-C ended the sweep before its last p.

    Examples
    --------
    >>> import locmodel
    >>> points = {"a": (0, 0), "b": (1, 0), "c": (9, 0), "d": (10, 0)}
    >>> problem = locmodel.FacilityLocation.from_points(points)
    >>> found = locmodel.sweep(problem, [1, 2, 3], method="mip")
    >>> found.table["objective"].tolist()
    [18.0, 2.0, 1.0]
    >>> found.knee
    2
    """

    results: dict[int, Result[LocationSolution, FacilityLocation]]
    interrupted: bool = False

    @property
    def table(self) -> DataFrame:
        """A DataFrame with a row for each p. `improvement` is the gain over the row before."""
        import pandas as pd

        return pd.DataFrame(self._rows(), columns=_COLUMNS)

    @property
    def knee(self) -> int | None:
        """The p after which more sites gain least; None if the curve has no bend.

        Where the curve turns round, as it does with opening costs, this is the best p. Otherwise
        it is the point farthest from the straight line between the curve's ends.
        """
        if len(costs := self._costs()) < 3:
            return None
        p, cost = np.array(list(costs)), np.array(list(costs.values()))
        noise = TOLERANCE * np.abs(cost).max()
        if cost.min() < cost[-1] - noise:
            return int(p[cost.argmin()])
        below_line = np.interp(p, p[[0, -1]], cost[[0, -1]]) - cost
        return int(p[below_line.argmax()]) if below_line.max() > noise else None

    def _costs(self) -> dict[int, float]:
        """The objective for each p that has a solution, with its sign such that less is better."""
        solutions = {p: r.solution for p, r in self.results.items() if r.solution}
        return {p: x.objective * (-1 if x.problem.maximise else 1) for p, x in solutions.items()}

    def _rows(self) -> Rows:
        rows: Rows = []
        costs, before = self._costs(), 0  # no p is 0
        for p, r in self.results.items():
            gain = costs[before] - costs[p] if before in costs and p in costs else None
            rows.append([p, r.status, r.objective, r.bound, r.gap, gain, r.seconds])
            before = p
        return rows

    def _explained(self) -> list[int]:
        """The last p without a solution. Side rules such as a budget may cut off either end of the
        curve, so with them it is each such p beside one that has a solution."""
        failed = [p for p, result in self.results.items() if result.solution is None]
        if not failed or SIDE_RULES.isdisjoint(self.results[failed[0]].problem._rules):
            return failed[-1:]
        edges = {
            p for pair in pairwise(self.results) if len({*pair} - {*failed}) == 1 for p in pair
        }
        return [p for p in failed if p in edges] or failed[-1:]

    def __repr__(self) -> str:
        """A row for each p, then what the curve shows."""
        table, lines = [], ["Interrupted."] * self.interrupted
        if self.results:
            p, status, objective, bound, gap, gain, seconds = zip(*self._rows(), strict=True)
            gaps = ["" if x is None else percent(x) for x in gap]
            figures = evenly(objective), evenly(bound), gaps, evenly(gain)
            rows = zip(map(str, p), status, *figures, map("{:.2f}".format, seconds), strict=True)
            table = aligned([_COLUMNS, *rows], left=2)
        lines += [f"With p = {x}: {printable(self.results[x].message)}" for x in self._explained()]
        if (knee := self.knee) is not None:
            costs = self._costs()
            gains = any(cost < costs[knee] for count, cost in costs.items() if count > knee)
            more = "less" if gains else "nothing"
            lines.append(
                f"The knee of the curve is at p = {knee}: past it, more sites gain {more}."
            )
        return "\n\n".join("\n".join(part) for part in (table, lines) if part)

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, na_rep="")

    # The methods of `locmodel.core.files.Series`, through which it is written.

    def _problem(self) -> FacilityLocation | None:
        return next((result.problem for result in self.results.values()), None)

    def _to_dict(self, stored: Callable[[Result], dict[str, object]]) -> dict[str, object]:
        results = [{"p": p, **stored(result)} for p, result in self.results.items()]
        return {"knee": self.knee, "interrupted": self.interrupted, "results": results}

    def _sheets(self) -> dict[str, Rows]:
        """A row for each p, with its open sites in one cell."""
        table = self.table.astype(object)
        rows = table.where(table.notna(), None).to_numpy().tolist()
        for row, result in zip(rows, self.results.values(), strict=True):
            row.append(result.solution and ", ".join(map(str, result.solution.open_sites)))
        return {"Sweep": [[*_COLUMNS, "open_sites"], *rows]}

    def _draw(self, ax: Axes) -> None:
        from locmodel.families.location.writers.curve import draw_curve

        draw_curve(self.results, self.knee, ax)
