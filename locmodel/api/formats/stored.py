"""locmodel's own versioned JSON: problems, solutions and results as plain data, and back.

A label is text, a number, true, false, null, or a list for a tuple. Among numbers, null stands
for infinity. A solution is checked afresh whenever it is loaded.
"""

from typing import Any

import numpy as np

from locmodel.core import validation
from locmodel.core.result import Result
from locmodel.distances import spaces
from locmodel.distances.base import Geometry
from locmodel.distances.matrix import MatrixDistances
from locmodel.distances.network import DIRECTIONS, PATHS, Network, NetworkDistances
from locmodel.distances.points import PointDistances
from locmodel.errors import InputError
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.solution import LocationSolution
from locmodel.families.qap.problem import QuadraticAssignment
from locmodel.families.qap.solution import AssignmentSolution
from locmodel.io.json_text import label_from, label_to, labels_as_text, labels_to_list

FORMAT, VERSION = "locmodel", 1


def _list(array: np.ndarray | None) -> Any:
    if array is None:
        return None
    finite = np.isfinite(array)
    cells = np.where(finite, array, 0)
    if (np.abs(cells) < 2**53).all() and (cells == np.floor(cells)).all():
        cells = cells.astype(np.int64)
    return np.ma.masked_array(cells, ~finite).tolist()


def _array(stored: Any, what: str, *shape: int, **allowed: bool) -> np.ndarray:
    array = np.array(stored, dtype=float)
    array = np.where(np.isnan(array), np.inf, array)
    if array.size == 0 and shape[0] < 0:
        array = array.reshape(0, *shape[1:])
    sizes = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (-1, found) for wanted, found in sizes):
        raise InputError(f"{what} has the wrong shape, {array.shape}.")
    return validation.numbers(array, lambda *at: f"Entry {list(at)} of {what}", **allowed)


def _positions(stored: Any, what: str, count: int, among: int) -> np.ndarray:
    array = _array(stored, what, count)
    if ((array >= among) | (array % 1 != 0)).any():
        raise InputError(f"{what} must hold positions from 0 to {among - 1}.")
    return array.astype(np.int64)


def _drawn(stored: Any, what: str, count: int) -> Any:
    return None if stored is None else _array(stored, what, count, 2, negative=True)


def problem_to_dict(problem: Any) -> dict[str, Any]:
    """A problem as JSON-ready data; InputError names the labels that JSON cannot hold."""
    if isinstance(problem, QuadraticAssignment):
        return {
            "type": "assignment",
            "name": problem.name,
            "facilities": labels_to_list(problem.facilities),
            "locations": labels_to_list(problem.locations),
            "flows": _list(problem.flows),
            "distances": _list(problem.distances),
            "positions": _list(problem._positions),
            "placement_cost": _list(
                problem.placement_cost if problem.placement_cost.any() else None
            ),
            "fixed": labels_to_list(problem.fixed.items()),
            "forbidden": labels_to_list(problem.forbidden),
        }
    if not isinstance(problem, FacilityLocation):
        raise InputError(f"Only location problems and QAPs can be stored, not {problem!r}.")
    space = problem._space
    data: dict[str, Any] = {"type": "location", "clients": labels_to_list(problem.clients)}
    data |= {"sites": labels_to_list(problem.sites), "shared": space.shared}
    keywords = {
        name: _list(value) if isinstance(value, np.ndarray) else label_to(value)
        for name, value in problem._given.items()
    }
    data |= {"keywords": keywords, "distances": _source_to_dict(space.source)}
    if space.geometry is not None and not isinstance(space.source, PointDistances):
        drawn = {side: _list(getattr(space.geometry, side)) for side in ("clients", "sites")}
        data["geometry"] = {**drawn, "geographic": space.geometry.geographic}
    return data


def _source_to_dict(source: Any) -> dict[str, Any]:
    if isinstance(source, MatrixDistances):
        return {"type": "matrix", "matrix": _list(source.matrix)}
    if isinstance(source, PointDistances):
        points = {"clients": _list(source.client_points), "sites": _list(source.site_points)}
        return {"type": "points", "metric": source.metric, "rounding": source.rounding, **points}
    network = source.network
    arcs = np.column_stack([network.tail, network.head, network.length])
    return {
        "type": "network",
        "paths": source.paths,
        "direction": source.direction,
        "directed": network.directed,
        "geographic": network.geographic,
        "nodes": labels_to_list(network.nodes),
        "positions": _list(network.positions),
        "edges": _list(arcs if network.directed else arcs[network.tail <= network.head]),
        "clients": source.client_nodes.tolist(),
        "sites": source.site_nodes.tolist(),
    }


def problem_from_dict(data: Any) -> Any:
    if validation.choice(data["type"], "type", ("location", "assignment")) == "location":
        keywords = dict(data["keywords"])
        for name, value in keywords.items():
            if name in ("must_open", "closed"):
                keywords[name] = label_from(value)
            elif isinstance(value, list):
                keywords[name] = _array(value, name, -1, infinite=True)
        return FacilityLocation(_space_from_dict(data), **keywords)
    facilities, locations = label_from(data["facilities"]), label_from(data["locations"])
    costs = data["placement_cost"]
    if costs is not None:
        costs = _array(costs, "placement_cost", -1, -1, infinite=True, negative=True)
    return QuadraticAssignment(
        _array(data["flows"], "flows", -1, -1, negative=True),
        _array(data["distances"], "distances", -1, -1, negative=True),
        facilities,
        locations,
        _drawn(data["positions"], "positions", len(locations)),
        placement_cost=costs,
        fixed=label_from(data["fixed"]),
        forbidden=label_from(data["forbidden"]),
        name=data["name"],
    )


def _space_from_dict(data: Any) -> spaces.Space:
    clients, sites = (validation.distinct(label_from(data[k]), k) for k in ("clients", "sites"))
    stored, shared = data["distances"], bool(data["shared"])
    kind = validation.choice(
        stored["type"], "The type of distances", ("matrix", "points", "network")
    )
    if kind == "points":
        here = _array(stored["clients"], "The clients' points", len(clients), -1, negative=True)
        there = _array(stored["sites"], "The sites' points", len(sites), -1, negative=True)
        plain = spaces.point_space(here, None, there, stored["metric"], stored["rounding"])
        return spaces.Space(clients, sites, plain.source, shared, plain.geometry)
    geometry = None
    if (drawn := data.get("geometry")) is not None:
        geometry = Geometry(
            _array(drawn["clients"], "geometry", len(clients), 2, negative=True),
            _array(drawn["sites"], "geometry", len(sites), 2, negative=True),
            bool(drawn["geographic"]),
        )
    if kind == "matrix":
        matrix = _array(stored["matrix"], "matrix", len(clients), len(sites), infinite=True)
        return spaces.Space(clients, sites, MatrixDistances(matrix), shared, geometry)
    nodes = tuple(validation.distinct(label_from(stored["nodes"]), "nodes"))
    arcs = _array(stored["edges"], "edges", -1, 3)
    _positions(arcs[:, :2].ravel(), "edges", -1, len(nodes))
    positions = _drawn(stored["positions"], "positions", len(nodes))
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


def answer_to_dict(solution: Any) -> dict[str, Any]:
    """A solution in its labels, as ``solve --json`` prints it."""
    problem = solution.problem
    is_layout = isinstance(solution, AssignmentSolution)
    text = labels_as_text(problem.facilities if is_layout else problem.clients)
    places = labels_to_list(solution.assignment.values())
    data: dict[str, Any] = {
        "open_sites": None if is_layout else labels_to_list(solution.open_sites),
        "assignment": dict(zip(map(text.get, solution.assignment), places, strict=True)),
    }
    if not is_layout and problem.split_demand:
        names = labels_as_text(problem.sites)
        data["shares"] = {
            text[client]: {names[site]: share for site, share in shares.items()}
            for client, shares in solution.shares.items()
        }
    if not is_layout and problem.maximise:
        data["uncovered"] = labels_to_list(solution.uncovered)
    return data


def result_to_dict(result: Result) -> dict[str, Any]:
    """A result without its problem and its trace, as ``solve --json`` prints it."""
    names = ("status", "objective", "bound", "gap", "seconds", "method", "seed", "threads")
    data = {
        name: getattr(result, name) for name in (*names, "evaluations", "interrupted", "message")
    }
    solution = None if result.solution is None else answer_to_dict(result.solution)
    return {**{name: validation.plain(value) for name, value in data.items()}, "solution": solution}


def sweep_to_dict(sweep: Any) -> dict[str, Any]:
    """A sweep without its problem, as ``sweep --json`` prints it."""
    results = [{"p": p, **result_to_dict(result)} for p, result in sweep.results.items()]
    facts = {"knee": sweep.knee, "interrupted": sweep.interrupted}
    return {"format": FORMAT, "version": VERSION, **facts, "results": results}


def document(subject: Any) -> dict[str, Any]:
    """The content of a JSON file that holds a problem, a solution or a result."""
    data: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    if isinstance(subject, Result):
        data |= result_to_dict(subject)
        data["trace"] = [list(map(validation.plain, step)) for step in subject.trace]
    elif isinstance(subject, LocationSolution | AssignmentSolution):
        data |= {"objective": subject.objective, "solution": answer_to_dict(subject)}
    return {**data, "problem": problem_to_dict(getattr(subject, "problem", subject))}


def require_version(data: dict[str, Any]) -> None:
    if data["version"] != VERSION:
        raise InputError(
            f"its version is {data['version']!r}, but this locmodel reads version {VERSION}."
        )
