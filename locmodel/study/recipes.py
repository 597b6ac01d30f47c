"""A problem as plain data, which can be cut down, built again and shown as code.

The form is kept, since a heuristic may rely on it: points stay points and a graph a graph, and
labels that count from 0 or 1 still do so when some are gone.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from locmodel.distances.network import NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.qap.problem import QuadraticAssignment

#: A side and a label. The side is "nodes" where clients and sites are the same things, and
#: otherwise "rows" (clients, facilities) or "columns" (sites, locations).
Item = tuple[str, Any]
Numbers = dict[tuple[Item, ...], float]


@dataclass(frozen=True)
class Recipe:
    constructor: str
    #: The items of each side, and those of "must_open" and "closed".
    groups: dict[str, list[Item]]
    tables: dict[str, Numbers]
    options: dict[str, Any]
    #: The first label of each side whose labels are consecutive numbers.
    counted_from: dict[str, int]

    @property
    def items(self) -> list[Item]:
        return list(dict.fromkeys(item for group in self.groups.values() for item in group))

    def without(self, items: Collection[Item]) -> "Recipe":
        gone = set(items)
        groups = {name: [x for x in group if x not in gone] for name, group in self.groups.items()}
        tables = {
            name: {key: value for key, value in table.items() if gone.isdisjoint(key)}
            for name, table in self.tables.items()
        }
        return replace(self, groups=groups, tables=tables)

    def build(self) -> Any:
        arguments, keywords = _Call(self).arguments()
        if self.constructor == "from_matrices":
            return QuadraticAssignment.from_matrices(*arguments, **keywords)
        if self.constructor == "from_graph":
            import networkx as nx

            kind, nodes, edges = arguments
            arguments = [graph := getattr(nx, kind)()]
            graph.add_nodes_from(nodes)
            graph.add_weighted_edges_from(edges)
        return getattr(FacilityLocation, self.constructor)(*arguments, **keywords)

    def code(self) -> str:
        """Python that sets `problem` to what `build` returns."""
        arguments, keywords = _Call(self).arguments()
        lines, shown = [], list(map(repr, arguments))
        if self.constructor == "from_graph":
            lines = [f"graph = networkx.{arguments[0]}()", f"graph.add_nodes_from({shown[1]})"]
            lines, shown = [*lines, f"graph.add_weighted_edges_from({shown[2]})"], ["graph"]
        shown += [f"{name}={value!r}" for name, value in keywords.items()]
        owner = QuadraticAssignment if self.constructor == "from_matrices" else FacilityLocation
        lines += [f"problem = locmodel.{owner.__name__}.{self.constructor}("]
        return "\n".join([*lines, *(f"    {argument}," for argument in shown), ")"])


def recipe_of(problem: Any) -> Recipe:
    read = _assignment if isinstance(problem, QuadraticAssignment) else _location
    constructor, groups, tables, options = read(problem)
    counted_from = {}
    for side in ("nodes", "rows", "columns"):
        labels = [label for own, label in groups.get(side, []) if own == side]
        for first in (0, 1):
            if labels and labels == list(range(first, first + len(labels))):
                counted_from[side] = first
    return Recipe(constructor, groups, tables, options, counted_from)


def _items(side: str, labels: Collection[Any]) -> list[Item]:
    return [(side, label) for label in labels]


def _vector(items: list[Item], numbers: np.ndarray) -> Numbers:
    return {(item,): value for item, value in zip(items, numbers.tolist(), strict=True)}


def _matrix(rows: list[Item], columns: list[Item], numbers: np.ndarray) -> Numbers:
    return {(rows[i], columns[j]): float(value) for (i, j), value in np.ndenumerate(numbers)}


def _assignment(problem: QuadraticAssignment) -> tuple[str, Any, Any, Any]:
    rows, columns = _items("rows", problem.facilities), _items("columns", problem.locations)
    tables = {"flows": _matrix(rows, rows, problem.flows)}
    tables["distances"] = _matrix(columns, columns, problem.distances)
    if problem.placement_cost.any():
        tables["placement_cost"] = _matrix(rows, columns, problem.placement_cost)
    for name, pairs in ("fixed", problem.fixed.items()), ("forbidden", problem.forbidden):
        tables[name] = {(("rows", one), ("columns", other)): 1.0 for one, other in pairs}
    return "from_matrices", {"rows": rows, "columns": columns}, tables, {}


def _location(problem: FacilityLocation) -> tuple[str, Any, Any, Any]:
    source, options = problem._space.source, dict(problem._given)
    shared = problem._space.shared and isinstance(source, PointDistances | NetworkDistances)
    sides = ("nodes", "nodes") if shared else ("rows", "columns")
    rows, columns = _items(sides[0], problem.clients), _items(sides[1], problem.sites)
    groups, tables = {"rows": rows, "columns": columns}, {}
    options.pop("name", None)
    for name in (*CLIENT_VALUES, *SITE_VALUES, "must_open", "closed"):
        if name in options and name in ("must_open", "closed"):
            groups[name] = _items(sides[1], options.pop(name))
        elif name in options:
            tables[name] = _vector(rows if name in CLIENT_VALUES else columns, options.pop(name))
    if isinstance(source, PointDistances):
        points = np.concatenate([source.client_points, source.site_points])
        tables |= {f"axis {at}": _vector(rows + columns, x) for at, x in enumerate(points.T)}
        groups |= {"nodes": list(dict.fromkeys(rows + columns))} if shared else {}
        options |= _changed(source, metric="euclidean", rounding="none")
        return "from_points", groups, tables, options
    if isinstance(source, NetworkDistances) and shared:
        network = source.network
        nodes = groups["nodes"] = _items("nodes", network.nodes)
        arcs = zip(network.tail, network.head, network.length.tolist(), strict=True)
        tables["arcs" if network.directed else "edges"] = {
            (nodes[u], nodes[v]): length for u, v, length in arcs if network.directed or u <= v
        }
        options |= _changed(source, paths="shortest", direction="to_site")
        return "from_graph", groups, tables, options
    tables["distances"] = _matrix(rows, columns, problem.distances)
    return "from_matrix", groups, tables, options


def _changed(source: Any, **defaults: str) -> dict[str, str]:
    return {
        k: getattr(source, k) for k, default in defaults.items() if getattr(source, k) != default
    }


class _Infinity(float):
    def __repr__(self) -> str:
        return 'float("inf")'


def _plain(value: float) -> float:
    return _Infinity(value) if value == np.inf else int(value) if value.is_integer() else value


class _Call:
    """Words a recipe as the arguments of its constructor."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.groups, self.tables = recipe, recipe.groups, recipe.tables
        self.label = {item: item[1] for item in recipe.items}
        for side, first in recipe.counted_from.items():
            self.label |= {item: at for at, item in enumerate(self.groups[side], first)}

    def arguments(self) -> tuple[list[Any], dict[str, Any]]:
        if self.recipe.constructor == "from_matrices":
            return self._assignment()
        arguments: list[Any]
        keywords = self._axes("clients", "sites")
        if self.recipe.constructor == "from_matrix":
            arguments = [self._rows("distances", "rows", "columns")]
        elif self.recipe.constructor == "from_graph":
            kind, name = ("DiGraph", "arcs") if "arcs" in self.tables else ("Graph", "edges")
            edges = [(*self._labels(ends), _plain(x)) for ends, x in self.tables[name].items()]
            arguments = [kind, self._labels(self.groups["nodes"]), edges]
        elif "nodes" in self.groups:
            arguments = [self._points("nodes")]
        else:
            arguments, keywords = [self._points("rows")], {"sites": self._points("columns")}
        for name in (*CLIENT_VALUES, *SITE_VALUES):
            if name in self.tables:
                keywords[name] = list(map(_plain, self.tables[name].values()))
        for name in ("must_open", "closed"):
            if self.groups.get(name):
                keywords[name] = self._labels(self.groups[name])
        return arguments, keywords | self.recipe.options

    def _assignment(self) -> tuple[list[Any], dict[str, Any]]:
        keywords = self._axes("facilities", "locations")
        if "placement_cost" in self.tables:
            keywords["placement_cost"] = self._rows("placement_cost", "rows", "columns")
        for name in ("fixed", "forbidden"):
            if self.tables[name]:
                keywords[name] = [tuple(self._labels(pair)) for pair in self.tables[name]]
        matrices = self._rows("flows", "rows", "rows"), self._rows("distances", *["columns"] * 2)
        return list(matrices), keywords

    def _axes(self, *names: str) -> dict[str, Any]:
        """The labels of the rows and the columns, where they are not the default ones."""
        return {
            name: self._labels(self.groups[side])
            for name, side in zip(names, ("rows", "columns"), strict=True)
            if self.groups[side] != self.groups.get("nodes")
            and self.recipe.counted_from.get(side) != 0
        }

    def _labels(self, items: Collection[Item]) -> list[Any]:
        return [self.label[item] for item in items]

    def _rows(self, name: str, down: str, across: str) -> list[list[float]]:
        table = self.tables[name]
        return [[_plain(table[i, j]) for j in self.groups[across]] for i in self.groups[down]]

    def _points(self, side: str) -> dict[Any, tuple[float, ...]]:
        axes = [table for name, table in self.tables.items() if name.startswith("axis")]
        return {self.label[x]: tuple(_plain(axis[x,]) for axis in axes) for x in self.groups[side]}
