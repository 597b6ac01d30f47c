"""The keywords of a QAP, which all speak of pairs, in the form in which the problem keeps them."""

from collections.abc import Iterable, Mapping

import numpy as np

from locmodel.core import validation
from locmodel.core.labels import Label
from locmodel.core.linear.constraints import SUBJECT_TO, LinearConstraints
from locmodel.errors import InputError, figure, listing, suggestion
from locmodel.families.qap.given.matrices import matched_side
from locmodel.families.qap.keywords import DISTANCE_LIMITS, AssignmentKeywords


class LayoutLabels:
    """The facilities and the locations. Problems that share this object share their variables."""

    def __init__(self, rows: dict[Label, int], columns: dict[Label, int]) -> None:
        self.rows, self.columns = rows, columns
        self.facilities, self.locations = tuple(rows), tuple(columns)

    def pair(self, pair: object, where: str) -> tuple[int, int]:
        """The positions of a facility and a location."""
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"{where} has {pair!r}, which is not a (facility, location) pair.")
        return (
            validation.position(pair[0], self.rows, where, "facility"),
            validation.position(pair[1], self.columns, where, "location"),
        )


def refuse_unknown(keywords: Mapping[str, object]) -> None:
    """Raise InputError for a keyword that a QAP does not have."""
    known = AssignmentKeywords.__annotations__
    for name in keywords.keys() - known.keys():
        if name != SUBJECT_TO:
            hint = suggestion(name, known)
        elif isinstance(keywords[name], LinearConstraints | None):
            continue
        else:
            hint = " Call the method subject_to on the problem."
        raise InputError(f"A quadratic assignment problem has no keyword {name!r}.{hint}")


def given_rules(labels: LayoutLabels, keywords: Mapping[str, object]) -> dict[str, object]:
    """The validated rules by name: three that every problem has, and the others that are set."""
    further = {name: distance_limits(labels, keywords.get(name), name) for name in DISTANCE_LIMITS}
    return {
        "placement_cost": placement_costs(labels, keywords.get("placement_cost")),
        "fixed": fixed_pairs(labels, keywords.get("fixed")),
        "forbidden": labelled_pairs(labels, keywords.get("forbidden"), "forbidden"),
        **{name: limits for name, limits in further.items() if limits},
        **({SUBJECT_TO: keywords[SUBJECT_TO]} if keywords.get(SUBJECT_TO) else {}),
    }


def distance_limits(
    labels: LayoutLabels, given: object, name: str
) -> dict[tuple[Label, Label], float]:
    """The limit for each pair of facilities. Pairs and their parts are in the labels' order."""
    if given is None:
        return {}
    if not hasattr(given, "items"):
        raise InputError(
            f"{name} must map pairs of facilities to distances, as in "
            f"{{('paint', 'welding'): 30}}, but is {given!r}."
        )
    limits: dict[tuple[int, int], float] = {}
    for pair, value in given.items():
        if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
            raise InputError(f"{name} has {pair!r}, which is not a pair of facilities.")
        first, second = sorted(validation.position(x, labels.rows, name, "facility") for x in pair)
        one, other = labels.facilities[first], labels.facilities[second]
        if first == second:
            raise InputError(f"{name} pairs facility {one!r} with itself.")
        limit = validation.number(value, f"The {name} of {one!r} and {other!r}") + 0.0
        if limits.setdefault((first, second), limit) != limit:
            raise InputError(
                f"{name} has two limits for {one!r} and {other!r}: "
                f"{figure(limits[first, second])} and {figure(limit)}. A limit holds both ways."
            )
    named = labels.facilities
    return {(named[i], named[j]): limit for (i, j), limit in sorted(limits.items())}


def labelled_pairs(
    labels: LayoutLabels, pairs: object, where: str
) -> tuple[tuple[Label, Label], ...]:
    """Distinct (facility, location) pairs, in the order of the labels."""
    if pairs is None:
        return ()
    if not isinstance(pairs, Iterable):
        raise InputError(f"{where} must hold (facility, location) pairs, not {pairs!r}.")
    items = pairs.items() if hasattr(pairs, "items") else pairs
    found = sorted({labels.pair(pair, where) for pair in items})
    return tuple((labels.facilities[row], labels.locations[column]) for row, column in found)


def fixed_pairs(labels: LayoutLabels, pairs: object) -> dict[Label, Label]:
    """The location of each facility that may not move."""
    fixed: dict[Label, Label] = {}
    occupant: dict[Label, Label] = {}
    for facility, location in labelled_pairs(labels, pairs, "fixed"):
        if facility in fixed:
            both = listing([fixed[facility], location])
            raise InputError(f"fixed puts facility {facility!r} at two locations: {both}.")
        if location in occupant:
            both = listing([occupant[location], facility])
            raise InputError(f"fixed puts two facilities at location {location!r}: {both}.")
        fixed[facility], occupant[location] = location, facility
    return fixed


def placement_costs(labels: LayoutLabels, given: object) -> np.ndarray:
    """A matrix with a row for each facility."""
    shape = len(labels.facilities), len(labels.locations)
    if given is None:
        return validation.frozen(np.zeros(shape))
    if isinstance(given, Mapping):
        table = np.zeros(shape, dtype=object)
        for key, cost in given.items():
            inner = cost.items() if isinstance(cost, Mapping) else None
            for pair, amount in [(key, cost)] if inner is None else _under(key, inner):
                table[labels.pair(pair, "placement_cost")] = amount
    else:
        table, rows, columns = validation.table(given, "placement_cost")
        if table.shape != shape:
            raise InputError(
                f"placement_cost has shape {table.shape}, but needs {shape}: "
                "a row for each facility and a column for each location."
            )
        if rows is not None and columns is not None:
            table = table[matched_side(labels.facilities, rows, "placement_cost", "row")]
            table = table[:, matched_side(labels.locations, columns, "placement_cost", "column")]

    def place(row: int, column: int) -> str:
        return f"The placement_cost of {labels.facilities[row]!r} at {labels.locations[column]!r}"

    return validation.numbers(table, place, infinite=True, negative=True)


def _under(facility: Label, costs: Iterable[tuple[Label, Label]]) -> list[tuple[Label, Label]]:
    return [((facility, location), cost) for location, cost in costs]
