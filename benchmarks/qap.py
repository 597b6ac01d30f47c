"""The QAP search beside its peers, and the QAP's bounds and proofs. About 25 minutes in all.

LOCMODEL_BLS and LOCMODEL_TAILLARD are the peers' binaries. A search stops early at the best
known value; gaps are in percent of it. Each section writes qap-SECTION.md and .json.
"""

import json
import tempfile
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cache
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

import locmodel
from benchmarks import qap_peers
from benchmarks.common import (
    data,
    in_new_process,
    known_rows,
    report,
    results_folder,
    run_sections,
    setting,
    table,
)
from heuristics.budget import Budget
from heuristics.rng import stream
from heuristics.tuned.assignment.tabu import TabuSearch
from locmodel.families.qap.arrays import assignment_data

SEEDS, SECONDS, BLS_RUNS = range(5), 10, 3
#: The mean gap to reach in 10 s; a gap of 0 is due within 1 s.
TARGETS = {
    "chr20b": 0,
    "lipa50a": 0,
    "tai50a": 0.40,
    "sko81": 0.02,
    "sko100a": 0.05,
    "wil100": 0.05,
    "tai100a": 0.60,
    "tai100b": 0.05,
    "tai150b": 0.40,
    "tho150": 0.12,
    "tai256c": 0.20,
    "dre56": 10,
    "tai75e01": 1.0,
}


@cache
def _rows() -> dict[str, dict[str, str]]:
    chosen = (row for row in known_rows() if row["problem"] == "qap")
    return {row["file"].split("/")[-1].removesuffix(".dat"): row for row in chosen}


@cache
def _problem(name: str) -> Any:
    return locmodel.read(data(_rows()[name]["file"]))


def _known(name: str) -> float:
    return float(_rows()[name]["value"])


def _gap(name: str, cost: float) -> float:
    return 100 * (cost - _known(name)) / (_known(name) or 1)


def _qaplib(largest: int) -> list[str]:
    names = (name for name, row in _rows().items() if row["file"].startswith("qaplib/"))
    return [name for name in names if len(_problem(name).flows) <= largest]


def _solve(name: str, method: str, seconds: float, threads: int = 1, **options: Any) -> Any:
    return locmodel.solve(_problem(name), method, time_limit=seconds, threads=threads, **options)


def _searches(name: str, seconds: float, threads: int = 1, seeds: range = SEEDS) -> list[Any]:
    target = _known(name)
    return [_solve(name, "heuristic", seconds, threads, seed=seed, target=target) for seed in seeds]


def _mean_gap(name: str, results: list[Any]) -> float:
    return mean(_gap(name, result.objective) for result in results)


def _publish(section: str, header: Sequence[str], rows: list[list[Any]]) -> None:
    shown = [[_cell(value) for value in row] for row in rows]
    table(header, shown)
    stem = results_folder() / f"qap-{section}"
    with stem.with_suffix(".md").open("w", encoding="utf-8") as file, redirect_stdout(file):
        table(header, shown)
    records = [dict(zip(header, row, strict=True)) for row in rows]
    stem.with_suffix(".json").write_text(json.dumps(records, indent=1), encoding="utf-8")


def _cell(value: Any) -> str:
    return "–" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)


def footprint() -> None:
    """Compilation and memory, each in a process of its own."""
    code = """
        import time, locmodel
        problem, began = locmodel.read({file!r}), time.perf_counter()
        result = locmodel.solve(problem, {method!r}, time_limit={seconds}, threads=1)
        print(json.dumps([time.perf_counter() - began - result.seconds, result.seconds, peak()]))
    """

    def measure(name: str, method: str, seconds: float, **environment: str) -> list[float]:
        file = str(data(_rows()[name]["file"]))
        return in_new_process(code.format(file=file, method=method, seconds=seconds), **environment)

    with tempfile.TemporaryDirectory() as cache_folder:
        runs = {
            "nug12, auto, first run": measure("nug12", "auto", 1, NUMBA_CACHE_DIR=cache_folder),
            "nug12, auto, again": measure("nug12", "auto", 1, NUMBA_CACHE_DIR=cache_folder),
        }
    runs["tai150b, heuristic"] = measure("tai150b", "heuristic", 2)
    runs["tai729e01, auto"] = measure("tai729e01", "auto", SECONDS)
    header = ["Run", "Importing and compiling, s", "Solving, s", "Peak, MB"]
    _publish("footprint", header, [[run, *figures] for run, figures in runs.items()])
    first, _, medium, large = runs.values()
    report("a first run compiles in under 30 s", f"{first[0]:.1f} s", first[0] < 30)
    report("tai150b in under 500 MB", f"{medium[2]:.0f} MB", medium[2] < 500)
    measured = f"{large[2]:.0f} MB, {large[1]:.2f} s"
    kept = large[2] < 1000 and large[1] < 1.02 * SECONDS
    report(f"tai729e01 in 1 GB and its limit of {SECONDS} s", measured, kept)


def iteration() -> None:
    """One iteration of robust tabu search on tai100a; the best of three runs."""
    problem = _problem("tai100a")
    search, ours = TabuSearch(assignment_data(problem, {})), []
    for seed in range(3):
        began = time.perf_counter()
        search.improve(np.arange(100), 200_000, stream(seed), Budget())
        ours.append((time.perf_counter() - began) / 200_000)
    rows = [["locmodel", 1e6 * min(ours)]]
    if binary := setting("LOCMODEL_TAILLARD", "the binary of Taillard's robust tabu search"):
        theirs = min(qap_peers.taillard(binary, problem, 15_000) for _ in range(3)) / 15_000
        rows.append(["Taillard's C code", 1e6 * theirs])
        ratio = theirs / min(ours)
        report("15 times as fast as Taillard's code", f"{ratio:.1f} times", ratio >= 15)
    _publish("iteration", ["Code", "Microseconds an iteration"], rows)


def search() -> None:
    """Means of five seeds for locmodel and three runs of BLS; FAQ restarts within its one run."""
    binary, rows = setting("LOCMODEL_BLS", "the binary of Benlic and Hao's BLS"), []
    for name, target in TARGETS.items():
        problem, known = _problem(name), _known(name)
        quick, full = (_mean_gap(name, _searches(name, seconds)) for seconds in (1, SECONDS))
        faq = _gap(name, qap_peers.faq(problem, SECONDS, known))
        bls = None
        if binary:
            costs = (qap_peers.bls(binary, problem, SECONDS, known) for _ in range(BLS_RUNS))
            bls = _gap(name, mean(costs))
        rows.append([name, faq, bls, quick, full, target])
        gap, seconds = (full, SECONDS) if target else (quick, 1)
        report(f"{name} within {target}% in {seconds} s", f"{gap:.3f}%", gap <= target)
    header = ["Instance", "SciPy FAQ, 10 s", "BLS, 10 s", "locmodel, 1 s", "locmodel, 10 s"]
    _publish("search", [*header, "Target"], rows)
    if binary:
        lost = [name for name, _, bls, quick, *_ in rows if quick > bls]
        measured = f"{len(rows) - len(lost)} of {len(rows)}; behind on {lost or 'none'}"
        report("BLS's 10 s quality in 1 s on 11 instances", measured, len(lost) <= 2)


def small() -> None:
    """The time to the best known value on QAPLIB up to n = 50."""
    rows = []
    for name in _qaplib(50):
        if name not in ("tai40a", "tai50a"):
            results = _searches(name, SECONDS)
            hits = sum(result.objective <= _known(name) for result in results)
            seconds = [result.seconds for result in results]
            rows.append([name, hits, mean(seconds), max(seconds)])
    _publish("small", ["Instance", "Hits in 5", "Mean, s", "Slowest, s"], rows)
    missed = {name: f"{hits} of {len(SEEDS)}" for name, hits, *_ in rows if hits < len(SEEDS)}
    measured = f"all seeds on {len(rows) - len(missed)} of {len(rows)} files {missed or ''}"
    report("the best known value in 10 s, tai40a and tai50a aside", measured, not missed)
    named = ("nug30", "bur26a", "tai25b", "chr20b", "lipa50a")
    slowest = max(row[3] for row in rows if row[0] in named)
    report(f"the optimum in 2 s on {', '.join(named)}", f"{slowest:.2f} s at most", slowest <= 2)


def threads() -> None:
    """One thread for 0.8 s against two for 0.5 s. Gaps scatter widely, so it takes many seeds."""
    rows = []
    for name in ("tai60a", "sko100a", "tai100a", "tai150b", "tho150"):
        one, two = _searches(name, 0.8, 1, range(40)), _searches(name, 0.5, 2, range(40))
        rates = [
            sum(r.evaluations for r in runs) / sum(r.seconds for r in runs) for runs in (one, two)
        ]
        rows.append([name, _mean_gap(name, one), _mean_gap(name, two), rates[1] / rates[0]])
    header = ["Instance", "1 thread, 0.8 s", "2 threads, 0.5 s", "Ratio of evaluations a second"]
    _publish("threads", header, rows)
    ratio = geometric_mean((two + 1e-3) / (one + 1e-3) for _, one, two, _ in rows)
    rate = mean(row[3] for row in rows)
    measured = f"their gap is {ratio:.2f} times one thread's, at {rate:.2f} times the rate"
    report("two threads reach one thread's quality 1.6 times as fast", measured, ratio <= 1)


def proofs() -> None:
    """`exact` on one thread, its search included."""
    limits = dict.fromkeys(_qaplib(15), 10) | dict.fromkeys(_qaplib(12), 1)
    limits |= dict.fromkeys(("had16", "nug17", "els19", "chr20a", "scr20"), 60)
    rows = []
    for name, limit in limits.items():
        result = _solve(name, "exact", limit)
        proved = result.status == "optimal" and result.objective == _known(name)
        rows.append([name, proved, result.seconds, limit])
    _publish("proofs", ["Instance", "Proved", "Seconds", "Target, s"], rows)
    for limit in (1, 10, 60):
        group = [row for row in rows if row[3] == limit]
        name, _, seconds, _ = max(group, key=lambda row: row[2])
        measured = f"the slowest is {name}, {seconds:.2f} s"
        report(f"{len(group)} files proved in {limit} s", measured, all(row[1] for row in group))


def bounds() -> None:
    """How far `auto`'s bound is below the best known value."""
    rows = []
    for name, seconds, within in (("nug20", 20, 5), ("sko81", 10, 15), ("tai256c", 5, 100)):
        result = _solve(name, "auto", seconds)
        below = -_gap(name, result.bound)
        rows.append([name, result.seconds, below])
        target = f"a bound within {within}% on {name} in {seconds} s"
        report(target, f"{below:.2f}%", 0 <= below <= within)
    _publish("bounds", ["Instance", "Seconds", "Bound below the best known value, %"], rows)
    wrong = [name for name in _rows() if _solve(name, "auto", 0.2).bound > _known(name)]
    report(f"a valid bound on all {len(_rows())} files", f"wrong on {wrong or 'none'}", not wrong)


if __name__ == "__main__":
    sections = (iteration, footprint, proofs, bounds, small, threads, search)
    run_sections({section.__name__: section for section in sections}, __doc__)
