"""The flows and the distances of a QAP, from matrices or from graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label, Labels
from locmodel.distances.network import PATHS, Network, NetworkDistances, nodes_of, weighted_edges
from locmodel.errors import InputError, listing

if TYPE_CHECKING:
    import networkx as nx
    from numpy.typing import ArrayLike

#: Every QAP array has a row and a column for each location.
MOST_LOCATIONS = 5000


def flows_of_graph(flows: nx.Graph[Label], flow: str | None) -> tuple[np.ndarray, list[Label]]:
    """The matrix of flows, and the facilities."""
    facilities = nodes_of(flows, "The flow graph")
    _refuse_too_many(len(facilities), "facilities")
    matrix = np.zeros((len(facilities),) * 2)
    for tail, head, amount in weighted_edges(flows, flow):
        matrix[facilities[tail], facilities[head]] += amount
        if not flows.is_directed() and tail != head:
            matrix[facilities[head], facilities[tail]] += amount
    return matrix, list(facilities)


def floor_of_graph(
    floor: nx.Graph[Label], distance: str | None, locations: Labels | None, paths: str
) -> tuple[np.ndarray, list[Label], np.ndarray | None]:
    """The matrix of distances, the locations, and where to draw them if that is known."""
    network = Network.from_graph(floor, distance, "The floor graph")
    nodes = np.arange(len(network.nodes))
    if locations is not None:
        index = validation.distinct(network.nodes, "The floor graph")
        nodes = np.array(validation.positions(locations, index, "locations", "node"), dtype=int)
    labels: list[Label] = [network.nodes[node] for node in nodes]
    lengths = _floor_distances(network, nodes, validation.choice(paths, "paths", PATHS))
    positions = None if network.positions is None else network.positions[nodes]
    if positions is None and all(_is_cell(label) for label in labels):
        positions = np.array([(column, -row) for row, column in labels], dtype=float)
    return lengths, labels, positions


def matched_side(labels: Labels, found: Labels, name: str, side: str) -> list[int]:
    """Where each label stands along one side of a DataFrame."""
    index = validation.distinct(found, name)
    if missing := [label for label in labels if label not in index]:
        raise InputError(f"{name} has no {side} for {listing(missing)}.")
    return [index[label] for label in labels]


def _is_cell(label: Label) -> bool:
    """Whether a label is a (row, column) pair, as in networkx's grid graphs."""
    return isinstance(label, tuple) and [type(part) for part in label] == [int, int]


def _refuse_too_many(count: int, name: str) -> None:
    if count > MOST_LOCATIONS:
        raise InputError(f"There are {count:,} {name}; the limit is {MOST_LOCATIONS:,}.")


def square_matrix(
    matrix: ArrayLike, given: Labels | None, entry: str, name: str
) -> tuple[np.ndarray, dict[Label, int]]:
    title = f"The {entry} matrix"
    table, rows, columns = validation.table(matrix, title)
    if table.shape[0] != table.shape[1]:
        raise InputError(f"{title} must be square, but is {table.shape[0]} by {table.shape[1]}.")
    _refuse_too_many(len(table), name)
    if columns is not None and rows == list(range(len(table))) and set(rows).isdisjoint(columns):
        rows = columns  # a frame without an index has its rows in the order of its columns
    index = validation.axis(given, rows, len(table), name)
    if rows is not None and columns is not None:
        order = validation.matched(index, rows, name)
        table = table[:, matched_side(rows, columns, title, "column")][np.ix_(order, order)]
    labels = list(index)

    def place(row: int, column: int) -> str:
        return f"The {entry} from {labels[row]!r} to {labels[column]!r}"

    return validation.numbers(table, place, negative=True), index


def _floor_distances(network: Network, nodes: np.ndarray, paths: str) -> np.ndarray:
    if not len(nodes):
        raise InputError("locations is empty.")
    _refuse_too_many(len(nodes), "locations")
    every = np.arange(len(nodes))
    lengths = NetworkDistances(network, nodes, nodes, paths).block(every, every)
    if paths == "direct":
        loops = network.arc_lengths(nodes, nodes)
        np.fill_diagonal(lengths, np.where(np.isfinite(loops), loops, 0))
    elif not network.directed:  # sums taken in opposite orders can differ in the last digit
        lengths = np.minimum(lengths, lengths.T)
    for row, column in np.argwhere(np.isinf(lengths))[:1]:
        raise InputError(
            f"The floor has no {'edge' if paths == 'direct' else 'path'} from location "
            f"{network.nodes[nodes[row]]!r} to {network.nodes[nodes[column]]!r}."
        )
    return lengths
