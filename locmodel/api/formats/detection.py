"""Tells a file's format from its content. The name of the file plays no part."""

from locmodel.api.formats.registry import FORMATS
from locmodel.api.formats.tables import TABLE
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
    return _by_numbers(numbers_of(source))


def _by_numbers(tokens: Tokens) -> Format:
    fitting = [format for format in FORMATS if format.fits(tokens)]
    names, flag = [format.name for format in fitting], tokens.request.flag
    similar = [format for format in fitting or FORMATS if format.resembles(tokens)]
    if len(fitting) > 1 and not similar:
        choices = " or ".join(flag("format", name) for name in names)
        raise InputError(f"{tokens.name} fits more than one format. Give {choices}.")
    chosen = next(iter(similar or fitting), None)
    for format in FORMATS:
        if format.overrules(tokens, names, chosen.name if chosen else None):
            return format
    if chosen is None:
        raise InputError(
            f"{tokens.name} holds only numbers, and is in no known benchmark format. A table "
            "needs a row of headers. For a bare matrix of distances, give "
            f"{flag('format', 'matrix')}."
        )
    return chosen
