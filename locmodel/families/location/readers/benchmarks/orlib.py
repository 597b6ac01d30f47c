"""The warehouse problems of OR-Library, Holmberg and UflLib, and OR-Library's solutions.

The files hold only numbers. Clients and sites are labelled from 1.
"""

import re
from dataclasses import replace

import numpy as np

from locmodel.distances import spaces
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.readers.benchmarks import warehouse_layouts as layouts
from locmodel.families.location.readers.benchmarks.warehouses import note_sizes, warehouse_format
from locmodel.families.location.writers import orlib as writers
from locmodel.io.format import Clue, Format
from locmodel.io.plan_files import PlanFile
from locmodel.io.source import Source
from locmodel.io.tables.loading import TABLE_OPTIONS
from locmodel.io.tokens import NUMERIC_LINE, Tokens, from_one, numbers_of, only_numbers


def read_ufllib(source: Source) -> FacilityLocation:
    """sites, clients, 0; then for each site its number, its opening cost and its costs."""
    tokens, request = numbers_of(source), source.request
    sites, clients = tokens.count(0, "sites"), tokens.count(1, "clients")
    content = f"a UflLib problem of {counted(sites, 'site')} and {counted(clients, 'client')}"
    tokens.expect(3 + sites * (2 + clients), content)
    if tokens.values[2] != 0:
        raise InputError(f"{tokens.place(2)}: the third number of a UflLib header must be 0.")
    rows = tokens.table(3, sites, 2 + clients)
    tokens.require_numbered(3, rows, "site")
    note_sizes(source, clients, sites)
    space = spaces.matrix_space(rows[:, 2:].T, from_one(clients), from_one(sites))
    return location_problem(space, {"opening_cost": rows[:, 1]}, request)


def _has_ufllib_title(source: Source) -> bool:
    first = NUMERIC_LINE.search(source.head)
    if first is None or len(first[0].split()) != 3 or source.request.options.keys() & TABLE_OPTIONS:
        return False
    return bool(re.search(r"(?im)^FILE\s*:\s*\S+\s*\Z", source.head[: first.start()]))


def _resembles_ufllib(tokens: Tokens) -> bool:
    return bool(tokens.widths[0] == 3 and tokens.values[2:4].tolist() == [0, 1])


def _fits_ufllib(tokens: Tokens) -> bool:
    sites, clients, _ = tokens.header
    return len(tokens) == 3 + sites * (2 + clients) and _resembles_ufllib(tokens)


def _read_opt(source: Source, plan: PlanFile) -> bool:
    """An .opt file: each client's site, counted from 0, and then the objective."""
    tokens = only_numbers(source) if isinstance(plan.problem, FacilityLocation) else None
    clients, sites = plan.sides.members, plan.sides.places
    if tokens is None or len(tokens) != len(clients) + 1:
        return False
    numbers, at = tokens.values, tokens.values[:-1]
    listed = len(set(numbers)) == len(numbers) and all(f"{x:.0f}" in plan.places for x in numbers)
    if listed and not source.name.endswith(".opt"):
        return False
    for bad in np.flatnonzero((at < 0) | (at >= len(sites)) | (at != np.floor(at)))[:1]:
        raise InputError(
            f"{tokens.place(bad)}: {at[bad]:g} is not a site; an OR-Library solution counts "
            f"them from 0 to {len(sites) - 1}."
        )
    plan.stated = float(numbers[-1])
    plan.shares = {client: {sites[int(k)]: 1.0} for client, k in zip(clients, at, strict=True)}
    return True


ORLIB = replace(
    warehouse_format(
        layouts.ORLIB,
        "an OR-Library file",
        "pairs of a capacity and an opening cost come first, then each client's demand and costs",
    ),
    options=["uncapacitated"],
    read_plan=_read_opt,
    writers={FacilityLocation: writers.write_orlib},
    scope=writers.WAREHOUSE_SCOPE,
)
HOLMBERG = replace(
    warehouse_format(
        layouts.HOLMBERG,
        "a Holmberg file",
        "pairs of a capacity and an opening cost come first, then all demands, then a row of costs "
        "for each site",
    ),
    writers={FacilityLocation: writers.write_holmberg},
    scope=writers.WAREHOUSE_SCOPE,
)
UFLLIB = Format(
    name="ufllib",
    title="a UflLib file",
    layout="each site has its number, its opening cost and its costs",
    read=read_ufllib,
    recognises=_has_ufllib_title,
    clue=Clue.FIRST_LINES,
    fits=_fits_ufllib,
    resembles=_resembles_ufllib,
    writers={FacilityLocation: writers.write_ufllib},
    scope=writers.UFLLIB_SCOPE,
)
