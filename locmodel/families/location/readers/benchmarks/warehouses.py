"""Warehouse problems: OR-Library's, Holmberg's, Díaz and Fernández's, and Avella and Boccia's.

`warehouse_layouts` has the order of the numbers in each.
"""

from functools import partial

import numpy as np

from locmodel.core.request import Request
from locmodel.distances import spaces
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.readers.benchmarks import warehouse_layouts as layouts
from locmodel.io.format import Format
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens, from_one, numbers_of


def read_warehouses(format: str, source: Source) -> FacilityLocation:
    tokens, request = numbers_of(source), source.request
    layout = _layout(tokens, format)
    for at, (name, rows, columns) in layout.placed():
        tokens.table(at, rows, columns, capacity_word=name == "pairs")
    load, capacity, opening_cost, costs = layout.numbers(tokens)
    per_unit = format == layouts.AVELLA
    note_sizes(source, layout.clients, layout.sites, per_unit=per_unit)
    if request.format is None:
        _note_rivals(tokens)
    found = {"demand" if per_unit else "load": load, "opening_cost": opening_cost}
    left_open = np.isnan(capacity)
    if "capacity" in request or not left_open.any():
        found |= capacity_keyword(capacity, load, request)
    elif left_open.all():
        request.note(f"The file leaves capacities to {request.flag('capacity')}; none applies.")
    else:
        at = 2 + 2 * int(left_open.argmax())
        raise InputError(f"{tokens.place(at)}: this site has no capacity, but others have one.")
    space = spaces.matrix_space(costs, from_one(layout.clients), from_one(layout.sites))
    return location_problem(space, found, request)


def capacity_keyword(
    capacity: np.ndarray, load: np.ndarray, request: Request
) -> dict[str, np.ndarray]:
    """A file's capacities, unless an option replaces them, they are all 0, or none can bind."""
    if "capacity" in request:
        request.note(f"{request.flag('capacity')} replaces the file's capacities.")
        return {}
    other_load = "load" in request or "demand" in request
    if not capacity.any() or (capacity.min() >= load.sum() and not other_load):
        return {}
    if "split_demand" not in request and not request.options.get("uncapacitated"):
        request.note(f"One site serves each client, unless {request.flag('split_demand', True)}.")
    return {"capacity": capacity}


def note_sizes(source: Source, clients: int, sites: int, per_unit: bool = False) -> None:
    amount = "one unit of demand" if per_unit else "a client's whole demand"
    source.request.note(
        f"{source.name}: {counted(sites, 'site')} and {counted(clients, 'client')}. "
        f"A cost is for {amount}."
    )


def _layout(tokens: Tokens, format: str) -> layouts.WarehouseLayout:
    """If the sizes may come in either order, the count of numbers shows which it is."""
    nouns = ("clients", "sites") if format == layouts.DIAZ else ("sites", "clients")
    possible = layouts.layouts_of(format, tokens.count(0, nouns[0]), tokens.count(1, nouns[1]))
    starts = [[at for at, _ in x.placed() if at < len(tokens)] for x in possible]
    shown = [x for x, at in zip(possible, starts, strict=True) if tokens.begins_line[at].all()]
    fitting = [x for x in possible if x.total == len(tokens)]
    # A file that has lost or gained some numbers may have the count of the other order.
    layout = next(iter([x for x in fitting if x in shown] or shown or fitting or possible))
    sizes = f"{counted(layout.sites, 'site')} and {counted(layout.clients, 'client')}"
    tokens.expect(layout.total, f"a problem of {sizes}")
    return layout


def _note_rivals(tokens: Tokens) -> None:
    """Say where the line breaks did not settle the format. Fractions are the weaker sign."""
    request, verdict = tokens.request, layouts.verdict(tokens)
    for tell, formats, fault in (
        (request.note, verdict.lacking_capacity, "the demand would exceed all the capacity"),
        (request.warn, verdict.fractional, "demands or capacities would have fractions"),
        (request.note, verdict.look_alike, "its pairs of numbers would be parts of lists"),
    ):
        if formats:
            flags = " or ".join(request.flag("format", name) for name in formats)
            tell(
                f"{tokens.name} was read as {verdict.formats[0]}. Its lines would also suit "
                f"{flags}, but then {fault}."
            )


def warehouse_format(name: str, title: str, layout: str) -> Format:
    return Format(
        name=name,
        title=title,
        layout=layout,
        read=partial(read_warehouses, name),
        fits=lambda tokens: name in layouts.verdict(tokens).formats,
        resembles=lambda tokens: layouts.resembles(tokens, name),
    )


DIAZ = warehouse_format(
    layouts.DIAZ,
    "a Díaz and Fernández file",
    "a row of costs for each client comes first, then the demands, opening costs and capacities",
)
DIAZ_VECTORS = warehouse_format(
    layouts.VECTORS,
    "a Díaz and Fernández file in vector form",
    "the capacities, opening costs and demands come first, then a row of costs for each client",
)
AVELLA = warehouse_format(
    layouts.AVELLA,
    "an Avella and Boccia file",
    "the demands, capacities and opening costs come first, then a row of unit costs for each site",
)
