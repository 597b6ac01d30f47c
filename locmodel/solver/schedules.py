"""How each method spends its time."""

import math
from typing import Any

from heuristics.rng import stream
from locmodel.families.location.model import refuse_dense_points
from locmodel.solver.run import Run


def auto(run: Run) -> None:
    """Search, bound, search on while that pays, try for a proof, and search what time is left.

    A proof that is slow may never come, so it is broken off once for the search to have its share.
    """
    limit = run.time_limit or math.inf
    prover = _search_and_bound(run, 0.2 * limit, 0.55 * limit)
    if run.time_limit is not None:  # the reach of a proof depends on the clock
        run.search(0.9 * limit, 4 * run.encoding.patience)
        _prove(run, prover, min(run.elapsed + 0.2 * limit, 0.97 * limit))
        run.search(min(run.elapsed + 0.2 * limit, 0.97 * limit))
        _prove(run, prover, 0.97 * limit)
    run.search()


def exact(run: Run) -> None:
    """Search just long enough to give the proof a good incumbent."""
    limit = run.time_limit or math.inf
    by_count = run.time_limit is None and run.evaluations is not None
    prover = _search_and_bound(run, math.inf if by_count else min(0.1 * limit, 5), 0.7 * limit)
    run.search(math.inf if by_count else 2 * run.elapsed + 0.05, 4 * run.encoding.patience)
    _prove(run, prover, limit)
    if run.time_limit is not None:
        run.search()


def heuristic(run: Run) -> None:
    run.search()


def mip(run: Run) -> None:
    run.stage = "building the model"
    refuse_dense_points(run.encoding.problem)
    run.learn(run.encoding.mip(run.control()))


def named(run: Run, method: Any) -> None:
    """One independent run in each thread."""
    run.stage = "searching"

    def work(index: int) -> Any:
        return run.encoding.named(method, stream(run.seed, index), run.budgets[index])

    run.keep(*run.in_threads(work))


def follow(run: Run, method: Any) -> None:
    schedules = {"auto": auto, "exact": exact, "heuristic": heuristic, "mip": mip}
    if method.name in schedules:
        schedules[method.name](run)
    else:
        named(run, method)


def _search_and_bound(run: Run, searched: float, bounded: float) -> Any:
    run.search(searched, run.encoding.patience)
    run.stage = "bounding"
    prover = run.encoding.prover()
    run.learn(prover.bound(run.best, run.control(bounded)))
    return prover


def _prove(run: Run, prover: Any, until: float) -> None:
    if not run.over and run.elapsed < until:
        run.stage = "proving"
        run.learn(prover.prove(run.best, run.control(until)))
