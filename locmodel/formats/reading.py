"""`read`: finds a file's format from its content, and hands it to that format's reader."""

import re
from typing import Any

from locmodel.errors import InputError
from locmodel.formats import benchmarks, tsplib
from locmodel.formats.request import Request
from locmodel.formats.source import Source
from locmodel.formats.tokens import NUMERIC_LINE, Tokens
from locmodel.problems import values


def read(path: Any, *, format: str | None = None, **options: Any) -> Any:
    """The problem in a file."""
    return load(path, format, Request.of(options))


def load(path: Any, format: str | None, request: Request) -> Any:
    source = Source(path, request)
    if format is not None:
        values.choice(format, "format", [*benchmarks.READERS, "tsplib"])
    if format == "tsplib" or (format is None and tsplib.SIGNATURE.search(source.text[:4096])):
        problem = tsplib.read_tsplib(source)
    else:
        first = NUMERIC_LINE.search(source.text)
        tokens = Tokens(source, first.start() if first else 0)
        if format is None:
            fits, shape = benchmarks.by_count(tokens), benchmarks.by_shape(tokens)
            format = fits[0] if len(fits) == 1 else shape
            if re.match(r"(?i)\s*FILE\s*:", source.text):
                format = "ufllib"
            if format == "orlib":
                format = benchmarks.orlib_or_holmberg(tokens, request)
        if format is None:
            raise InputError(f"{source.name} is in no known format.")
        problem = benchmarks.READERS[format](tokens, request)
    request.refuse_unused(source.name)
    instance = f"-{request.options['instance']}" if "instance" in request else ""
    return problem if "name" in request else problem.replace(name=source.stem + instance)
