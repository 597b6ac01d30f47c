"""A location plan as stars on a map."""

import math
from typing import Any

import numpy as np

from locmodel.core.text import rounded
from locmodel.errors import InputError, counted
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers.rows import unit
from locmodel.families.qap.plot import draw_floor
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.io.pictures import INK, LITERAL, MEANINGS, axes, entitle, short

_MOST_NAMES = 40
_MOST_VECTORS = 20_000  # beyond this many shapes, a layer of an SVG or PDF is pixels
_COLOURS = np.array(
    [
        *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"),
        *("#56b4e9", "#8c6bb1", "#a6a232", "#8c564b", "#1b9e9e"),
    ]
)


def plan(subject: Any, *, ax: Any = None) -> Any:
    """Draw a result or a solution.

    A location plan is drawn as stars, over the streets if it has any; without coordinates, the
    stars stand side by side, with longer rays for longer distances. A layout is drawn as its
    floor, with the flows between the facilities.
    """
    solution = getattr(subject, "solution", subject)
    if not isinstance(solution, LocationSolution | AssignmentSolution):
        raise InputError(f"There is no location plan or layout to draw in {subject!r}.")
    ax = axes(ax)
    value = rounded(solution.objective)
    if isinstance(solution, AssignmentSolution):
        draw_floor(solution, ax)
        facts = [counted(len(solution.assignment), "facility"), f"cost {value}"]
    else:
        _draw_stars(solution, ax)
        goal = solution.problem.objective
        value += unit(solution.problem) * (goal == "center")
        facts = [counted(len(solution.open_sites), "site"), f"{MEANINGS.get(goal, 'cost')} {value}"]
    if getattr(subject, "status", None) == "optimal":
        facts.append("proved optimal")
    entitle(ax, solution.problem, ", ".join(facts))
    return ax


def _draw_stars(solution: LocationSolution, ax: Any) -> None:
    from matplotlib.collections import LineCollection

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
    crowd = {"rasterized": len(here) > _MOST_VECTORS}
    scale = min(1.0, (300 / len(here)) ** 0.5)
    network = getattr(problem._space.source, "network", None)
    if network is not None and network.positions is not None:
        ends = np.column_stack([network.tail, network.head])
        streets: Any = _unwrapped(network.positions, wraps)[ends]
        layer = LineCollection(streets, colors="#c4c4c4", linewidths=0.3 + 0.7 * scale, zorder=0)
        ax.add_collection(layer).set_rasterized(len(streets) > _MOST_VECTORS)
    rays: Any = np.stack([here[client], there[site]], axis=1)
    tints = colour[star[site]].tolist()
    ax.add_collection(
        LineCollection(rays, colors=tints, linewidths=0.2 + 0.6 * scale, alpha=0.5, **crowd)
    )
    weight = problem.demand / (problem.demand.max() or 1)
    area = scale * (8 + 70 * weight if np.ptp(weight) else np.full(len(here), 14))
    ax.scatter(*here[client].T, s=area[client], c=tints, linewidths=0, zorder=2, **crowd)
    if len(missed := np.setdiff1d(np.arange(len(here)), client)) and geometry is not None:
        ax.scatter(
            *here[missed].T,
            s=18 * scale,
            c="#888888",
            marker="x",
            linewidths=0.8,
            label="not covered",
        )
    hollow = {"marker": "s", "edgecolors": INK, "linewidths": 0.9, "zorder": 3}
    if (
        geometry is not None
        and len(opened) < len(there) < 2000
        and problem.sites != problem.clients
    ):
        shut = there[~solution._is_open]
        ax.scatter(
            *shut.T, s=22 if len(shut) < 200 else 6, c="white", label="site not opened", **hollow
        )
    size = 70 * min(1.0, (30 / max(1, len(opened))) ** 0.7)
    ax.scatter(*there[opened].T, s=size, c=colour.tolist(), **hollow)
    ax.scatter([], [], s=50, c="#999999", label="open site", **hollow)
    ax.scatter([], [], s=16, c="#999999", label="client" + ", by demand" * bool(np.ptp(weight)))
    if len(opened) <= _MOST_NAMES:
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
        for label, point in zip(solution.open_sites, there[opened], strict=True):
            where = {"xytext": (0, 8), "textcoords": "offset points", "ha": "center"}
            ax.annotate(short(label), point, fontsize=8, color=INK, bbox=box, **where, **LITERAL)
    _frame(ax, geometry)


def _cross_date_line(longitudes: np.ndarray) -> bool:
    return bool(np.ptp(longitudes % 360) < 180 < np.ptp(longitudes))


def _unwrapped(points: np.ndarray, wraps: bool) -> np.ndarray:
    """With `wraps`, longitudes run from 0 to 360, so that the map is in one piece."""
    return np.column_stack([points[:, 0] % 360, points[:, 1]]) if wraps else points


def _frame(ax: Any, geometry: Any) -> None:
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
    reach = np.where(distance[main] > 0, 0.35, 0) + 0.65 * distance[main] / (
        distance.max(initial=0) or 1
    )
    here[client[main]] = there[site[main]] + reach[:, None] * np.column_stack(
        [np.cos(angle), np.sin(angle)]
    )
    return here, there
