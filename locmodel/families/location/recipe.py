"""A location problem as a recipe that `locmodel.testing` can cut down."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from locmodel.core.labels import Label
from locmodel.core.linear.constraints import SUBJECT_TO
from locmodel.core.problem import Problem
from locmodel.core.recipe import Recipe, entries_of, items_of, literal, rows_of
from locmodel.distances.network import NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.families.location.keywords import CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation

_SITE_LISTS = ("must_open", "closed")
#: The keywords that depend on the items, but are neither a list of them nor a number for each.
_OF_THEIR_OWN = ("group", "site_distances", SUBJECT_TO)


class LocationRecipe(Recipe):
    def arguments(self) -> tuple[list[object], dict[str, object]]:
        keywords = self._axes("clients", "sites")
        first: list[object] = []  # a `NetworkRecipe` supplies its graph itself
        if "distances" in self.tables:
            first = [self._matrix("distances", "rows", "columns")]
        elif "nodes" not in self.groups:
            first, keywords = [self._points("rows")], {"sites": self._points("columns")}
        elif "axis 0" in self.tables:
            first = [self._points("nodes")]
        for name in (*CLIENT_VALUES, *SITE_VALUES):
            if name in self.tables:
                keywords[name] = list(map(literal, self.tables[name].values()))
        for name in _SITE_LISTS:
            if self.groups.get(name):
                keywords[name] = self._labels_of(self.groups[name])
        if "site_distances" in self.tables:
            keywords["site_distances"] = self._matrix("site_distances", "columns", "columns")
        return first, self._with_groups(keywords | self.options)

    def smaller(self) -> Iterator[Self]:
        for name in ("p", "max_p"):
            if isinstance(count := self.options.get(name), int) and count > 1:
                yield replace(self, options=self.options | {name: count - 1})
        yield from super().smaller()

    def _with_groups(self, keywords: dict[str, object]) -> dict[str, object]:
        """The keywords with each site's group, and without the limits of groups that are gone."""
        if "group" not in self.tags:
            return keywords
        group = list(self.tags["group"].values())
        left = set(group) - {None}
        limits = {name: keywords.pop(name, None) for name in ("group_min", "group_max")}
        keywords["group"] = group
        for name, limit in limits.items():
            if isinstance(limit, dict):
                limit = {own: count for own, count in limit.items() if own in left} or None
            if left and limit is not None:
                keywords[name] = limit
        return keywords

    def _points(self, side: str) -> dict[Label, tuple[float, ...]]:
        axes = [table for name, table in self.tables.items() if name.startswith("axis")]
        return {
            self._labels[item]: tuple(literal(axis[item,]) for axis in axes)
            for item in self.groups[side]
        }


class NetworkRecipe(LocationRecipe):
    """Its first argument is a networkx graph, which takes lines of its own to make."""

    optional_tables = ("edges", "arcs")

    def build(self) -> Problem:
        import networkx as nx

        kind, nodes, edges = self._graph()
        graph = getattr(nx, kind)()
        graph.add_nodes_from(nodes)
        graph.add_weighted_edges_from(edges)
        return self._constrained(self.constructor(graph, **self.arguments()[1]))

    def code(self) -> str:
        kind, nodes, edges = self._graph()
        return (
            f"graph = networkx.{kind}()\n"
            f"graph.add_nodes_from({nodes!r})\n"
            f"graph.add_weighted_edges_from({edges!r})\n"
        ) + self._call(["graph"], self.arguments()[1])

    def _graph(self) -> tuple[str, list[Label], list[tuple[Label, ...]]]:
        kind, name = ("DiGraph", "arcs") if "arcs" in self.tables else ("Graph", "edges")
        edges = [(*self._labels_of(ends), literal(x)) for ends, x in self.tables[name].items()]
        return kind, self._labels_of(self.groups["nodes"]), edges


def location_recipe(problem: FacilityLocation) -> Recipe:
    recipe = _plain_recipe(problem)
    rows, columns, tables = recipe.groups["rows"], recipe.groups["columns"], dict(recipe.tables)
    if problem.site_distances is not None or (problem.min_separation and "distances" in tables):
        sites = np.arange(len(columns))
        between = problem._among_sites.block(sites, sites)
        tables["site_distances"] = entries_of(between, columns, columns)
    group = dict(zip(columns, problem.group, strict=True))
    axes = {"open": [columns], "serve": [rows, columns]}
    return replace(
        recipe,
        tables=tables,
        tags={"group": group} if "group" in problem._given else {},
        constraints=rows_of(problem._constraints, problem._columns, **axes),
    )


def _plain_recipe(problem: FacilityLocation) -> Recipe:
    """The recipe with every keyword but those in `_OF_THEIR_OWN`."""
    source = problem._space.source
    on_points = isinstance(source, PointDistances) and _stays_on_points(source)
    shared = problem._space.shared and (on_points or isinstance(source, NetworkDistances))
    client_side, site_side = ("nodes", "nodes") if shared else ("rows", "columns")
    rows, columns = items_of(client_side, problem.clients), items_of(site_side, problem.sites)
    groups, tables = {"rows": rows, "columns": columns}, {}
    for name in (*CLIENT_VALUES, *SITE_VALUES):
        if name in problem._given:
            items = rows if name in CLIENT_VALUES else columns
            tables[name] = entries_of(getattr(problem, name), items)
    for name in _SITE_LISTS:
        if name in problem._given:
            groups[name] = items_of(site_side, getattr(problem, name))
    taken = (*tables, *groups, *_OF_THEIR_OWN, "name")
    options = {name: value for name, value in problem._given.items() if name not in taken}
    if isinstance(source, PointDistances) and on_points:
        points = np.concatenate([source.client_points, source.site_points]) * source.scale
        tables |= {f"axis {at}": entries_of(x, rows + columns) for at, x in enumerate(points.T)}
        groups |= {"nodes": list(dict.fromkeys(rows + columns))} if shared else {}
        options |= _changed(source, metric="euclidean", rounding="none")
        return LocationRecipe(FacilityLocation.from_points, groups, tables, options)
    if isinstance(source, NetworkDistances) and shared:
        network = source.network
        nodes = groups["nodes"] = items_of("nodes", network.nodes)
        arcs = zip(network.tail, network.head, network.length.tolist(), strict=True)
        tables["arcs" if network.directed else "edges"] = {
            (nodes[u], nodes[v]): length for u, v, length in arcs if network.directed or u <= v
        }
        options |= _changed(source, paths="shortest", direction="to_site")
        return NetworkRecipe(FacilityLocation.from_graph, groups, tables, options)
    tables["distances"] = entries_of(problem.distances, rows, columns)
    return LocationRecipe(FacilityLocation.from_matrix, groups, tables, options)


def _stays_on_points(source: PointDistances) -> bool:
    """Whether scaled coordinates give the same distances. If not, the recipe holds the matrix:
    degrees cannot be scaled, and rounding would magnify an error in the last digit."""
    return source.scale == 1 or (source.metric != "haversine" and source.rounding == "none")


def _changed(source: PointDistances | NetworkDistances, **defaults: str) -> dict[str, str]:
    """The settings of the distances that are not at their defaults."""
    settings = {name: getattr(source, name) for name in defaults}
    return {name: value for name, value in settings.items() if value != defaults[name]}
