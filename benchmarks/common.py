"""What the benchmark scripts share: the public data, its known values, and a table of targets."""

import argparse
import csv
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path


def data(name: str = "") -> Path:
    """A file or folder of the public benchmark data."""
    if not os.environ.get("LOCMODEL_DATA"):
        sys.exit("Set LOCMODEL_DATA to the folder of public benchmark files.")
    return Path(os.environ["LOCMODEL_DATA"]) / name


@cache
def known_rows() -> list[dict[str, str]]:
    """The rows of best_known.csv: file, problem, options, value and status."""
    with data("best_known.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def best_known(file: str, problem: str | None = None, options: str = "") -> float:
    """The literature's value for a file such as ``qaplib/nug12.dat``."""
    for row in known_rows():
        if row["file"] == file and row["options"] == options and problem in (None, row["problem"]):
            return float(row["value"])
    raise KeyError((file, problem, options))


def report(target: str, measured: str, met: bool) -> None:
    """One line for a target."""
    print(f"{'met   ' if met else 'MISSED'}  {target}: {measured}", flush=True)


def run_sections(sections: dict[str, Callable[[], None]], description: str | None = None) -> None:
    """Run the sections named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("section", nargs="*", help=f"any of: {', '.join(sections)}")
    chosen = parser.parse_args().section or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    for name in chosen:
        print(f"\n## {name}", flush=True)
        sections[name]()
