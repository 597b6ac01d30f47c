"""Layout problems from a from-to chart and a floor."""

import re
from typing import Any

import numpy as np

from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.errors import InputError, counted
from locmodel.families.qap.problem import MOST_LOCATIONS, QuadraticAssignment
from locmodel.io import limits
from locmodel.io.labels import assignment_problem
from locmodel.io.tables import matrices
from locmodel.io.tables.loading import open_table
from locmodel.io.tables.places import Places, metric_of
from locmodel.io.tables.table import Table, is_blank

Floor = tuple[list[Any], np.ndarray, np.ndarray | None]  # labels, distances, positions


def read_layout(table: Table, request: Request) -> QuadraticAssignment:
    if "grid" in request and "locations" in request:
        raise InputError(f"Give {request.flag('locations')} or {request.flag('grid')}, not both.")
    chart = matrices.read_square(table, "flow")
    _warn_of_gaps(table)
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
        labels, distances, positions = _floor(
            open_table(request.take("locations"), request, "locations")
        )
    return with_options(
        QuadraticAssignment(flows, distances, chart.rows, labels, positions), request
    )


def _warn_of_gaps(table: Table) -> None:
    """A blank in a chart is no flow; "n/a", or a blank in a list, may be one that is not known."""
    listed = [at for at, role in table.used.items() if role == "flow"]
    for at in listed or range(1, len(table.columns)):
        for row, cell in enumerate(table.columns[at]):
            usual = cell in ("", "-", "–", "—") or table.columns[0][row] == table.header[at]
            if is_blank(cell) and (listed or not usual):
                shown = repr(cell) if cell else "a blank"
                table.request.warn(f"{table.place(row)}: {shown} and its like count as no flow.")
                return


def with_options(problem: QuadraticAssignment, request: Request) -> QuadraticAssignment:
    """The problem with its keywords, of which `placement_cost` may be a file."""
    given = request.options.get("placement_cost")
    if isinstance(given, str) or hasattr(given, "__fspath__"):
        table = open_table(request.take("placement_cost"), request, "placement_cost")
        listed = table.meaning("site") and table.meaning("distance") and len(table.columns) == 3
        if listed or matrices.has_ends(table):
            chart = matrices.read_pairs(table, "distance")
        else:
            chart = matrices.read_chart(table, negative=True)
        sides = (
            (chart.rows, problem.facilities, "facility"),
            (chart.columns, problem.locations, "location"),
        )
        for names, labels, kind in sides:
            for at in np.flatnonzero(matrices.places(names, labels) < 0)[:1]:
                raise InputError(f"{table.name} has {names[at]!r}, which is not a {kind}.")
        costs = chart.arranged(problem.facilities, problem.locations)
        request.note(f"{table.name}: placement costs; a pair without one costs nothing.")
        problem = problem.replace(placement_cost=np.nan_to_num(costs, posinf=np.inf))
    return assignment_problem(problem, request)


def _grid(request: Request) -> Floor:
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
    request = table.request
    roles = ("x", "y"), ("latitude", "longitude")
    placed = any(all(role in request or table.meaning(role) for role in pair) for pair in roles)
    if placed and not (matrices.is_square_chart(table) and len(table.header) == len(table) + 1):
        places = Places(table, "locations")
        points = places.required_points()
        limits.within(len(places), MOST_LOCATIONS, "locations", table.name)
        table.describe(counted(len(places), "location"))
        metric, rounding = metric_of(points, places), request.take("rounding", "none")
        xy = points.xy[:, ::-1] if metric == "haversine" else points.xy
        every = np.arange(len(xy))
        distances = spaces.point_space(xy, None, None, metric, rounding).source.block(every, every)
        return places.labels, distances, points.xy
    chart = matrices.read_square(table, "distance")
    request.note(f"{table.name}: distances between {counted(len(chart.rows), 'location')}.")
    distances = matrices.mirrored(chart.values, table)
    for row, column in np.argwhere(np.isnan(distances))[:1]:
        raise InputError(
            f"{table.name} has no distance from {chart.rows[row]!r} to {chart.rows[column]!r}. "
            "A blank is not read as zero: fill it in, or give one whole triangle."
        )
    return chart.rows, distances, None
