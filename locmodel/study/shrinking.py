"""Cuts a problem down while a heuristic still fails on it: first its items, then its numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from locmodel.study.recipes import Numbers, Recipe

#: Entries of these tables may be left out; those of the others are needed.
_OPTIONAL = ("edges", "arcs", "fixed", "forbidden")
_MOST_ENTRIES = 60


def shrink(recipe: Recipe, fails: Callable[[Recipe], bool], go_on: Callable[[], bool]) -> Recipe:
    """A recipe that `fails`, and that has no simpler variant that does, unless `go_on` ends the
    search first. Each change leaves fewer items, entries or digits, so the search ends."""
    before = None
    while recipe != before:
        before = recipe
        for variants in (_fewer_items, _rounder_tables, _rounder_entries):
            improved = True
            while improved:
                improved = False
                for variant in variants(recipe):
                    if not go_on():
                        return recipe
                    if variant != recipe and fails(variant):
                        recipe, improved = variant, True
                        break
    return recipe


def _fewer_items(recipe: Recipe) -> Iterator[Recipe]:
    """Without a half of the items, then a quarter, and so on. A square QAP stays square."""
    rows, columns = recipe.groups["rows"], recipe.groups["columns"]
    square = recipe.constructor == "from_matrices" and len(rows) == len(columns)
    parts = list(zip(rows, columns, strict=True)) if square else [(x,) for x in recipe.items]
    if (p := recipe.options.get("p", 1)) > 1:
        yield replace(recipe, options=recipe.options | {"p": p - 1})
    length = len(parts) // 2
    while length:
        for start in range(0, len(parts), length):
            yield recipe.without([item for part in parts[start : start + length] for item in part])
        length //= 2
    if square:
        yield from map(recipe.without, product(rows, columns))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else value


def _with(recipe: Recipe, name: str, table: Numbers) -> Recipe:
    return replace(recipe, tables=recipe.tables | {name: table})


def _rounder_tables(recipe: Recipe) -> Iterator[Recipe]:
    for (name, table), digits in product(recipe.tables.items(), (1, 2, 3, 5)):
        yield _with(recipe, name, {key: _rounded(value, digits) for key, value in table.items()})


def _rounder_entries(recipe: Recipe) -> Iterator[Recipe]:
    """One entry at a time, with its mirror image if that is equal, so that symmetry is kept."""
    for name, table in recipe.tables.items():
        for key, value in table.items() if len(table) <= _MOST_ENTRIES else ():
            keys = {key, key[::-1]} if table.get(key[::-1]) == value else {key}
            if name in _OPTIONAL:
                yield _with(recipe, name, {k: v for k, v in table.items() if k not in keys})
            for simpler in (0.0,) * (name in ("flows", "placement_cost")) + (_rounded(value, 1),):
                yield _with(recipe, name, table | dict.fromkeys(keys, simpler))
