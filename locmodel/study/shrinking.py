"""Cuts a problem down while a heuristic still fails on it: first its items, then its numbers."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from locmodel.core.recipe import Entries, Recipe

#: The numbers of significant digits that a whole table is rounded to, tried in this order.
_DIGITS = (1, 2, 3, 5)
#: A larger table is not simplified entry by entry, since each attempt costs a proof.
_MOST_ENTRIES = 60


def shrink(recipe: Recipe, fails: Callable[[Recipe], bool], go_on: Callable[[], bool]) -> Recipe:
    """A recipe that `fails`, and that has no simpler variant that does, unless `go_on` ends the
    search first. Each change leaves fewer items, entries or digits, so the search ends."""
    before = None
    while recipe != before:
        before = recipe
        for variants in (type(recipe).smaller, _rounder_tables, _rounder_entries):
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


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else value


def _with(recipe: Recipe, name: str, table: Entries) -> Recipe:
    return replace(recipe, tables=recipe.tables | {name: table})


def _rounder_tables(recipe: Recipe) -> Iterator[Recipe]:
    for (name, table), digits in product(recipe.tables.items(), _DIGITS):
        yield _with(recipe, name, {key: _rounded(value, digits) for key, value in table.items()})


def _rounder_entries(recipe: Recipe) -> Iterator[Recipe]:
    """One entry at a time, with its mirror image if that is equal, so that symmetry is kept."""
    for name, table in recipe.tables.items():
        for key, value in table.items() if len(table) <= _MOST_ENTRIES else ():
            keys = {key, key[::-1]} if table.get(key[::-1]) == value else {key}
            if name in recipe.optional_tables:
                yield _with(recipe, name, {k: v for k, v in table.items() if k not in keys})
            if name in recipe.zeroable_tables:
                yield _with(recipe, name, table | dict.fromkeys(keys, 0.0))
            yield _with(recipe, name, table | dict.fromkeys(keys, _rounded(value, 1)))
