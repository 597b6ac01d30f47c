"""A location plan as GeoJSON."""

from pathlib import Path

import numpy as np

from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers.rows import site_rows
from locmodel.io import json_text
from locmodel.io.format import Format, Output


def write_geojson(solution: LocationSolution, output: Output) -> None:
    """A point for each open site and each client, and a line from each client to its site."""
    problem, geometry = solution.problem, solution.problem._space.geometry
    assert geometry is not None
    here, there = geometry.clients.tolist(), geometry.sites.tolist()

    def feature(shape: str, coordinates: object, **properties: object) -> dict[str, object]:
        drawn = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": drawn, "properties": properties}

    features = []
    services = (column.tolist() for column in solution._services)
    for client, site, share, distance in zip(*services, strict=True):
        if here[client] != there[site]:
            ends = {"client": str(problem.clients[client]), "site": str(problem.sites[site])}
            line = [here[client], there[site]]
            features.append(
                feature("LineString", line, role="service", **ends, distance=distance, share=share)
            )
    for label, point, demand in zip(problem.clients, here, problem.demand.tolist(), strict=True):
        site = str(solution.assignment[label]) if label in solution.assignment else None
        features.append(
            feature("Point", point, role="client", id=str(label), site=site, demand=demand)
        )
    header, *rows = site_rows(solution)
    for at, row in zip(np.flatnonzero(solution._is_open), rows, strict=True):
        figures = dict(zip(map(str, header[1:-2]), row[1:-2], strict=True))
        features.append(feature("Point", there[at], role="site", id=str(row[0]), **figures))
    json_text.dump({"type": "FeatureCollection", "features": features}, output.file)
    if not geometry.geographic:
        text = f"{output.path.name} has the problem's own x and y, where GeoJSON expects degrees."
        output.warnings.append(text)


def _require_coordinates(problem: FacilityLocation, path: Path) -> None:
    if problem._space.geometry is None:
        raise InputError(f"Cannot write {path}: the clients and sites have no coordinates.")


GEOJSON = Format(
    extensions=[".geojson"], writers={LocationSolution: write_geojson}, check=_require_coordinates
)
