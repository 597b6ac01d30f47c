"""Distances from clients to sites as data for JSON, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.distances import spaces
from locmodel.distances.base import Distances, Geometry
from locmodel.distances.matrix import MatrixDistances
from locmodel.distances.network import DIRECTIONS, PATHS, Network, NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError
from locmodel.io.json_text import array_from, array_to, label_from, labels_to_list, points_from


def distances_to_dict(space: spaces.Space) -> dict[str, object]:
    """The distances, and where to draw the clients and sites if the distances do not say."""
    data: dict[str, object] = {"distances": _source_to_dict(space.source)}
    if (geometry := space.geometry) is not None and not isinstance(space.source, PointDistances):
        drawn = {"clients": array_to(geometry.clients), "sites": array_to(geometry.sites)}
        data["geometry"] = {**drawn, "geographic": geometry.geographic}
    if geometry is not None and geometry.crs is not None and not geometry.geographic:
        data["crs"] = geometry.crs
    return data


def _source_to_dict(source: Distances) -> dict[str, object]:
    if isinstance(source, MatrixDistances):
        return {"type": "matrix", "matrix": array_to(source.matrix)}
    if isinstance(source, PointDistances):
        points = {"clients": array_to(source.client_points), "sites": array_to(source.site_points)}
        settings: dict[str, object] = {"metric": source.metric, "rounding": source.rounding}
        if source.scale != 1:
            settings["scale"] = float(source.scale)
        if source.unit is not None:
            settings["unit"] = source.unit
        return {"type": "points", **settings, **points}
    assert isinstance(source, NetworkDistances)
    network = source.network
    arcs = np.column_stack([network.tail, network.head, network.length])
    return {
        "type": "network",
        "paths": source.paths,
        "direction": source.direction,
        "directed": network.directed,
        "geographic": network.geographic,
        "nodes": labels_to_list(network.nodes),
        "positions": array_to(network.positions),
        "edges": array_to(arcs if network.directed else arcs[network.tail <= network.head]),
        "clients": source.client_nodes.tolist(),
        "sites": source.site_nodes.tolist(),
    }


def space_from_dict(data: Any) -> spaces.Space:
    """The labels and distances in a stored problem."""
    space = _space_without_crs(data)
    if (crs := _optional_text(data.get("crs"), "crs")) is None:
        return space
    if space.geometry is None or space.geometry.geographic:
        raise InputError("crs is given, but the problem has no coordinates on a plane.")
    return replace(space, geometry=replace(space.geometry, crs=crs))


def _space_without_crs(data: Any) -> spaces.Space:
    clients, sites = (validation.distinct(label_from(data[k]), k) for k in ("clients", "sites"))
    stored, shared = data["distances"], bool(data["shared"])
    kind = validation.choice(
        stored["type"], "The type of distances", ("matrix", "points", "network")
    )
    if kind == "points":
        here = array_from(stored["clients"], "The clients' points", len(clients), -1, negative=True)
        there = array_from(stored["sites"], "The sites' points", len(sites), -1, negative=True)
        plain = spaces.point_space(here, None, there, stored["metric"], stored["rounding"])
        scale = validation.number(stored.get("scale", 1), "scale")
        if scale == 0:
            raise InputError("scale is 0, but must be positive.")
        assert isinstance(plain.source, PointDistances)
        scaled = replace(plain.source, scale=scale, unit=_optional_text(stored.get("unit"), "unit"))
        return spaces.Space(clients, sites, scaled, shared, plain.geometry)
    geometry = None
    if (drawn := data.get("geometry")) is not None:
        geometry = Geometry(
            array_from(drawn["clients"], "geometry", len(clients), 2, negative=True),
            array_from(drawn["sites"], "geometry", len(sites), 2, negative=True),
            bool(drawn["geographic"]),
        )
    if kind == "matrix":
        matrix = array_from(stored["matrix"], "matrix", len(clients), len(sites), infinite=True)
        return spaces.Space(clients, sites, MatrixDistances(matrix), shared, geometry)
    nodes = tuple(validation.distinct(label_from(stored["nodes"]), "nodes"))
    arcs = array_from(stored["edges"], "edges", -1, 3)
    _positions(arcs[:, :2].ravel(), "edges", -1, len(nodes))
    positions = points_from(stored["positions"], "positions", len(nodes))
    source = NetworkDistances(
        Network.from_arcs(
            nodes, arcs, bool(stored["directed"]), positions, bool(stored["geographic"])
        ),
        _positions(stored["clients"], "The clients' nodes", len(clients), len(nodes)),
        _positions(stored["sites"], "The sites' nodes", len(sites), len(nodes)),
        validation.choice(stored["paths"], "paths", PATHS),
        validation.choice(stored["direction"], "direction", DIRECTIONS),
    )
    return spaces.Space(clients, sites, source, shared, geometry)


def _optional_text(stored: object, what: str) -> str | None:
    if stored is None or (isinstance(stored, str) and stored.strip()):
        return stored
    raise InputError(f"{what} is {stored!r}, but must be a name.")


def _positions(stored: object, what: str, count: int, among: int) -> np.ndarray:
    array = array_from(stored, what, count)
    if ((array >= among) | (array % 1 != 0)).any():
        raise InputError(f"{what} must hold positions from 0 to {among - 1}.")
    return array.astype(np.int64)
