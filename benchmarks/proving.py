"""What the benchmarks of proofs and of constraints share."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import locmodel
from benchmarks.common import data, known_rows

Row = dict[str, str]


def rows(folder: str, problem: str, options: str | None = None) -> list[Row]:
    """The rows of best_known.csv for a folder or a file."""
    return [
        row
        for row in known_rows()
        if (row["file"] == folder or row["file"].startswith(f"{folder}/"))
        and row["problem"] == problem
        and options in (None, row["options"])
    ]


def load(row: Row) -> Any:
    """The problem that a row of best_known.csv is about."""
    pairs = (option.split("=") for option in row["options"].split())
    options: dict[str, Any] = {key: int(text) if text.isdigit() else text for key, text in pairs}
    if row["problem"] == "cflp":
        options["split_demand"] = True
    elif row["problem"] == "pcenter":
        options["objective"] = "center"
    elif row["problem"] == "sscflp" and not row["file"].startswith("orlib"):
        options["format"] = "holmberg"
    return locmodel.read(data(row["file"]), **options)


def label(row: Row) -> str:
    return f"{row['file'].split('/')[-1].split('.txt')[0]} {row['options']}".strip()


def excess(row: Row, value: float | None) -> float:
    """How far a value is above the published one, in percent; 0 within that value's rounding."""
    if value is None:
        return np.inf
    known, decimals = float(row["value"]), len(row["value"].partition(".")[2])
    rounding = max(1e-9 * known, 10.0**-decimals if decimals else 0)
    return 0.0 if abs(value - known) <= rounding else 100 * (value / known - 1)


def proves(row: Row, result: locmodel.Result) -> bool:
    return result.status == "optimal" and excess(row, result.objective) == 0


def solve(row: Row, method: str, seconds: float, **options: Any) -> locmodel.Result:
    """Solve with one thread, and print a line about it."""
    result = locmodel.solve(load(row), method, time_limit=seconds, threads=1, **options)
    line = f"  {label(row):36} {method:9} {result.status:8} {result.seconds:6.2f} s"
    if result.objective is not None:
        line += f"  {excess(row, result.objective):+.3f}%"
    if result.bound is not None and result.status != "optimal":
        line += f"  bound {excess(row, result.bound):+.3f}%"
    print(line, flush=True)
    return result


def solve_apart(row: Row, method: str, seconds: float) -> tuple[float, float, float]:
    """The objective, the certified gap in percent and the peak in MB, from a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, row, method, seconds).result()


def _measured(row: Row, method: str, seconds: float) -> tuple[float, float, float]:
    from exact.highs.process import close_idle

    result = solve(row, method, seconds)
    close_idle()  # a child counts only once it has ended
    processes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = sum(resource.getrusage(who).ru_maxrss for who in processes) / 1024
    return result.objective or np.inf, np.inf if result.gap is None else 100 * result.gap, peak


def warm_up(**keywords: Any) -> None:
    """Compile the kernels for problems with these keywords, and say how long that took."""
    began, points = time.perf_counter(), np.random.default_rng(0).random((60, 2))
    problem = locmodel.FacilityLocation.from_points(points, p=6, **keywords)
    locmodel.solve(problem, time_limit=1, threads=1)
    print(f"  compiling or loading the kernels: {time.perf_counter() - began:.1f} s", flush=True)
