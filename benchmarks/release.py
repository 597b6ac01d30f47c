"""This version beside an earlier release: results, search speed, start-up and compilation.

LOCMODEL_RELEASE names the Python of an environment in which that release is installed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import report, run_sections, setting, table

#: The most by which this version may be slower.
ALLOWED = 1.05
CASES = Path(__file__).with_name("release_cases.py")


def pythons() -> tuple[str, ...]:
    """The release's Python and ours, or none."""
    release = setting("LOCMODEL_RELEASE", "the Python of an environment with an earlier release")
    return (release, sys.executable) if release else ()


def output(python: str, *arguments: str, **environment: str) -> str:
    """Run with -P, so that the working folder cannot stand in for the installed version."""
    line = [python, "-P", *arguments]
    return subprocess.check_output(line, env=os.environ | environment, text=True)


def results() -> None:
    if both := pythons():
        old, new = (json.loads(output(python, str(CASES), "results")) for python in both)
        different = [name for name in old if old[name] != new[name]]
        for name in different:
            print(f"{name}: {old[name]} became {new[name]}")
        measured = f"{len(old) - len(different)} of {len(old)} runs"
        report("The same fingerprint, objective, bound and trace", measured, not different)


def search() -> None:
    """The seconds for a fixed number of evaluations: the least of several alternating turns."""
    if both := pythons():
        turns = [[json.loads(output(x, str(CASES), "speed")) for x in both] for _ in range(5)]
        compare(
            {name: [min(t[side][name] for t in turns) for side in (0, 1)] for name in turns[0][0]}
        )


def start() -> None:
    if both := pythons():
        turns = [[seconds(x, "-m", "locmodel", "--help") for x in both] for _ in range(61)]
        compare({"--help": [median(turn[side] for turn in turns) for side in (0, 1)]})


def compilation() -> None:
    """The first solve with an empty cache: the least of three alternating turns."""
    if both := pythons():
        times = {}
        for kind in ("p-median", "capacitated", "qap"):
            turns = [[first_solve(python, kind) for python in both] for _ in range(3)]
            times[f"First {kind} solve"] = [min(turn[side] for turn in turns) for side in (0, 1)]
        compare(times)


def first_solve(python: str, kind: str) -> float:
    code = f"import locmodel as m; m.solve(m.generate({kind!r}, 40), evaluations=200_000)"
    with tempfile.TemporaryDirectory() as empty:
        return seconds(python, "-c", code, NUMBA_CACHE_DIR=empty)


def seconds(python: str, *arguments: str, **environment: str) -> float:
    started = time.perf_counter()
    output(python, *arguments, **environment)
    return time.perf_counter() - started


def compare(times: dict[str, list[float]]) -> None:
    rows = [(k, f"{old:.3f}", f"{new:.3f}", f"{new / old:.3f}") for k, (old, new) in times.items()]
    table(("Task", "Release, s", "This version, s", "Ratio"), rows)
    worst = max(new / old for old, new in times.values())
    report("At most 5% slower", f"{worst - 1:+.1%} at worst", worst <= ALLOWED)


if __name__ == "__main__":
    run_sections({f.__name__: f for f in (results, search, start, compilation)}, __doc__)
