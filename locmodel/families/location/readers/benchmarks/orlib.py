"""The warehouse problems of OR-Library, Holmberg and UflLib, and OR-Library's solutions.

The files hold only numbers. Clients and sites are labelled from 1.
"""

import re

import numpy as np

from locmodel.distances import spaces
from locmodel.errors import InputError, counted
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.writers import orlib as writers
from locmodel.io.format import Clue, Format
from locmodel.io.plan_files import PlanFile
from locmodel.io.source import Source
from locmodel.io.tables.loading import TABLE_OPTIONS
from locmodel.io.tokens import NUMERIC_LINE, Tokens, from_one, numbers_of, only_numbers


def read_orlib(source: Source) -> FacilityLocation:
    """After the sites: for each client its demand, then its whole cost at each site."""
    tokens = numbers_of(source)
    sites, clients = _sizes(tokens)
    records = tokens.table(2 + 2 * sites, clients, 1 + sites)
    return _warehouses(tokens, records[:, 0], records[:, 1:])


def read_holmberg(source: Source) -> FacilityLocation:
    """After the sites: all the demands, then for each site its whole cost for each client."""
    tokens = numbers_of(source)
    sites, clients = _sizes(tokens)
    rows = tokens.table(2 + 2 * sites, 1 + sites, clients)
    return _warehouses(tokens, rows[0], rows[1:].T)


def _sizes(tokens: Tokens) -> tuple[int, int]:
    sites, clients = tokens.count(0, "sites"), tokens.count(1, "clients")
    content = f"a problem of {counted(sites, 'site')} and {counted(clients, 'client')}"
    tokens.expect(2 + 2 * sites + clients * (1 + sites), content)
    return sites, clients


def _warehouses(tokens: Tokens, load: np.ndarray, costs: np.ndarray) -> FacilityLocation:
    """Each site has a capacity and an opening cost. Some files leave the capacity to the user."""
    request, (clients, sites) = tokens.request, costs.shape
    capacity = tokens.values[2 : 2 + 2 * sites : 2]
    left_open = np.isnan(capacity)
    capacity[left_open] = 0
    found = {"load": load, "opening_cost": tokens.table(2, sites, 2)[:, 1]}
    if "capacity" in request:
        request.note(f"{request.flag('capacity')} replaces the file's capacities.")
    elif left_open.all():
        request.note(f"The file leaves capacities to {request.flag('capacity')}; none applies.")
    elif left_open.any():
        at = 2 + 2 * int(left_open.argmax())
        raise InputError(f"{tokens.place(at)}: this site has no capacity, but others have one.")
    elif capacity.any() and ("load" in request or capacity.min() < load.sum()):
        found["capacity"] = capacity
    space = spaces.matrix_space(costs, from_one(clients), from_one(sites))
    return location_problem(space, found, request)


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
    space = spaces.matrix_space(rows[:, 2:].T, from_one(clients), from_one(sites))
    return location_problem(space, {"opening_cost": rows[:, 1]}, request)


def _is_holmberg(tokens: Tokens) -> bool:
    """Holmberg's files have as many numbers as OR-Library's, so only the line breaks tell."""
    request, (sites, clients) = tokens.request, _sizes(tokens)
    start, begins = 2 + 2 * sites, tokens.begins_line
    _refuse_separate_lists(tokens, sites, clients)
    if clients == 1 or np.isnan(tokens.values[2]):
        return False
    records = np.arange(start, len(tokens), 1 + sites)
    if begins[records].all() and begins[records + 1].all() and not begins[start:].all():
        return False  # each demand has a line to itself
    steps = np.diff(np.flatnonzero(begins[start + clients :]))
    wrapped = len(set(steps[:-1])) <= 1 and begins[2 : start + 1 : 2].all()
    by_site = begins[start::clients].all() or (wrapped and begins[start + clients])
    if begins[records].all() != by_site:
        return bool(by_site)
    raise InputError(
        f"The layout of {tokens.name} does not show its format. Give "
        f"{request.flag('format', 'orlib')} if each client's demand is followed by its costs, or "
        f"{request.flag('format', 'holmberg')} if all demands come first, then a row for each site."
    )


def _refuse_separate_lists(tokens: Tokens, sites: int, clients: int) -> None:
    """Other sets have just as many numbers, but list all the capacities, or all the demands,
    first. Read as pairs of a capacity and an opening cost, they would give another problem."""
    begins = tokens.begins_line[2 : 3 + 2 * sites]
    lengths = [count for count in (sites, clients) if count < 2 * sites and begins[count]]
    if lengths and begins[0] and not begins[::2].all():
        raise InputError(
            f"{tokens.place(2)}: this starts a list of {lengths[0]:,} numbers, but OR-Library's "
            "and Holmberg's files have a line with each site's capacity and opening cost. "
            "Separate lists of those are not read. If the numbers are such pairs after all, give "
            f"{tokens.request.flag('format', 'orlib')} or "
            f"{tokens.request.flag('format', 'holmberg')}."
        )


def _fits_orlib(tokens: Tokens) -> bool:
    sites, clients, _ = tokens.header
    return len(tokens) == 2 + 2 * sites + clients * (1 + sites) and tokens.widths[0] > 1


def _resembles_orlib(tokens: Tokens) -> bool:
    """Two numbers on each of the first lines; but not bare points in a CSV file."""
    is_points = (tokens.widths == 2).all() and tokens.punctuated and not _fits_orlib(tokens)
    return bool((tokens.widths[:2] == 2).all()) and not is_points


def _has_ufllib_title(source: Source) -> bool:
    first = NUMERIC_LINE.search(source.head)
    if first is None or len(first[0].split()) != 3 or source.request.options.keys() & TABLE_OPTIONS:
        return False
    return bool(re.search(r"(?im)^FILE\s*:\s*\S+\s*\Z", source.head[: first.start()]))


def _resembles_ufllib(tokens: Tokens) -> bool:
    return tokens.widths[0] == 3 and tokens.values[2] == 0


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


ORLIB = Format(
    name="orlib",
    title="an OR-Library file",
    options=["uncapacitated"],
    read=read_orlib,
    read_plan=_read_opt,
    fits=_fits_orlib,
    resembles=_resembles_orlib,
    writers={FacilityLocation: writers.write_orlib},
    scope=writers.WAREHOUSE_SCOPE,
)
HOLMBERG = Format(
    name="holmberg",
    title="a Holmberg file",
    read=read_holmberg,
    overrules=lambda tokens, _, chosen: chosen == ORLIB.name and _is_holmberg(tokens),
    writers={FacilityLocation: writers.write_holmberg},
    scope=writers.WAREHOUSE_SCOPE,
)
UFLLIB = Format(
    name="ufllib",
    title="a UflLib file",
    read=read_ufllib,
    recognises=_has_ufllib_title,
    clue=Clue.FIRST_LINES,
    fits=_fits_ufllib,
    resembles=_resembles_ufllib,
    writers={FacilityLocation: writers.write_ufllib},
    scope=writers.UFLLIB_SCOPE,
)
