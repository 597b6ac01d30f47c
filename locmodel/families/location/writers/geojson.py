"""GeoJSON, GraphML and QAPLIB text, for other programs."""

import io
from typing import Any

import numpy as np

from locmodel.core.text import printable
from locmodel.errors import InputError, listing
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.writers import rows as records
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.io import json_text


def geojson(solution: Any) -> dict[str, Any]:
    """A point for each open site and each client, and a line from each client to its site."""
    problem, geometry = solution.problem, solution.problem._space.geometry
    here, there = geometry.clients.tolist(), geometry.sites.tolist()

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        drawn = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": drawn, "properties": properties}

    features = []
    for client, site, share, distance in zip(
        *(x.tolist() for x in solution._services), strict=True
    ):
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
    header, *rows = records.site_rows(solution)
    for at, row in zip(np.flatnonzero(solution._is_open), rows, strict=True):
        figures = dict(zip(header[1:-2], row[1:-2], strict=True))
        features.append(feature("Point", there[at], role="site", id=str(row[0]), **figures))
    return {"type": "FeatureCollection", "features": features}


def graphml(subject: Any) -> bytes:
    """A solution's star cover or placed flows, or a location problem's graph."""
    import networkx as nx

    graph = subject.to_graph()
    names = {node: printable(text) for node, text in json_text.labels_as_text(graph).items()}
    for data in (graph.graph, *graph.nodes.values()):
        for key, value in data.items():
            data[key] = value if type(value) in (int, float, bool) else printable(value)
    if isinstance(subject, FacilityLocation):
        graph.graph["distance_cost"] = subject.distance_cost
        defaults = {"demand", "load", "opening_cost"} - subject._given.keys()
        for data in graph.nodes.values():
            for key in defaults & data.keys():
                del data[key]
            for key in {"capacity", "max_clients"} & subject._given.keys():
                data.setdefault(key, np.inf)
    file = io.BytesIO()
    nx.write_graphml(nx.relabel_nodes(graph, names), file, named_key_ids=True)
    return file.getvalue()


def qaplib(subject: Any) -> bytes:
    """A QAP as a .dat file, or its solution as a .sln file; both go by position."""
    if isinstance(subject, QuadraticAssignment):
        blocks = [[[len(subject.facilities)]], subject.flows.tolist(), subject.distances.tolist()]
    else:
        blocks = [[[len(subject._at), subject.objective], (subject._at + 1).tolist()]]
    lines = [[" ".join(str(x).removesuffix(".0") for x in row) for row in rows] for rows in blocks]
    return ("\n\n".join(map("\n".join, lines)) + "\n").encode()


def require_plain(problem: QuadraticAssignment) -> None:
    extras = {
        "spare locations": len(problem.locations) > len(problem.facilities),
        "placement_cost": problem.placement_cost.any(),
        "fixed": problem.fixed,
        "forbidden": problem.forbidden,
    }
    if present := [name for name, value in extras.items() if value]:
        raise InputError(f"A QAPLIB file cannot hold {listing(present)}. Write it as .json.")
