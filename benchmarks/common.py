"""What the benchmark scripts share: the public data, its known values, and a table of targets."""

import argparse
import csv
import json
import os
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any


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


def setting(name: str, what: str) -> str | None:
    """A peer's path from the environment; says so if it is missing."""
    if not os.environ.get(name):
        print(f"skipped: set {name} to {what}", flush=True)
    return os.environ.get(name) or None


def results_folder() -> Path:
    """Where tables and plots go: LOCMODEL_RESULTS, or ``benchmark-results``."""
    folder = Path(os.environ.get("LOCMODEL_RESULTS") or "benchmark-results")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    print("", *(f"| {' | '.join(map(str, line))} |" for line in lines), "", sep="\n", flush=True)


def in_new_process(code: str, **environment: str) -> Any:
    """Run Python code that prints JSON last; `peak()` gives it its peak memory in MB."""
    peak = "import json, resource\ndef peak(): return resource.getrusage(0).ru_maxrss / 1024\n"
    line = [sys.executable, "-c", peak + textwrap.dedent(code)]
    output = subprocess.check_output(line, env=os.environ | environment, text=True)
    return json.loads(output.splitlines()[-1])
