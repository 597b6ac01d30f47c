"""Klose and Görtz's capacitated warehouse problems, which come in sections with bracketed names.

[DEPOTS] and [CUSTOMERS] are tables with a header. [MATRIX] has a row for each depot, and a cost in
it is for a customer's whole demand.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from locmodel.core import validation
from locmodel.distances import spaces
from locmodel.distances.base import Geometry
from locmodel.errors import InputError, counted, listing
from locmodel.families.location.problem import FacilityLocation
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.readers.benchmarks.warehouses import capacity_keyword, note_sizes
from locmodel.io import limits, numerals
from locmodel.io.format import Format
from locmodel.io.source import Source
from locmodel.io.tokens import Tokens, from_one

_HEADING = re.compile(r"(?m)^[^\S\n]*\[([A-Za-z-]{1,40})\][ \t,;]*$")
_SIGNATURES = {"CFLP-PROBLEMFILE", "DEPOTS", "CUSTOMERS"}
_REMARKS = {"CFLP-PROBLEMFILE", "COSTMATRIX", "COSTMAT"}  # sections of free text
_COORDINATES = ("xcoord", "ycoord")
#: For each table, the columns that it needs, and those that it may have.
_COLUMNS = {
    "DEPOTS": (("capacity", "fixcost"), ("varcost", *_COORDINATES, "name")),
    "CUSTOMERS": (("demand",), (*_COORDINATES, "name")),
}


class KloseSection(NamedTuple):
    line: int  # that of its heading
    start: int  # in the text, just after the heading
    end: int


def read_klose(source: Source) -> FacilityLocation:
    request, sections = source.request, _sections(source)
    depots, customers = (_columns(source, name, sections[name]) for name in _COLUMNS)
    load, sites = customers["demand"], len(depots["capacity"])
    costs = _costs(source, sections["MATRIX"], sites, len(load))
    note_sizes(source, len(load), sites)
    if "varcost" in depots and depots["varcost"].any():
        costs = costs + load[:, None] * depots["varcost"]
        request.warn(
            f"{source.name}: a depot's varcost was taken as a cost for each unit of demand that it "
            "serves, and added to the matrix. If the matrix includes it, set that column to 0."
        )
    space = spaces.matrix_space(costs, from_one(len(load)), from_one(sites))
    if all(axis in table for table in (customers, depots) for axis in _COORDINATES):
        here, there = (np.column_stack([x[k] for k in _COORDINATES]) for x in (customers, depots))
        space = replace(space, geometry=Geometry(validation.frozen(here), validation.frozen(there)))
    found = {"load": load, "opening_cost": depots["fixcost"]}
    found |= capacity_keyword(depots["capacity"], load, request)
    return location_problem(space, found, request)


def _sections(source: Source) -> dict[str, KloseSection]:
    text, needed = source.text, [*_COLUMNS, "MATRIX"]
    sections: dict[str, KloseSection] = {}
    for heading in _HEADING.finditer(text):
        name, line = heading[1].upper(), text.count("\n", 0, heading.start()) + 1
        if name in sections:
            raise InputError(f"{source.name}, line {line:,}: [{name}] comes twice. Keep one.")
        if name not in (*needed, *_REMARKS):
            raise InputError(
                f"{source.name}, line {line:,}: the section [{name}] is not known. Of Klose's "
                "files, only those with one stage are read: [DEPOTS], [CUSTOMERS] and [MATRIX]."
            )
        following = _HEADING.search(text, heading.end())
        end = following.start() if following else len(text)
        sections[name] = KloseSection(line, heading.end(), end)
    if missing := [f"[{name}]" for name in needed if name not in sections]:
        raise InputError(
            f"{source.name} has no section {' or '.join(missing)}, and may be truncated. "
            "A Klose file needs [DEPOTS], [CUSTOMERS] and [MATRIX]."
        )
    return sections


def _columns(source: Source, name: str, section: KloseSection) -> dict[str, np.ndarray]:
    """The numeric columns of a table, by header."""
    text = source.text[section.start : section.end]
    limits.within(text.count("\n"), 2 * limits.MOST_ROWS, "lines", source.name)
    lines = {
        f"{source.name}, line {number:,}": line
        for number, line in enumerate(text.split("\n"), section.line)
        if line.strip(" \t,;") and not line.lstrip().startswith("#")
    }
    if len(lines) < 2:
        raise InputError(f"{source.name}, line {section.line:,}: [{name}] needs a header and rows.")
    top, *places = lines
    separator = r"[\s,;]+" if "," in lines[top] else r"[\s;]+"
    header, *rows = (re.split(separator, line.strip(" \t,;")) for line in lines.values())
    header = [column.lower() for column in header]
    _check_header(header, name, top)
    for place, row in zip(places, rows, strict=True):
        # Only the last column may be a name of several words.
        named = header[-1] == "name" and len(row) >= len(header)
        if len(row) != len(header) and not (named and not numerals.is_number(row[len(header) - 1])):
            raise InputError(
                f"{place}: expected a value for each of {listing(header)}, but there are "
                f"{len(row):,}."
            )
    numeric = [at for at, column in enumerate(header) if column != "name"]
    cells = [row[at] for row in rows for at in numeric]
    mark = numerals.decimal_mark(cells, source.request, lambda at: places[at // len(numeric)])

    def number(place: str, column: str, cell: str) -> float:
        value = numerals.value(cell, mark)
        given = cell if value is None else value
        return validation.number(given, f"{place}: {column}", negative=column in _COORDINATES)

    return {
        header[at]: np.array(
            [number(place, header[at], row[at]) for place, row in zip(places, rows, strict=True)]
        )
        for at in numeric
    }


def _check_header(header: list[str], name: str, place: str) -> None:
    needed, optional = _COLUMNS[name]
    if not {*needed} <= {*header} <= {*needed, *optional} or len({*header}) < len(header):
        raise InputError(
            f"{place}: the header of [{name}] has {listing(header)}. It needs {listing(needed)}, "
            f"and may have {listing(optional)}, each once."
        )


def _costs(source: Source, section: KloseSection, sites: int, clients: int) -> np.ndarray:
    """The matrix, with a row for each client."""
    sizes = re.compile(r"(?i)\s*dim\b[,;]?").match(source.text, section.start, section.end)
    if sizes is None:
        raise InputError(
            f"{source.name}, line {section.line:,}: [MATRIX] must be followed by the line "
            f"'Dim {sites} {clients}'."
        )
    tokens = Tokens(source, sizes.end(), section.end)
    content = f"{counted(sites, 'depot')} and {counted(clients, 'customer')}"
    if (tokens.count(0, "depots"), tokens.count(1, "customers")) != (sites, clients):
        raise InputError(
            f"{tokens.place(0)}: the matrix has {tokens.values[0]:,.0f} rows and "
            f"{tokens.values[1]:,.0f} columns, but the file lists {content}. It needs a row for "
            "each depot."
        )
    tokens.expect(2 + sites * clients, f"the section [MATRIX] for {content}")
    return tokens.table(2, sites, clients).T


KLOSE = Format(
    name="klose",
    title="a Klose file",
    layout="it has the sections [DEPOTS], [CUSTOMERS] and [MATRIX]",
    read=read_klose,
    recognises=lambda source: any(x.upper() in _SIGNATURES for x in _HEADING.findall(source.head)),
)
