"""The location search, alone and beside POPSTAR and FasterPAM.

Run as ``python -m benchmarks.location [SECTION...]``, with LOCMODEL_DATA set, and LOCMODEL_POPSTAR
to the path of POPSTAR's binary. A run ends early once it has the best known value.
"""

import json
import math
import os
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import numpy as np

import locmodel
from benchmarks.common import (
    best_known,
    data,
    known_rows,
    report,
    results_folder,
    run_sections,
    setting,
    table,
)

SEEDS = range(1, 6)
#: A file, and p where the file has none.
Case = tuple[str, int | None]
MEDIANS: list[Case] = [
    ("orlib-pmed/pmed30.txt", None),
    ("orlib-pmed/pmed40.txt", None),
    ("tsplib/fl1400.tsp", 100),
    ("tsplib/pcb3038.tsp", 100),
    ("tsplib/pcb3038.tsp", 500),
]
_UFLLIB = "MR1 gs250a-1 ga500b-1 gs750a-1 ga750c-1 332GapAS.txt 333GapCS.txt 1FPP_17S.txt"
OPENINGS: list[Case] = [
    ("orlib-uncap/capc.txt", None),
    *((f"ufllib/{name}", None) for name in _UFLLIB.split()),
]


@cache
def _load(case: Case) -> tuple[Any, float]:
    file, p = case
    if p:
        known = best_known(file, "pmedian", f"p={p} rounding=floor")
        return locmodel.read(data(file), p=p, rounding="floor"), known
    if "pmed" in file:
        return locmodel.read(data(file)), best_known(file, "pmedian")
    options = {"uncapacitated": True} if "orlib" in file else {}
    return locmodel.read(data(file), **options), best_known(file, "uflp")


def _name(case: Case) -> str:
    return Path(case[0]).name.removesuffix(".txt").removesuffix(".tsp") + (
        f", p = {case[1]}" if case[1] else ""
    )


def _gap(case: Case, value: float) -> float:
    """In percent. The known values are rounded, so a tiny gap counts as none."""
    gap = value / _load(case)[1] - 1
    return 0.0 if abs(gap) < 1e-8 else 100 * gap


def _search(case: Case, seconds: float, seed: int, **options: Any) -> list[tuple[float, float]]:
    """Seconds and gap at each improvement."""
    problem, known = _load(case)
    options = {"threads": 1, "target": known * (1 + 1e-8), **options}
    result = locmodel.solve(problem, "heuristic", time_limit=seconds, seed=seed, **options)
    return [(step.seconds, _gap(case, step.objective)) for step in result.trace]


def _mean_at(traces: list[list[tuple[float, float]]], seconds: float) -> float:
    return fmean(min((g for t, g in trace if t <= seconds), default=math.inf) for trace in traces)


def _time_to(traces: list[list[tuple[float, float]]], gap: float) -> float:
    """When the mean gap first comes down to this."""
    times = sorted(t for trace in traces for t, _ in trace)
    return next((t for t in times if _mean_at(traces, t) <= gap + 1e-9), math.inf)


def _files(problem: str, part: str) -> list[Case]:
    rows = [row for row in known_rows() if row["problem"] == problem and part in row["file"]]
    return [(row["file"], None) for row in rows]


def optima() -> None:
    for title, cases in (
        ("orlib-uncap", _files("uflp", "orlib-uncap")),
        ("pmed", _files("pmedian", "orlib-pmed")),
    ):
        times = {case: _time_to([_search(case, 2, seed) for seed in SEEDS], 0) for case in cases}
        slowest = max(times, key=times.__getitem__)
        measured = f"{sum(t <= 2 for t in times.values())} of {len(cases)} files on every seed; "
        measured += f"the slowest run {times[slowest]:.2f} s ({_name(slowest)})"
        report(f"the optimum of every {title} file in 2 s", measured, times[slowest] <= 2)


def gap_files() -> None:
    cases = _files("uflp", "Gap")
    gaps = {case: _mean_at([_search(case, 5, seed) for seed in SEEDS], 5) for case in cases}
    each = ", ".join(f"{_name(case)} {gap:.3f}" for case, gap in gaps.items())
    mean = fmean(gaps.values())
    report("the six Gap files under 0.5% in 5 s", f"{mean:.4f}% ({each})", mean < 0.5)


def _popstar_file(problem: Any, folder: str) -> Path:
    path = Path(folder, "instance.pmm" if problem.p else "instance.ufl")
    with path.open("w") as file:
        file.write(f"p {len(problem.clients)} {len(problem.sites)}\n")
        if not problem.p:
            file.writelines(f"f {j} {x:.12g}\n" for j, x in enumerate(problem.opening_cost, 1))
        for i, row in enumerate(problem.costs, 1):
            file.writelines([f"a {i} {j} {x:.12g}\n" for j, x in enumerate(row.tolist(), 1)])
    return path


def popstar() -> None:
    if not (binary := setting("LOCMODEL_POPSTAR", "the path of POPSTAR's binary")):
        return
    rows, wins = [], 0
    for case in OPENINGS + MEDIANS:
        problem, runs = _load(case)[0], []
        with tempfile.TemporaryDirectory() as folder:
            line = [binary, str(_popstar_file(problem, folder))]
            line += ["-p", str(problem.p)] if problem.p else []
            for seed in SEEDS:
                output = subprocess.check_output(
                    [*line, "-seed", str(seed)], text=True, stderr=subprocess.DEVNULL
                )
                facts = dict(text.partition(" ")[::2] for text in output.splitlines())
                runs.append((float(facts["cputime"]), _gap(case, float(facts["bestsol"]))))
        seconds, gap = map(fmean, zip(*runs, strict=True))
        allowed = max(0.1, seconds / 2)
        traces = [_search(case, allowed, seed) for seed in SEEDS]
        ours, matched = _mean_at(traces, allowed), _time_to(traces, gap)
        wins += matched <= allowed
        shown = f"{matched:.3f}" if matched <= allowed else "not reached"
        rows.append([_name(case), f"{gap:.4f}", f"{seconds:.2f}", f"{ours:.4f}", shown])
    header = "POPSTAR, gap in %", "its seconds", "Our gap in half of that", "Seconds to match it"
    table(["Instance", *header], rows)
    report("POPSTAR's quality in half its time", f"{wins} of {len(rows)} rows", wins == len(rows))


def _restarted_pam(case: Case, seconds: float, seed: int) -> list[tuple[float, float]]:
    import kmedoids

    problem, trace = _load(case)[0], []
    matrix, random = np.array(problem.distances), np.random.RandomState(seed)
    started = time.perf_counter()
    while time.perf_counter() - started < seconds:
        loss = kmedoids.fasterpam(matrix, problem.p, random_state=random, n_cpu=1).loss
        trace.append((time.perf_counter() - started, _gap(case, loss)))
    return trace


def fasterpam() -> None:
    times, rows, curves, wins = (0.5, 1, 3), [], {}, 0
    for case in MEDIANS:
        theirs = [_restarted_pam(case, times[-1], seed) for seed in SEEDS]
        ours = [_search(case, times[-1], seed) for seed in SEEDS]
        pairs = [(_mean_at(ours, t), _mean_at(theirs, t)) for t in times]
        wins += all(our < their or our == 0 for our, their in pairs)
        rows.append([_name(case), *(f"{our:.3f} / {their:.3f}" for our, their in pairs)])
        grid = np.geomspace(0.01, times[-1], 80).tolist()
        curves[_name(case)] = {
            name: [(t, _mean_at(traces, t)) for t in grid]
            for name, traces in (("locmodel", ours), ("FasterPAM, restarted", theirs))
        }
    table(["Our gap / FasterPAM's, in %", *(f"{t} s" for t in times)], rows)
    (results_folder() / "location-curves.json").write_text(json.dumps(curves))
    report("better than restarted FasterPAM", f"{wins} of {len(rows)} rows", wins == len(rows))


def threads() -> None:
    """How soon two threads have the mean gaps that one has after 0.5, 1 and 2 seconds.

    The instances are those that one thread is still improving by then.
    """
    sizes = ("pcb3038", 100), ("rl5934", 200), ("rl5934", 600), ("usa13509", 1000)
    times, rows, ratios = (0.5, 1, 2), [], []
    for case in ((f"tsplib/{name}.tsp", p) for name, p in sizes):
        one, two = ([_search(case, times[-1], seed, threads=n) for seed in SEEDS] for n in (1, 2))
        gaps = [_mean_at(one, seconds) for seconds in times]
        # A gap that two threads never reach counts as reached in twice the longest time.
        found = [_time_to(one, gap) / min(_time_to(two, gap), 2 * times[-1]) for gap in gaps]
        rows.append([_name(case), *(f"{ratio:.2f}" for ratio in found)])
        ratios += found
    table(["Speed-up to one thread's gap at", *(f"{t} s" for t in times)], rows)
    mean = geometric_mean(ratios)
    measured = f"a geometric mean of {mean:.2f} times on {os.cpu_count()} cores"
    report("two threads 1.6 times as fast as one", measured, mean >= 1.6)


if __name__ == "__main__":
    run_sections({f.__name__: f for f in (optima, gap_files, popstar, fasterpam, threads)}, __doc__)
