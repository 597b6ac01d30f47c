"""A location plan as the layers of a map, which GeoJSON and GeoPackage both hold."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from locmodel.core.extras import require_extra
from locmodel.distances.base import Geometry
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers import globe
from locmodel.families.location.writers.columns import prices_shortfall, shortfalls, site_columns
from locmodel.io.labels import as_text
from locmodel.io.tables.writing import Columns


class MapLayers(NamedTuple):
    """The properties of the open sites, the clients and the services, and where each one lies."""

    sites: Columns
    site_points: np.ndarray
    clients: Columns
    client_points: np.ndarray
    services: Columns
    pieces: np.ndarray  # pairs of points: one for a service, or two if the antimeridian cuts it
    owners: np.ndarray  # each piece's row among the services


def map_layers(solution: LocationSolution, places: Geometry) -> MapLayers:
    """Labels become text. A client that stands at its site has no line among the services."""
    problem, (client, site, share, distance) = solution.problem, solution._services
    here, there = places.clients, places.sites
    if places.geographic:
        here, there = globe.wrapped(here), globe.wrapped(there)
    lines = np.stack([here[client], there[site]], axis=1)
    step = lines[:, 1] - lines[:, 0]
    drawn = (step % 360 if places.geographic else step).any(axis=1)
    pieces, owners = lines[drawn], np.arange(drawn.sum())
    if places.geographic:
        pieces, owners = globe.cut_at_edge(pieces)
    names = [as_text(label) for label in problem.clients]
    site_names = {label: as_text(label) for label in solution.open_sites}
    services: Columns = {
        "client": [names[at] for at in client[drawn]],
        "site": [site_names[problem.sites[at]] for at in site[drawn]],
        "distance": distance[drawn],
        "share": share[drawn],
    }
    main = {label: site_names[served_by] for label, served_by in solution.assignment.items()}
    clients: Columns = {"id": names, "site": [main.get(label) for label in problem.clients]}
    clients["demand"] = problem.demand
    if prices_shortfall(problem):
        clients["unserved"], clients["shortfall_cost"] = shortfalls(problem, solution._services)
    sites: Columns = {"id": list(site_names.values())}
    sites |= site_columns(problem, solution._is_open, solution._services)
    del sites["site"]
    if "group" in sites:
        sites["group"] = [None if group is None else as_text(group) for group in sites["group"]]
    return MapLayers(sites, there[solution._is_open], clients, here, services, pieces, owners)


def places_of(problem: FacilityLocation, path: Path) -> Geometry:
    """The problem's coordinates; InputError if it has none, or if their system cannot be used."""
    if (geometry := problem._space.geometry) is None:
        raise InputError(
            f"Cannot write {path}: the clients and sites have no coordinates. "
            "Write the plan as .csv or .xlsx."
        )
    if geometry.crs and not geometry.geographic:
        require_extra("geo", f"Writing {path} from projected coordinates")
        from pyproj import CRS
        from pyproj.exceptions import CRSError

        try:
            CRS(geometry.crs)
        except CRSError:
            raise InputError(
                f"Cannot write {path}: the coordinate system {geometry.crs[:60]!r} is not known. "
                "Write the plan as .csv or .xlsx."
            ) from None
    return geometry
