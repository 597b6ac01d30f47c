"""A location plan as stars on a map."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from locmodel.core.text import rounded
from locmodel.distances.base import Geometry
from locmodel.distances.network import NetworkDistances
from locmodel.errors import counted
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers.rows import unit
from locmodel.io.pictures import INK, LITERAL, short

_MOST_NAMES = 40  # more would cover one another
_MOST_SHUT = 2000  # more sites that are not opened would hide the plan
_MOST_VECTORS = 20_000  # beyond this many shapes, a layer of an SVG or PDF is pixels
_COLOURS = np.array(
    [
        *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"),
        *("#56b4e9", "#8c6bb1", "#a6a232", "#8c564b", "#1b9e9e"),
    ]
)


def draw_plan(solution: LocationSolution, ax: Axes) -> str:
    """Draw the stars, and return the figures for the title."""
    _draw_stars(solution, ax)
    objective = solution.problem._objective
    value = rounded(solution.objective) + unit(solution.problem) * objective.is_distance
    return f"{counted(len(solution.open_sites), 'site')}, {objective.meaning} {value}"


def _draw_stars(solution: LocationSolution, ax: Axes) -> None:
    """A star is an open site with a ray to each of its clients. Marks shrink as they multiply."""
    problem, (client, site, _, _) = solution.problem, solution._services
    geometry, opened = problem._space.geometry, np.flatnonzero(solution._is_open)
    here, there = (
        _side_by_side(solution) if geometry is None else (geometry.clients, geometry.sites)
    )
    longitudes = np.append(here[:, 0], there[:, 0])
    wraps = geometry is not None and geometry.geographic and _cross_date_line(longitudes)
    here, there = _unwrapped(here, wraps), _unwrapped(there, wraps)
    star = np.cumsum(solution._is_open) - 1
    colour = _COLOURS[_colouring(there[opened])]
    crowded = len(here) > _MOST_VECTORS
    scale = min(1.0, (300 / len(here)) ** 0.5)
    source = problem._space.source
    if isinstance(source, NetworkDistances) and (network := source.network).positions is not None:
        ends = np.column_stack([network.tail, network.head])
        streets = list(_unwrapped(network.positions, wraps)[ends])
        layer = LineCollection(streets, colors="#c4c4c4", linewidths=0.3 + 0.7 * scale, zorder=0)
        ax.add_collection(layer).set_rasterized(len(streets) > _MOST_VECTORS)
    rays = list(np.stack([here[client], there[site]], axis=1))
    tints = colour[star[site]].tolist()
    layer = LineCollection(rays, colors=tints, linewidths=0.2 + 0.6 * scale, alpha=0.5)
    ax.add_collection(layer).set_rasterized(crowded)
    weight = problem.demand / (problem.demand.max() or 1)
    area = scale * (8 + 70 * weight if np.ptp(weight) else np.full(len(here), 14))
    x, y = here[client].T
    ax.scatter(x, y, s=area[client], c=tints, linewidths=0, zorder=2, rasterized=crowded)
    if len(missed := np.setdiff1d(np.arange(len(here)), client)) and geometry is not None:
        x, y = here[missed].T
        ax.scatter(x, y, s=18 * scale, c="#888888", marker="x", linewidths=0.8, label="not covered")
    hollow: dict[str, Any] = {"marker": "s", "edgecolors": INK, "linewidths": 0.9, "zorder": 3}
    if geometry and len(opened) < len(there) < _MOST_SHUT and problem.sites != problem.clients:
        x, y = there[~solution._is_open].T
        ax.scatter(x, y, s=22 if len(x) < 200 else 6, c="white", label="site not opened", **hollow)
    size = 70 * min(1.0, (30 / max(1, len(opened))) ** 0.7)
    ax.scatter(there[opened, 0], there[opened, 1], s=size, c=colour.tolist(), **hollow)
    ax.scatter([], [], s=50, c="#999999", label="open site", **hollow)
    ax.scatter([], [], s=16, c="#999999", label="client" + ", by demand" * bool(np.ptp(weight)))
    if len(opened) <= _MOST_NAMES:
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
        for label, point in zip(solution.open_sites, there[opened], strict=True):
            text = ax.annotate(short(label), point, (0, 8), textcoords="offset points", **LITERAL)
            text.set(ha="center", fontsize=8, color=INK, bbox=box)
    _frame(ax, geometry)


def _cross_date_line(longitudes: np.ndarray) -> bool:
    return bool(np.ptp(longitudes % 360) < 180 < np.ptp(longitudes))


def _unwrapped(points: np.ndarray, wraps: bool) -> np.ndarray:
    """With `wraps`, longitudes run from 0 to 360, so that the map is in one piece."""
    return np.column_stack([points[:, 0] % 360, points[:, 1]]) if wraps else points


def _frame(ax: Axes, geometry: Geometry | None) -> None:
    """The legend and the axes. Degrees are stretched so that shapes are true in the middle."""
    ax.autoscale_view()
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.07), ncols=4, frameon=False, fontsize=8)
    if geometry is None:
        caption = "Without coordinates, the stars stand side by side. A longer ray is farther."
        ax.text(0.5, -0.04, caption, ha="center", size=8, color="#666666", transform=ax.transAxes)
        ax.set(ylim=np.add(ax.get_ylim(), (-0.2, 0.2)), xlim=np.add(ax.get_xlim(), (-0.2, 0.2)))
        ax.set_aspect("equal")
        ax.set_axis_off()
        return
    middle = float(np.mean(ax.get_ylim()))
    stretch = 1 / max(0.2, math.cos(math.radians(middle))) if geometry.geographic else 1
    spans = np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()) * stretch
    ax.set_aspect(stretch, adjustable="box" if max(spans) < 3 * min(spans) else "datalim")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=int(np.clip(7 * spans[0] / spans[1], 3, 7)))
    ax.tick_params(labelsize=8, colors="#666666")
    for spine in ax.spines.values():
        spine.set_color("#cccccc")
    if geometry.geographic:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value - 360 * (value > 180):.8g}°")


def _colouring(points: np.ndarray) -> np.ndarray:
    """A colour for each star, which as far as possible none of its nearest neighbours has."""
    if len(points) <= len(_COLOURS):
        return np.arange(len(points))
    from scipy.spatial import KDTree

    chosen = np.full(len(points), -1)
    for at, near in enumerate(KDTree(points).query(points, k=len(_COLOURS))[1]):
        turn = np.roll(np.arange(len(_COLOURS)), -at).tolist()
        chosen[at] = next((colour for colour in turn if colour not in chosen[near]), turn[0])
    return chosen


def _side_by_side(solution: LocationSolution) -> tuple[np.ndarray, np.ndarray]:
    """Places for a plan without coordinates: the open sites on a grid, with clients around them."""
    client, site, _, distance = solution._services
    star = np.cumsum(solution._is_open) - 1
    row, column = np.divmod(star, math.isqrt(max(0, int(star[-1]))) + 1)
    there = 2.3 * np.column_stack([column, -row])
    here = np.zeros((len(solution.problem.clients), 2))
    main = np.unique(client, return_index=True)[1]
    main = main[np.lexsort((distance[main], site[main]))]
    rank = np.arange(len(main)) - np.searchsorted(site[main], site[main])
    angle = 2 * np.pi * rank / np.bincount(site[main])[site[main]]
    longest = distance.max(initial=0) or 1
    reach = np.where(distance[main] > 0, 0.35, 0) + 0.65 * distance[main] / longest
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    here[client[main]] = there[site[main]] + reach[:, None] * direction
    return here, there
