"""Proofs and bounds for location without capacities, and the plain MIP, with one thread."""

import math
import statistics
import time
from functools import cache
from importlib.util import find_spec

import numpy as np

import locmodel
from benchmarks.common import data, known_rows, report, run_sections
from benchmarks.proving import excess, label, load, proves, rows, solve, solve_apart, warm_up


def pmed(number: int) -> dict[str, str]:
    return rows(f"orlib-pmed/pmed{number}.txt", "pmedian")[0]


@cache
def exact_seconds(file: str, problem: str, limit: float = 120) -> float:
    """The time of `exact`, or infinity if it did not prove the published optimum."""
    (row,) = rows(file, problem, "")
    result = solve(row, "exact", limit)
    return result.seconds if proves(row, result) else math.inf


def mip() -> None:
    chosen = [rows(f"orlib-uncap/{name}.txt", "uflp")[0] for name in ("cap71", "cap134", "capa")]
    chosen += [pmed(1), pmed(5)]
    chosen += [rows(f"qaplib/{name}.dat", "qap")[0] for name in ("chr12a", "scr12")]
    count = sum(proves(row, solve(row, "mip", 30)) for row in chosen)
    report("mip proves 7 published optima", f"{count} of 7", count == 7)
    late = max(solve(pmed(n), "mip", limit).seconds - limit for n, limit in ((40, 3), (16, 5)))
    report("mip keeps its time limit within 10% plus 2 s", f"{late:.2f} s over", late <= 2.3)
    huge = locmodel.read(data("tsplib/pcb3038.tsp"), p=100)
    began = time.perf_counter()
    try:
        locmodel.solve(huge, "mip", time_limit=5)
        report("a huge model is refused at once", "not refused", False)
    except locmodel.InputError:
        seconds = time.perf_counter() - began
        report("a huge model is refused at once", f"{seconds:.2f} s", seconds < 2)


def exact() -> None:
    warm_up()
    worst = max(exact_seconds(row["file"], "uflp") for row in rows("orlib-uncap", "uflp"))
    report("every orlib-uncap file proved in 2 s", f"at most {worst:.2f} s", worst <= 2)
    times = sorted(exact_seconds(row["file"], "pmedian") for row in rows("orlib-pmed", "pmedian"))
    median, slow = statistics.median(times), sum(seconds >= 10 for seconds in times)
    report("pmed: the median proof under 1 s", f"{median:.2f} s", median < 1)
    report("pmed: all but three under 10 s", f"{slow} of {len(times)} take longer", slow <= 3)
    report("pmed: each under 120 s", f"at most {times[-1]:.1f} s", times[-1] < 120)


def spopt_seconds(problem: locmodel.FacilityLocation, limit: float) -> tuple[float, bool]:
    """spopt's time with HiGHS, building included, and whether it ended before the limit."""
    import pulp
    from spopt.locate import PMedian

    began = time.perf_counter()
    model = PMedian.from_cost_matrix(np.array(problem.distances), problem.demand, problem.p)
    model.problem.solve(pulp.HiGHS(msg=False, gapRel=0, threads=1, timeLimit=limit))
    return time.perf_counter() - began, model.problem.sol_status == pulp.LpSolutionOptimal


def peers() -> None:
    """A peer is stopped once it is well beyond the target, so its factor may be a lower bound."""
    warm_up()

    def compare(peer: str, wanted: int, seconds: float, ended: bool) -> None:
        factor = seconds / ours
        said = f"{'' if ended else 'over '}{factor:.0f} times ({ours:.3f} s and {seconds:.1f} s)"
        report(f"{label(row)}: {wanted} times as fast as {peer}", said, factor >= wanted)

    for row in map(pmed, (6, 11, 16)):
        ours = exact_seconds(row["file"], "pmedian")
        plain = solve(row, "mip", 15)
        compare("mip", 20, plain.seconds, plain.status == "optimal")
        if find_spec("spopt"):
            compare("spopt", 100, *spopt_seconds(load(row), min(60, max(25, 110 * ours))))
        else:
            print("  spopt is not installed")


def never_slower() -> None:
    """`mip` gets just the time in which it would have to finish to break the target."""
    warm_up()
    names = "B1.1", "111EuclS.txt", "334ChessS.txt", "1FPP_11S.txt", "MO1", "MO2", "MP1"
    chosen = [rows(f"ufllib/{name}", "uflp")[0] for name in names]
    chosen += rows("orlib-uncap", "uflp") + rows("orlib-pmed", "pmedian")
    beaten = []
    for row in chosen:
        limit = {"limit": 20} if row["file"].startswith("ufllib") else {}
        allowed = (exact_seconds(row["file"], row["problem"], **limit) - 1) / 1.5
        if allowed > 0 and solve(row, "mip", min(allowed, 20)).status == "optimal":
            beaten.append(label(row))
    said = f"slower on {', '.join(beaten) or 'none'} of {len(chosen)} files"
    report("exact never takes more than 1.5 times mip plus 1 s", said, not beaten)


def gaps() -> None:
    warm_up()
    (row,) = rows("tsplib/pcb3038.tsp", "pmedian", "p=100 rounding=floor")
    _, gap, peak = solve_apart(row, "auto", 60)
    report("pcb3038, p = 100: a certified gap under 0.5% in 60 s", f"{gap:.3f}%", gap < 0.5)
    report("pcb3038, p = 100: 2 GB", f"{peak:.0f} MB", peak < 2000)
    for (row,), within in (
        (rows("ufllib/gs500a-1", "uflp"), 0.5),
        (rows("tsplib/fl1400.tsp", "pmedian", "p=100 rounding=floor"), 0.5),
        (rows("ufllib/gs750b-1", "uflp"), 1.5),
    ):
        below = -excess(row, solve(row, "auto", 10).bound)
        target = f"{label(row)}: a bound within {within}% in 10 s"
        report(target, f"{below:.3f}%", 0 <= below <= within)


def validity() -> None:
    """Each file that the other sections leave out, with its middle set of options."""
    warm_up()
    by_file: dict[str, list[dict[str, str]]] = {}
    for row in known_rows():
        if row["file"].startswith(("ufllib", "tsplib")):
            by_file.setdefault(row["file"], []).append(row)
    wrong = []
    for file, choices in by_file.items():
        row = choices[len(choices) // 2]
        bound = solve(row, "auto", 4 if file.startswith("tsplib") else 0.7).bound
        if excess(row, bound) > 0:
            wrong.append(label(row))
    said = f"missing or too high on {', '.join(wrong) or 'none'} of {len(by_file)} files"
    report("the bound is at most the best known value", said, not wrong)


if __name__ == "__main__":
    sections = mip, exact, peers, never_slower, gaps, validity
    run_sections({section.__name__: section for section in sections}, __doc__)
