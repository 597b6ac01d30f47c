"""The point by which a polygon counts.

It is the centroid of the largest part. Where that lies outside, as in a crescent or a hole, it is
the middle of the widest stretch of the part at the centroid's y. Sums are exact, so the point does
not depend on where a ring starts or which way it runs, in which formats differ.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

Position = tuple[float, float]
Ring = list[Position]
Polygon = list[Ring]  # the outline, and then the holes

#: An edge that spans more degrees of longitude than this goes the short way round the Earth.
_JUMP = 270


def inner_point(parts: Sequence[Polygon]) -> Position:
    """A point inside the largest of some polygons, whose rings need not be closed."""
    degrees = all(abs(x) <= 181 and abs(y) <= 90 for part in parts for x, y in part[0])
    measured = []
    for part in parts:
        rings = [[*ring, ring[0]] for ring in part]
        if crosses := degrees and _crosses_antimeridian(rings[0]):
            rings = [[(x + 360 * (x < 0), y) for x, y in ring] for ring in rings]
        area, centre = _centroid(rings)
        shrunk = math.cos(math.radians(centre[1])) if degrees else 1
        measured.append((area * shrunk, centre, crosses, rings))
    _, centre, crosses, rings = max(measured, key=lambda part: part[:2])
    x, y = _inside(rings, centre)
    return (x - 360 if crosses and x > 180 else x), y


def _crosses_antimeridian(ring: Ring) -> bool:
    """An edge from -180 to 180 is the border of the map, and a single jump circles a pole."""
    jumps = sum(_JUMP < abs(a[0] - b[0]) < 360 for a, b in pairwise(ring))
    return jumps > 0 and jumps % 2 == 0


def _centroid(rings: Polygon) -> tuple[float, Position]:
    """The area and the centroid, by the shoelace formula. Without an area, a corner stands in."""
    left, low = corner = min(rings[0])
    area = across = up = 0.0
    for at, ring in enumerate([rings[0], *sorted(rings[1:], key=min)]):
        edges = list(pairwise((x - left, y - low) for x, y in ring))
        cross = [a[0] * b[1] - b[0] * a[1] for a, b in edges]
        twice = math.fsum(cross)
        sign = math.copysign(1, twice) * (-1 if at else 1)
        weighted = list(zip(edges, cross, strict=True))
        area += sign * twice / 2
        across += sign * math.fsum((a[0] + b[0]) * weight for (a, b), weight in weighted)
        up += sign * math.fsum((a[1] + b[1]) * weight for (a, b), weight in weighted)
    if area <= 0:
        return 0.0, corner
    centre = left + across / (6 * area), low + up / (6 * area)
    return (area, centre) if all(map(math.isfinite, centre)) else (0.0, corner)


def _inside(rings: Polygon, centre: Position) -> Position:
    x, y = centre
    levels = {level for ring in rings for _, level in ring}
    if y in levels or not min(levels) < y < max(levels):
        # A line through a corner may run along an edge, so those on both sides are looked at.
        below = max((level for level in levels if level < y), default=y)
        above = min((level for level in levels if level > y), default=y)
        sides = [math.nextafter(y, level) for level in (below, above)]
        if below < y < above and all(_holds(_stretches(rings, side), x) for side in sides):
            return centre
        y = min(max(y, min(levels)), max(levels))
        y = (y + (above if above > y else below)) / 2
    stretches = _stretches(rings, y)
    if _holds(stretches, x):
        return x, y
    if not stretches:
        return min(rings[0])
    start, end = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    return (start + end) / 2, y


def _holds(stretches: list[Position], x: float) -> bool:
    return any(start < x < end for start, end in stretches)


def _stretches(rings: Polygon, y: float) -> list[Position]:
    """Where the polygon starts and ends along a level line."""
    crossings = []
    for ring in rings:
        for a, b in pairwise(ring):
            if (a[1] > y) != (b[1] > y):
                (x1, y1), (x2, y2) = sorted((a, b))
                crossings.append(x1 + (x2 - x1) * ((y - y1) / (y2 - y1)))
    crossings.sort()
    return list(zip(crossings[::2], crossings[1::2], strict=True))
