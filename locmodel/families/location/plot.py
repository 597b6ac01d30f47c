"""A location plan as stars on a map."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from locmodel.core.text import rounded
from locmodel.distances.base import Geometry
from locmodel.distances.network import NetworkDistances
from locmodel.errors import counted
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers import globe
from locmodel.families.location.writers.rows import unit
from locmodel.io.pictures import INK, LITERAL, short_names

_MOST_NAMES = 40  # more would cover one another
_SHORT_NAME = 10  # half as many letters fit in the margin of a map
_MOST_SHUT = 2000  # more sites that are not opened would hide the plan
_MOST_VECTORS = 20_000  # beyond this many shapes, a layer of an SVG or PDF is pixels
_MOST_OBLONG = 3  # a map is at most this many times as wide as high, or as high as wide
_WITH_MARGINS = 1.1  # as matplotlib leaves them by itself
_WORLD_STEPS = (1, 2, 3, 6, 10)  # on a map of the world, these put a tick on the date line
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
    title = f"{counted(len(solution.open_sites), 'site')}, {objective.meaning} {value}"
    if objective.serves_all and (missed := solution.uncovered):
        title += f", {counted(len(missed), 'client')} not covered"
    return title


def _draw_stars(solution: LocationSolution, ax: Axes) -> None:
    """A star is an open site with a ray to each of its clients. Marks shrink as they multiply."""
    problem, (client, site, _, _) = solution.problem, solution._services
    geometry, opened = problem._space.geometry, np.flatnonzero(solution._is_open)
    here, there = (
        _side_by_side(solution) if geometry is None else (geometry.clients, geometry.sites)
    )
    west = None
    if geometry is not None and geometry.geographic:
        here, there = globe.wrapped(here), globe.wrapped(there)
        longitudes = np.append(here[:, 0], there[:, 0])
        west = globe.western_edge(longitudes, np.stack([here[client], there[site]], axis=1))
        here, there = globe.wrapped(here, west), globe.wrapped(there, west)
    star = np.cumsum(solution._is_open) - 1
    colour = _COLOURS[_colouring(there[opened])]
    crowded = len(here) > _MOST_VECTORS
    scale = min(1.0, (300 / len(here)) ** 0.5)
    source = problem._space.source
    if isinstance(source, NetworkDistances) and (network := source.network).positions is not None:
        ends = np.column_stack([network.tail, network.head])
        streets = _pieces(network.positions[ends], west)[0]
        layer = LineCollection(streets, colors="#c4c4c4", linewidths=0.3 + 0.7 * scale, zorder=0)
        ax.add_collection(layer).set_rasterized(len(streets) > _MOST_VECTORS)
    rays, owners = _pieces(np.stack([here[client], there[site]], axis=1), west)
    tints = colour[star[site]]
    layer = LineCollection(rays, colors=list(tints[owners]), linewidths=0.2 + 0.6 * scale)
    layer.set_alpha(0.5)
    ax.add_collection(layer).set_rasterized(crowded)
    weight = problem.demand / (problem.demand.max() or 1)
    area = scale * (8 + 70 * weight if np.ptp(weight) else np.full(len(here), 14))
    x, y = here[client].T
    ax.scatter(x, y, s=area[client], c=tints.tolist(), linewidths=0, zorder=2, rasterized=crowded)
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
        for name, point in zip(short_names(solution.open_sites), there[opened], strict=True):
            text = ax.annotate(name, point, (0, 8), textcoords="offset points", **LITERAL)
            text.set(ha=_alignment(name, point[0], ax), fontsize=8, color=INK, bbox=box)
    _frame(ax, geometry)


def _alignment(name: str, x: float, ax: Axes) -> str:
    """A long name near the side of the map runs inwards, so that it covers no ticks."""
    left, right = ax.dataLim.intervalx
    near = (right - left) / 8 * (len(name) > _SHORT_NAME)
    return "left" if x < left + near else "right" if x > right - near else "center"


def _pieces(lines: np.ndarray, west: float | None) -> tuple[list[np.ndarray], np.ndarray]:
    """The pieces to draw, and each one's line. On the globe, a line whose short way leaves the map
    at its edge, the meridian `west`, comes in again on the other side."""
    if west is None:
        return list(lines), np.arange(len(lines))
    pieces, owners = globe.cut_at_edge(globe.wrapped(lines, west), west)
    return list(pieces), owners


def _frame(ax: Axes, geometry: Geometry | None) -> None:
    """The legend and the axes."""
    ax.autoscale_view()
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.07), ncols=4, frameon=False, fontsize=8)
    if geometry is None:
        caption = "Without coordinates, the stars stand side by side. A longer ray is farther."
        ax.text(0.5, -0.04, caption, ha="center", size=8, color="#666666", transform=ax.transAxes)
        ax.set(ylim=np.add(ax.get_ylim(), (-0.2, 0.2)), xlim=np.add(ax.get_xlim(), (-0.2, 0.2)))
        ax.set_aspect("equal")
        ax.set_axis_off()
        return
    if geometry.geographic:
        _frame_globe(ax)
    else:
        _frame_plane(ax)
    ax.tick_params(labelsize=8, colors="#666666")
    for spine in ax.spines.values():
        spine.set_color("#cccccc")


def _frame_plane(ax: Axes) -> None:
    width, height = np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())
    is_oblong = max(width, height) >= _MOST_OBLONG * min(width, height)
    ax.set_aspect(1, adjustable="datalim" if is_oblong else "box")
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 9))  # northings in metres stay whole
    is_long = np.abs(ax.get_xlim()).max() >= 1e5  # such numbers need more room side by side
    ax.locator_params(axis="x", nbins=_tick_count(width, height) - is_long)


def _frame_globe(ax: Axes) -> None:
    """Degrees are stretched so that shapes are true in the middle. The map ends at the poles."""
    (west, south), (east, north) = ax.dataLim.get_points()
    x, y = (west + east) / 2, (south + north) / 2
    stretch = 1 / max(0.2, math.cos(math.radians(y)))
    width, height = (east - west) * _WITH_MARGINS, (north - south) * stretch * _WITH_MARGINS
    if not (width or height):  # a single place
        width = height = 1
    width, height = max(width, height / _MOST_OBLONG), max(height, width / _MOST_OBLONG)
    reach = height / stretch / 2
    ax.set(xlim=(x - width / 2, x + width / 2), ylim=(max(-90, y - reach), min(90, y + reach)))
    ax.set_aspect(stretch, adjustable="box")
    steps = _WORLD_STEPS if width > 90 else (1, 2, 5, 10)
    ax.xaxis.set_major_locator(MaxNLocator(_tick_count(width, height), steps=steps))
    ax.yaxis.set_major_locator(_LatitudeLocator("auto", steps=steps))
    ax.xaxis.set_major_formatter(lambda value, _: _degrees(180 - (180 - value) % 360))
    ax.yaxis.set_major_formatter(lambda value, _: _degrees(value))


def _tick_count(width: float, height: float) -> int:
    return int(np.clip(7 * width / height, 3, 7))


def _degrees(value: float) -> str:
    return f"{round(value, 9) + 0.0:.8g}°"


class _LatitudeLocator(MaxNLocator):
    """It puts no tick beyond a pole, even if the caller widens the view."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [tick for tick in super().tick_values(vmin, vmax) if abs(tick) <= 90]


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
