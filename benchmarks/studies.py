"""Studies: the gain from a second worker, and the cost of a run. It takes under three minutes."""

import json
import subprocess
import sys
import tempfile
import time

import locmodel
from benchmarks.common import report, run_sections

#: A study of runs that do nothing, in a process of its own so that its peak memory is its own.
_EMPTY_RUNS = """
import json, resource, sys, time
import locmodel

def first(problem, *, seed):
    return [seed % len(problem.sites)]

problems = [locmodel.generate("plane", 50, seed=seed) for seed in range(10)]
options = {"workers": 1, "reference_time_limit": 0}
locmodel.compare(problems, first, seeds=2, out=sys.argv[2] + "/imports", **options)
started = time.perf_counter()
study = locmodel.compare(problems, first, seeds=int(sys.argv[1]) // 10, out=sys.argv[2], **options)
seconds = time.perf_counter() - started
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
assert (study.runs.status == "feasible").sum() == int(sys.argv[1])
print(json.dumps([seconds, peak / 2 ** (20 if sys.platform == "darwin" else 10)]))
"""


def workers() -> None:
    """A study that keeps one worker busy for a minute; the start of the workers counts."""
    problems = [locmodel.generate("plane", 100, seed=seed) for seed in range(12)]
    started = time.perf_counter()
    locmodel.solve(problems[0], "sfla", evaluations=1000)
    print(f"compiling or loading the search: {time.perf_counter() - started:.1f} s", flush=True)
    trial = locmodel.solve(problems[0], "sfla", time_limit=0.5, threads=1)
    budget = {"seeds": 10, "evaluations": trial.evaluations, "reference_time_limit": 0}
    seconds, objectives = {}, {}
    for count in (1, 2):
        started = time.perf_counter()
        study = locmodel.compare(problems, "sfla", workers=count, **budget)
        seconds[count], objectives[count] = time.perf_counter() - started, study.runs.objective
    ratio = seconds[1] / seconds[2]
    measured = f"{ratio:.2f} times ({seconds[1]:.1f} s against {seconds[2]:.1f} s)"
    report("two workers are at least 1.7 times as fast as one", measured, ratio >= 1.7)
    same = objectives[1] == objectives[2]
    report("they give the same objectives", f"{same.sum()} of {len(same)} runs", same.all())


def overhead() -> None:
    """With the worker's start, the check of each answer, the run store and the report."""
    counts, seconds, peaks = (100, 5000, 10_000), [], []
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-c", _EMPTY_RUNS, str(count), folder]
            took, peak = json.loads(subprocess.check_output(command))
        print(f"{count:>6,} runs: {took:5.1f} s, {peak:.0f} MB", flush=True)
        seconds.append(took)
        peaks.append(peak)
    each = 1000 * seconds[-1] / counts[-1]
    report("overhead under 10 ms a run over 10,000 runs", f"{each:.2f} ms", each < 10)
    # Linear growth makes the second half cost as much as the first; quadratic, three times as much.
    # The peak moves by some megabytes from one process to the next, whatever the runs.
    for name, figures, unit, noise in ("time", seconds, "s", 0), ("memory", peaks, "MB", 10):
        first, second = figures[1] - figures[0], figures[2] - figures[1]
        measured = f"{first:+.1f} {unit} up to 5,000 runs, and {second:+.1f} {unit} for 5,000 more"
        report(f"{name} is linear in the runs", measured, second < 2 * max(first, 0) + noise)


if __name__ == "__main__":
    run_sections({"workers": workers, "overhead": overhead}, __doc__)
