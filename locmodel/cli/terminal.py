"""What the commands print: results on standard output, all else on standard error."""

import json
import sys

from locmodel.core.text import printable


def say(text: str = "") -> None:
    """Print results. Control characters other than line feeds are shown, not obeyed."""
    print("\n".join(map(printable, text.split("\n"))), flush=True)


def tell(text: str) -> None:
    """Print one line that is not a result."""
    print(printable(text.replace("\n", " ")), file=sys.stderr, flush=True)


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)
