"""A QAP as a recipe that `locmodel.testing` can cut down."""

from collections.abc import Iterator
from itertools import product
from typing import Self

from locmodel.core.recipe import Recipe, entries_of, items_of, literal, rows_of
from locmodel.families.qap.keywords import DISTANCE_LIMITS
from locmodel.families.qap.problem import QuadraticAssignment


class AssignmentRecipe(Recipe):
    optional_tables = ("fixed", "forbidden")
    zeroable_tables = ("flows", "placement_cost")

    def arguments(self) -> tuple[list[object], dict[str, object]]:
        keywords = self._axes("facilities", "locations")
        if "placement_cost" in self.tables:
            keywords["placement_cost"] = self._matrix("placement_cost", "rows", "columns")
        for name in ("fixed", "forbidden"):
            if self.tables[name]:
                keywords[name] = [tuple(self._labels_of(pair)) for pair in self.tables[name]]
        for name in DISTANCE_LIMITS:
            if limits := self.tables.get(name):
                keywords[name] = {tuple(self._labels_of(x)): literal(limits[x]) for x in limits}
        flows = self._matrix("flows", "rows", "rows")
        return [flows, self._matrix("distances", "columns", "columns")], keywords

    def smaller(self) -> Iterator[Self]:
        """A problem with as many locations as facilities loses as many of each."""
        rows, columns = self.groups["rows"], self.groups["columns"]
        if len(rows) == len(columns):
            yield from self._without_runs(list(zip(rows, columns, strict=True)))
            yield from map(self.without, product(rows, columns))
        else:
            yield from super().smaller()


def assignment_recipe(problem: QuadraticAssignment) -> Recipe:
    rows, columns = items_of("rows", problem.facilities), items_of("columns", problem.locations)
    tables = {"flows": entries_of(problem.flows, rows, rows)}
    tables["distances"] = entries_of(problem.distances, columns, columns)
    if problem.placement_cost.any():
        tables["placement_cost"] = entries_of(problem.placement_cost, rows, columns)
    for name, pairs in ("fixed", problem.fixed.items()), ("forbidden", problem.forbidden):
        tables[name] = {(("rows", one), ("columns", other)): 1.0 for one, other in pairs}
    for name in DISTANCE_LIMITS:
        if limits := getattr(problem, name):
            tables[name] = {tuple(items_of("rows", pair)): limits[pair] for pair in limits}
    groups = {"rows": rows, "columns": columns}
    stated = rows_of(problem._constraints, problem._columns, place=[rows, columns])
    return AssignmentRecipe(QuadraticAssignment.from_matrices, groups, tables, constraints=stated)
