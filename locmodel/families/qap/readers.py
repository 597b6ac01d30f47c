"""Layout problems from a from-to chart and a floor."""

import os
import re
from typing import TYPE_CHECKING

import numpy as np

from locmodel.core.frames import is_frame
from locmodel.core.labels import Label
from locmodel.core.request import Request
from locmodel.errors import InputError, counted
from locmodel.families.qap.given.matrices import MOST_LOCATIONS
from locmodel.families.qap.keywords import DISTANCE_LIMITS, AssignmentKeywords
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io import limits
from locmodel.io.labels import Finder, items, locate, split, typed_number
from locmodel.io.tables import charts, matrices, relationships
from locmodel.io.tables.coordinates import distances_between, has_coordinates, place_columns
from locmodel.io.tables.loading import TableInput, open_table
from locmodel.io.tables.places.values import Places
from locmodel.io.tables.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

Floor = tuple[list[Label], np.ndarray, np.ndarray | None]  # labels, distances, positions


def read_layout(given: TableInput, request: Request) -> QuadraticAssignment | None:
    """The main table as flows, if an option gives a floor for them; otherwise None."""
    if "locations" not in request and "grid" not in request:
        return None
    table = open_table(given, request, "flows", main=True)
    if "grid" in request and "locations" in request:
        raise InputError(f"Give {request.flag('locations')} or {request.flag('grid')}, not both.")
    scored = relationships.scored(table)
    chart = matrices.read_square(scored, "flow", scored is not table)
    flows = np.nan_to_num(chart.values, posinf=np.inf, neginf=-np.inf)
    if not np.triu((flows != 0) & (flows.T != 0), 1).any():
        reading = "one way for each pair, as in a triangle, so each pair counts once"
    elif np.array_equal(flows, flows.T):
        reading = "the same in both directions, so each pair counts twice"
    else:
        reading = "each direction by itself"
    request.note(
        f"{table.name}: {counted(len(flows), 'facility')}; flows count as written: {reading}."
    )
    if "grid" in request:
        labels, distances, positions = _grid(request)
    else:
        floor = open_table(request.take("locations"), request, "locations")
        labels, distances, positions = _floor(floor)
    problem = QuadraticAssignment(flows, distances, chart.rows, labels, positions)
    return with_options(problem, request)


def with_options(problem: QuadraticAssignment, request: Request) -> QuadraticAssignment:
    """The problem with its keywords, of which `placement_cost` may be a file."""
    given = request.options.get("placement_cost")
    if isinstance(given, str | os.PathLike) or (is_frame(given) and _has_names_column(given)):
        table = open_table(request.take("placement_cost"), request, "placement_cost")
        listed = table.meaning("site") and table.meaning("distance") and len(table.columns) == 3
        if listed or matrices.has_ends(table):
            chart = matrices.read_pairs(table, "distance")
        else:
            chart = matrices.read_chart(
                charts.framed(table, set(map(str, problem.facilities))), negative=True
            )
        sides = (
            (chart.rows, problem.facilities, "facility"),
            (chart.columns, problem.locations, "location"),
        )
        for names, labels, kind in sides:
            for at in np.flatnonzero(locate(names, labels) < 0)[:1]:
                raise InputError(f"{table.name} has {names[at]!r}, which is not a {kind}.")
        costs = chart.arranged(problem.facilities, problem.locations)
        request.note(f"{table.name}: placement costs; a pair without one costs nothing.")
        problem = problem.replace(placement_cost=np.nan_to_num(costs, posinf=np.inf))
    return _with_keywords(problem, request)


def _has_names_column(frame: "DataFrame") -> bool:
    """Whether a frame is laid out as a file is, with its names in a column and not in its index."""
    return bool(frame.size) and isinstance(frame.iat[0, 0], str)


def _grid(request: Request) -> Floor:
    """Unit cells in rows and columns."""
    given = request.take("grid")
    text = "x".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    found = re.fullmatch(r"\s*([1-9][0-9]{0,11})\s*[xX×*]\s*([1-9][0-9]{0,11})\s*", text)
    if found is None:
        raise InputError(
            f"{request.flag('grid')} is {given!r}, but takes rows and columns, as 3x4."
        )
    rows, columns = map(int, found.groups())
    limits.within(rows * columns, MOST_LOCATIONS, "cells", "The grid")
    row, column = np.divmod(np.arange(rows * columns), columns)
    labels = [f"r{r + 1}c{c + 1}" for r, c in zip(row, column, strict=True)]
    request.note(
        f"The floor is {counted(rows, 'row')} of {counted(columns, 'unit cell')}, r1c1 to "
        f"{labels[-1]}, with Manhattan distances."
    )
    distances = abs(row[:, None] - row) + abs(column[:, None] - column)
    return labels, distances, np.column_stack([column, -row]).astype(float)


def _floor(table: Table) -> Floor:
    """A table of coordinates, or of distances."""
    request = table.request
    roles = ("x", "y"), ("latitude", "longitude")
    placed = any(all(role in request or table.meaning(role) for role in pair) for pair in roles)
    placed = placed or bool(place_columns(table) and has_coordinates(table))
    if placed and not (matrices.is_square_chart(table) and len(table.header) == len(table) + 1):
        places = Places(table, "locations")
        points = places.required_points()
        limits.within(len(places), MOST_LOCATIONS, "locations", table.name)
        table.describe(counted(len(places), "location"))
        return places.labels, distances_between(points, table), points.xy
    chart = matrices.read_square(table, "distance")
    request.note(f"{table.name}: distances between {counted(len(chart.rows), 'location')}.")
    distances = matrices.mirrored(chart.values, table)
    for row, column in np.argwhere(np.isnan(distances))[:1]:
        raise InputError(
            f"{table.name} has no distance from {chart.rows[row]!r} to {chart.rows[column]!r}. "
            "A blank is not read as zero: fill it in, or give one whole triangle."
        )
    return chart.rows, distances, None


def _with_keywords(problem: QuadraticAssignment, request: Request) -> QuadraticAssignment:
    """The problem with the options applied. A pair may be typed as FACILITY=LOCATION."""
    given = request.remaining(AssignmentKeywords.__annotations__)
    facility, place = Finder(problem.facilities), Finder(problem.locations)
    for name in given.keys() & {"fixed", "forbidden"}:
        pairs = given[name].items() if hasattr(given[name], "items") else items(given[name])
        given[name] = [
            found for pair in pairs for found in _pairs(pair, facility, place, request.flag(name))
        ]
    for name in given.keys() & set(DISTANCE_LIMITS):
        given[name] = _limits(given[name], facility, request.flag(name))
    changed = problem.replace(**given) if given else problem
    for name in given.keys() & set(DISTANCE_LIMITS):
        request.warn_of_replaced(name, getattr(problem, name), getattr(changed, name))
    return changed


def _limits(typed: object, facility: Finder, flag: str) -> object:
    """Limits under the facilities' own labels, from a mapping or from texts such as A,B=30.
    Anything else is for the problem to refuse."""
    if hasattr(typed, "items"):
        given = list(typed.items())
    elif all(isinstance(text, str) for text in items(typed)):
        given = [_typed_limit(text, facility, flag) for text in items(typed)]
    else:
        return typed
    limits: dict[object, object] = {}
    for pair, limit in given:
        key = tuple(map(facility, pair)) if isinstance(pair, tuple | frozenset) else pair
        if limits.setdefault(key, limit) != limit:
            raise InputError(f"{flag} has two limits for {key!r}.")
    return limits


def _typed_limit(text: str, facility: Finder, flag: str) -> tuple[tuple[str, ...], float]:
    """A name with a comma needs no quotes, as long as the text can be read in only one way."""
    names, _, distance = text.rpartition("=")
    cuts = [(names[:at], names[at + 1 :]) for at, sign in enumerate(names) if sign == ","]
    known = [pair for pair in cuts if all(name in facility for name in pair)]
    pair, limit = known[0] if len(known) == 1 else tuple(split(names)), typed_number(distance)
    if len(pair) != 2 or isinstance(limit, str):
        raise InputError(
            f"{flag} has {text!r}, but takes FACILITY,FACILITY=DISTANCE. Repeat it for more pairs."
        )
    return pair, limit


def _pairs(typed: object, facility: Finder, place: Finder, flag: str) -> list[object]:
    """The pairs in what was typed. Anything else is passed on, for the problem to refuse."""
    if not isinstance(typed, str):
        pair = typed if isinstance(typed, tuple | list) else ()
        return [(facility(pair[0]), place(pair[1])) if len(pair) == 2 else typed]
    for at in (at for at, sign in enumerate(typed) if sign in "=:"):
        if typed[:at] in facility and typed[at + 1 :] in place:
            return [(facility(typed[:at]), place(typed[at + 1 :]))]
    if len(parts := split(typed)) > 1:
        return [pair for part in parts for pair in _pairs(part, facility, place, flag)]
    first, sign, second = typed.partition("=")
    if not sign:
        raise InputError(f"{flag} has {typed!r}, but takes pairs as FACILITY=LOCATION.")
    return [(facility(first), place(second))]
