"""The file side of the location family."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from locmodel.core import validation
from locmodel.core.files import Fact, FamilyFiles, Rows, Sides, View, Views
from locmodel.core.labels import Label
from locmodel.core.linear.constraints import SUBJECT_TO, LinearConstraints
from locmodel.core.request import Request
from locmodel.distances.points import PointDistances
from locmodel.distances.spaces import Space
from locmodel.errors import InputError
from locmodel.families.location.keywords import ALWAYS_HASHED, CLIENT_VALUES, SITE_VALUES
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.readers.networks import SETTINGS
from locmodel.families.location.rules.variables import location_columns
from locmodel.families.location.solution import LocationSolution
from locmodel.families.location.writers import graph_settings, rows
from locmodel.io.json_text import array_from, array_to, label_from, label_to, labels_to_list
from locmodel.io.labels import labels_as_text
from locmodel.io.stored_constraints import constraints_from_list, constraints_to_list
from locmodel.io.stored_distances import distances_to_dict, space_from_dict

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


class LocationFiles(FamilyFiles[FacilityLocation, LocationSolution]):
    views: ClassVar[Views] = {
        "problem": ["stored", "tables", "graph"],
        "plan": ["stored", "tables", "graph", "picture"],
        "sweep": ["stored", "tables", "picture"],
    }
    label_columns = 1

    def with_options(self, problem: FacilityLocation, request: Request) -> FacilityLocation:
        return location_problem(problem._space, problem._given, request)

    def missing_limits(self, problem: FacilityLocation) -> list[str]:
        objective = problem._objective
        if problem.p or "opening_cost" in problem._given or not objective.needs_site_limit:
            return []
        rules = (problem.max_p, problem.group_max, problem.min_separation, problem._constraints)
        if any(rules) or problem.min_load.any():  # each of these can keep a site shut
            return []
        takes_costs = objective.counts_opening_cost or problem.budget is not None
        return ["p", "opening_cost"] if takes_costs else ["p"]

    def shared_part(self, problem: FacilityLocation) -> object:
        return problem._space

    def sides(self, problem: FacilityLocation) -> Sides:
        return Sides(problem.clients, problem.sites, ("client", "site"), opens=True)

    def assignment(self, solution: LocationSolution) -> dict[Label, Label]:
        return solution.assignment

    def open_places(self, solution: LocationSolution) -> list[Label]:
        return solution.open_sites

    def problem_to_dict(self, problem: FacilityLocation) -> dict[str, object]:
        labels = {
            "clients": labels_to_list(problem.clients),
            "sites": labels_to_list(problem.sites),
        }
        keywords = {name: _stored(name, value, problem) for name, value in problem._given.items()}
        space = problem._space
        return {**labels, "shared": space.shared, "keywords": keywords, **distances_to_dict(space)}

    def problem_from_dict(self, data: Any) -> FacilityLocation:
        space, stored = space_from_dict(data), data["keywords"]
        keywords = {name: _restored(name, value, space) for name, value in stored.items()}
        return FacilityLocation(space, **keywords)

    def solution_fields(self, solution: LocationSolution) -> dict[str, object]:
        problem = solution.problem
        data: dict[str, object] = {"open_sites": labels_to_list(solution.open_sites)}
        if problem.split_demand:
            clients, sites = labels_as_text(problem.clients), labels_as_text(problem.sites)
            data["shares"] = {
                clients[client]: {sites[site]: share for site, share in shares.items()}
                for client, shares in solution.shares.items()
            }
        if not problem._required.all():
            data["uncovered"] = labels_to_list(solution.uncovered)
        return data

    def problem_sheets(self, problem: FacilityLocation) -> dict[str, Rows]:
        return {"Clients": rows.point_rows(problem)}

    def solution_sheets(self, solution: LocationSolution) -> dict[str, Rows]:
        return {"Sites": rows.site_rows(solution), "Assignment": rows.assignment_rows(solution)}

    def summary_rows(self, solution: LocationSolution) -> Rows:
        return rows.summary_rows(solution)

    def facts(self, solution: LocationSolution) -> dict[str, Fact]:
        return rows.facts(solution)

    def problem_graph(self, problem: FacilityLocation) -> nx.Graph:
        """It has just the values that were given, so that it reads back as the same problem."""
        graph = problem.to_graph()
        graph.graph["distance_cost"] = problem.distance_cost
        graph.graph.update(graph_settings.rule_settings(problem))
        defaults = {"demand", "load", "opening_cost"} - problem._given.keys()
        for data in graph.nodes.values():
            for key in defaults & data.keys():
                del data[key]
            for key in {"capacity", "max_clients", "unserved_cost"} & problem._given.keys():
                data.setdefault(key, np.inf)
        return graph_settings.with_plain_groups(graph)

    def solution_graph(self, solution: LocationSolution) -> nx.Graph:
        return graph_settings.with_plain_groups(solution.to_graph())

    def left_out(self, problem: FacilityLocation, view: View | None) -> list[str]:
        if view not in ("tables", "graph"):
            return []
        held, source = {"name", "group", *CLIENT_VALUES, *SITE_VALUES}, problem._space.source
        given = dict(problem._given)
        if view == "graph":
            held.update(SETTINGS, graph_settings.rule_settings(problem))
        elif isinstance(source, PointDistances):
            given |= {"metric": source.metric == "manhattan", "rounding": source.rounding != "none"}
            given |= {"the scale of distances": source.scale != 1, "unit": source.unit is not None}
        if view == "tables" and (geometry := problem._space.geometry) is not None:
            given["crs"] = geometry.crs is not None and not geometry.geographic
        return [name for name, value in given.items() if name not in held and _is_set(value)]

    def draw(self, solution: LocationSolution, ax: Axes) -> str:
        from locmodel.families.location.plot import draw_plan

        return draw_plan(solution, ax)


def _is_set(value: object) -> bool:
    """False for a switch that is off, and for an empty list or mapping."""
    return bool(value) if isinstance(value, bool | tuple | dict) else True


def _stored(name: str, value: object, problem: FacilityLocation) -> object:
    """A keyword's value as data for JSON. A mapping becomes a list of its keys and values."""
    if isinstance(value, LinearConstraints):
        return constraints_to_list(value, problem._columns)
    if isinstance(value, dict):
        return labels_to_list(value.items())
    if isinstance(value, tuple):
        return labels_to_list(value)
    return array_to(value) if isinstance(value, np.ndarray) else label_to(value)


def _restored(name: str, stored: Any, space: Space) -> Any:
    """The inverse of `_stored`. The problem validates the value, so only its form is checked."""
    if stored is None and name not in (*ALWAYS_HASHED, "name"):
        raise InputError(f"{name} is null. Give it a value, or leave it out.")
    if name == SUBJECT_TO:
        return constraints_from_list(stored, location_columns(space)) or None
    if name in ("must_open", "closed"):
        return label_from(stored)
    if name == "group":
        if not isinstance(stored, list):
            raise InputError("group must be a list, with a label or null for each site.")
        labels_to_list(groups := label_from(stored))  # this refuses what is no label
        return groups
    if not isinstance(stored, list):
        return stored
    if name in ("group_min", "group_max", "service_level"):
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in stored):
            raise InputError(f"{name} must be a list of pairs, each with a key and a number.")
        pairs = label_from(stored)
        validation.distinct([key for key, _ in pairs] or [None], name)
        return dict(pairs)
    shape = (-1, -1) if name == "site_distances" else (-1,)
    return array_from(stored, name, *shape, infinite=True)
