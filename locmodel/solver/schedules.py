"""How each method spends its time. The fractions here are of the time limit."""

import math

from exact.control import Prover
from heuristics import clock
from heuristics.rng import stream
from locmodel.core.engine import A
from locmodel.solver.method import Method
from locmodel.solver.run import Run

#: "auto" ends its first search here, since a bound is worth more than a slightly better solution.
_FIRST_SEARCH = 0.2
#: Its first bound ends here, which leaves nearly half of the time for search and proof.
_FIRST_BOUND = 0.55
#: Its second search ends here at the latest, so that a proof is always tried.
_SECOND_SEARCH = 0.9
#: The length of each turn when proof and search alternate.
_TURN = 0.2
#: Proofs end here, since a prover takes a moment to stop.
_LAST_PROOF = 0.97
#: "exact" needs only an incumbent, so its first search is short: this fraction, or these seconds.
_EXACT_SEARCH, _EXACT_SEARCH_SECONDS = 0.1, 5
#: Its bound may take longer than that of "auto", since the proof builds on it.
_EXACT_BOUND = 0.7
#: Its second search doubles the time spent so far, and adds these seconds for tiny problems.
_LEAST_SECONDS = 0.05
#: A second search is this many times as patient as the first.
_MORE_PATIENCE = 4


def auto(run: Run[A]) -> None:
    """Search, bound, search on while that pays, try for a proof, and search what time is left.

    A proof that is slow may never come, so it is broken off once for the search to have its share.
    """
    limit = run.time_limit or math.inf
    prover = _search_and_bound(run, _FIRST_SEARCH * limit, _FIRST_BOUND * limit)
    if run.time_limit is not None:  # the reach of a proof depends on the clock
        run.search(_SECOND_SEARCH * limit, _MORE_PATIENCE * run.engine.patience)
        _prove(run, prover, min(run.elapsed + _TURN * limit, _LAST_PROOF * limit))
        run.search(min(run.elapsed + _TURN * limit, _LAST_PROOF * limit))
        _prove(run, prover, _LAST_PROOF * limit)
    run.search()


def exact(run: Run[A]) -> None:
    """Search just long enough to give the proof a good incumbent."""
    limit = run.time_limit or math.inf
    by_count = run.time_limit is None and run.evaluations is not None
    first = math.inf if by_count else min(_EXACT_SEARCH * limit, _EXACT_SEARCH_SECONDS)
    prover = _search_and_bound(run, first, _EXACT_BOUND * limit)
    second = math.inf if by_count else 2 * run.elapsed + _LEAST_SECONDS
    run.search(second, _MORE_PATIENCE * run.engine.patience)
    _prove(run, prover, limit)
    if run.time_limit is not None:
        run.search()


def named(run: Run[A], method: Method) -> None:
    """One independent run in each thread."""
    with clock.paused():
        from locmodel.solver.named import run_named
    run.stage = "searching"

    def work(index: int) -> A | None:
        if (space := run.engine.structure(method.parameters, method.label)) is None:
            return None
        with run.engine.explaining(space):
            return run_named(space, method, run.budgets[index], stream(run.seed, index))

    run.keep(*run.in_threads(work))


def follow(run: Run[A], method: Method) -> None:
    """Run a method. An engine that cannot search solves its model, whatever the schedule."""
    if method.name == "mip" or not run.engine.searches:
        run.stage = "building the model"
        run.learn(run.engine.mip(run.control()))
    elif method.name == "auto":
        auto(run)
    elif method.name == "exact":
        exact(run)
    elif method.name == "heuristic":
        run.search()
    else:
        named(run, method)


def _search_and_bound(run: Run[A], searched: float, bounded: float) -> Prover[A]:
    run.search(searched, run.engine.patience)
    run.stage = "bounding"
    prover = run.engine.prover()
    run.learn(prover.bound(run.best, run.control(bounded)))
    return prover


def _prove(run: Run[A], prover: Prover[A], until: float) -> None:
    if not run.over and run.elapsed < until:
        run.stage = "proving"
        run.learn(prover.prove(run.best, run.control(until)))
