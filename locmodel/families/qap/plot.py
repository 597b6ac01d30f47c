"""A layout as its floor, with the flows between the facilities."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from locmodel.core.text import rounded
from locmodel.errors import counted
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.io.pictures import INK, LITERAL, short_names

_MOST_FLOWS = 400  # more arcs would merge into one blot
_MOST_NAMES = 150  # on a larger floor the names would be too small to read
_FLOW = "#0072b2"
_APART = "#d55e00"  # a negative flow, which is also dashed so that it shows in grey


def draw_floor(solution: AssignmentSolution, ax: Axes) -> str:
    """Draw the layout, and return the figures for the title."""
    problem, at = solution.problem, solution._at
    captions, places = [], problem._positions
    if places is None:
        places = _classical_scaling(problem.distances)
        captions.append("Positions are estimated from the distances.")
    captions.insert(0, _draw_flows(problem.flows, places[at], ax))
    size = float(np.clip(36 / np.sqrt(len(places)), 4.5, 10))
    spare = np.setdiff1d(np.arange(len(places)), at)
    if len(places) > _MOST_NAMES:
        ax.scatter(places[at, 0], places[at, 1], s=8, c=INK, marker="s", zorder=3)
        x, y = places[spare].T
        ax.scatter(x, y, s=8, c="white", edgecolors="#999999", marker="s", zorder=3)
    else:
        style: dict[str, Any] = dict(LITERAL, ha="center", va="center", fontsize=size, zorder=3)
        box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": INK}
        rooms = short_names(problem.locations, 15)
        for name, column in zip(short_names(problem.facilities, 18), at, strict=True):
            (x, y), text = places[column], name + f"\nat {rooms[column]}" * (len(places) <= 40)
            ax.text(x, y, text, color=INK, bbox=box, **style)
        empty = {**box, "edgecolor": "#aaaaaa", "linestyle": "--"}
        spare_rooms = short_names((problem.locations[column] for column in spare), 18)
        for (x, y), text in zip(places[spare], spare_rooms, strict=True):
            ax.text(x, y, text, color="#888888", bbox=empty, **style)
    margin = 0.12 * (np.ptp(places, axis=0).max() or 1)  # the longest arc bends out by 0.1
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    ax.set_xlabel(" ".join(captions), fontsize=8, color="#666666")
    for spine in ax.spines.values():
        spine.set_color("#cccccc")
    return f"{counted(len(at), 'facility')}, cost {rounded(solution.objective)}"


def _draw_flows(flows: np.ndarray, points: np.ndarray, ax: Axes) -> str:
    """Arcs, since straight lines along a row of cells would hide one another. Returns a caption."""
    first, second = np.triu_indices(len(flows), 1)
    net = flows[first, second] + flows[second, first]
    amount = np.abs(net)
    if not amount.any():
        return "There are no flows."
    shown = np.argsort(amount, kind="stable")[-_MOST_FLOWS:]
    shown = shown[amount[shown] > 0]
    start, end = points[first[shown], None], points[second[shown], None]
    along = np.linspace(0, 1, 16)[:, None]
    bend = 0.4 * along * (1 - along) * (end - start)[..., ::-1] * (1, -1)
    weight = amount[shown] / amount.max()
    thickest = float(np.clip(40 / np.sqrt(len(shown)), 2, 7))
    arcs = list(start + along * (end - start) + bend)
    widths, is_apart = 0.3 + thickest * weight, net[shown] < 0
    lines = LineCollection(
        arcs,
        colors=[_APART if x else _FLOW for x in is_apart],
        linestyles=["dashed" if x else "solid" for x in is_apart],
        linewidths=widths,
    )
    lines.set_alpha(np.maximum(0.15 + 0.6 * weight, 0.6 * is_apart))
    ax.add_collection(lines)
    some = f", for the {len(shown)} largest" * bool(len(shown) < np.count_nonzero(amount))
    apart = "\nDashed orange is a negative flow: keep these apart." * bool(is_apart.any())
    return f"Width shows the flow both ways, up to {rounded(amount.max())}{some}.{apart}"


def _classical_scaling(distances: np.ndarray) -> np.ndarray:
    """Points on a plane about as far apart as the locations, by classical scaling."""
    squares = ((distances + distances.T) / (np.abs(distances).max() or 1)) ** 2
    np.fill_diagonal(squares, 0)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    eigenvalues, eigenvectors = np.linalg.eigh(-centred)
    points = np.zeros((len(distances), 2))
    points[:, : len(eigenvalues)] = (eigenvectors * np.sqrt(eigenvalues.clip(0)))[:, :-3:-1]
    return _spread_out(points) if len(points) <= _MOST_NAMES else points


def _spread_out(points: np.ndarray) -> np.ndarray:
    """The points, pushed away from one another until their names have room."""
    room = 0.65 / np.sqrt(len(points))
    points = points / (np.ptp(points, axis=0).max() or 1)
    points += np.random.default_rng(0).normal(0, 1e-4, points.shape)
    for _ in range(60):
        offset = points[:, None] - points
        gap = np.linalg.norm(offset, axis=2, keepdims=True) + 1e-12
        points += 0.3 * (offset / gap * (room - gap).clip(0)).sum(axis=1)
    return points
