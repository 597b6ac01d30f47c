"""Other QAP solvers, each on one thread. The two compiled ones are given as paths to binaries."""

import math
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.optimize import quadratic_assignment
from threadpoolctl import threadpool_limits

from locmodel import QuadraticAssignment


def faq(problem: QuadraticAssignment, seconds: float, enough: float) -> float:
    """The best cost of SciPy's FAQ, restarted from random points."""
    options = {"P0": "randomized", "rng": np.random.default_rng(0)}
    best, end = math.inf, time.perf_counter() + seconds
    with threadpool_limits(1):
        while time.perf_counter() < end and best > enough:
            best = min(
                best, quadratic_assignment(problem.flows, problem.distances, "faq", options).fun
            )
    return float(best)


def bls(binary: str, problem: QuadraticAssignment, seconds: float, enough: float) -> float:
    """The best cost of Benlic and Hao's breakout local search, which prints each improvement."""
    text = f"{enough:.0f}\n{len(problem.flows)}\n{_matrices(problem)}".encode()
    try:
        output = subprocess.run([binary], input=text, capture_output=True, timeout=seconds).stdout
    except subprocess.TimeoutExpired as stopped:
        output = stopped.stdout or b""
    return min(map(float, re.findall(rb"Solution of value (\d+) found", output)), default=math.inf)


def taillard(binary: str, problem: QuadraticAssignment, iterations: int) -> float:
    """The seconds that Taillard's robust tabu search takes for so many iterations."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem").write_text(f"{len(problem.flows)} 0\n{_matrices(problem)}")
        answers, began = f"problem\n{iterations}\n1\n\n".encode(), time.perf_counter()
        line = [Path(binary).resolve()]
        subprocess.run(line, input=answers, cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - began


def _matrices(problem: QuadraticAssignment) -> str:
    rows = np.vstack([problem.flows, problem.distances]).astype(np.int64)
    return "".join(f"{' '.join(map(str, row))}\n" for row in rows)
