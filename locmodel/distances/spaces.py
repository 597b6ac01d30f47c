"""The clients and sites of a location problem with their distances, from each kind of input."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label, Labels
from locmodel.distances.base import Distances, Geometry
from locmodel.distances.coordinates import labelled_points
from locmodel.distances.matrix import MatrixDistances
from locmodel.distances.network import DIRECTIONS, PATHS, Network, NetworkDistances
from locmodel.distances.points import METRICS, ROUNDINGS, PointDistances
from locmodel.errors import InputError


@dataclass(frozen=True, eq=False)
class Space:
    """Who can be served from where, and how far it is."""

    clients: dict[Label, int]  # each label's position
    sites: dict[Label, int]
    source: Distances
    shared: bool  # whether a client and a site with one label are one thing
    geometry: Geometry | None = None

    def same_as(self) -> np.ndarray:
        """Each client's position among the sites, or -1."""
        known = self.sites if self.shared else {}
        return np.array([known.get(label, -1) for label in self.clients], dtype=np.int64)

    @cached_property
    def among_sites(self) -> Distances | None:
        """The distances with the sites in the clients' place; None if a matrix does not say."""
        source = self.source
        if isinstance(source, PointDistances):
            return replace(source, client_points=source.site_points)
        if isinstance(source, NetworkDistances):
            same = np.array_equal(source.client_nodes, source.site_nodes)
            return source if same else replace(source, client_nodes=source.site_nodes)
        if not (self.shared and self.sites.keys() <= self.clients.keys()):
            return None
        rows = np.array([self.clients[label] for label in self.sites])
        return MatrixDistances(source.block(rows, np.arange(len(rows))))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "among_sites"}


def select(
    labels: object, index: dict[Label, int], name: str, kind: str
) -> tuple[dict[Label, int], np.ndarray]:
    """Some of the nodes or points: their labels, and their positions among all."""
    if labels is None:
        return index, np.arange(len(index))
    every = list(index)
    chosen = validation.positions(labels, index, name, kind)
    return validation.distinct([every[at] for at in chosen], name), np.array(chosen)


def network_space(
    network: Network, clients: Labels | None, sites: Labels | None, paths: str, direction: str
) -> Space:
    index = validation.distinct(network.nodes, "The graph")
    clients, client_nodes = select(clients, index, "clients", "node")
    sites, site_nodes = select(sites, index, "sites", "node")
    validation.choice(paths, "paths", PATHS)
    validation.choice(direction, "direction", DIRECTIONS)
    source = NetworkDistances(network, client_nodes, site_nodes, paths, direction)
    geometry = None
    if (drawn := network.positions) is not None:
        geometry = Geometry(drawn[client_nodes], drawn[site_nodes], network.geographic, network.crs)
    return Space(clients, sites, source, True, geometry)


def matrix_space(distances: object, clients: Labels | None, sites: Labels | None) -> Space:
    table, rows, columns = validation.table(distances, "distances")
    clients = validation.axis(clients, rows, table.shape[0], "clients")
    sites = validation.axis(sites, columns, table.shape[1], "sites")
    if rows is not None and columns is not None:
        table = table[validation.matched(clients, rows, "clients")]
        table = table[:, validation.matched(sites, columns, "sites")]
    client_labels, site_labels = list(clients), list(sites)

    def place(row: int, column: int) -> str:
        return f"The distance from client {client_labels[row]!r} to site {site_labels[column]!r}"

    matrix = validation.numbers(table, place, infinite=True)
    return Space(clients, sites, MatrixDistances(matrix), False)


def are_coordinates(sites: object) -> bool:
    """Whether sites are given as points of their own, and not as labels."""
    return isinstance(sites, Mapping) or getattr(sites, "ndim", 1) == 2


def point_space(
    points: object, clients: Labels | None, sites: object, metric: str, rounding: str
) -> Space:
    validation.choice(metric, "metric", METRICS)
    validation.choice(rounding, "rounding", ROUNDINGS)
    index, coordinates = labelled_points(points, "points", metric)
    clients, chosen = select(clients, index, "clients", "point")
    client_points = validation.frozen(coordinates[chosen])
    shared = not are_coordinates(sites)
    if shared:
        sites, chosen = select(sites, index, "sites", "point")
        site_points = validation.frozen(coordinates[chosen])
    else:
        sites, site_points = labelled_points(sites, "sites", metric)
        if site_points.shape[1] != coordinates.shape[1]:
            raise InputError(
                f"The points have {coordinates.shape[1]} coordinates each, "
                f"but the sites have {site_points.shape[1]}."
            )
    geometry = None
    if coordinates.shape[1] == 2:
        turn = -1 if metric == "haversine" else 1
        geometry = Geometry(client_points[:, ::turn], site_points[:, ::turn], turn < 0)
    source = PointDistances(client_points, site_points, metric, rounding)
    return Space(clients, sites, source, shared, geometry)
