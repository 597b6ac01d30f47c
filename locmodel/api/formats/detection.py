"""Tells a file's format from its content. The name of the file plays no part."""

import warnings
from copy import copy

import numpy as np

from locmodel.api.formats.registry import FORMATS
from locmodel.api.formats.tables import MATRIX, PAIRS, TABLE
from locmodel.core.request import Request
from locmodel.errors import InputError
from locmodel.io.format import Format
from locmodel.io.source import Source
from locmodel.io.tables.containers import is_container
from locmodel.io.tokens import Tokens, numbers_of


def detect(source: Source) -> Format:
    """The first format that recognises the file. If none does, the file holds only numbers."""
    if is_container(source):
        return TABLE
    for format in sorted(FORMATS, key=lambda format: format.clue):
        if format.recognises(source):
            return format
    return _by_numbers(source, numbers_of(source))


def _by_numbers(source: Source, tokens: Tokens) -> Format:
    """The one format whose whole layout fits. A file that only resembles one is never read."""
    fitting = [format for format in FORMATS if format.fits(tokens)]
    names = [format.name for format in fitting]
    if len(fitting) > 1:
        fitting = [format for format in fitting if format.resembles(tokens)] or fitting
    chosen = fitting[0] if len(fitting) == 1 else None
    for format in FORMATS:
        if format.overrules(tokens, names, chosen.name if chosen else None):
            return format
    if chosen is not None:
        return chosen
    possible = [format for format in FORMATS if format in fitting or format.resembles(tokens)]
    faults = {format: _fault(format, source) for format in possible}
    readable = [format for format in possible if not faults[format]]
    text = _question(tokens, readable, fitting) if readable else _unknown(tokens, faults)
    known = ", ".join(format.name for format in FORMATS if format.layout)
    raise InputError(f"{text} The known benchmark formats are {known}.{_on_tables(source, tokens)}")


def _fault(format: Format, source: Source) -> str:
    """Why the file cannot be read in this format; empty if it can. Advice is thus tried first."""
    assert format.read is not None, "a format that recognises a file must read it"
    trial, request = copy(source), source.request
    trial.request = Request(dict(request.options), request.command_line, format.name)
    try:
        with warnings.catch_warnings(action="ignore"):
            format.read(trial)
    except InputError as error:
        return str(error)
    return ""


def _question(tokens: Tokens, readable: list[Format], fitting: list[Format]) -> str:
    """The formats that the lines allow are described. Any others can read the file too."""
    flag = tokens.request.flag
    likely = [format for format in readable if format in fitting]
    choices = "; or ".join(f"{flag('format', x.name)} if {x.layout}" for x in likely or readable)
    text = f"The layout of {tokens.name} does not show its format. Give {choices}."
    if others := [flag("format", x.name) for x in readable if likely and x not in likely]:
        text += f" Its count of numbers also suits {' or '.join(others)}."
    return f"{text} Otherwise its format is not known."


def _unknown(tokens: Tokens, faults: dict[Format, str]) -> str:
    """The file may be a damaged one of the formats that it resembles, but that is not certain."""
    text = f"{tokens.name} is in no known format{', or is damaged' if faults else ''}."
    for fault in dict.fromkeys(faults.values()):
        titles = " or ".join(format.title for format in faults if faults[format] == fault)
        text += f" If it is {titles}, then {fault}"
    return text


def _on_tables(source: Source, tokens: Tokens) -> str:
    """Advice for numbers that stand in a rectangle or a triangle, as no benchmark file's do."""
    steps = set(np.diff(tokens.widths).tolist())
    if steps not in ({0}, {1}, {-1}):
        return ""
    text = " A table needs a row of headers."
    if set(tokens.widths.tolist()) == {3} and not _fault(PAIRS, source):
        flag = tokens.request.flag("format", "pairs")
        text += f" For rows of a client, a site and their distance, give {flag}."
    if not _fault(MATRIX, source):
        text += f" For a bare matrix of distances, give {tokens.request.flag('format', 'matrix')}."
    return text
