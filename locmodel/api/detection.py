"""Tells a file's format from its content. The name of the file plays no part."""

import re
from typing import Any

import numpy as np

from locmodel.errors import InputError
from locmodel.families.location.readers import orlib, tsplib
from locmodel.io import graphs, json_text
from locmodel.io.source import Source
from locmodel.io.tables import headers
from locmodel.io.tokens import NUMERIC_LINE, Tokens

TITLES = {
    "table": "a table",
    "matrix": "a matrix of distances",
    "edges": "an edge list",
    "graphml": "a GraphML network",
    "json": "a JSON file",
    "qaplib": "a QAPLIB file",
    "orlib": "an OR-Library file",
    "holmberg": "a Holmberg file",
    "ufllib": "a UflLib file",
    "pmed": "an OR-Library p-median file",
    "pmedcap": "a pmedcap file",
    "tsplib": "a TSPLIB file",
}
FORMATS = tuple(TITLES)

#: The options that only a table takes.
_OF_TABLES = frozenset(("locations", "grid", "distances", "network", "x", "latitude", "origin"))


def numbers_of(source: Source) -> Tokens:
    """The numbers of a benchmark file, below any title."""
    first = NUMERIC_LINE.search(source.text[: 2**16])
    start = first.start() if first and source.text.count("\n", 0, first.start()) < 40 else 0
    if start and re.search(r"(?m)^[^\S\n]*[-+]?\d[^ \n]*( +\d+)*$", source.text[:start]):
        start = 0  # a damaged line of numbers is no title
    return Tokens(source, start)


def detect(source: Source) -> tuple[str, Any]:
    """The format, and whatever had to be parsed to find it."""
    if source.is_workbook:
        return "table", None
    head = source.text[: 2**16].lstrip()
    if re.match(r"<\?xml|<!|<(\w+:)?graphml", head):
        return "graphml", None
    if re.match(r'\{\s*["}]|\[\s*[\[{]', head):
        return "json", json_text.parse(source.text, source.name)
    if tsplib.SIGNATURE.search(head[:8192]):
        return "tsplib", None
    if graphs.EDGE_WITH_DICT.match(head):
        return "edges", None
    first = NUMERIC_LINE.search(head)
    if first is None or source.request.options.keys() & _OF_TABLES:
        return "table", None
    title = head[: first.start()]
    if re.search(r"(?im)^FILE\s*:\s*\S+\s*\Z", title) and len(first[0].split()) == 3:
        return "ufllib", None
    if _is_header(title, first[0]):
        return "table", None
    try:
        tokens = numbers_of(source)
    except InputError:
        if re.search("[,;]", first[0]) or ("weight" in source.request and not title):
            return "table", None
        raise
    return _numeric_format(tokens, source), tokens


def _is_header(title: str, first: str) -> bool:
    """Whether the text above the first line of numbers heads a table."""
    lines = [line for line in title.split("\n") if line.strip(' \t,;"')]
    if not lines:
        return False
    if len(lines) > 10 or any(sign in first.strip() and sign in lines[-1] for sign in ",;\t|"):
        return True
    words = lines[-1].lstrip("# ").split()
    return len(words) >= len(first.split()) > 1 and sum(map(headers.is_known, words)) >= 2


def _numeric_format(tokens: Tokens, source: Source) -> str:
    request = source.request
    fits, shape = orlib.by_count(tokens), orlib.by_shape(tokens)
    if fits == ["pmed"] and _starts_with_edge(tokens):
        fits = []
    if not fits and (tokens.widths == 2).all() and re.search("[,;]", source.text[:200]):
        shape = None  # bare points, rather than an OR-Library file cut short
    if len(fits) > 1 and shape not in fits:
        choices = " or ".join(request.flag("format", name) for name in fits)
        raise InputError(f"{source.name} fits more than one format. Give {choices}.")
    format = fits[0] if len(fits) == 1 else shape
    if "weight" in request and set(tokens.widths.tolist()) in ({2}, {3}):
        return "edges"
    if (tokens.widths == 3).all() and not (fits or _has_nodes(tokens)):
        if _could_be_points(tokens):
            raise InputError(
                f"{source.name} has rows of three numbers and no header. If they are points, add "
                f"the header id,x,y. If they are edges, give {request.flag('format', 'edges')}."
            )
        return "edges"
    if format is None:
        raise InputError(
            f"{source.name} holds only numbers, and is in no known benchmark format. A table "
            "needs a row of headers. For a bare matrix of distances, give "
            f"{request.flag('format', 'matrix')}."
        )
    return orlib.orlib_or_holmberg(tokens, request) if format == "orlib" else format


def _could_be_points(tokens: Tokens) -> bool:
    """Whether rows of three start with an id each, which the second column seldom repeats."""
    first, second, _ = tokens.values.reshape(-1, 3).T
    return len(np.unique(first)) == len(first) > 1 and np.isin(second, first).mean() < 0.5


def _starts_with_edge(tokens: Tokens) -> bool:
    """Whether a first row that counts the others by chance is no p-median header: its p and some
    of the later nodes are both above its number of nodes, or there is only one node."""
    nodes, _, p = tokens.values[:3]
    return bool((p > nodes or nodes <= 1) and not _has_nodes(tokens))


def _has_nodes(tokens: Tokens) -> bool:
    """Whether rows of three could be a p-median file, whose first number counts its nodes."""
    rows = tokens.values.reshape(-1, 3)
    return bool(np.all((rows[1:, :2] >= 1) & (rows[1:, :2] <= rows[0, 0])))
