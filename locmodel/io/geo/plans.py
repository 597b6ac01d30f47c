"""A plan in a GIS file, whose features have the `role` of a site, a client or a service."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

from locmodel.core.tolerances import TOLERANCE
from locmodel.errors import InputError
from locmodel.io.geo.features import EmptyLayer, FeaturePlace
from locmodel.io.geo.geojson import GEOJSON_LAYER
from locmodel.io.geo.geopackage import GEOPACKAGE
from locmodel.io.plan_files import PlanFile
from locmodel.io.source import Source
from locmodel.io.tables.grid import Grid
from locmodel.io.tables.table import cell_text

_Feature = tuple[str, Mapping[object, object]]  # where it stands in its file, and its attributes
_LAYERS = {"sites": "site", "clients": "client", "services": "service"}


def read_map_plan(source: Source, plan: PlanFile) -> bool:
    """Fill in the plan from a map that locmodel wrote, and return True; False for other files."""
    found: dict[object, list[_Feature]] = {"site": [], "client": [], "service": []}
    for grid, layer_role in _grids(source):
        for number, row in zip(grid.numbers[1:], grid.rows[1:], strict=True):
            feature = dict(zip(grid.rows[0], row, strict=False))
            if (role := feature.get("role", layer_role)) not in found:
                return False
            found[role].append((f"{grid.name}, feature {number:,}", feature))
    named = all("id" in feature for _, feature in (*found["site"], *found["client"]))
    named = named and all("site" in feature for _, feature in found["client"])
    if not (found["site"] or found["client"]) or not named or not plan.sides.opens:
        return False
    for where, site in found["site"]:
        plan.list_place(cell_text(site["id"]), where)
    _serve(found["client"], found["site"], found["service"], plan)
    return True


def _grids(source: Source) -> Iterator[tuple[Grid, str | None]]:
    """The layers that may make a plan, each with the role that its name gives its features."""
    if source.part is not None or "sheet" in source.request:
        return
    if GEOPACKAGE.recognises(source):
        layers = [name for name in GEOPACKAGE.parts(source) if name in _LAYERS]
        for name in layers if {"sites", "clients"} <= {*layers} else ():
            with suppress(EmptyLayer):
                yield GEOPACKAGE.grid(source, "plan", name), _LAYERS[name]
    elif GEOJSON_LAYER.recognises(source):
        yield GEOJSON_LAYER.grid(source, "plan", None), None


def _serve(
    clients: list[_Feature], sites: list[_Feature], services: list[_Feature], plan: PlanFile
) -> None:
    """A service has no line if the client stands at its site, so that share is what is left."""
    shares: dict[str, dict[str, float]] = {}
    for where, service in services:
        client, site = (cell_text(service.get(end, "")) for end in ("client", "site"))
        share = _fraction(service.get("share", 1.0), "the share", where)
        plan.serve(client, site, share, where)
        shares.setdefault(client, {})[site] = share
    standing = {_point(site): cell_text(site["id"]) for _, site in sites}
    for where, feature in clients:
        client, site = cell_text(feature["id"]), cell_text(feature.get("site", ""))
        drawn = shares.get(client, {})
        if site != "" and drawn and site not in drawn and math.fsum(drawn.values()) > 1 - TOLERANCE:
            raise InputError(
                f"{where}: {client!r} has the site {site!r}, but its line leads to "
                f"{next(iter(drawn))!r}. Change both, or delete the line."
            )
        own = standing.get(_point(feature), "") if site in drawn else site
        plan.leaves_out |= "unserved" in feature
        unserved = _fraction(feature.get("unserved") or 0, "the unserved share", where)
        served = 1 - unserved if unserved < 1 else 1  # a site that was filled in by hand counts
        if own != "" and (rest := served - math.fsum(drawn.values())) > TOLERANCE:
            plan.serve(client, own, rest, where)


def _fraction(value: object, what: str, where: str) -> float:
    if not isinstance(value, int | float) or not 0 <= value <= 1 + TOLERANCE:
        raise InputError(f"{where}: {what} is {value!r}, but must be from 0 to 1.")
    return float(value)


def _point(feature: Mapping[object, object]) -> tuple[float, float] | None:
    place = feature.get("geometry")
    return (place.x, place.y) if isinstance(place, FeaturePlace) else None


def without_geometry(grid: Grid) -> Grid:
    """A layer's attributes, which may list the sites of a planner's own plan."""
    if not grid.headed or not isinstance(grid.rows[-1][-1], FeaturePlace):
        return grid
    return grid._replace(rows=[row[:-1] for row in grid.rows])
