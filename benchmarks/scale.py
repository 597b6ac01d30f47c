"""Large problems, memory, and how soon the program starts. Each run has a process of its own.

Run as ``python -m benchmarks.scale [SECTION...]``, with LOCMODEL_DATA set.
"""

import subprocess
import sys
import tempfile
import time
from statistics import fmean
from typing import Any

from benchmarks.common import best_known, data, in_new_process, report, run_sections, table

SEEDS = range(1, 6)


def _solve(problem: str, options: str, **environment: str) -> dict[str, Any]:
    """Facts on one solve with one thread; both arguments are Python source."""
    code = f"""
        import time, locmodel
        began, stages = time.perf_counter(), set()
        watch = lambda state: stages.add(state.stage)
        result = locmodel.solve({problem}, threads=1, progress=watch, {options})
        facts = dict(objective=result.objective, gap=result.gap, seconds=result.seconds)
        facts |= dict(first=result.trace[0].seconds, wall=time.perf_counter() - began)
        print(json.dumps(facts | dict(compiled="compiling" in stages, memory=peak())))
    """
    return in_new_process(code, **environment)


def _read(file: str, options: str = "") -> str:
    return f"locmodel.read({str(data(file))!r}, {options})"


def start() -> None:
    times = []
    for _ in SEEDS:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "locmodel", "--help"], capture_output=True, check=True
        )
        times.append(time.perf_counter() - began)
    report("--help in 0.5 s", f"{fmean(times):.2f} s", fmean(times) < 0.5)
    for file in ("orlib-pmed/pmed1.txt", "qaplib/nug12.dat", "holmberg/p1"):
        problem = _read(file, "format='holmberg'" if "holmberg" in file else "")
        with tempfile.TemporaryDirectory() as cache:
            first, second = (_solve(problem, "", NUMBA_CACHE_DIR=cache) for _ in range(2))
        seconds = first["wall"] - second["wall"]
        measured = f"{seconds:.1f} s; the second run takes {second['wall']:.1f} s in all"
        met = seconds < 30 and first["compiled"] and not second["compiled"]
        report(f"{file} compiles once, in 30 s", measured, met)


def memory() -> None:
    for file in ("orlib-pmed/pmed40.txt", "qaplib/tai150b.dat"):
        _solve(_read(file), "method='heuristic', time_limit=0.5")  # compiles
        used = _solve(_read(file), "method='heuristic', time_limit=2")["memory"]
        report(f"heuristic on {file} in 500 MB", f"{used:.0f} MB", used < 500)


def _large(title: str, problem: str, known: float | None, seconds: int, most: int) -> list[float]:
    """Runs `auto`; returns the mean gaps in percent, to the known value and to the bound."""
    runs = [_solve(problem, f"time_limit={seconds}, seed={seed}") for seed in SEEDS]
    gap = fmean(100 * (run["objective"] / (known or run["objective"]) - 1) for run in runs)
    certified = fmean(100 * run["gap"] for run in runs)
    took, used = (max(run[fact] for run in runs) for fact in ("seconds", "memory"))
    shown = f"{gap:.3f}%" if known else "", f"{certified:.3f}%", f"{took:.1f}", f"{used:.0f}"
    table(["Problem", "Gap", "Certified gap", "Seconds", "MB"], [[title, *shown]])
    report(f"{title} in {most} MB", f"{used:.0f} MB", used < most)
    return [gap, took]


def points() -> None:
    """The runs are shorter than the targets allow, to keep the benchmark short."""
    for name, p, seconds, most, within in (
        ("usa13509", 1000, 10, 1000, 0.3),
        ("pla85900", 10000, 30, 2000, 1),
    ):
        file, title = f"tsplib/{name}.tsp", f"{name}, p = {p:,}"
        known = best_known(file, "pmedian", f"p={p} rounding=floor")
        gap, took = _large(title, _read(file, f"p={p}, rounding='floor'"), known, seconds, most)
        report(f"{title} within {within}%", f"{gap:.3f}% in {took:.0f} s", gap <= within)


def streets() -> None:
    title = "100,000 street nodes, 1,000 sites, p = 50"
    took = _large(title, "locmodel.generate('streets', 100_000)", None, 30, 2000)[1]
    report(f"{title} in 60 s", f"{took:.0f} s", took <= 60)


def growth() -> None:
    """Set-up is the time to the first plan."""
    tiny, small, large = (
        _solve(f"locmodel.generate('p-median', {size})", "method='heuristic', time_limit=3")
        for size in (2500, 10_000, 100_000)
    )
    ratio = large["first"] / small["first"]
    measured = f"{ratio:.1f} times ({small['first']:.2f} s to {large['first']:.2f} s)"
    report("set-up grows 15-fold at most from 10,000 to 100,000 points", measured, ratio <= 15)
    ratio = large["memory"] / small["memory"]
    sizes = ", ".join(f"{run['memory']:.0f} MB" for run in (tiny, small, large))
    measured = f"{ratio:.1f} times ({sizes} at 2,500, 10,000 and 100,000 points)"
    report("memory grows 15-fold at most", measured, ratio <= 15)


if __name__ == "__main__":
    run_sections({f.__name__: f for f in (start, memory, points, streets, growth)}, __doc__)
